"""What the readers of sports watches share."""

import datetime as dt

import numpy as np

from analysis.errors import InputError
from analysis.readers.beats import ONLY_HEART_RATE
from analysis.readers.intervals import lay_out, left_out
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats


def record_of_intervals(
    name: str,
    form: str,
    rr_ms: Floats,
    start: dt.datetime | None,
    clock_s: Floats | None = None,
    warnings: tuple[str, ...] = (),
    lost: Bools | None = None,
    doubtful: Bools | None = None,
) -> Record:
    """The record of a watch's intervals. ``form`` names the format for the reader of the page.

    ``lost`` says which values are only the length of a gap, and ``doubtful`` which are not trusted.
    """
    if not len(rr_ms):
        raise InputError(ONLY_HEART_RATE)
    kept = rr_ms > 0
    timeline = lay_out(
        rr_ms[kept] / 1000,
        None if clock_s is None else clock_s[kept],
        None if lost is None else lost[kept],
    )
    ends = timeline.end_beats[:0] if doubtful is None else timeline.end_beats[doubtful[kept]]
    return Record(
        name,
        timeline.times_s,
        float(timeline.times_s[-1]),
        breaks=timeline.breaks,
        unreadable=spans.merge(timeline.times_s[np.column_stack([ends - 1, ends])]),
        start_time=start.time() if start else None,
        start_date=start.date() if start else None,
        reading=(form, "RR intervals in ms"),
        warnings=warnings + timeline.warnings + left_out(int(np.count_nonzero(~kept)), "interval"),
    )
