"""A patient's diary, from a table or from EDF+ annotations."""

import datetime as dt
import re
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import edf
from analysis.readers.finding.recognition import Format, recognize
from analysis.readers.reading import naming
from analysis.readers.tabular.clocks import parse_moment
from analysis.readers.tabular.table import Table, read_table
from analysis.record import Record
from analysis.support.formatting import format_time, seconds_past_midnight
from analysis.support.typed_times import as_24_hours

Entry = tuple[float, str]

_DAY_S, _EARLY_S, _MOST = 86_400, 59, 5000
_ELAPSED = re.compile(r"onset|elapsed|offset|seconds|\bsecs?\b|[(\[_]s[)\]]?$", re.IGNORECASE)
_TIME = re.compile(r"time|zeit|heure|hora|when", re.IGNORECASE)
_DATE = re.compile(r"date|datum|fecha", re.IGNORECASE)
_DAY = re.compile(r"day|tag|jour", re.IGNORECASE)
_LEADING_TIME = re.compile(
    r"(.*?\d:\d\d(?::\d\d)?(?: ?[ap]\.?m\b\.?)?(?: \+\d+d)?)[\s,;]+(.*)", re.IGNORECASE
)
_BOOKKEEPING = re.compile(r"recording (starts|ends)|(start|end) of recording", re.IGNORECASE)


def read_diary(path: Path, record: Record) -> list[Entry]:
    """Each symptom's time from the record's start, and its words. It is all of them or an error."""
    with naming(path):
        entries = (
            _annotations(path, record) if recognize(path) is Format.EDF else _rows(path, record)
        )
        if not entries:
            raise InputError(
                "it holds no symptom; type them in, or import a table of time and symptom"
            )
        return entries


def _annotations(path: Path, record: Record) -> list[Entry]:
    found, start, dated = edf.read_annotations(path, _MOST)
    late_s = 0.0
    if start and record.start_time:
        late_s = seconds_past_midnight(start.time()) - seconds_past_midnight(record.start_time)
        if dated and record.start_date:
            late_s += _DAY_S * (start.date() - record.start_date).days
        else:
            late_s = (late_s + _EARLY_S) % _DAY_S - _EARLY_S
    entries = [
        (onset_s + late_s, text) for onset_s, text in found if not _BOOKKEEPING.fullmatch(text)
    ]
    return [(_only([time_s], record, "an annotation"), text) for time_s, text in entries]


def _rows(path: Path, record: Record) -> list[Entry]:
    table = read_table(path)
    header, rows = list(table.header or ()), table.rows
    if not header or any(re.search(r"\d:\d\d", _clock_time(cell)) for cell in header):
        if table.warnings:
            raise InputError("its rows differ in length; give it a row of headings: time, symptom")
        lines = (
            _LEADING_TIME.fullmatch(_clock_time(" ".join(row))) or row
            for row in [header, *rows]
            if row
        )
        rows = [list(line.groups()) if isinstance(line, re.Match) else ["", ""] for line in lines]
        header = ["time", "symptom"]

    def column(pattern: re.Pattern[str], *taken: int | None) -> int | None:
        return next(
            (n for n, name in enumerate(header) if pattern.search(name) and n not in taken), None
        )

    elapsed = column(_ELAPSED)
    time = column(_TIME) if elapsed is None else elapsed
    if time is None:
        raise InputError("no column is headed time; use the headings time and symptom")
    date, day = column(_DATE, time), column(_DAY, time)
    has_four_digits = any(re.fullmatch(r"\d{4}", row[time]) for row in rows)
    entries = []
    for number, row in enumerate((row for row in rows if any(row) or not table.header), 1):
        what = f"entry {number}"
        if elapsed is not None:
            times_s = _from_the_start(row[time], table)
        else:
            dated = "" if date is None else re.sub(r"[T ]00:00(:00)?$", "", row[date])
            nth = None if day is None else table.number(row[day])
            times_s = _on_the_clock(
                f"{dated} {_clock_time(row[time], has_four_digits)}", nth, record
            )
        words = "; ".join(cell for n, cell in enumerate(row) if cell and n not in (time, date, day))
        if not times_s:
            raise InputError(f"the time of {what} cannot be read; write 14:30, or 2025-03-01 14:30")
        entries.append((_only(times_s, record, what), words or "Event"))
    return entries


def _clock_time(text: str, has_four_digits: bool = False) -> str:
    """Three digits could be seconds. Beside "1415" they are a time that lost its 0."""
    if not has_four_digits and re.match(r"\d{3}(\s|$)", text):
        return text.strip()
    # Only the time is rewritten, and not an hour that the patient's words go on to mention.
    time = re.match(r"(?i)[-\d/.: ]{1,24}[ap]\.?m\b\.?|\S*", text := text.strip())
    return as_24_hours(time[0]) + text[time.end() :] if time else text


def _from_the_start(cell: str, table: Table) -> list[float]:
    if (seconds := table.number(cell)) is not None:
        return [seconds]
    # Two parts could be hours and minutes, or minutes and seconds.
    found = re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d)", cell)
    return [3600.0 * int(found[1]) + 60 * int(found[2]) + int(found[3])] if found else []


def _on_the_clock(text: str, nth_day: float | None, record: Record) -> list[float]:
    """Every moment that the text could mean."""
    if record.start_time is None:
        raise InputError(
            "it gives clock times, and the recording has no start time; enter that under Report, "
            "Patient and conclusion, or head the column elapsed"
        )
    text, _, later = text.strip().partition(" +")
    if (moment := parse_moment(text)) is None or not re.fullmatch(r"(\d{1,3}d)?", later):
        return []
    dates, clock_s = moment
    days: list[int] = list(range(int(record.duration_s // _DAY_S) + 2))
    if later or nth_day:
        days = [int(later[:-1]) if later else int(nth_day or 1) - 1]
    elif dates and isinstance(first := record.start_date, dt.date):
        days = [(date - first).days for date in dates]
    return [day * _DAY_S + clock_s - seconds_past_midnight(record.start_time) for day in days]


def _only(times_s: list[float], record: Record, what: str) -> float:
    inside = [time_s for time_s in times_s if -_EARLY_S <= time_s <= record.duration_s]
    if not inside:
        first, last = (format_time(t, record.start_time) for t in (0, record.duration_s))
        raise InputError(
            f"{what} lies outside the recording, which runs from {first} to {last}; check that "
            "this is the right diary, or take that entry out"
        )
    if len(inside) > 1:
        raise InputError(
            f"the time of {what} falls on {len(inside)} days of the recording; add a column day "
            "that counts from 1, or dates and the date of the recording"
        )
    return max(inside[0], 0.0)
