"""What the shapes of the complexes tell: which of them recur, and exactly when each occurs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.ecg.trace import Trace
from analysis.support.arrays import Floats, Ints

_HALF_QRS_S = 0.08
_MAX_SHIFT_S = 0.06
_LIKE_TEMPLATE = 0.8


def cut_out(values: Floats, samples: Ints, before: int, after: int) -> Floats:
    """A row of values around each sample, with the end values repeated beyond the ends."""
    return values.take(samples[:, None] + np.arange(-before, after + 1), mode="clip")


def centres(trace: Trace, peaks: Ints) -> Ints:
    """The middle of each complex. The envelope of a wide one peaks on either of its flanks."""
    reach = trace.samples(0.14)
    rows = cut_out(trace.envelope, peaks, reach, reach)
    weights = np.maximum(rows - rows[:, [reach]] / 2, 0)
    offsets = np.rint(weights @ np.arange(-reach, reach + 1) / weights.sum(axis=1)).astype(int)
    limit = trace.samples(0.07)
    return np.asarray(np.clip(peaks + np.clip(offsets, -limit, limit), 0, len(trace.shape) - 1))


def likenesses(trace: Trace, peaks: Ints) -> Floats:
    """How alike each two complexes are in shape and size, from -1 to 1; the diagonal is -1."""
    peaks, reach = centres(trace, peaks), trace.samples(_MAX_SHIFT_S)
    around = cut_out(trace.shape, peaks, reach, reach)
    likeness = np.full((len(peaks), len(peaks)), -1.0)
    # Which deflection is the larger may change from beat to beat, so align on each in turn.
    for offsets in (around.argmax(axis=1), around.argmin(axis=1)):
        tops = np.clip(peaks + offsets - reach, 0, len(trace.shape) - 1)
        rows = _detrended(cut_out(trace.shape, tops, trace.samples(0.12), trace.samples(0.16)))
        products = rows @ rows.T
        halves = products.diagonal() / 2 + 1e-30
        np.maximum(likeness, products / (halves[:, None] + halves), out=likeness)
    np.fill_diagonal(likeness, -1)
    return likeness


def time_beats(trace: Trace, peaks: Ints, last_lag_s: float | None) -> tuple[Floats, float | None]:
    """The time of each R peak, to a fraction of a sample, and the lag to pass to the next call.

    Beats of the usual shape are aligned on their median, so that a complex with two deflections
    of like size is always timed on the same one. The lag is that deflection's distance from the
    complex's middle, by which the next stretch picks the same one again.
    """
    peaks = centres(trace, peaks)
    half, shift = trace.samples(_HALF_QRS_S), trace.samples(_MAX_SHIFT_S)
    wide = cut_out(trace.shape, peaks, half + shift, half + shift)
    shifted = sliding_window_view(wide, 2 * half + 1, axis=1)
    every, best = np.arange(len(peaks)), np.full(len(peaks), shift)
    for _ in range(2):
        template = np.median(shifted[every, best], axis=0)
        kernel = _detrended(template[None])[0]
        match = shifted @ kernel
        best = match.argmax(axis=1)
    norms = np.linalg.norm(_detrended(shifted[every, best]), axis=1) * np.linalg.norm(kernel)
    usual = match[every, best] > _LIKE_TEMPLATE * norms
    usual &= (best > 0) & (best < 2 * shift)
    # The flank of a large, wide complex can match as well.
    usual &= shifted[every, best].std(axis=1) < 2 * np.median(shifted[every, best].std(axis=1))

    lag = _main_deflection(template, None if last_lag_s is None else last_lag_s * trace.fs_hz)
    aligned = peaks + _vertex(match, best) - shift + lag
    times = np.where(usual, aligned, _extremes(trace, peaks))
    return np.clip(times, 0, len(trace.shape) - 1) / trace.fs_hz, lag / trace.fs_hz


def _extremes(trace: Trace, peaks: Ints) -> Ints:
    """The sample near each peak that lies furthest from the baseline."""
    reach = trace.samples(0.09)
    offsets = np.abs(cut_out(trace.shape, peaks, reach, reach)).argmax(axis=1) - reach
    return np.asarray(np.clip(peaks + offsets, 0, len(trace.shape) - 1))


def _main_deflection(template: Floats, last_lag: float | None) -> float:
    size, middle = np.abs(template), len(template) // 2
    tops = np.flatnonzero((size >= np.r_[0, size[:-1]]) & (size >= np.r_[size[1:], 0]))
    tops = tops[size[tops] >= 0.6 * size.max()]
    top = tops[0] if last_lag is None else tops[np.abs(tops - middle - last_lag).argmin()]
    return float(_vertex(size[None], np.array([top]))[0] - middle)


def _vertex(rows: Floats, tops: Ints) -> Floats:
    """Where the parabola through each row's top and its two neighbours peaks."""
    inner = np.clip(tops, 1, rows.shape[1] - 2)
    left, centre, right = (rows[np.arange(len(rows)), inner + step] for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * centre + right, -1e-30)
    return np.asarray(inner + np.clip((left - right) / (2 * bend), -1, 1))


def _detrended(rows: Floats) -> Floats:
    ramp = np.linspace(-1, 1, rows.shape[1])
    slopes = rows @ ramp / (ramp @ ramp)
    return np.asarray(rows - rows.mean(axis=1, keepdims=True) - slopes[:, None] * ramp)
