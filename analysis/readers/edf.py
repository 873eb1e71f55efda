"""EDF, EDF+ and their 24-bit sibling BDF.

The header is parsed here because edfio reads a BDF whole, and does not place the records of a
discontinuous file in time. Bytes 8 to 167 name the patient and give the date of birth; they are
never decoded, so they can reach nothing else.
"""

import datetime as dt
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import calibration, channels_of, is_ecg_name, select_ecg
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.readers.signals import (
    Piece,
    PiecewiseEcg,
    distinct_names,
    gaps_warning,
    millivolts_per,
    shorter_than_stated,
)
from analysis.readers.text import decode
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Floats

_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET = re.compile(rb"[-+]\d{1,12}(\.\d*)?(?=\x14)")
_ANNOTATION_LIST = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")
_BLOCK_BYTES = 2**24
_DAMAGED = "its EDF header is damaged; export or copy the file again"


@dataclass(frozen=True)
class _Channel:
    name: str
    transducer: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    per_record: int
    byte_offset: int


@dataclass(frozen=True)
class _File:
    path: Path
    form: str
    width: int
    header_bytes: int
    record_bytes: int
    record_s: float
    n_stated: int
    n_records: int
    channels: tuple[_Channel, ...]
    start: dt.datetime | None
    dated: bool


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The ECG channels, with the gaps of a discontinuous file left as gaps."""
    file = _read_header(source.path.absolute())
    if not file.record_s or all(channel.name in _ANNOTATIONS for channel in file.channels):
        raise InputError("it holds annotations but no signal; use the EDF file with the ECG")
    limits.check_duration(file.n_records * file.record_s)
    warnings = []
    if file.n_records < file.n_stated:
        held_s, stated_s = file.n_records * file.record_s, file.n_stated * file.record_s
        warnings.append(shorter_than_stated(file.path, held_s, stated_s))
    stretches = _stretches(file)
    duration_s = stretches[-1][0] + stretches[-1][2] * file.record_s
    limits.check_duration(duration_s)
    if len(stretches) > 1:
        lost_s = duration_s - file.n_records * file.record_s
        warnings.append(gaps_warning(len(stretches) - 1, lost_s))
    signals = [c for c in file.channels if c.name not in _ANNOTATIONS and c.per_record]
    channels = channels_of(
        [(c.name, c.unit, c.per_record / file.record_s) for c in signals], file.width == 3
    )
    channels = [
        replace(channel, is_ecg=True)
        if is_ecg_name(c.transducer) and not channel.is_other
        else channel
        for channel, c in zip(channels, signals, strict=True)
    ]
    ecg, others = select_ecg(
        channels, lambda taken: _open(file, [signals[i] for i in taken], stretches), options
    )
    unit = next(c.unit for c in signals if c.name == ecg.leads[0].name) if ecg.leads[0].unit else ""
    return Record(
        source.name,
        np.empty(0),
        duration_s,
        start_time=file.start.time() if file.start else None,
        start_date=file.start.date() if file.start and file.dated else None,
        ecg=ecg,
        reading=(file.form, f"ECG {calibration(unit)}"),
        warnings=tuple(warnings),
        other_channels=others,
    )


def read_annotations(
    path: Path, most: int
) -> tuple[list[tuple[float, str]], dt.datetime | None, bool]:
    """The onset and text of each EDF+ annotation, the file's start, and whether that has a date."""
    file, found = _read_header(path), []
    for channel in (c for c in file.channels if c.name in _ANNOTATIONS and c.per_record):
        for block in _blocks(file, channel, 0, file.n_records):
            for onset, texts in _ANNOTATION_LIST.findall(block.tobytes()):
                words = (decode(text, certain=True).strip() for text in texts.split(b"\x14"))
                found += [(float(onset), text) for text in words if text]
            if len(found) > most:
                raise InputError(
                    f"it holds over {most:,} annotations; import the symptoms as a table"
                )
    return found, file.start, file.dated


def _text(field: bytes) -> str:
    text = field.replace(b"\xc2\xb5", b"\xb5").decode("latin-1")
    return "".join(filter(str.isprintable, text)).strip()


