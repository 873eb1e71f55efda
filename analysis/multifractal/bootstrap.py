"""Uncertainty of a leader analysis: a block bootstrap, and what white noise would give."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.multifractal.leaders import decompose
from analysis.multifractal.scaling import fit_lines, level_statistics, split_statistics
from analysis.multifractal.settings import Estimator, LeaderSettings, SteadySettings
from analysis.multifractal.spectrum import fit_series, fit_weights, fit_windows
from analysis.support.arrays import Floats, Ints

_BLOCK_VALUES = 250_000
_ORDER, _WARM_UP, _LONGEST_REDRAWN = 8, 100, 1500


def resample_statistics(
    leaders: Floats, q: Floats, n_resamples: int, rng: np.random.Generator, size: int | None = None
) -> Floats:
    """``level_statistics`` of circular block resamples of one level's leaders.

    Blocks keep neighbours together, since these share coefficients (Wendt, Abry and Jaffard
    2007). They are three leaders long at least, and grow with the cube root of the count.
    A resample holds ``size`` leaders, by default as many as there are.
    """
    n = len(leaders)
    size = size or n
    block = max(3, round(2 * n ** (1 / 3))) if n >= 24 else 3
    at_once = max(_BLOCK_VALUES // size, 1)
    parts = []
    for done in range(0, n_resamples, at_once):
        n_rows = min(at_once, n_resamples - done)
        firsts = rng.integers(n, size=(n_rows, -(-size // block), 1))
        picks = (firsts + np.arange(block)).reshape(n_rows, -1)[:, :size]
        parts.append(level_statistics(leaders.take(picks, mode="wrap"), np.full(n_rows, size), q))
    return np.concatenate(parts)


def exponent_intervals(x: Floats, settings: Estimator) -> Floats:
    """The lower and the upper ends of 95 % intervals for w_D, c1, c2 and c3, as (2, 4).

    They are seeded, so the same series gives the same.
    """
    if isinstance(settings, SteadySettings):
        return _from_redrawn_series(x, settings)
    return _from_redrawn_leaders(x, settings)


def _from_redrawn_series(x: Floats, settings: SteadySettings, n_resamples: int = 80) -> Floats:
    """Shift-invariant leaders overlap too far to be resampled, so the series itself is drawn anew:
    an autoregression, driven by blocks of its own residuals.
    """
    from scipy.signal import lfilter
    from scipy.special import stdtrit

    fit, centred = fit_series(x, settings), x - x.mean()
    history = sliding_window_view(centred[:-1], _ORDER)[:, ::-1]
    factors = np.linalg.lstsq(history, centred[_ORDER:])[0]
    growth = np.abs(np.roots(np.r_[1.0, -factors])).max(initial=1.0)
    factors /= growth ** np.arange(1, _ORDER + 1)
    residuals = centred[_ORDER:] - history @ factors

    size = min(len(x), _LONGEST_REDRAWN)
    block, length = max(16, size // 25), size + _WARM_UP
    firsts = np.random.default_rng(0).integers(
        len(residuals), size=(n_resamples, -(-length // block), 1)
    )
    picks = (firsts + np.arange(block)).reshape(n_resamples, -1)[:, :length]
    drawn = lfilter(
        [1.0], np.r_[1.0, -factors], (residuals - residuals.mean()).take(picks, mode="wrap")
    )
    starts = np.arange(n_resamples) * length + _WARM_UP
    redrawn = fit_windows(drawn.ravel(), starts, np.full(n_resamples, size), settings).exponents
    scatter = np.nanstd(redrawn, axis=0, ddof=1) * math.sqrt(size / len(x))
    # That scatter rests on the few stretches of the coarsest scale that the series holds.
    reach = stdtrit(max(len(x) / 3 / 2**fit.j2, 4.0), 0.975) * scatter
    ends = np.array([fit.w_d, fit.c1, fit.c2, fit.c3]) + np.array([[-1.0], [1.0]]) * reach
    ends[0, 0] = max(ends[0, 0], 0.0)
    return np.asarray(ends)


def _from_redrawn_leaders(x: Floats, settings: LeaderSettings, n_resamples: int = 300) -> Floats:
    fit = fit_series(x, settings)
    rng = np.random.default_rng(0)
    levels = decompose(x[None], np.array([len(x)]), settings.wavelet, settings.p, settings.gamma)
    statistics = [
        resample_statistics(level.leaders[0], fit.q, n_resamples, rng)
        for level in levels
        if fit.j1 <= level.j <= fit.j2
    ]
    used = slice(fit.j1 - 1, fit.j2)
    weights = fit_weights(fit.j[used], fit.n_leaders[None, used], settings)
    slopes, _ = fit_lines(fit.j[used], np.stack(statistics, axis=1), weights)
    h, _, _, c = split_statistics(slopes)
    return np.percentile(np.column_stack([np.ptp(h, axis=1), c]), [2.5, 97.5], axis=0)


def noise_bands(lengths: Ints, j2: Ints, settings: Estimator) -> Floats:
    """For each window, the 5th and 95th percentile of w_D for white noise; NaN where j2 is 0."""
    bands = np.full((len(lengths), 2), np.nan)
    for rows, length in noise_lengths(lengths, j2):
        bands[rows] = white_noise_widths(length, settings)[::2]
    return bands


def noise_lengths(lengths: Ints, j2: Ints) -> Iterator[tuple[Ints, int]]:
    """Groups of measured windows, each with the length of the noise that it is compared with.

    What noise gives depends mostly on the number of levels fitted, so windows with the same last
    level share their median length.
    """
    for level in np.unique(j2[j2 > 0]):
        rows = np.flatnonzero(j2 == level)
        yield rows, int(np.quantile(lengths[rows], 0.5, method="lower"))


def white_noise_widths(length: int, settings: Estimator) -> tuple[float, float, float]:
    """The 5th, 50th and 95th percentile of w_D for simulated white noise of this length."""
    widths = np.ptp(white_noise_h(length, settings), axis=1)
    low, median, high = np.percentile(widths, [5, 50, 95]).tolist()
    return low, median, high


@lru_cache(maxsize=256)
def white_noise_h(length: int, settings: Estimator) -> Floats:
    """h at each moment, for 100 to 400 simulated series of white noise."""
    n_series = int(np.clip(400_000 // length, 100, 400))
    noise = np.random.default_rng(0).standard_normal(n_series * length)
    return fit_windows(noise, np.arange(n_series) * length, np.full(n_series, length), settings).h
