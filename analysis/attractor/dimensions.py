"""Generalised dimensions D_q, from generalised correlation sums.

C_q(r) is the mean of order q - 1, over the points, of the probability of another point within r.
It grows as r to the power D_q. docs/methods/attractor.md gives the method and its accuracy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.attractor.embedding import decay_lag
from analysis.attractor.neighbours import Neighbours, allow_for_edges, count_neighbours
from analysis.errors import InputError
from analysis.support.arrays import Floats

MIN_POINTS = 200
MAX_ORDER = 50
_N_CENTRES = 2500

# The scaling range. Radii are in units of the set's size.
_FEWEST_NEIGHBOURS, _FEWEST_ON_A_GRID = 6, 40
_LONELY_SHARE = 0.02
_LATEST_START, _LARGEST_RADIUS = 0.1, 0.3
_GROWTH = 32
_COARSE_RADII = (0.2, 0.8)
_OCTAVE = 4
"""Radii in one octave, which is the narrowest range."""


@dataclass(frozen=True, eq=False)
class CorrelationSums:
    """ln C_q(r), one row for each q and one column for each radius, and its slopes.

    ``first`` and ``last`` index the radii that bound the scaling range. ``ln_c`` is NaN where
    the points are too few for that order.
    """

    q: Floats
    radii: Floats
    ln_c: Floats
    first: int
    last: int

    @property
    def scaling_range(self) -> tuple[float, float]:
        """The smallest and largest radius of the fit, in the points' units."""
        return float(self.radii[self.first]), float(self.radii[self.last])

    @property
    def d_q(self) -> Floats:
        """The least-squares slope of ln C_q against ln r over the scaling range."""
        return self.slopes(self.first, self.last)

    def slopes(self, first: int, last: int) -> Floats:
        """The slope for each q between two radii, both included."""
        ln_r = np.log(self.radii[first : last + 1])
        ln_r -= ln_r.mean()
        return self.ln_c[:, first : last + 1] @ ln_r / (ln_r @ ln_r)


def generalized_dimensions(points: ArrayLike, q: ArrayLike) -> Floats:
    """Estimate the generalised (Rényi) dimensions of a set of points.

    The scaling range is found from the points, and is the same for every order. If the rows
    follow a trajectory, each point's neighbours in time are left out. Nothing is random.

    Parameters
    ----------
    points : array_like of shape (n, m) or (n,)
        Some thousands are needed.
    q : array_like
        The orders, from -50 to 50. D_0 is the capacity dimension, D_1 the information dimension
        and D_2 the correlation dimension.

    Returns
    -------
    ndarray
        One dimension for each order, or NaN where the order is too high for so few points.
        Negative orders rest on the sparsest regions, and come out too low.

    Raises
    ------
    InputError
        If the points are too few, are not finite, or show no range of scales.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> square = np.random.default_rng(0).random((5000, 2))
    >>> fractalbeat.generalized_dimensions(square, [2]).round(1).tolist()
    [2.0]
    """
    try:
        rows, orders = np.array(points, dtype=float), np.array(q, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError("points and q must be arrays of numbers") from error
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or len(rows) < MIN_POINTS or rows.shape[1] == 0:
        raise InputError(
            f"points has shape {rows.shape}; give at least {MIN_POINTS} points, one in each row"
        )
    if not np.isfinite(rows).all():
        raise InputError("points holds NaN or infinity; leave those rows out")
    if orders.ndim != 1 or not (np.abs(orders) <= MAX_ORDER).all():
        raise InputError(f"q must be a list of orders from -{MAX_ORDER} to {MAX_ORDER}")
    if not np.ptp(rows, axis=0).any():
        return np.zeros(len(orders))
    rows /= np.abs(rows).max()
    neighbours = allow_for_edges(count_neighbours(rows, time_window(rows), _N_CENTRES), rows)
    return correlation_sums(neighbours, orders, scaling_range(neighbours)).d_q


def time_window(points: Floats) -> int:
    """How many rows apart two points must be to count as separate visits (Theiler's window).

    It is twice the slowest coordinate's correlation time. Rows that never come back to where
    they were, such as sorted points, are no trajectory and need no window.
    """
    lag = max(decay_lag(axis) for axis in points.T if np.ptp(axis) > 0)
    return 2 * lag if 1 < lag <= len(points) // 25 else 0


def correlation_sums(
    neighbours: Neighbours, q: Floats, scaling: tuple[int, int], margin_octaves: int = 0
) -> CorrelationSums:
    """The sums over the scaling range, and over a margin on each side of it.

    A count n estimates a probability without bias, but its power does not. So the power q - 1
    gives way to n! / (n + 1 - q)!, and the logarithm to the digamma function of n + 1.
    """
    from scipy.special import digamma, gammaln

    first, last = scaling
    kept = slice(max(first - margin_octaves * _OCTAVE, 0), last + margin_octaves * _OCTAVE + 1)
    radii = neighbours.radii[kept] * neighbours.size
    counts, ln_exposure = neighbours.counts[:, kept], np.log(neighbours.exposure[:, kept])
    n = np.arange(counts.max() + 1.0)
    ln_factorial = gammaln(n + 1)
    ln_c = np.empty((len(q), len(radii)))
    for row, order in enumerate(q):
        if abs(order - 1) < 1e-6:
            ln_c[row] = neighbours.weights @ (digamma(n + 1)[counts] - ln_exposure)
            continue
        ln_power = ln_factorial - gammaln(np.maximum(n + 2 - order, 0))
        terms = ln_power[counts] - (order - 1) * ln_exposure
        largest = terms.max(axis=0)
        largest[np.isinf(largest)] = np.nan
        ln_c[row] = (largest + np.log(neighbours.weights @ np.exp(terms - largest))) / (order - 1)
    return CorrelationSums(q, radii, ln_c, first - kept.start, last - kept.start)


def scaling_range(neighbours: Neighbours, scaling: str = "fine") -> tuple[int, int]:
    """The indices of the first and last radius to fit.

    The "fine" range holds the smallest radii at which the set is well sampled. It starts where a
    typical ball holds six points and hardly any is empty. It ends when the balls hold 32 times
    as many, or before they feel the shape of the whole set. The "coarse" range looks at that
    shape, and the "wide" one spans both.
    """
    radii, weights = neighbours.radii, neighbours.weights
    # Copies of the centre, as in rounded data, tell nothing about smaller scales.
    copies = neighbours.counts[:, :1]
    typical = 1 / (weights @ ((copies + 1) / (neighbours.counts + 1)))
    lonely = typical * (weights @ (neighbours.counts == copies))
    # The correction for small counts assumes random points. Those of a grid need large counts.
    mean = weights @ neighbours.counts
    regular = weights @ np.square(neighbours.counts - mean) < mean / 2

    def first_radius(holds: ArrayLike) -> int:
        return int(np.argmax(np.append(holds, True)))

    first = max(
        first_radius(typical >= np.where(regular, _FEWEST_ON_A_GRID, _FEWEST_NEIGHBOURS)),
        first_radius((lonely <= _LONELY_SHARE) | (radii >= _LATEST_START)),
    )
    if scaling == "coarse":
        first = max(first, first_radius(radii >= _COARSE_RADII[0]))
    if first + _OCTAVE >= len(radii):
        raise InputError("the points show no range of scales; give more points that differ")
    if scaling == "fine":
        last = first_radius((typical >= _GROWTH * typical[first]) | (radii >= _LARGEST_RADIUS))
    else:
        last = first_radius(radii >= _COARSE_RADII[1])
    return first, max(last, first + _OCTAVE)
