"""Garmin's FIT, which holds intervals when the watch is set to log them."""

import datetime as dt
import math
from array import array
from collections.abc import Sequence

import fitdecode
import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.beats import HUMAN_RR_S, ONLY_HEART_RATE
from analysis.readers.devices.watches import record_of_intervals
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.record import Record

_EPOCH = dt.datetime(1989, 12, 31)
_FIRST_REAL_TIME_S = 0x10000000  # Smaller stamps count from the moment the device was turned on.
_NO_INTERVAL = 0xFFFF
_MESSAGES = ("hrv", "raw_bbi", "beat_intervals", "hr")  # Several may hold the same beats.
_GOOD, _GAP = 1, 2
_RATES_AGREE = 0.15  # A strap's smoothed heart rate lies within this share of that of its beats.


class _Series:
    """The intervals of one kind of message, their flags, and the clock at each message's first."""

    def __init__(self) -> None:
        self.rr_ms, self.clock_s, self.flags = array("d"), array("d"), array("B")

    def add(self, rr_ms: Sequence[float], at_s: float, flags: list[int] | None = None) -> bool:
        self.rr_ms.extend(rr_ms)
        self.clock_s.extend(([at_s] + [math.nan] * len(rr_ms))[: len(rr_ms)])
        self.flags.extend([min(flag, 3) for flag in flags] if flags else [_GOOD] * len(rr_ms))
        return bool(rr_ms)


class _StrapBeats:
    """The hr messages, in which a chest strap hands over the beats that it stored in the water.

    Each beat has a time in 1/1024 s: whole, or only its lowest 12 bits.
    """

    def __init__(self, series: _Series) -> None:
        self._series = series
        self._last: int | None = None
        self._rates_bpm: list[int] = []
        self.first_s = math.nan

    def add(self, frame: fitdecode.FitDataMessage) -> None:
        # fitdecode adds fields that it works out itself, and those have no definition.
        stored = {field.name: field.raw_value for field in frame.fields if field.field_def}
        rates_bpm, times = (_values(stored.get(n)) for n in ("filtered_bpm", "event_timestamp"))
        self._rates_bpm += rates_bpm
        resumes = bool(times)
        if not times and self._last is not None:
            packed = bytes(_values(stored.get("event_timestamp_12")))
            bits, time = int.from_bytes(packed, "little"), self._last
            for index in range(min(len(packed) * 8 // 12, len(rates_bpm) or 8)):
                time += ((bits >> 12 * index) - time) % 2**12
                times.append(time)
        stamp = stored.get("timestamp")
        at_s = math.nan
        if resumes and isinstance(stamp, int):
            at_s = stamp + sum(_values(stored.get("fractional_timestamp"))) / 2**15
        for time in times:
            if self._last is None:
                self.first_s = at_s
            elif time != self._last:
                rr_ms = (time - self._last) * 1000 / 1024
                is_gap = resumes and rr_ms > 1000 * HUMAN_RR_S[1]
                self._series.add([rr_ms], at_s, [_GAP if is_gap else _GOOD])
            self._last, at_s = time, math.nan

    def are_every_beat(self) -> bool:
        """Whether the times are as far apart as the heart rate beside them says."""
        if not self._rates_bpm or not self._series.rr_ms:
            return True
        beats_each = np.median(self._series.rr_ms) * np.median(self._rates_bpm) / 60_000
        return bool(abs(beats_each - 1) < _RATES_AGREE)


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals, with a gap wherever the messages around them show that time was lost."""
    limits.check_size(source.path.stat().st_size, limits.MAX_DEVICE_BYTES, "a FIT file")
    series = {name: _Series() for name in _MESSAGES}
    strap = _StrapBeats(series["hr"])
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
                elif frame.name == "hr":
                    strap.add(frame)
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
    if name == "hr" and not strap.are_every_beat():
        raise InputError(ONLY_HEART_RATE)

    clock = np.array(clock_s)
    clock[~(np.abs(clock) < 2**32)] = np.nan
    # A strap's stamps are those of later beats, so only that of the first beat gives the start.
    stamps = np.array([strap.first_s]) if name == "hr" else clock
    stamps = stamps[stamps < 2**32]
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
    return [value for value in _values(raw) if value != _NO_INTERVAL]


def _values(raw: object) -> list[int]:
    """The whole numbers of a field, which may hold one, several or none."""
    return [
        value for value in (raw if isinstance(raw, tuple) else (raw,)) if isinstance(value, int)
    ]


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
