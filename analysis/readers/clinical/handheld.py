"""The ECGs of Kardia, Apple Watch, Withings and Fitbit. Nothing that names their owner is kept."""

import datetime as dt
import re
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.ecg.signal import TWELVE_LEADS
from analysis.errors import InputError, Question
from analysis.readers import limits
from analysis.readers.channels import Channel
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import (
    APPLE_ECG,
    FITBIT_HEADINGS,
    MANY_SAMPLES,
    WITHINGS_HEADINGS,
    Format,
)
from analysis.readers.held import record_of_signals
from analysis.readers.options import RATE_QUESTION, ReadOptions, ask
from analysis.readers.tabular.clocks import parse_moment
from analysis.readers.tabular.numbers import NumberColumn
from analysis.readers.text import read_text
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of

_KARDIA_LEADS = dict(zip(" 23456789abc", TWELVE_LEADS, strict=True))
_KARDIA_NO_SAMPLE = 32767
_FITBIT_S, _FEWEST_SAMPLES = 30, 20


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The signal, at the rate and in the unit that the file states."""
    limits.check_size(source.path.stat().st_size, limits.MAX_DEVICE_BYTES, "a hand-held ECG")
    if source.format is Format.KARDIA:
        return _kardia(source, options)
    text = read_text(source.path, limits.MAX_DEVICE_BYTES, "a hand-held ECG")
    reader = {Format.APPLE_ECG: _apple, Format.WITHINGS: _withings, Format.FITBIT: _fitbit}
    return reader[source.format](source, text, options)


def _moment(text: str) -> dt.datetime | None:
    """The first date that has a time of day with it, which a date of birth has not."""
    with suppress(ValueError):
        if found := re.search(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", text):
            return dt.datetime.fromisoformat(found[0])
        if found := re.search(r"([A-Z][a-z]{2} \d\d \d\d:\d\d:\d\d) [A-Z]+ (\d{4})", text):
            dates, clock_s = parse_moment(f"{found[1][:6]} {found[2]} {found[1][7:]}") or ((), 0)
            for date in dates:
                return dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=clock_s)
    return None


def _kardia(source: RecordFiles, options: ReadOptions) -> Record:
    """After 12 bytes, blocks of a name, a length, the data and the sum of all their bytes."""
    data, at = source.path.read_bytes(), 12
    blocks: dict[str, bytes] = {}
    notes = []
    while at + 8 <= len(data) and len(blocks) < 100:
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        blocks[data[at : at + 4].decode("latin-1")] = data[at + 8 : end]
        total = int(np.frombuffer(data[at:end], np.uint8).sum()) % 2**32
        if total.to_bytes(4, "little") != data[end : end + 4]:
            notes.append("The file's checksum is wrong, so the signal may be damaged or cut short.")
        at = end + 4
    if len(blocks.get("fmt ", b"")) < 5 or blocks["fmt "][0] != 1:
        raise InputError("it is a Kardia ATC file with no valid format block; export it again")
    fs_hz, nanovolts = struct.unpack_from("<HH", blocks["fmt "], 1)
    signals = []
    for mark, name in _KARDIA_LEADS.items():
        block = blocks.get(f"ecg{mark}", b"")
        digital = np.frombuffer(block, "<i2", len(block) // 2)
        values = np.where(digital == _KARDIA_NO_SAMPLE, np.nan, digital * float(nanovolts or 1))
        signals.append((Channel(name, "nV" if nanovolts else "", fs_hz, True), values))
    start = _moment(blocks.get("info", b"")[:32].decode("latin-1"))
    return record_of_signals(source, signals, options, start, notes)


def _apple(source: RecordFiles, text: str, options: ReadOptions) -> Record:
    """Its labels are in the phone's language, so the rate and the unit are found by their form."""
    if not (head := APPLE_ECG.search(text[:2048])):
        raise InputError("the head of this Apple Watch ECG is damaged; export it again")
    lines = (line.strip(' ",;') for line in text[head.end() :].split("\n"))
    values = NumberColumn()([line.replace(",", ".") for line in lines if line])
    n_bad = int(np.count_nonzero(np.isnan(values)))
    notes = (
        [f"{count_of(n_bad, 'row')} without a usable value left a hole in the ECG."]
        if n_bad
        else []
    )
    lead = Channel("I", "uV", float(head["rate"].replace(",", ".")), True)
    return record_of_signals(source, [(lead, values)], options, _moment(text[: head.end()]), notes)


def _withings(source: RecordFiles, text: str, options: ReadOptions) -> Record:
    """Its samples are in µV."""
    row = _chosen_row(source, text, WITHINGS_HEADINGS, "date", options)
    fs_hz, values = (
        _numbers(source, row, "frequency", 1)[0],
        _numbers(source, row, "signal", _FEWEST_SAMPLES),
    )
    lead = Channel("I", "uV", float(fs_hz), True)
    return record_of_signals(source, [(lead, values)], options, _moment(row.get("date", "")))


def _fitbit(source: RecordFiles, text: str, options: ReadOptions) -> Record:
    """Its export states neither a unit nor a rate."""
    row = _chosen_row(source, text, FITBIT_HEADINGS, "reading_time", options)
    values = _numbers(source, row, "waveform_samples", _FEWEST_SAMPLES)
    if not options.fs_hz:
        cause = (
            f"it is a Fitbit ECG, which states no sampling rate; if it lasted the usual "
            f"{_FITBIT_S} s, the rate is {len(values) / _FITBIT_S:.0f} Hz"
        )
        raise ask(cause, RATE_QUESTION)
    lead, written = Channel("I", "", options.fs_hz, True), row.get("reading_time", "")
    record = record_of_signals(source, [(lead, values)], options, _moment(written))
    if record.start_time and "UTC" in written:
        return replace(record, reading=(*record.reading, "clock in UTC"))
    return record


def _chosen_row(
    source: RecordFiles, text: str, headings: re.Pattern[str], date: str, options: ReadOptions
) -> dict[str, str]:
    """One recording of a table that has a row for each, with all of its samples in one cell."""
    head = headings.search(text[:2048])
    separator = max(",;\t", key=(line := head[0].lower() if head else "").count)
    names = ["_".join(re.findall("[a-z]+", name)) for name in line.split(separator)]
    cell = re.compile(rf'(?:^|{separator}) ?("[^"]*"|\[[^\]]*\]|[^{separator}]*)')
    lines = (line for line in text.split("\n") if MANY_SAMPLES.search(line[:2048]))
    cells = (cell.findall(line)[: len(names)] for line in lines)
    rows = [dict(zip(names, (c.strip('"[] ') for c in row), strict=False)) for row in cells]
    if not rows:
        raise InputError(f"it is a {source.format.value} file with no samples; export it again")
    choices = {
        str(number): f"{number}: {_moment(row.get(date, '')) or 'no date'}"
        for number, row in enumerate(rows, 1)
    }
    if (chosen := options.sheet or ("1" if len(rows) == 1 else "")) not in choices:
        question = Question("sheet", "Which ECG is to be read?", tuple(choices.items()))
        raise ask(f"it holds {count_of(len(rows), 'ECG')}", question)
    return rows[int(chosen) - 1]


def _numbers(source: RecordFiles, row: dict[str, str], name: str, fewest: int) -> Floats:
    """The numbers in one cell. If they are too few, a stray separator has shifted the cells."""
    with suppress(KeyError, ValueError):
        if len(values := np.array(re.split(r"\s*,\s*|\s+", row[name]), float)) >= fewest:
            return values
    raise InputError(f"this {source.format.value} is damaged or cut short; export it again")
