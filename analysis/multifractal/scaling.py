"""Statistics of the leaders at each level, and their slopes across levels."""

import math

import numpy as np

from analysis.support.arrays import Bools, Floats, Ints


def level_statistics(leaders: Floats, counts: Ints, q: Floats) -> Floats:
    """The quantities whose slopes give the spectrum, for each row of one level.

    The columns are those that ``split_statistics`` names. A row with no leader, or with a
    leader of zero, is all NaN.
    """
    valid = np.arange(leaders.shape[1]) < counts[:, None]
    defined = (counts > 0) & ~(valid & (leaders <= 0)).any(axis=1)
    valid &= defined[:, None]
    n = np.maximum(counts, 1)[:, None]
    logs = np.log(leaders, out=np.zeros(leaders.shape), where=valid)
    mean = logs.sum(axis=1, keepdims=True) / n
    centred = (logs - mean) * valid
    squares = centred * centred

    # Each power is taken relative to the row's largest, so that no q can overflow.
    peak = np.maximum(
        centred.max(axis=1, keepdims=True) * q, centred.min(axis=1, keepdims=True) * q
    )
    powers = q[:, None] * centred[:, None, :]
    powers -= peak[:, :, None]
    sums = np.exp(powers, out=powers) @ np.stack([valid, centred], axis=2)
    total = np.where(defined[:, None], sums[..., 0], 1.0)
    tilt = sums[..., 1] / total
    log_moment = np.log(total / n) + peak

    statistics = np.hstack(
        [
            tilt + mean,
            q * tilt - log_moment,
            log_moment + q * mean,
            mean,
            squares.sum(axis=1, keepdims=True) / n,
            (squares * centred).sum(axis=1, keepdims=True) / n,
        ]
    )
    statistics[~defined] = np.nan
    return statistics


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
