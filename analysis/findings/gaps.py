"""The finders of time without beats: the pauses, and the stretches that could not be read."""

from dataclasses import replace

import numpy as np

from analysis.ecg.waveform import LONG_PAUSE_S, PAUSE_S
from analysis.findings.finding import Finding
from analysis.findings.kinds import KINDS
from analysis.findings.search import Search, finds
from analysis.record import MAX_INTERVAL_S, Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.spans import Spans

# Without a signal to say so, a longer gap is far more often a recorder's than a heart's.
_LONGEST_UNSEEN_PAUSE_S = 60.0
# The rate on each side of a gap is the median of this many intervals.
_NEIGHBOURS = 8


@finds("pause")
def _pauses(search: Search) -> list[Finding]:
    """Every interval of 2 s or more, unless the signal or the file shows it to be no pause.

    A pause that the signal shows to start, and no beat to end, is one too.
    """
    record = search.record
    long, seen = _long_intervals(record)
    gaps = np.flatnonzero(long & (seen | (record.rr_s <= _LONGEST_UNSEEN_PAUSE_S)))
    pauses = []
    for gap, likely in zip(gaps, _heart_likely_paused(record.rr_s, gaps), strict=True):
        doubt = None
        if not seen[gap]:
            short = record.rr_s[gap] <= MAX_INTERVAL_S
            doubt = "it may be a missed beat" if short else KINDS["no_beats"].name
        start_s, end_s = float(record.rr_start_s[gap]), float(record.rr_end_s[gap])
        evidence = "waveform" if seen[gap] else "intervals" if likely else None
        pauses.append(Finding("pause", start_s, end_s, doubt=doubt, evidence=evidence))
    if record.waveform:
        unended = spans.subtract(record.waveform.open_pauses, search.dismissed)
        # A beat that a reviewer has added there ends the pause.
        empty = (
            np.diff(np.searchsorted(record.beat_times_s, unended + np.array([0.1, 0])))[:, 0] == 0
        )
        pauses += [
            Finding("pause", start_s, end_s, doubt="no beat is seen to end it", evidence="waveform")
            for start_s, end_s in unended[empty & (np.diff(unended)[:, 0] >= PAUSE_S)].tolist()
        ]
    return pauses


def _heart_likely_paused(rr_s: Floats, gaps: Ints) -> Bools:
    """For each gap, whether the intervals around it speak for a true pause.

    Missed beats leave the rate as it was, and make intervals that are whole multiples of the usual
    one. A heart that pauses is slow before or after, or throughout. The limits were chosen on the
    gaps in the beats of nsr2db, chf2db and ltafdb, and on the pauses of mitdb 232.
    """
    if len(rr_s) < 3:
        return np.zeros(len(gaps), dtype=bool)
    steps = np.arange(1, _NEIGHBOURS + 1)
    padded_s = np.pad(rr_s, _NEIGHBOURS, "reflect")
    before_s, after_s = (padded_s[gaps[:, None] + _NEIGHBOURS + side * steps] for side in (-1, 1))
    gap_s, last_s, next_s = rr_s[gaps], before_s[:, 0], after_s[:, 0]
    earlier_s, usual_s = np.median(before_s, axis=1), np.median(np.c_[before_s, after_s], axis=1)

    def no_multiple(interval_s: Floats, of_s: Floats) -> Bools:
        return np.asarray(np.abs(interval_s / of_s - np.rint(interval_s / of_s)) > 0.25)

    def slowed(interval_s: Floats, times: float) -> Bools:
        slow = (interval_s >= 1.1) & (interval_s < PAUSE_S) & (interval_s > times * earlier_s)
        return np.asarray(slow & no_multiple(interval_s, earlier_s))

    slows_into_it = slowed(last_s, 1.3) & (before_s[:, 1] > 1.15 * earlier_s)
    recovers_slowly = slowed(next_s, 1.45)
    ends_a_fast_rhythm = after_s[:, :4].min(axis=1) > np.maximum(1.4 * earlier_s, 0.75)
    # Slow AF, in which such a gap is only the longest of many uneven intervals.
    uneven = no_multiple(np.array([last_s, next_s]), usual_s).any(axis=0)
    uneven &= (usual_s >= 0.9) & (usual_s < PAUSE_S) & (gap_s <= 4.5 * usual_s)
    # An escape rhythm, in which every interval is as long as a pause.
    nearest_s = np.c_[before_s[:, :2], after_s[:, :2]]
    steady = (np.abs(nearest_s / gap_s[:, None] - 1) < 0.15).sum(axis=1) >= 3
    return np.asarray(slows_into_it | recovers_slowly | ends_a_fast_rhythm | uneven | steady)