def _unit(field: bytes) -> str:
    """A byte that cannot be shown may be another code page's µ, so it must not just vanish."""
    return _text(re.sub(rb"[\x7f-\x9f]", b"?", field.replace(b"\xce\xbc", b"\xb5")))


def _number(field: bytes) -> float:
    """A field's value, or NaN. Its text is never quoted: in a shifted header it could be a name."""
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e15 else math.nan


def _read_header(path: Path) -> _File:
    with path.open("rb") as stream:
        head = stream.read(256)
        n_signals, record_s = _number(head[252:256]), _number(head[244:252])
        if n_signals > limits.MAX_SIGNALS:
            raise InputError(
                f"it is over the limit of {limits.MAX_SIGNALS} signals; export only the ECG"
            )
        if not n_signals >= 1 or not record_s >= 0:
            raise InputError(_DAMAGED)
        n = int(n_signals)
        table = stream.read(256 * n)
    if len(table) < 256 * n:
        raise InputError("its EDF header is cut short; copy the file again")
    fields, at = [], 0
    for size in _SIGNAL_FIELDS:
        fields.append([table[at + i * size : at + (i + 1) * size] for i in range(n)])
        at += size * n
    width = 3 if head[0] == 255 else 2
    names = [_text(label) for label in fields[0]]
    names = [
        a if a in _ANNOTATIONS else b for a, b in zip(names, distinct_names(names), strict=True)
    ]
    channels, record_bytes = [], 0
    for name, _, transducer, unit, *ranges, _, count, _ in zip(names, *fields, strict=True):
        if not _number(count) >= 0:
            raise InputError(_DAMAGED)
        low, high, digital_low, digital_high = map(_number, ranges)
        scales = (low, high), (digital_low, digital_high)
        per_record = int(_number(count))
        channels.append(
            _Channel(name, _text(transducer), _unit(unit), *scales, per_record, record_bytes)
        )
        record_bytes += width * per_record
    header_bytes = 256 * (n + 1)
    if not record_bytes or _number(head[184:192]) not in (header_bytes, 0):
        raise InputError(_DAMAGED)
    held = (path.stat().st_size - header_bytes) // record_bytes
    # A recorder that was cut off leaves the count at -1 or 0.
    n_stated = int(_number(head[236:244])) if _number(head[236:244]) > 0 else held
    if not held:
        raise InputError("it holds a header but no samples; copy the file again")
    plus = re.match(rb"[EB]DF(\+[CD])", head[192:197])
    start = None
    with suppress(ValueError):
        day, month, year = (int(head[at : at + 2]) for at in (168, 171, 174))
        hour, minute, second = (int(head[at : at + 2]) for at in (176, 179, 182))
        start = dt.datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    return _File(
        path=path,
        form=("BDF" if width == 3 else "EDF") + (plus[1].decode() if plus else ""),
        width=width,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        record_s=record_s,
        n_stated=n_stated,
        n_records=min(held, n_stated),
        channels=tuple(channels),
        start=start,
        dated=bool(start and start.date() != dt.date(1985, 1, 1)),  # The date of anonymised files.
    )


