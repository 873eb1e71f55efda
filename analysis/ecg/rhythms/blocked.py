"""P waves that are not conducted: single ones, and whole stretches of complete block.

The network marks some T waves, U waves and artefacts as P waves. So one counts as blocked only if
it keeps the rhythm of its neighbours and has their shape. The limits were chosen on svdb, cudb,
vfdb and the training parts of nsrdb, mitdb, qtdb, cinc2015 and cinc2017, which hold few cases of
block.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from analysis.ecg.conduction import CONDUCTED_WITHIN_S, SINUS_CYCLE_S, p_lags_s
from analysis.ecg.signal import Ecg
from analysis.ecg.types import Types
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.spans import Spans

# A P wave is on time if its distance from the one before is this share of the usual distance.
# The one after a QRS complex comes a little early in block; a premature one comes earlier still.
_ON_TIME = (0.83, 1.22)
# A beat has been dropped if the interval is this many P wave cycles long.
_DROPPED_CYCLES = (1.4, 2.2)
_STEP_S = 0.005
_P_WAVE_S = np.arange(-0.02, 0.15, _STEP_S)
# The network places the start of a lone P wave only roughly, so it is sought this far around.
_SHIFTS_S = np.arange(-0.09, 0.0901, _STEP_S)
# A P wave correlates this well with each neighbour, and its size is within this factor of theirs.
_ALIKE, _SAME_SIZE = 0.8, 2.0
# One that the network did not mark counts only this near one that it did. Alone, most are noise.
_NEAR_MARKED_S = 6.0
# Where its QRS complex would be, no lead may be this steep beside that of the beat before.
_MISSED_QRS = 0.5
# A lead has a say if that beat is this many times as steep as the lead usually is.
_CLEAR_QRS = 8.0
# A P wave that starts at these times after a beat's peak can be lost in its ST segment or T wave.
_HIDDEN_AT_S = np.arange(0.06, 0.45, _STEP_S)
# It is sought if that beat came this long after its own P wave, and the next beat's PR interval is
# this much shorter.
_LONG_LAG_S, _RECOVERY_S = 0.28, 0.04
# A premature atrial beat with a long PR interval can look the same once, so the pattern must come
# this many times within this time.
_REPEATS, _REPEATED_WITHIN_S = 3, 60.0
# Complete block is judged over this many intervals, each at least this long and this even.
_ESCAPE_INTERVALS, _ESCAPE_S, _ESCAPE_SPREAD = 4, 1.0, 0.1


class _Excerpt:
    """Some seconds of the leads that show a beat clearly, each scaled by that beat's slope."""

    def __init__(self, ecg: Ecg, leads: Sequence[int], around_s: Floats, beat_s: float) -> None:
        start_s, end_s = min(around_s[0], beat_s) - 0.2, around_s[-1] + 0.3
        self.times_s = np.arange(start_s, end_s, _STEP_S)
        self.leads: list[Floats] = []
        for lead in leads:
            times_s, values = ecg.read(lead, start_s, end_s)
            if len(values) < 10 or not np.isfinite(values).all() or not np.ptp(values):
                continue
            smooth = np.convolve(np.interp(self.times_s, times_s, values), np.hanning(7), "same")
            steepest = self._steepest(smooth, beat_s - 0.08, beat_s + 0.08)
            if steepest > _CLEAR_QRS * np.median(np.abs(smooth[4:] - smooth[:-4])):
                self.leads.append(smooth / steepest)

    def _steepest(self, values: Floats, start_s: float, end_s: float) -> float:
        within = (self.times_s[2:-2] > start_s) & (self.times_s[2:-2] < end_s)
        return float(np.abs(values[4:] - values[:-4])[within].max(initial=0))

    def has_complex(self, start_s: float, end_s: float) -> bool:
        """Whether some lead is steep enough in that time to hold a small QRS complex."""
        return any(self._steepest(lead, start_s, end_s) > _MISSED_QRS for lead in self.leads)

    def shapes(self, starts_s: Floats) -> Floats:
        """Cut out a P wave's length from each time, with the leads side by side in one row."""
        at_s = starts_s[:, None] + _P_WAVE_S
        return np.hstack([signal.detrend(np.interp(at_s, self.times_s, x)) for x in self.leads])

    def like_its_neighbours(self, three_s: Floats) -> float | None:
        """Give the start of the middle of three P waves, or None if it is unlike the other two."""
        if not self.leads:
            return None
        others, shifted = self.shapes(three_s[[0, 2]]), self.shapes(three_s[1] + _SHIFTS_S)
        usual_sizes, sizes = (np.linalg.norm(rows, axis=1) + 1e-30 for rows in (others, shifted))
        likeness = others @ shifted.T / np.outer(usual_sizes, sizes)
        likeness *= np.abs(np.log(sizes / usual_sizes.mean())) < np.log(_SAME_SIZE)
        if likeness.max(axis=1).min() < _ALIKE:
            return None
        return float(three_s[1] + _SHIFTS_S[likeness.argmax(axis=1)].mean())


