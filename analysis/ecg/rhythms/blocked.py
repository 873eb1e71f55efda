"""P waves that are not conducted: single ones, and whole stretches of complete block.

The network marks some T waves, U waves and artefacts as P waves. So one counts as blocked only if
it keeps the rhythm of its neighbours and has their shape. The limits were chosen on svdb and on the
training parts of nsrdb, mitdb, qtdb and cinc2015, which hold few cases of block.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from analysis.ecg.conduction import CONDUCTED_WITHIN_S, SINUS_CYCLE_S, p_lags_s
from analysis.ecg.signal import Ecg
from analysis.ecg.types import Types
from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.spans import Spans

# A P wave is on time if its distance from the one before is this share of the usual distance.
# The one after a QRS complex comes a little early in block; a premature one comes earlier still.
_ON_TIME = (0.83, 1.22)
_P_WAVE_S = np.arange(-0.02, 0.15, 0.005)
# A blocked P wave correlates this well with its neighbours, and has this share of their size.
_ALIKE, _LEAST_SIZE = 0.6, 0.5
# Where its QRS complex would be, no lead may be this steep beside that of the beat before.
_MISSED_QRS = 0.5
# A lead has a say if that beat is this many times as steep as the lead usually is.
_CLEAR_QRS = 8.0
# A P wave that starts this soon after a beat's peak can be lost in its QRS complex or T wave.
_HIDDEN_WITHIN_S = 0.45
# It is inferred only if the gap in the P waves is two cycles to within this share, the beat before
# it came this long after its P wave, and the next beat's PR interval is this much shorter.
_TWO_CYCLES, _LONG_LAG_S, _RECOVERY_S = 0.1, 0.28, 0.04
# A premature atrial beat with a long PR interval can look the same once, so the pattern must come
# this many times within this time.
_REPEATS, _REPEATED_WITHIN_S = 3, 60.0
# Complete block is judged over this many intervals, each at least this long and this even.
_ESCAPE_INTERVALS, _ESCAPE_S, _ESCAPE_SPREAD = 4, 1.0, 0.1


def blocked_p_waves(
    ecg: Ecg, leads: Sequence[int], p_waves_s: Floats, beats_s: Floats, types: Types
) -> Floats:
    """The starts of those that are blocked between two beats."""
    if len(p_waves_s) < 5 or len(beats_s) < 2:
        return np.empty(0)
    cycles_s = np.diff(p_waves_s)
    following = np.searchsorted(beats_s, p_waves_s + CONDUCTED_WITHIN_S[0])
    between = (following > 0) & (following < len(beats_s))
    between[[0, -1]] = False
    places = np.flatnonzero(between)
    wait_s = beats_s[following[places]] - p_waves_s[places]
    places = places[(wait_s > CONDUCTED_WITHIN_S[1]) | (following[places] == following[places + 1])]

    usual_s = np.median(sliding_window_view(np.pad(cycles_s, 4, "reflect"), 8)[places], axis=1)
    ratios = np.array([cycles_s[places - 1], cycles_s[places]]) / usual_s
    kept = ((ratios > _ON_TIME[0]) & (ratios < _ON_TIME[1])).all(axis=0)
    kept &= (ratios[0] > _ON_TIME[0] * ratios[1]) & (usual_s > SINUS_CYCLE_S[0])
    kept &= usual_s < SINUS_CYCLE_S[1]
    # After an ectopic beat the next P wave meets tissue that has not yet recovered.
    before, after = following[places] - 1, following[places]
    kept &= np.isin(types[before], ("N", "S")) & (p_waves_s[places] > beats_s[before] + 0.1)
    kept &= beats_s[after] - beats_s[before] > 1.4 * usual_s
    return np.array(
        [
            p_waves_s[place]
            for place, beat in zip(places[kept], before[kept], strict=True)
            if _looks_blocked(ecg, leads, p_waves_s[place - 1 : place + 2], beats_s[beat])
        ]
    )


def hidden_p_waves(p_waves_s: Floats, beats_s: Floats, types: Types) -> Floats:
    """Infer the blocked P waves of Wenckebach block that a QRS complex or a T wave hides.

    The PR interval grows over two beats and is short again after a gap of two P wave cycles. The
    time that is returned is the middle of that gap.
    """
    if len(beats_s) < 3 or len(p_waves_s) < 3:
        return np.empty(0)
    lags_s = np.minimum(p_lags_s(p_waves_s, beats_s), 10.0)
    conducted = (lags_s < CONDUCTED_WITHIN_S[1]) & np.isin(types, ("N", "S"))
    hopeful = conducted[:-2] & conducted[1:-1] & conducted[2:]
    hopeful &= lags_s[1:-1] - lags_s[2:] > _RECOVERY_S
    threes = np.flatnonzero(hopeful)[:, None] + np.arange(3)
    lag_before_s, lag_s, _ = lags_s[threes].T
    before_s, own_s, after_s = (beats_s - lags_s)[threes].T
    cycle_s, middle_s = own_s - before_s, (own_s + after_s) / 2
    kept = (cycle_s > SINUS_CYCLE_S[0]) & (cycle_s < SINUS_CYCLE_S[1])
    kept &= np.abs(middle_s - own_s - cycle_s) < _TWO_CYCLES * cycle_s
    kept &= lag_s > np.maximum(lag_before_s, _LONG_LAG_S)
    kept &= middle_s - beats_s[threes[:, 1]] < _HIDDEN_WITHIN_S
    found_s = middle_s[kept]
    first, past = np.searchsorted(
        found_s, [found_s - _REPEATED_WITHIN_S, found_s + _REPEATED_WITHIN_S]
    )
    return np.asarray(found_s[past - first >= _REPEATS])


def _looks_blocked(ecg: Ecg, leads: Sequence[int], three_s: Floats, beat_s: float) -> bool:
    """Whether the middle of three P waves is like the others, and has no small QRS complex."""
    shapes = []
    for lead in leads:
        times_s, values = ecg.read(lead, min(three_s[0], beat_s) - 0.1, three_s[2] + 0.2)
        if len(values) < 10 or not np.isfinite(values).all() or not np.ptp(values):
            continue
        at_s = np.arange(times_s[0], times_s[-1], 0.005)
        smooth = np.convolve(np.interp(at_s, times_s, values), np.hanning(7), "same")
        slopes = np.abs(smooth[4:] - smooth[:-4])
        steepest = slopes[np.abs(at_s[2:-2] - beat_s) < 0.08].max(initial=1e-12)
        lag_s = at_s[2:-2] - three_s[1]
        awaited = (lag_s > 0.14) & (lag_s < min(0.4, three_s[2] - three_s[1]))
        if steepest < _CLEAR_QRS * np.median(slopes):
            continue
        if slopes[awaited].max(initial=0) > _MISSED_QRS * steepest:
            return False
        rows = signal.detrend(np.interp(three_s[:, None] + _P_WAVE_S, at_s, smooth))
        shapes.append(rows / steepest)
    if not shapes:
        return False
    before, own, after = np.concatenate(shapes, axis=1)
    others = (before + after) / 2
    size, usual_size = np.linalg.norm(own), np.linalg.norm(others)
    return bool(own @ others > _ALIKE * size * usual_size and size > _LEAST_SIZE * usual_size)


def dissociated(p_waves_s: Floats, beats_s: Floats, usable: Bools) -> Spans:
    """Find complete block: slow, even beats that take no notice of faster, even P waves.

    ``usable`` says which intervals between the beats may count.
    """
    rr_s = np.diff(beats_s)
    if len(rr_s) < _ESCAPE_INTERVALS:
        return spans.no_spans()
    rows_s = sliding_window_view(np.where(usable, rr_s, 0), _ESCAPE_INTERVALS)
    firsts = np.flatnonzero(rows_s.min(axis=1) >= _ESCAPE_S)
    firsts = firsts[np.ptp(rows_s[firsts], axis=1) < _ESCAPE_SPREAD * rows_s[firsts].mean(axis=1)]
    ends_s = beats_s[firsts[:, None] + np.array([0, _ESCAPE_INTERVALS])]
    edges = np.searchsorted(p_waves_s, ends_s)
    # The distance from the last P wave changes from each beat to the next, by more than 40 ms.
    lags_s = np.minimum(p_lags_s(p_waves_s, beats_s), 10.0)
    changes = sliding_window_view(np.abs(np.diff(lags_s)) > 0.04, _ESCAPE_INTERVALS)[firsts]
    hopeful = (np.diff(edges)[:, 0] > _ESCAPE_INTERVALS) & (changes.sum(axis=1) >= 3)
    return spans.merge(
        [
            (start_s, end_s)
            for (start_s, end_s), (first, past) in zip(ends_s[hopeful], edges[hopeful], strict=True)
            if _even_and_faster(p_waves_s[first:past], (end_s - start_s) / _ESCAPE_INTERVALS)
        ]
    )


def _even_and_faster(p_waves_s: Floats, rr_s: float) -> bool:
    """Whether the P waves are regular and faster than the beats.

    One P wave at a time may be hidden in a QRS complex or a T wave.
    """
    cycles_s = np.diff(p_waves_s)
    cycle_s = float(np.median(cycles_s[cycles_s < 1.4 * cycles_s.min()]))
    multiples = np.clip(np.rint(cycles_s / cycle_s), 1, 2)
    even = np.abs(cycles_s / multiples / cycle_s - 1).max() < 0.12
    return bool(even and np.sum(multiples == 1) >= 2 and SINUS_CYCLE_S[0] < cycle_s < rr_s / 1.25)
