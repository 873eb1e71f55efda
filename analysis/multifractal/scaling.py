"""Statistics of the leaders at each level, and their slopes across levels."""

import math

import numpy as np

from analysis.support.arrays import Bools, Floats, Ints

_SAFE_EXPONENT = 200


def level_statistics(leaders: Floats, counts: Ints, q: Floats) -> Floats:
    """The quantities whose slopes give the spectrum, for each row of one level.

    The columns are those that ``split_statistics`` names. A row with no leader, or with a
    leader of zero, is all NaN.
    """
    valid = np.arange(leaders.shape[1]) < counts[:, None]
    defined = (counts > 0) & ~(valid & (leaders <= 0)).any(axis=1)
    valid &= defined[:, None]
    logs = np.log(leaders, out=np.zeros(leaders.shape), where=valid)
    statistics = log_statistics(logs, valid, q)
    statistics[~defined] = np.nan
    return statistics


def log_statistics(logs: Floats, valid: Bools, q: Floats) -> Floats:
    """The same from the leaders' finite logarithms, of which only the valid ones count."""
    mask = valid.astype(float)
    n = np.maximum(np.einsum("ij->i", mask), 1)[:, None]
    mean = np.vecdot(logs, mask)[:, None] / n
    centred = logs - mean
    centred *= mask
    squares = centred * centred

    sums, peak = _power_sums(centred, mask, q)
    total = np.where(sums[..., 0] > 0, sums[..., 0], 1.0)
    tilt = sums[..., 1] / total
    log_moment = np.log(total / n) + peak

    return np.hstack(
        [
            tilt + mean,
            q * tilt - log_moment,
            log_moment + q * mean,
            mean,
            np.einsum("ij->i", squares)[:, None] / n,
            np.vecdot(squares, centred)[:, None] / n,
        ]
    )


def _power_sums(logs: Floats, mask: Floats, q: Floats) -> tuple[Floats, Floats]:
    """The sums of exp(q log - peak) and of that times the log, as (rows, q, 2); and the peaks."""
    lowest, highest = logs.min(axis=1, keepdims=True), logs.max(axis=1, keepdims=True)
    peak = np.maximum(highest * q, lowest * q)
    steps = np.diff(q)
    moderate = (highest - lowest).max() * np.abs(q).max(initial=0.0) < _SAFE_EXPONENT
    if len(q) > 2 and (steps == steps[0]).all() and moderate:
        # Evenly spaced moments take a product each, where the others take an exponential.
        powers, factor = q[0] * logs, steps[0] * logs
        np.exp(factor, out=factor)
        np.exp(powers, out=powers)
        powers *= mask
        sums = np.empty((len(logs), len(q), 2))
        for column in range(len(q)):
            if column:
                powers *= factor
            sums[:, column, 0] = np.vecdot(powers, mask)
            sums[:, column, 1] = np.vecdot(powers, logs)
        return sums, np.zeros_like(peak)
    # Each power is taken relative to the row's largest, so that no q can overflow.
    powers = q[:, None] * logs[:, None, :]
    powers -= peak[:, :, None]
    return np.exp(powers, out=powers) @ np.stack([mask, logs], axis=2), peak


def split_statistics(statistics: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Split the last axis into four parts. With R = leader**q / sum(leader**q), they are:

    sum(R ln leader), sum(R ln R) + ln n and ln mean(leader**q), each with a value for every q,
    and the cumulants C1, C2, C3 of ln leader. Their slopes are h, D - 1, zeta and c1, c2, c3.
    """
    n_q = (statistics.shape[-1] - 3) // 3
    for_h, for_d, for_zeta, cumulants = np.split(statistics, [n_q, 2 * n_q, 3 * n_q], axis=-1)
    return for_h, for_d, for_zeta, cumulants


def fit_lines(j: Ints, statistics: Floats, weights: Floats | Bools) -> tuple[Floats, Floats]:
    """Least-squares slopes and intercepts against j ln 2.

    ``statistics`` is (rows, levels, columns) and ``weights`` is (rows, levels), with zero for a
    level that is left out. Each row needs two levels.
    """
    share = weights / weights.sum(axis=1, keepdims=True)
    log_scale = j * math.log(2)
    centre = (share * log_scale).sum(axis=1, keepdims=True)
    lever = share * (log_scale - centre)
    lever /= (lever * log_scale).sum(axis=1, keepdims=True)
    used = np.where(share[:, :, None] > 0, statistics, 0.0)
    slopes = (lever[:, None, :] @ used)[:, 0]
    return slopes, (share[:, None, :] @ used)[:, 0] - slopes * centre