def blocked_p_waves(
    ecg: Ecg, leads: Sequence[int], p_waves_s: Floats, beats_s: Floats, types: Types
) -> Floats:
    """The starts of those that are blocked between two beats."""
    if len(p_waves_s) < 5 or len(beats_s) < 2:
        return np.empty(0)
    p_waves_s, marked = _with_awaited(p_waves_s)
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
    kept &= beats_s[after] - beats_s[before] > _DROPPED_CYCLES[0] * usual_s

    def confirmed(places: Ints) -> Floats:
        found_s = []
        for place in places:
            three_s = p_waves_s[place - 1 : place + 2]
            excerpt = _Excerpt(ecg, leads, three_s, beats_s[following[place] - 1])
            if not excerpt.has_complex(three_s[1] + 0.14, min(three_s[1] + 0.4, three_s[2])):
                found_s.append(excerpt.like_its_neighbours(three_s))
        return np.array([start_s for start_s in found_s if start_s is not None])

    seen_s = confirmed(places[kept & marked[places]])
    near = spans.merge(seen_s[:, None] + np.array([-_NEAR_MARKED_S, _NEAR_MARKED_S]))
    awaited = places[kept & ~marked[places] & spans.contains(near, p_waves_s[places])]
    return np.sort(np.r_[seen_s, confirmed(awaited)])


def _with_awaited(p_waves_s: Floats) -> tuple[Floats, Bools]:
    """Add a time in the middle of each gap of two cycles, and tell which times were marked."""
    cycles_s = np.diff(p_waves_s)
    usual_s = ndimage.percentile_filter(cycles_s, 40, size=9, mode="mirror")
    gaps = np.flatnonzero(
        (cycles_s > 2 * _ON_TIME[0] * usual_s) & (cycles_s < _DROPPED_CYCLES[1] * usual_s)
    )
    times_s = np.insert(p_waves_s, gaps + 1, p_waves_s[gaps] + cycles_s[gaps] / 2)
    return times_s, np.insert(np.ones(len(p_waves_s), dtype=bool), gaps + 1, False)


def hidden_p_waves(
    ecg: Ecg, leads: Sequence[int], p_waves_s: Floats, beats_s: Floats, types: Types
) -> Floats:
    """Find the P waves that end a Wenckebach cycle, hidden in the last beat's ST segment or T wave.

    The PR interval grows over two beats, and is short again after a dropped beat. The hidden wave
    need not be on time, since an atrial echo often ends such a cycle. It is what remains of the
    last beat when either of its neighbours is subtracted.
    """
    if len(beats_s) < 3 or len(p_waves_s) < 3:
        return np.empty(0)
    lags_s = np.minimum(p_lags_s(p_waves_s, beats_s), 10.0)
    conducted = (lags_s < CONDUCTED_WITHIN_S[1]) & np.isin(types, ("N", "S"))
    hopeful = conducted[:-2] & conducted[1:-1] & conducted[2:]
    hopeful &= lags_s[1:-1] > np.maximum(lags_s[:-2], _LONG_LAG_S)
    recovered = -np.diff(lags_s, prepend=np.inf) > _RECOVERY_S
    cycles_s = np.diff(beats_s - lags_s, prepend=np.nan)
    # The last conducted P wave must be on time, unless the cycle before it was a gap itself.
    hopeful &= recovered[2:] & (recovered[:-2] | (cycles_s[1:-1] > _ON_TIME[0] * cycles_s[:-2]))
    threes = np.flatnonzero(hopeful)[:, None] + np.arange(3)
    cycle_s, gap_s = cycles_s[threes[:, 1:]].T
    kept = (cycle_s > SINUS_CYCLE_S[0]) & (cycle_s < SINUS_CYCLE_S[1])
    kept &= (gap_s > _DROPPED_CYCLES[0] * cycle_s) & (gap_s < _DROPPED_CYCLES[1] * cycle_s)
    hidden_s = (
        _hidden_in_middle_beat(ecg, leads, beats_s[three] - lags_s[three], beats_s[three])
        for three in threes[kept]
    )
    found_s = np.array([start_s for start_s in hidden_s if start_s is not None])
    first, past = np.searchsorted(
        found_s, [found_s - _REPEATED_WITHIN_S, found_s + _REPEATED_WITHIN_S]
    )
    return np.asarray(found_s[past - first >= _REPEATS])


def _hidden_in_middle_beat(
    ecg: Ecg, leads: Sequence[int], p_waves_s: Floats, beats_s: Floats
) -> float | None:
    """Give the start of a P wave that the middle of three beats hides, or None if it hides none."""
    excerpt = _Excerpt(ecg, leads, np.r_[p_waves_s[0], beats_s[2] + _HIDDEN_AT_S[-1]], beats_s[1])
    if not excerpt.leads:
        return None
    before, own, after = (excerpt.shapes(beat_s + _HIDDEN_AT_S) for beat_s in beats_s)
    sizes = np.linalg.norm([own - before, own - after], axis=2).min(axis=0)
    if sizes.max() < np.linalg.norm(excerpt.shapes(p_waves_s[2:])) / _SAME_SIZE:
        return None
    return float(beats_s[1] + _HIDDEN_AT_S[sizes.argmax()])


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
