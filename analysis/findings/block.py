"""The finder of second- and third-degree AV block."""

import numpy as np

from analysis.ecg.conduction import CONDUCTED_WITHIN_S, p_lags_s
from analysis.findings.finding import Finding
from analysis.findings.search import Search, finds
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Floats, Ints

# Blocked P waves, or stretches of complete block, are one finding if they are this close.
_BRIDGE_S = 12.0
# In Wenckebach block the PR interval is at least this much longer before the drop than after it.
_WENCKEBACH_S = 0.035
# Around a blocked P wave at least this share of the beats follows a steady one. In AF few do.
_AMONG_P_WAVES = 0.4


@finds("av_block")
def _av_block(search: Search) -> list[Finding]:
    record = search.record
    if not record.conduction:
        return []
    complete = spans.bridge(record.conduction.dissociated, _BRIDGE_S)
    complete = spans.subtract(complete, search.dismissed)
    found = [
        Finding("av_block", start, end, pattern="complete") for start, end in complete.tolist()
    ]
    blocked_s = blocked_p_waves(record)
    blocked_s = blocked_s[~spans.contains(complete, blocked_s)]
    beats_s = record.beat_times_s
    for own_s in np.split(blocked_s, np.flatnonzero(np.diff(blocked_s) > _BRIDGE_S) + 1):
        if len(own_s):
            first, last = np.searchsorted(beats_s, own_s[[0, -1]]) - np.array([1, 0])
            start_s, end_s = beats_s[[first, last]].tolist()
            found.append(Finding("av_block", start_s, end_s, pattern=_pattern(record, own_s)))
    return found


def blocked_p_waves(record: Record) -> Floats:
    """Give the blocked P waves that, after the review, lie in readable time with no beat."""
    if not record.conduction:
        return np.empty(0)
    blocked_s, beats_s = record.conduction.blocked_p_s, record.beat_times_s
    rows = np.c_[blocked_s, blocked_s + 0.4]
    first, past = np.searchsorted(beats_s, rows + np.array([CONDUCTED_WITHIN_S[0], 0])).T
    kept = (first == past) & (first > 0) & (first < len(beats_s))
    kept &= spans.overlap_s(spans.merge(record.unreadable, record.vf), *rows.T) == 0
    kept[kept] = (
        record.steady_p_share[np.searchsorted(record.rr_end_s, blocked_s[kept])] >= _AMONG_P_WAVES
    )
    return np.asarray(blocked_s[kept])


def _pattern(record: Record, blocked_s: Floats) -> str:
    """Name the patterns of block that these blocked P waves show.

    In 2:1 block no two conducted beats follow each other, so its type cannot be told.
    """
    after, n_blocked = np.unique(
        np.searchsorted(record.beat_times_s, blocked_s), return_counts=True
    )
    patterns = ["high-grade"] if (n_blocked > 1).any() else []
    after = after[n_blocked == 1]
    alternate = np.diff(after, prepend=-2) == 1
    if alternate.any():
        patterns.append("2:1")
    # The first drop of a stretch of 2:1 block tells as little as the others do.
    alone = after[~alternate & ~np.r_[alternate[1:], False]]
    if len(alone):
        longer_s = np.median(_pr_s(record, alone - 1) - _pr_s(record, alone))
        patterns.append("Wenckebach" if longer_s > _WENCKEBACH_S else "Mobitz II")
    return " and ".join(patterns)


def _pr_s(record: Record, beats: Ints) -> Floats:
    """Estimate the PR interval of those beats, taking each peak for the middle of its complex.

    A bundle branch often recovers during a dropped beat. The next peak then comes sooner, which
    would make Mobitz II block pass for Wenckebach.
    """
    waveform, beats_s = record.waveform, record.beat_times_s[beats]
    assert waveform
    width_s = np.interp(beats_s, waveform.qrs_s, np.nan_to_num(waveform.qrs_width_s, nan=0.1))
    return np.asarray(np.minimum(p_lags_s(waveform.p_waves_s, beats_s), 1) - width_s / 2)