def _blocks(file: _File, channel: _Channel, first: int, stop: int) -> Iterator[NDArray[np.uint8]]:
    """One channel's bytes in records [first, stop), a row for each record."""
    size, step = channel.per_record * file.width, max(_BLOCK_BYTES // file.record_bytes, 1)
    for at in range(first, stop, step):
        # Up to the channel's end in the last record, so that one huge record is not read whole.
        n_rows = min(step, stop - at)
        offset = file.header_bytes + at * file.record_bytes + channel.byte_offset
        data = np.fromfile(
            file.path, np.uint8, (n_rows - 1) * file.record_bytes + size, offset=offset
        )
        if len(data) >= size:
            yield np.lib.stride_tricks.sliding_window_view(data, size)[:: file.record_bytes]


def _stretches(file: _File) -> list[tuple[float, int, int]]:
    """The start time, first record and record count of each unbroken stretch."""
    keeper = next((c for c in file.channels if c.name in _ANNOTATIONS and c.per_record), None)
    if not file.form.endswith("+D") or not keeper:
        return [(0.0, 0, file.n_records)]
    too_many = InputError(
        f"it is over the limit of {limits.MAX_EDF_RECORDS:,} records or "
        f"{limits.MAX_EDF_GAPS:,} gaps for a discontinuous file; split the recording"
    )
    if file.n_records > limits.MAX_EDF_RECORDS:
        raise too_many
    onsets = np.empty(file.n_records)
    rows = (row for block in _blocks(file, keeper, 0, file.n_records) for row in block[:, :40])
    for index, row in enumerate(rows):
        onset = _ONSET.match(row.tobytes())
        if not onset:
            raise InputError(
                f"its record {index + 1:,} does not say when it starts; export it again"
            )
        onsets[index] = float(onset[0])
    slips_s = np.diff(onsets) - file.record_s
    if onsets[0] < 0 or (slips_s < -0.01).any():
        raise InputError("its records overlap or are out of order in time; export it again")
    edges = np.r_[0, np.flatnonzero(slips_s > 0.002) + 1, file.n_records].tolist()
    if len(edges) - 2 > limits.MAX_EDF_GAPS:
        raise too_many
    return [(float(onsets[a]), a, b - a) for a, b in pairwise(edges)]


def _open(file: _File, channels: list[_Channel], stretches: list[tuple[float, int, int]]) -> Ecg:
    leads, pieces = [], []
    for channel in channels:
        fs_hz = limits.checked_rate(round(channel.per_record / file.record_s, 6))
        parts = [
            Piece(
                round(start_s * fs_hz),
                n_records * channel.per_record,
                partial(_read_samples, file, channel, first * channel.per_record),
            )
            for start_s, first, n_records in stretches
        ]
        unit = "mV" if millivolts_per(channel.unit) and _gain(channel) else ""
        leads.append(Lead(channel.name, fs_hz, parts[-1].first + parts[-1].n_samples, unit))
        pieces.append(parts)
    return PiecewiseEcg(leads, pieces)


def _gain(channel: _Channel) -> float | None:
    (low, high), (digital_low, digital_high) = channel.physical, channel.digital
    calibrated = abs(high - low) > 0 and digital_high - digital_low >= 1
    return (high - low) / (digital_high - digital_low) if calibrated else None


def _read_samples(file: _File, channel: _Channel, origin: int, start: int, stop: int) -> Floats:
    digital = _digital(file, channel, origin + start, origin + stop)
    values = digital
    if gain := _gain(channel):
        values = (digital - channel.digital[0]) * gain + channel.physical[0]
        values *= millivolts_per(channel.unit) or 1.0
    lowest = -(2.0 ** (8 * file.width - 1))
    lost = digital == lowest
    if lost.any() and channel.digital[0] <= lowest:
        # The digital minimum is a legal sample, as of a clipped complex. But converters also
        # pad a last record with it, and a lead that stays there for a second shows nothing.
        second, end = math.ceil(channel.per_record / file.record_s), origin + stop
        first, n_all = max(origin + start - second, 0), file.n_records * channel.per_record
        runs = (
            spans.runs(_digital(file, channel, first, min(end + second, n_all)) == lowest) + first
        )
        lost[:] = False
        for low, high in runs[(np.diff(runs)[:, 0] >= second) | (runs[:, 1] == n_all)]:
            lost[max(low - origin - start, 0) : max(high - origin - start, 0)] = True
    return np.where(lost, np.nan, values)


def _digital(file: _File, channel: _Channel, start: int, stop: int) -> Floats:
    first, skip = divmod(start, channel.per_record)
    parts = [b.ravel() for b in _blocks(file, channel, first, -(-stop // channel.per_record))]
    data = np.concatenate([np.empty(0, np.uint8), *parts])
    data = data[skip * file.width : (skip + stop - start) * file.width]
    if file.width == 2:
        return data.view("<i2").astype(float)
    return data[2::3].view(np.int8) * 65536.0 + data[1::3] * 256.0 + data[0::3]
