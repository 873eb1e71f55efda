"""From a signal to points in a phase space."""

import numpy as np

from analysis.attractor.settings import MAX_DEGREE
from analysis.support.arrays import Floats


def detrend(signal: Floats, degree: int) -> Floats:
    """Subtract the least-squares polynomial. Chebyshev's basis keeps high degrees stable."""
    basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, len(signal)), degree)
    return signal - basis @ np.linalg.solve(basis.T @ basis, basis.T @ signal)


def trend_shares(signal: Floats) -> Floats:
    """For each degree up to MAX_DEGREE, the share of the signal's variance that its trend takes."""
    # Means of short blocks hold all that such a polynomial can follow.
    block = max(len(signal) // 2000, 1)
    means = signal[: len(signal) // block * block].reshape(-1, block).mean(axis=1)
    basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, len(means)), MAX_DEGREE)
    parts = np.linalg.qr(basis)[0].T @ (means - means.mean())
    return np.asarray(np.cumsum(parts**2) / (len(means) * signal.var()))


def sufficient_degree(shares: Floats) -> int | None:
    """The least degree after which the next five take under 1 % more; None if there is none."""
    level = np.flatnonzero(shares[5:] - shares[:-5] < 0.01)
    return int(level[0]) if len(level) else None


def to_unit_range(signal: Floats, rank: bool) -> Floats:
    """Scale to [0, 1]. With ``rank``, each value gives way to its rank, ties to their mean rank."""
    if rank:
        # Values that differ by rounding alone are ties.
        order = np.argsort(signal)
        value = np.empty_like(order)
        value[order] = np.r_[0, np.cumsum(np.diff(signal[order]) > 1e-9 * np.ptp(signal))]
        ties = np.bincount(value)
        signal = (ties.cumsum() - ties / 2)[value]
    return (signal - signal.min()) / np.ptp(signal)


def autocorrelation(signal: Floats) -> Floats:
    """The autocorrelation at lags 0 to n - 1, for a signal that is not constant."""
    padded = 1 << (2 * len(signal) - 1).bit_length()
    power = np.abs(np.fft.rfft(signal - signal.mean(), padded)) ** 2
    covariance = np.fft.irfft(power)[: len(signal)]
    return covariance / covariance[0]


def decay_lag(signal: Floats) -> int:
    """The first lag, in samples, at which the autocorrelation has fallen to 1/e."""
    return int(np.argmax(autocorrelation(signal) <= np.exp(-1)))


def embed(signal: Floats, dimension: int, delay: int) -> Floats:
    """Delay vectors, one in each row."""
    return np.lib.stride_tricks.sliding_window_view(signal, (dimension - 1) * delay + 1)[:, ::delay]


def principal_axes(points: Floats) -> Floats:
    """The points on their singular vectors, the widest first. For display only."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    # The sign of a singular vector is arbitrary; fixing it keeps the picture from flipping.
    return centred @ (axes * np.where(axes[:, :1] < 0, -1, 1)).T
