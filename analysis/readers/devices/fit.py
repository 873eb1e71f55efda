"""Garmin's FIT, whose "hrv" messages hold intervals when the watch is set to log them."""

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


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals, with a gap wherever the messages around them show that time was lost."""
    limits.check_size(source.path.stat().st_size, limits.MAX_DEVICE_BYTES, "a FIT file")
    rr_ms, clock_s = array("d"), array("d")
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
                    raw = frame.get_raw_value("time", fallback=None)
                    slots = raw if isinstance(raw, tuple) else (raw,)
                    values = [v for v in slots if isinstance(v, int) and v != _NO_INTERVAL]
                    rr_ms.extend(values)
                    # Only the first message after a stamp is known to be that recent.
                    clock_s.extend(([now_s] + [math.nan] * len(values))[: len(values)])
                    now_s = math.nan if values else now_s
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
    return record_of_intervals(source.name, form, np.array(rr_ms), start, clock, warnings)
