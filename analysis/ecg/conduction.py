"""How the P waves of an ECG relate to its beats, and the median beat on which they are measured."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.ecg.types import Types
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.spans import Spans

SINUS_CYCLE_S = (0.42, 1.7)
"""P waves this far apart can be a sinus rhythm. It is no block if faster ones are not conducted."""

CONDUCTED_WITHIN_S = (0.09, 0.62)
"""A beat's peak comes this long after the start of the P wave that it is conducted from."""

MEDIAN_BEAT_HZ = 250
MEDIAN_BEAT_S = (-0.5, 0.8)
"""A median beat has this many samples a second, over this time around its peak."""

SURELY_STEADY_P = 0.75
"""Where this share of the beats follows a steady P wave, the rhythm is taken for sinus. Chosen on
svdb and the training parts of cinc2017, chapman and ludb."""

MARKS = {"p_start": "P start", "qrs_start": "QRS start", "qrs_end": "QRS end", "t_end": "T end"}
"""The marks of a median beat in order of time, each with its name."""

# In a steady rhythm a beat's distance from its P wave is within this of its neighbours' median.
_STEADY_LAG_S, _NEIGHBOURS = 0.025, 4
# P waves keep their own rhythm if successive intervals between them differ by less than this share.
_STEADY_CYCLE = 0.12
# A Wenckebach cycle of up to about five beats fits into this time.
_BEFORE_BLOCK_S = 4.0

SUDDEN_STEP = 0.12
"""A sinus rate does not change by this share within a few beats. Other rhythms start so."""


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """The median of conducted beats in one stretch of a record, and the edges of its waves.

    Attributes:
        start_s, end_s: The stretch, which is an hour or all of a shorter record.
        n_beats, rr_s: How many beats it is the median of, and the median interval before them.
        leads: The indices of the leads, with a row of ``traces`` for each, in its own unit.
        marks_s: The time of each of MARKS from the beat's peak; None where the wave is not clear.
        reviewed: Whether a reviewer has placed the marks.
    """

    start_s: float
    end_s: float
    n_beats: int
    rr_s: float
    leads: tuple[int, ...]
    traces: NDArray[np.float32]
    marks_s: tuple[float | None, ...]
    reviewed: bool = False


@dataclass(frozen=True, eq=False)
class Conduction:
    """What the P waves of an ECG show.

    Attributes:
        blocked_p_s: The start of each P wave that comes on time and is followed by no QRS complex.
        dissociated: Where P waves and slower beats each keep a steady rhythm of their own.
        median_beats: One for each hour that has enough conducted beats.
        leads: The indices of the leads that were read.
    """

    blocked_p_s: Floats
    dissociated: Spans
    median_beats: tuple[MedianBeat, ...]
    leads: tuple[int, ...]


def p_lags_s(p_waves_s: Floats, beats_s: Floats) -> Floats:
    """How long before each beat the last P wave started; infinite if none did."""
    last = np.searchsorted(p_waves_s, beats_s - CONDUCTED_WITHIN_S[0])
    return np.asarray(beats_s - np.r_[-np.inf, p_waves_s][last])


def follows_steady_p(p_waves_s: Floats, blocked_s: Floats, beats_s: Floats) -> Bools:
    """Which beats follow a P wave that keeps its distance from them, or keeps its own rhythm.

    What passes for a P wave in AF does neither. In Wenckebach block the distance grows and a hidden
    P wave breaks the rhythm, so any P wave counts shortly before one of ``blocked_s``.
    """
    if len(p_waves_s) < 3 or len(beats_s) < 3:
        return np.zeros(len(beats_s), dtype=bool)
    lags_s = np.minimum(p_lags_s(p_waves_s, beats_s), 10.0)
    # One neighbour at a time, since a week has a million beats.
    n_alike = np.zeros(len(lags_s), dtype=np.int8)
    for near_s in sliding_window_view(np.pad(lags_s, _NEIGHBOURS, "reflect"), len(lags_s)):
        n_alike += np.abs(near_s - lags_s) < _STEADY_LAG_S
    cycles_s = np.diff(p_waves_s)
    on_time = np.abs(np.diff(cycles_s)) < _STEADY_CYCLE * cycles_s[1:]
    on_time &= (cycles_s[1:] > SINUS_CYCLE_S[0]) & (cycles_s[1:] < SINUS_CYCLE_S[1])
    last = np.searchsorted(p_waves_s, beats_s - CONDUCTED_WITHIN_S[0])
    in_rhythm = np.r_[False, False, on_time, False][last]
    to_block_s = np.r_[blocked_s, np.inf][np.searchsorted(blocked_s, beats_s)] - beats_s
    steady = (n_alike > 3) | in_rhythm | (to_block_s < _BEFORE_BLOCK_S)
    return np.asarray((lags_s < CONDUCTED_WITHIN_S[1]) & steady)


def gradual_stretches(rr_s: Floats) -> tuple[Floats, Ints]:
    """The intervals without single ectopic ones, and for each how many steps in rate precede it."""
    from scipy.ndimage import median_filter  # Only a record with an ECG need load SciPy.

    smooth_s = median_filter(rr_s, 7, mode="nearest")
    around_s = np.pad(smooth_s, 2, "edge")
    return smooth_s, np.cumsum(np.abs(np.log(around_s[4:] / around_s[:-4])) > SUDDEN_STEP)


def without_gradual_runs(types: Types, beats_s: Floats, p_waves_s: Floats) -> Types:
    """A run of S beats is sinus rhythm that sped up, unless it starts suddenly or its P changes."""
    runs = spans.runs(types == "S")
    runs = runs[(np.diff(runs)[:, 0] > 1) & (runs[:, 0] > _NEIGHBOURS)]
    if not len(runs):
        return types
    rr_s, lags_s = (
        np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1]),
        p_lags_s(p_waves_s, beats_s),
    )
    stretch, types = gradual_stretches(rr_s)[1], types.copy()
    for first, past in runs:
        before, own = slice(first - _NEIGHBOURS, first), slice(first, min(first + 3, past))
        sudden = rr_s[own].min() < (1 - SUDDEN_STEP) * np.median(rr_s[before])
        usual_s, lag_s = (np.median(np.minimum(lags_s[each], 10)) for each in (before, own))
        changed = (
            max(usual_s, lag_s) < CONDUCTED_WITHIN_S[1] and abs(lag_s - usual_s) > _STEADY_LAG_S
        )
        # One beat of another type does not end a run that started suddenly.
        since_step = types[np.searchsorted(stretch, stretch[first]) : first]
        if not sudden and not changed and np.count_nonzero(since_step == "N") > _NEIGHBOURS:
            types[first:past] = "N"
    return types
