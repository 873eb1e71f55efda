"""Time without beats: the pauses, and the stretches that could not be read."""

import numpy as np

from analysis.ecg.waveform import LONG_PAUSE_S, PAUSE_S
from analysis.record import MAX_INTERVAL_S, Record
from analysis.rhythm.events.kinds import (
    LOST,
    NO_BEATS,
    NOISE,
    UNMARKED,
    Event,
    Unread,
)
from analysis.support import spans
from analysis.support.arrays import Bools
from analysis.support.spans import Spans

# Without a signal to say so, a longer gap is far more often a recorder's than a heart's.
_LONGEST_UNSEEN_PAUSE_S = 60.0


def find_pauses(record: Record) -> list[Event]:
    """Every interval of 2 s or more, unless the signal or the file shows it to be no pause."""
    long, seen = _long_intervals(record)
    events = []
    for index in np.flatnonzero(long & (seen | (record.rr_s <= _LONGEST_UNSEEN_PAUSE_S))):
        doubt = None
        if not seen[index]:
            doubt = "it may be a missed beat" if record.rr_s[index] <= MAX_INTERVAL_S else NO_BEATS
        start_s, end_s = float(record.rr_start_s[index]), float(record.rr_end_s[index])
        events.append(Event("pause", start_s, end_s, doubt=doubt))
    return events


def _long_intervals(record: Record) -> tuple[Bools, Bools]:
    """Those that nothing else explains, and those in which the signal shows a pause."""
    long = record.rr_readable & (record.rr_s >= PAUSE_S)
    seen = np.zeros(len(long), dtype=bool)
    if waveform := record.waveform:
        start_s, end_s = record.rr_start_s[long], record.rr_end_s[long]
        seen[long] = spans.overlap_s(waveform.pauses, start_s, end_s) > 0.9 * (end_s - start_s)
        unknown = spans.merge(waveform.silences, waveform.lost, waveform.unmarked)
        long[long] = spans.overlap_s(unknown, start_s, end_s) < 0.5 * (end_s - start_s)
    if record.remarks:
        vouched, denied = (
            spans.overlap_s(record.remarked(words), record.rr_start_s, record.rr_end_s)
            > 0.9 * record.rr_s
            for words in ("pause", "no pause")
        )
        return long & ~denied, seen | vouched
    return long, seen


def find_unread(record: Record, dismissed: Spans) -> tuple[Unread, ...]:
    """In order of time. ``dismissed`` is what a reviewer has called noise."""
    long, seen = _long_intervals(record)
    silences = record.spans_of(long & ~seen & (record.rr_s > _LONGEST_UNSEEN_PAUSE_S))
    lost = spans.merge(record.beat_times_s[record.breaks[:, None] + np.arange(2)])
    unmarked = record.waveform.unmarked if record.waveform else spans.no_spans()
    silences, lost, unmarked = (
        spans.merge(rows, record.remarked(reason))
        for rows, reason in ((silences, NO_BEATS), (lost, LOST), (unmarked, UNMARKED))
    )
    if record.waveform:
        silences = spans.merge(silences, record.waveform.silences)
        lost = spans.merge(lost, record.waveform.lost)
    # After fibrillation the heart may stand still, which is no interval between two beats.
    around = record.spans_of(spans.overlap_s(record.vf, record.rr_start_s, record.rr_end_s) > 0)
    still = spans.subtract(around, spans.merge(record.vf, record.unreadable))
    silences = spans.merge(silences, still[still[:, 1] - still[:, 0] >= LONG_PAUSE_S])

    found, taken = [], spans.subtract(record.vf, dismissed)
    for reason, rows in (
        (LOST, lost),
        (NO_BEATS, spans.subtract(silences, dismissed)),
        (NOISE, spans.subtract(record.unreadable, record.remarked(UNMARKED))),
        (UNMARKED, spans.subtract(unmarked, record.spans_of(record.rr_s < PAUSE_S))),
    ):
        rows = spans.subtract(rows, taken)
        found += [Unread(start, end, reason) for start, end in rows.tolist() if end - start > 0.01]
        taken = spans.merge(taken, rows)
    return tuple(sorted(found, key=lambda stretch: stretch.start_s))
