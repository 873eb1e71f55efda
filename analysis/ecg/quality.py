"""Tell noise from ECG. An irregular rhythm never counts as noise, or AF would be lost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.ecg.shapes import centres, cut_out, likenesses
from analysis.ecg.trace import Trace
from analysis.record import MAX_INTERVAL_S
from analysis.support.arrays import Bools, Floats, Ints

MIN_BEATS = 3
"""With fewer, nothing shows that they are beats."""

_QRS_REACH_S = 0.15
_NEIGHBOURS = 6
_VOTERS = 7
_PASS = 0.5
_MIN_RUN = 8
_STEADY_RATIO = 1.25
_PAUSE_S = 2.0
_HURRIED_S = 0.36
_ALIKE = 0.75


@dataclass(frozen=True, eq=False)
class Quality:
    """The verdict on a trace's complexes.

    Attributes:
        readable: Which intervals can be trusted.
        credible: The beats of those intervals, and the beats in the noise that look like them.
        merit: The count of readable intervals, each weighted by how clear it is.
    """

    readable: Bools
    credible: Bools
    merit: float


def judge_quality(trace: Trace, peaks: Ints) -> Quality:
    """Score each interval by three tests, from 0 to 1, and let neighbours vote."""
    likeness = likenesses(trace, peaks)
    gaps_s = np.diff(peaks) / trace.fs_hz
    over_floor, over_rival = _contrasts(trace, peaks)
    # Steady noise fails the first test, bursts of it the second, and a bad contact the third.
    stands_out = np.clip(_PASS + np.log2(over_floor / 2.8), 0, 1)
    repeats = _PASS + 3 * (_either(_local_likeness(likeness)) - 0.87)
    repeats += 0.3 * np.log2(np.minimum(over_rival, 4) / 2.2)
    natural = ~_either(
        _spikes_and_steps(trace, centres(trace, peaks)) | _erratic(trace.envelope[peaks])
    )
    clarity = np.clip(np.min([stands_out, repeats, natural], axis=0), 0, 1)

    # Noise does not keep time, so a steady pulse that stands out is the heart's, in any shape.
    steady = _steady(gaps_s) & (_vote(stands_out) >= _PASS)
    readable = _without_islands((_vote(clarity) >= _PASS) | steady)
    # A saturated amplifier looks like a pause, but seldom lies between two clean beats.
    doubtful = (clarity < _PASS) | _either(likeness.max(axis=1) < _ALIKE)
    readable &= gaps_s <= np.where(doubtful, _PAUSE_S, MAX_INTERVAL_S)
    readable &= np.diff(np.cumsum(trace.lost)[peaks]) == 0

    merit = (1 + clarity + 0.1 * np.log2(np.clip(over_rival, 1, 16)))[readable].sum()
    return Quality(readable, _credible(trace, peaks, likeness, readable), float(merit))


def _credible(trace: Trace, peaks: Ints, likeness: Floats, readable: Bools) -> Bools:
    credible = _either(np.r_[False, readable, False])
    n_alike = (likeness[:, credible] >= _ALIKE).sum(axis=1)
    familiar = np.flatnonzero(credible | (n_alike >= MIN_BEATS))
    # The waves of ventricular flutter look like wide beats, but come faster.
    gaps = np.diff(peaks[familiar], prepend=-np.inf, append=np.inf)
    credible[familiar[~_either(gaps < trace.samples(_HURRIED_S))]] = True
    return credible


def _either(values: NDArray[Any]) -> NDArray[Any]:
    """The larger of each two neighbours."""
    return np.maximum(values[1:], values[:-1])


def _vote(scores: Floats) -> Floats:
    return np.asarray(ndimage.uniform_filter1d(scores, _VOTERS, mode="reflect"))


def _without_islands(clear: Bools) -> Bools:
    """Noise looks clear for a few beats now and then, by chance."""
    if clear.all():
        return clear
    return np.asarray(ndimage.binary_opening(clear, np.ones(_MIN_RUN)))


def _steady(gaps_s: Floats) -> Bools:
    """Which intervals belong to a run in which all are of nearly one length."""
    width = _MIN_RUN + 1
    longest = ndimage.maximum_filter1d(gaps_s, width, mode="constant", cval=np.inf)
    centres = longest < _STEADY_RATIO * ndimage.minimum_filter1d(gaps_s, width)
    return np.asarray(ndimage.maximum_filter1d(centres, width))


def _contrasts(trace: Trace, peaks: Ints) -> tuple[Floats, Floats]:
    """Each interval's lower beat, over the median and over the highest envelope between the two."""
    heights, middles = trace.envelope[peaks], centres(trace, peaks)
    lower = np.minimum(heights[1:], heights[:-1])
    reach = np.minimum(trace.samples(_QRS_REACH_S), (np.diff(middles) - 1) // 2)
    firsts, pasts = middles[:-1] + reach, middles[1:] - reach
    floors = np.median(trace.envelope[np.linspace(firsts, pasts, 15, dtype=int)], axis=0)
    rivals = np.maximum.reduceat(trace.envelope, np.column_stack([firsts, pasts]).ravel())[::2]
    return lower / floors, lower / rivals


def _local_likeness(likeness: Floats) -> Floats:
    """The likeness that a third of each beat's neighbours reach, as they do even in trigeminy."""
    n = len(likeness)
    width = min(2 * _NEIGHBOURS + 1, n)
    columns = np.clip(np.arange(n) - _NEIGHBOURS, 0, n - width)[:, None] + np.arange(width)
    return np.sort(np.take_along_axis(likeness, columns, axis=1), axis=1)[:, -(width // 3)]


def _erratic(heights: Floats) -> Bools:
    """Where hardly a peak is as high as any of the three before it."""
    logs = np.log(heights)
    nearest = np.min([np.abs(logs - np.roll(logs, lag)) for lag in (1, 2, 3)], axis=0)
    return np.asarray(ndimage.median_filter(nearest, 61, mode="reflect") > 0.18)


def _spikes_and_steps(trace: Trace, peaks: Ints) -> Bools:
    """Which peaks are too thin for a complex, or never return to the baseline."""
    half, far = trace.samples(0.08), trace.samples(0.2)
    rows = cut_out(trace.raw, peaks, far, far)
    core = slice(far - half, far + half + 1)
    before, after = rows[:, : core.start], rows[:, core.stop :]
    jump = np.abs(np.median(after, axis=1) - np.median(before, axis=1))
    # The second difference stresses what is faster than a complex. Its level outside the complex
    # is taken off, so that hum does not count.
    rough = np.diff(rows, 2, axis=1, prepend=rows[:, :1], append=rows[:, -1:]) ** 2
    excess = rough[:, core].mean(axis=1) - np.delete(rough, core, axis=1).mean(axis=1)
    smooth = (cut_out(trace.shape, peaks, half, half) ** 2).mean(axis=1)
    return np.asarray((excess > 6 * smooth) | (jump > 0.75 * np.ptp(rows[:, core], axis=1)))
