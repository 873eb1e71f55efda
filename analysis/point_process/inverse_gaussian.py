"""Local maximum likelihood for inverse-Gaussian intervals, for many windows at once.

An interval y with mean m and shape s has the log-density ln(s) / 2 - s (y - m)² / (2 m² y), up
to a constant. The weighted sum of (y - m)² / (m² y) is called the deviance here. The best
coefficients minimise it whatever s is, and the best s is then the summed weight over it.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.support.arrays import Floats

# With the open interval this many deviations short of its mean, it says nothing yet.
SILENT_DEVIATIONS = 6.0

_SHORTEST_MEAN_S = 0.1
_MAX_STEPS = 50


@dataclass(frozen=True, eq=False)
class WindowFits:
    """The fit to each window's complete intervals.

    Attributes:
        mean_s: The mean that it predicts for the open interval; NaN if there is no fit.
        weight, deviance: Their sums over the window.
        leeway: To move that mean by d raises the least possible deviance by d² / leeway.
    """

    mean_s: Floats
    weight: Floats
    deviance: Floats
    leeway: Floats


def fit_complete(
    x: Floats, y: Floats, weights: Floats, x_open: Floats, offset: Floats, offset_open: Floats
) -> tuple[WindowFits, Floats]:
    """Newton's method on (windows, rows, regressors); also gives each window's coefficients.

    Each mean is its offset plus the weighted sum of its regressors.
    """
    across = x.transpose(0, 2, 1)
    # The ridge is far below any real variability. It keeps a paced window solvable.
    ridge = 1e-11 * np.eye(x.shape[2])
    coefficients, mean = np.zeros((len(x), x.shape[2], 1)), y
    # The first step is weighted least squares, since each mean starts at its own interval.
    residual = y - offset
    for _ in range(_MAX_STEPS):
        scaled = weights / (mean * mean * mean)
        curvature = scaled * np.maximum(3 * y / mean - 2, 0.5)
        hessian = (across * curvature[:, None, :]) @ x + ridge
        sides = np.concatenate([across @ (scaled * residual)[..., None], x_open[..., None]], axis=2)
        solved = np.linalg.solve(hessian, sides)
        coefficients += solved[..., :1]
        previous, mean = mean, np.maximum(offset + (x @ coefficients)[..., 0], _SHORTEST_MEAN_S)
        residual = y - mean
        # Newton's error is about the square of its last step.
        settled = (np.abs(mean - previous) * (weights > 0)).max(axis=1) < 1e-3
        if settled.all():
            break
    mean_s = offset_open + (x_open * coefficients[..., 0]).sum(axis=1)
    fits = WindowFits(
        mean_s=np.where(settled & (mean_s > _SHORTEST_MEAN_S), mean_s, np.nan),
        weight=weights.sum(axis=1),
        deviance=(weights * residual**2 / (mean * mean * y)).sum(axis=1),
        leeway=(x_open * solved[..., 1]).sum(axis=1),
    )
    return fits, coefficients[..., 0]


def fit_censored(fits: WindowFits, open_s: Floats) -> tuple[Floats, Floats]:
    """Mean and shape, given also that the open interval has lasted ``open_s`` without a beat.

    That fact bears on the coefficients only through the one mean, so two unknowns are left.
    """
    mean_s, shape_s = fits.mean_s.copy(), fits.weight / fits.deviance
    rows = np.flatnonzero(open_s > first_informative_s(mean_s, shape_s))
    for _ in range(_MAX_STEPS):
        if not len(rows):
            break
        mean, shape, waited = mean_s[rows], shape_s[rows], open_s[rows]
        start, leeway = fits.mean_s[rows], fits.leeway[rows]
        root = np.sqrt(shape / waited)
        lateness = root * (waited / mean - 1)
        near, far = _mills_ratio(lateness), _mills_ratio(lateness + 2 * root)
        # The slopes of ln survival against the mean and against ln shape.
        by_mean = 2 * shape / mean**2 * far / (near - far)
        by_shape = root / (near - far) - mean * by_mean
        # A Newton step for the mean, with a normal law's curvature; an EM step for the shape.
        bend = np.clip((1 / near - lateness) / near, 0.0, 1.0) / mean**3
        step = (by_mean / shape - (mean - start) / leeway) / (1 / leeway + bend)
        deviance = fits.deviance[rows] + (mean + step - start) ** 2 / leeway
        expected = np.maximum((1 - 2 * by_shape) / shape - 2 * step * by_mean / shape, 0.0)
        mean_s[rows] = mean + step
        shape_s[rows] = (fits.weight[rows] + 1) / (deviance + expected)
        rows = rows[(np.abs(step) > 1e-7) | (np.abs(shape_s[rows] / shape - 1) > 1e-5)]
    return mean_s, shape_s


def first_informative_s(mean_s: Floats, shape_s: Floats) -> Floats:
    """The time after a beat before which the next one has no chance to speak of."""
    half = SILENT_DEVIATIONS / 2 * np.sqrt(mean_s / shape_s)
    return np.asarray(mean_s * (np.sqrt(half * half + 1) - half) ** 2)


def log_survival(waited_s: Floats, mean_s: Floats, shape_s: Floats) -> Floats:
    """ln P(interval > waited_s)."""
    from scipy.special import log_ndtr

    root = np.sqrt(shape_s / waited_s)
    lateness = root * (waited_s / mean_s - 1)
    mirrored = _mills_ratio(lateness + 2 * root) / _mills_ratio(lateness)
    return np.asarray(log_ndtr(-lateness) + np.log1p(-mirrored))


def _mills_ratio(z: Floats) -> Floats:
    """The normal law's upper tail over its density, which neither overflows nor vanishes."""
    from scipy.special import erfcx

    return np.asarray(math.sqrt(math.pi / 2) * erfcx(np.maximum(z, -30.0) / math.sqrt(2)))
