"""Polar's .hrm: an INI-like text whose [HRData] holds intervals only if Interval is 238."""

import datetime as dt
import re

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.beats import ONLY_HEART_RATE
from analysis.readers.devices.watches import record_of_intervals
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.readers.tabular.delimited import is_comment
from analysis.readers.tabular.numbers import NumberColumn
from analysis.readers.text import read_text
from analysis.record import Record

_RR_MODE = "238"


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals of an R-R recording."""
    text = read_text(source.path, limits.MAX_DEVICE_BYTES, "a Polar file")
    params = _section(text, "Params")

    def param(key: str) -> str:
        found = re.search(rf"(?im)^[ \t\"]*{key}[ \t]*=[ \t\"']*([\d:]+)", params)
        return found[1] if found else ""

    data = _section(text, "HRData")
    if not param("Interval") or not data.strip():
        raise InputError("it lacks its Interval line or its [HRData] section; export it again")
    if param("Interval") != _RR_MODE:
        raise InputError(ONLY_HEART_RATE)
    limits.check_beats(data.count("\n") // 2)
    lines = (line for line in data.split("\n") if not is_comment(line))
    cells = [found[1] for line in lines if (found := re.match(r'[\s"]*([^\s;"]+)', line))]
    try:
        start = dt.datetime.strptime(f"{param('Date')} {param('StartTime')}", "%Y%m%d %H:%M:%S")
    except ValueError:
        start = None
    return record_of_intervals(source.name, "Polar .hrm", NumberColumn()(cells), start)


def _section(text: str, name: str) -> str:
    found = re.search(rf"(?im)^[ \t\"]*\[{name}\].*\n([^\[]*)", text)
    return found[1] if found else ""
