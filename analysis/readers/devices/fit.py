"""Garmin's FIT, which holds intervals when the watch is set to log them."""

import datetime as dt
import math
from array import array

import fitdecode
import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.devices.watches import record_of_intervals
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.record import Record

_EPOCH = dt.datetime(1989, 12, 31)
_FIRST_REAL_TIME_S = 0x10000000  # Smaller stamps count from the moment the device was turned on.
_NO_INTERVAL = 0xFFFF
_MESSAGES = ("hrv", "raw_bbi", "beat_intervals")  # A file may hold the same beats in several.
_GOOD, _GAP = 1, 2


class _Series:
    """The intervals of one kind of message, their flags, and the clock at each message's first."""

    def __init__(self) -> None:
        self.rr_ms, self.clock_s, self.flags = array("d"), array("d"), array("B")

    def add(self, rr_ms: list[int], at_s: float, flags: list[int] | None = None) -> bool:
        self.rr_ms.extend(rr_ms)
        self.clock_s.extend(([at_s] + [math.nan] * len(rr_ms))[: len(rr_ms)])
        self.flags.extend([min(flag, 3) for flag in flags] if flags else [_GOOD] * len(rr_ms))
        return bool(rr_ms)


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals, with a gap wherever the messages around them show that time was lost."""
    limits.check_size(source.path.stat().st_size, limits.MAX_DEVICE_BYTES, "a FIT file")
    series = {name: _Series() for name in _MESSAGES}
    now_s, zone_s = math.nan, None
    warnings: tuple[str, ...] = ()
    try:
        with fitdecode.FitReader(
            source.path,
            processor=None,
            check_crc=fitdecode.CrcCheck.RAISE,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        ) as frames:
            for frame in frames:
                if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                    continue
                if frame.name == "hrv":
                    # Only the first message after a stamp is known to be that recent.
                    now_s = math.nan if series["hrv"].add(_slots(frame, "time"), now_s) else now_s
                elif frame.name in series:
                    _add_stamped(series[frame.name], frame)
                elif frame.name in ("record", "event", "activity"):
                    stamp = frame.get_raw_value("timestamp", fallback=None)
                    local = frame.get_raw_value("local_timestamp", fallback=None)
                    now_s = stamp if isinstance(stamp, int) else now_s
                    if isinstance(stamp, int) and isinstance(local, int):
                        zone_s = local - stamp
    except fitdecode.FitCRCError:
        warnings = ("The file's checksum is wrong, so some intervals may be damaged.",)
    except Exception:  # Damage surfaces in fitdecode as errors of many kinds.
        warnings = ("The file is damaged or cut short; it was read up to that point.",)
    name = next((name for name in _MESSAGES if series[name].rr_ms), "hrv")
    rr_ms, clock_s, flags = series[name].rr_ms, series[name].clock_s, np.array(series[name].flags)
    if warnings and not rr_ms:
        raise InputError("the FIT file is damaged or cut short; copy it from the device again")

    clock = np.array(clock_s)
    clock[~(np.abs(clock) < 2**32)] = np.nan
    stamps = clock[np.isfinite(clock)]
    start = None
    if len(stamps) and stamps[0] >= _FIRST_REAL_TIME_S:
        zone_s = zone_s if zone_s is not None and abs(zone_s) < 86_400 else None
        start = _EPOCH + dt.timedelta(seconds=float(stamps[0]) + (zone_s or 0))
    form = "FIT, clock in UTC" if start and zone_s is None else "FIT"
    return record_of_intervals(
        source.name,
        form if name == "hrv" else f"{form}, {name} messages",
        np.array(rr_ms),
        start,
        clock,
        warnings,
        lost=flags >= _GAP,
        doubtful=flags == 0,
    )


def _slots(frame: fitdecode.FitDataMessage, name: str) -> list[int]:
    raw = frame.get_raw_value(name, fallback=None)
    slots = raw if isinstance(raw, tuple) else (raw,)
    return [value for value in slots if isinstance(value, int) and value != _NO_INTERVAL]


def _add_stamped(series: _Series, frame: fitdecode.FitDataMessage) -> None:
    """raw_bbi packs an interval into 14 bits, below one bit for its quality and one for a gap."""
    stamp = frame.get_raw_value("timestamp", fallback=None)
    at_s = stamp + sum(_slots(frame, "timestamp_ms")) / 1000 if isinstance(stamp, int) else math.nan
    if packed := _slots(frame, "data"):
        series.add([word & 0x3FFF for word in packed], at_s, [word >> 14 for word in packed])
        return
    rr_ms = _slots(frame, "time")
    good, gaps = (
        _slots(frame, name) + [n] * len(rr_ms) for name, n in (("quality", 1), ("gap", 0))
    )
    flags = [(ok != 0) + _GAP * (gap == 1) for _, ok, gap in zip(rr_ms, good, gaps, strict=False)]
    series.add(rr_ms, at_s, flags)
