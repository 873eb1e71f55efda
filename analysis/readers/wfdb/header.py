"""WFDB header files.

The wfdb package is slow to import, rejects a header over a date that it cannot read, and reads a
rate of "250,5" as 250, so headers are parsed here.
"""

import datetime as dt
import math
import re
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.text import read_text

_RECORD = re.compile(
    r"(?P<name>[^\s/]+)(/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})(\s+|$)", re.A
)
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,5}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?", re.A)
_GAIN = re.compile(r"([^(/]+)(?:\((-?\d{1,12})\))?(?:/(.*))?")
_INTEGER = re.compile(r"[-+]?\d{1,18}", re.A)
_TIME = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d+))?", re.A)


@dataclass(frozen=True)
class Signal:
    """One signal line. ``gain`` is in steps for each ``unit``, and 0 if uncalibrated."""

    file_name: str
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    """One header. ``segments`` holds the name and frame count of each part, if it has parts."""

    name: str
    fs_hz: float | None
    n_frames: int | None
    start_time: dt.time | None
    start_date: dt.date | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    simulated: bool


def read_header(path: Path) -> Header:
    """Read and parse a header file."""
    return parse_header(read_text(path, limits.MAX_HEADER_BYTES, "a WFDB header"))


def parse_header(text: str) -> Header:
    """Parse a header. A rate, length, time or date that it does not give is None."""
    every_line = [line.strip() for line in text.split("\n")]
    lines = [line for line in every_line if line and not line.startswith("#")]
    if not lines:
        raise InputError("the header is empty; copy or download it again")
    record = _RECORD.match(lines[0])
    if not record:
        raise InputError("it does not start as a WFDB header does; copy or download it again")
    rate, length, time, date = [*lines[0][record.end() :].split(), "", "", "", ""][:4]

    n_segments, n_signals = int(record["segments"] or 0), int(record["signals"])
    if n_segments > limits.MAX_SEGMENTS or n_signals > limits.MAX_SIGNALS:
        raise InputError(
            f"the header is over the limit of {limits.MAX_SIGNALS} signals or "
            f"{limits.MAX_SEGMENTS:,} segments; export only the ECG"
        )
    n_lines = n_segments or n_signals
    body = lines[1 : 1 + n_lines]
    if len(body) < n_lines:
        raise InputError(
            f"the header announces {n_lines} {'segments' if n_segments else 'signals'} "
            f"and describes {len(body)}; copy or download it again"
        )
    clock, day = _parse_time(time), _parse_date(date)
    return Header(
        name=record["name"],
        fs_hz=_parse_rate(rate),
        n_frames=_parse_length(length or "0") or None,
        # WFDB writes midnight, with no date, where the start was not recorded.
        start_time=clock if day or clock != dt.time() else None,
        start_date=day,
        signals=() if n_segments else tuple(map(_parse_signal, body)),
        segments=tuple(map(_parse_segment, body)) if n_segments else (),
        simulated=any(line.startswith("# Simulated") for line in every_line),
    )


def _parse_rate(field: str) -> float | None:
    if not field:
        return None
    rate = field.partition("/")[0]
    try:
        # A comma is a decimal mark, unless it could as well group thousands.
        fs_hz = float(rate if re.fullmatch(r"\d+,\d{3}", rate) else rate.replace(",", "."))
    except ValueError:
        raise InputError(
            f"the header's sampling rate {rate[:20]!r} is unclear; write it as 1000 or 250.5"
        ) from None
    return limits.checked_rate(fs_hz) if fs_hz else None


def _parse_length(field: str) -> int:
    if not _INTEGER.fullmatch(field) or int(field) < 0:
        raise InputError(
            f"the header's length {field[:20]!r} is not a count of samples; correct it"
        )
    return int(field)


def _parse_time(field: str) -> dt.time | None:
    if not (found := _TIME.fullmatch(field)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    try:
        return dt.time(hour, minute, second, int((found[4] or "").ljust(6, "0")[:6]))
    except ValueError:
        return None


def _parse_date(field: str) -> dt.date | None:
    try:
        day, month, year = map(int, field.split("/"))
        return dt.date(year, month, day) if year > 999 else None
    except (ValueError, OverflowError):
        return None


def _parse_segment(line: str) -> tuple[str, int]:
    name, length = [*line.split(), ""][:2]
    return name, _parse_length(length)


def _parse_signal(line: str) -> Signal:
    file_name, layout, scale, *rest = [*line.split(None, 8), "", ""]
    # The integers are resolution, zero, first value, checksum and block size. Any may be left off.
    integers: list[int] = []
    while len(integers) < 5 and rest and _INTEGER.fullmatch(rest[0]):
        integers.append(int(rest.pop(0)))
    zero, first_value = [*integers, 0, 0, 0][1:3]
    stored, calibration = _FORMAT.fullmatch(layout), _GAIN.fullmatch(scale or "0")
    try:
        gain = float(calibration[1].replace(",", ".")) if calibration else math.nan
    except ValueError:
        gain = math.nan
    if not stored or not calibration or not (gain == 0 or 1e-12 < abs(gain) < 1e18):
        raise InputError(f"the header's signal line {line[:40]!r} is damaged; copy it again")
    return Signal(
        file_name=file_name,
        format=stored[1],
        per_frame=int(stored[2] or 1) or 1,
        skew=int(stored[3] or 0),
        byte_offset=int(stored[4] or 0),
        gain=gain,
        baseline=int(calibration[2] or zero),
        unit=calibration[3] or "",
        first_value=first_value,
        name=" ".join(rest).strip(),
    )
