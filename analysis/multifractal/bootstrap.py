"""Uncertainty of a leader analysis: a block bootstrap, and what white noise would give."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.multifractal.leaders import decompose
from analysis.multifractal.scaling import fit_lines, level_statistics, split_statistics
from analysis.multifractal.settings import LeaderSettings
from analysis.multifractal.spectrum import fit_series, fit_weights, fit_windows
from analysis.support.arrays import Floats, Ints

_BLOCK_VALUES = 250_000


@dataclass(frozen=True, eq=False)
class Intervals:
    """95 % percentile intervals. The first axis of each holds the lower and the upper end."""

    h: Floats
    D: Floats
    w_d: Floats
    c1: Floats
    c2: Floats
    c3: Floats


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


def bootstrap_intervals(x: Floats, settings: LeaderSettings, n_resamples: int = 300) -> Intervals:
    """Intervals for the spectrum of ``x``. They are seeded, so the same series gives the same."""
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
    h, d_minus_one, _, c = split_statistics(slopes)
    values = (h, d_minus_one + 1, np.ptp(h, axis=1), *c.T)
    return Intervals(*(np.percentile(value, [2.5, 97.5], axis=0) for value in values))


def noise_bands(lengths: Ints, j2: Ints, settings: LeaderSettings) -> Floats:
    """For each window, the 5th and 95th percentile of w_D for white noise; NaN where j2 is 0.

    The band depends mostly on the number of levels fitted, so windows with the same last level
    share the band of their median length.
    """
    bands = np.full((len(lengths), 2), np.nan)
    for level in np.unique(j2[j2 > 0]):
        own = j2 == level
        length = int(np.quantile(lengths[own], 0.5, method="lower"))
        bands[own] = white_noise_widths(length, settings)[::2]
    return bands


@lru_cache(maxsize=256)
def white_noise_widths(length: int, settings: LeaderSettings) -> tuple[float, float, float]:
    """The 5th, 50th and 95th percentile of w_D for simulated white noise of this length."""
    n_series = int(np.clip(400_000 // length, 100, 400))
    noise = np.random.default_rng(0).standard_normal(n_series * length)
    spectra = fit_windows(noise, np.arange(n_series) * length, np.full(n_series, length), settings)
    low, median, high = np.percentile(spectra.w_d, [5, 50, 95]).tolist()
    return low, median, high
