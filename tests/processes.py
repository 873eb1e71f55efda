"""Simulated processes whose scaling exponents are known."""

import numpy as np

from analysis.support.arrays import Floats


def fractional_brownian_motion(n: int, hurst: float, rng: np.random.Generator) -> Floats:
    """A monofractal path: c1 = hurst and c2 = 0."""
    return np.cumsum(_fractional_noise(n, hurst, rng))


def multifractal_random_walk(n: int, c1: float, c2: float, rng: np.random.Generator) -> Floats:
    """Fractional noise under a log-normal cascade, summed (Bacry, Delour and Muzy 2001)."""
    lags = np.arange(n + 1)
    covariance = -c2 * np.log(np.maximum(n / (lags + 1), 1))
    volatility = np.exp(_stationary_gaussian(covariance, rng) - covariance[0])
    return np.cumsum(_fractional_noise(n, c1 + c2, rng) * volatility)


def _fractional_noise(n: int, hurst: float, rng: np.random.Generator) -> Floats:
    powers = np.abs(np.arange(-1.0, n + 2)) ** (2 * hurst)
    return _stationary_gaussian(np.diff(powers, 2) / 2, rng)


def _stationary_gaussian(covariance: Floats, rng: np.random.Generator) -> Floats:
    """Circulant embedding of the covariance at lags 0 to n, which gives n values."""
    row = np.r_[covariance, covariance[-2:0:-1]]
    amplitudes = np.sqrt(np.maximum(np.fft.rfft(row).real, 0))
    coloured = np.fft.irfft(amplitudes * np.fft.rfft(rng.standard_normal(len(row))))
    return coloured[: len(covariance) - 1]
