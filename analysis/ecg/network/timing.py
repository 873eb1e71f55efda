"""Beat times to a fraction of a sample, from how each complex lies against its neighbours'."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.ecg.network.readings import Readings
from analysis.ecg.network.trace import FS_HZ, Trace, cut_out
from analysis.support.arrays import Floats, Singles

_HALF, _SHIFT = 8, 3
_NEAR_S = 10.0
_ALIKE = 0.75


def running_mean(rows: Singles, weights: Singles, times_s: Floats, reach_s: float) -> Singles:
    """For each beat, the weighted mean of the rows of the beats within reach.

    ``rows`` is (leads, beats, values), and ``weights`` is (leads, beats).
    """
    first, past = (np.searchsorted(times_s, times_s + side * reach_s) for side in (-1, 1))
    terms = np.concatenate([rows * weights[..., None], weights[..., None]], axis=2)
    sums = np.zeros((len(rows), len(times_s) + 1, terms.shape[2]))
    np.cumsum(terms, axis=1, dtype=float, out=sums[:, 1:])
    within = (sums[:, past] - sums[:, first]).astype(np.float32)
    return within[..., :-1] / (within[..., -1:] + 1e-12)


def complexes(traces: Sequence[Trace], times_s: Floats, before: int, after: int) -> Singles:
    """The signal around each beat as (leads, beats, samples), relative to the beats' height."""
    at = (times_s - traces[0].start_s) * FS_HZ
    rows = [
        cut_out(t.values, at, before, after) / t.level.take(at.astype(int), mode="clip")[:, None]
        for t in traces
    ]
    return np.clip(rows, -6, 6)


def aligned(traces: Sequence[Trace], readings: Readings, times_s: Floats) -> Floats:
    """Move each beat to where it best matches the mean of its like within 10 s.

    The mean lies where those beats were placed on average. Leads peak at different times, so when
    one takes over from another, the difference is spread over many intervals.
    """
    frames, times_s = readings.frames(times_s), times_s.copy()
    trust = readings.trust(frames)
    wide = (trust * readings.ventricular[:, frames]).sum(axis=0) > 0
    for group in (wide, ~wide):
        if np.count_nonzero(group) > 1:
            for shift in (_shift_by_search, _shift_by_slope):
                times_s[group] += shift(traces, trust[:, group], times_s[group]) / FS_HZ
    return times_s


def _shift_by_search(traces: Sequence[Trace], trust: Singles, times_s: Floats) -> Floats:
    rows = complexes(traces, times_s, _HALF + _SHIFT, _HALF + _SHIFT)
    own = _centred(rows[..., _SHIFT:-_SHIFT])
    usual = running_mean(own, trust, times_s, _NEAR_S) * trust[..., None]
    match = np.einsum("lbsw,lbw->bs", sliding_window_view(rows, 2 * _HALF + 1, axis=2), usual)
    best = np.clip(match.argmax(axis=1), 1, 2 * _SHIFT - 1)
    left, top, right = (match[np.arange(len(best)), best + step] for step in (-1, 0, 1))
    vertex = np.clip((left - right) / (2 * np.minimum(left - 2 * top + right, -1e-20)), -1, 1)
    powers = np.einsum("lbw,lbw,lb->b", own, own, trust) * np.einsum(
        "lbw,lbw,lb->b", usual, usual, 1 / trust
    )
    return np.where(top > _ALIKE * np.sqrt(powers), best - _SHIFT + vertex, 0.0)


def _shift_by_slope(traces: Sequence[Trace], trust: Singles, times_s: Floats) -> Floats:
    """Refine the shifts by one step of least squares, which removes the parabola's bias."""
    own = _centred(complexes(traces, times_s, _HALF, _HALF))
    usual = running_mean(own, trust, times_s, _NEAR_S)
    slope = _centred(np.gradient(usual, axis=2))

    def product(first: Singles, second: Singles) -> Floats:
        return np.asarray(np.einsum("lbw,lbw,lb->b", first, second, trust), dtype=float) + 1e-20

    size = product(own, usual) / product(usual, usual)
    alike = product(own, usual) > _ALIKE * np.sqrt(product(own, own) * product(usual, usual))
    # Differences two samples apart understate the slope of a complex by about a third.
    shift = -0.7 * (product(own, slope) / size - product(usual, slope)) / product(slope, slope)
    return np.where(alike, np.clip(shift, -0.5, 0.5), 0.0) + _peak_lag(usual, trust, times_s)


def _peak_lag(usual: Singles, trust: Singles, times_s: Floats) -> Floats:
    """How far off the usual complex peaks. Of two like deflections it never jumps to the other."""
    lags = np.linspace(-3, 3, 25, dtype=np.float32)
    apart = np.arange(-_HALF, _HALF + 1, dtype=np.float32)[:, None] - lags
    heights = np.abs(usual @ (np.sinc(apart) * np.sinc(apart / _HALF / 2)))
    weights = (heights / (heights.max(axis=2, keepdims=True) + 1e-20)) ** 16 + 1e-20
    of_leads = weights @ lags / weights.sum(axis=2)
    lag = (of_leads * trust).sum(axis=0) / trust.sum(axis=0)
    return running_mean(lag[None, :, None], np.ones_like(lag)[None], times_s, _NEAR_S)[
        0, :, 0
    ].astype(float)


def _centred(rows: Singles) -> Singles:
    return np.asarray(rows - rows.mean(axis=2, keepdims=True))
