"""A record with the reviewer's beats and noise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.record import Record
from analysis.review.edits import BEAT_KINDS, Edit
from analysis.support import spans
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import count_of
from analysis.support.spans import Spans

SAME_BEAT_S = 0.075
"""Two annotators mark one QRS complex up to about this far apart."""

MIN_INTERVAL_S = 0.15
"""No heart beats again this soon, so a beat added this near another is that beat."""


def edit_record(record: Record, edits: Sequence[Edit]) -> Record:
    """Add and delete beats, and make noise unreadable. With no such edit, ``record`` itself."""
    beat_edits, noise = [edit for edit in edits if edit.kind in BEAT_KINDS], noise_spans(edits)
    if beat_edits:
        record = _edit_beats(record, beat_edits)
    if len(noise):
        record = replace(record, unreadable=spans.merge(record.unreadable, noise))
    return record


def noise_spans(edits: Sequence[Edit]) -> Spans:
    """The time that the reviewer marked as noise."""
    return spans.merge([edit.span for edit in edits if edit.kind == "noise"])


def beat_lead(record: Record) -> int:
    """The clearest lead if the beats were detected, or else lead II, which shows P waves best."""
    names = [lead.name.upper() for lead in record.ecg.leads] if record.ecg else []
    wanted = [(record.detected_on or "II").upper(), "MLII"]
    return next((names.index(name) for name in wanted if name in names), 0)


def nearest_beat(times_s: Floats, time_s: float, within_s: float) -> int | None:
    """The index of the nearest beat, if one is that near."""
    after = int(np.searchsorted(times_s, time_s))
    near = [i for i in (after - 1, after) if 0 <= i < len(times_s)]
    near = [i for i in near if abs(times_s[i] - time_s) <= within_s]
    return min(near, key=lambda i: abs(times_s[i] - time_s), default=None)


def _edit_beats(record: Record, edits: Sequence[Edit]) -> Record:
    times_s, idle = record.beat_times_s, 0
    columns = [record.beat_labels, record.signal_types]
    for edit in edits:
        time_s, adding = edit.span[0], edit.kind == "add_beat"
        index = nearest_beat(times_s, time_s, MIN_INTERVAL_S if adding else SAME_BEAT_S)
        if adding and index is None and time_s <= record.duration_s:
            index = int(np.searchsorted(times_s, time_s))
            times_s = np.insert(times_s, index, time_s)
            columns = [None if c is None else np.insert(c, index, "N") for c in columns]
        elif not adding and index is not None and len(times_s) > 2:
            times_s = np.delete(times_s, index)
            columns = [None if c is None else np.delete(c, index) for c in columns]
        else:
            idle += 1
    warning = (
        f"No effect from {count_of(idle, 'beat edit')} of the review: as the record is now read, "
        "the beat is already there or already gone."
    )
    return replace(
        record,
        beat_times_s=times_s,
        beat_labels=columns[0],
        signal_types=columns[1],
        breaks=_carry_breaks(record, times_s),
        warnings=record.warnings + ((warning,) if idle else ()),
    )


def _carry_breaks(record: Record, times_s: Floats) -> Ints:
    """Where the file says that beats are missing, one added beat does not make them known."""
    missing = spans.merge(record.beat_times_s[record.breaks[:, None] + np.arange(2)])
    return np.flatnonzero(spans.overlap_s(missing, times_s[:-1], times_s[1:]) > 1e-9)