def _long_intervals(record: Record) -> tuple[Bools, Bools]:
    """Tell which long intervals nothing else explains, and which the signal shows as pauses."""
    long = record.rr_readable & (record.rr_s >= PAUSE_S)
    seen = np.zeros(len(long), dtype=bool)
    if waveform := record.waveform:
        start_s, end_s = record.rr_start_s[long], record.rr_end_s[long]
        seen[long] = spans.overlap_s(waveform.pauses, start_s, end_s) > 0.9 * (end_s - start_s)
        unknown = spans.merge(
            waveform.silences, waveform.lost, waveform.unmarked, waveform.calibration
        )
        long[long] = spans.overlap_s(unknown, start_s, end_s) < 0.5 * (end_s - start_s)
    if record.remarks:
        vouched, denied = (
            spans.overlap_s(record.remarked(key), record.rr_start_s, record.rr_end_s)
            > 0.9 * record.rr_s
            for key in ("pause", "no_pause")
        )
        return long & ~denied, seen | vouched
    return long, seen


@finds("lost")
def _lost_signal(search: Search) -> list[Finding]:
    record = search.record
    dropouts = record.beat_times_s[record.breaks[:, None] + np.arange(2)]
    no_samples = record.waveform.lost if record.waveform else ()
    return _unread(search, "lost", spans.merge(dropouts, no_samples, record.remarked("lost")))


@finds("no_beats")
def _no_beats(search: Search) -> list[Finding]:
    """A stretch has evidence if a signal showed it to be still, or if it follows fibrillation."""
    record, remarked = search.record, search.record.remarked("no_beats")
    long, seen = _long_intervals(record)
    bare = record.spans_of(long & ~seen & (record.rr_s > _LONGEST_UNSEEN_PAUSE_S))
    # After fibrillation the heart may stand still, which is no interval between two beats.
    around = record.spans_of(spans.overlap_s(record.vf, record.rr_start_s, record.rr_end_s) > 0)
    after_vf = spans.subtract(around, spans.merge(record.vf, record.unreadable))
    still = spans.merge(
        after_vf[np.diff(after_vf)[:, 0] >= LONG_PAUSE_S],
        record.waveform.silences if record.waveform else (),
        # An export gives so short a stretch this kind only if its signal was still.
        remarked[np.diff(remarked)[:, 0] <= _LONGEST_UNSEEN_PAUSE_S],
        spans.intersect(remarked, record.remarked("silence")),
    )
    rows = spans.subtract(spans.merge(bare, remarked, still), search.dismissed)
    return [
        replace(gap, evidence="waveform") if spans.overlap_s(still, gap.start_s, gap.end_s) else gap
        for gap in _unread(search, "no_beats", rows, "lost")
    ]


@finds("calibration")
def _calibration(search: Search) -> list[Finding]:
    record = search.record
    shown = record.waveform.calibration if record.waveform else ()
    if not len(rows := spans.merge(shown, record.remarked("calibration"))):
        return []
    return _unread(search, "calibration", rows, "lost", "no_beats")


@finds("noise")
def _noise(search: Search) -> list[Finding]:
    rows = spans.subtract(search.record.unreadable, search.record.remarked("unmarked"))
    return _unread(search, "noise", rows, "lost", "no_beats", "calibration")


@finds("unmarked")
def _unmarked_beats(search: Search) -> list[Finding]:
    record = search.record
    shown = record.waveform.unmarked if record.waveform else ()
    if not len(rows := spans.merge(shown, record.remarked("unmarked"))):
        return []
    rows = spans.subtract(rows, record.spans_of(record.rr_s < PAUSE_S))
    return _unread(search, "unmarked", rows, "lost", "no_beats", "noise")


def _unread(search: Search, kind: str, rows: Spans, *prevailing: str) -> list[Finding]:
    """Unread time has one reason: these rows, less fibrillation and the ``prevailing`` kinds."""
    rows = spans.subtract(rows, search.time_of("vf", *prevailing))
    return [Finding(kind, start, end) for start, end in rows.tolist() if end - start > 0.01]
