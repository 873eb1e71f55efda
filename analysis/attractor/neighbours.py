"""How many points lie within each radius of a sample of centres, without an n-by-n matrix."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints

# The top bits of a float are its logarithm, roughly. Shifting the others out of a squared
# distance sorts it into four bins for each octave of distance, far faster than a search could.
_SHIFT = 51
_SMALLEST_SQUARE, _LARGEST_SQUARE = 2.0**-32, 2.0**4
_FIRST_BIN, _LAST_BIN = np.array([_SMALLEST_SQUARE, _LARGEST_SQUARE]).view(np.int64) >> _SHIFT
_RADII = np.sqrt((np.arange(_FIRST_BIN + 1, _LAST_BIN + 1) << _SHIFT).view(np.float64))
_BLOCK = 65_536
"""Distances held at once: few enough to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Counts of neighbours, one row for each centre and one column for each radius.

    Attributes:
        radii: In units of ``size``.
        size: The root-mean-square distance of the points from their mean.
        counts: The points nearer than the radius, without the centre and its neighbours in time.
        exposure: What turns a count into a probability: the points that could have been counted,
            times the share of the ball that lies within the set's bounding box.
        weights: The share of the set for which each centre stands.
    """

    radii: Floats
    size: float
    counts: Ints
    exposure: Floats
    weights: Floats


def count_neighbours(points: Floats, window: int, n_centres: int) -> Neighbours:
    """Count by Euclidean distance, leaving out points up to ``window`` rows from the centre."""
    points = points - points.mean(axis=0)
    size = math.sqrt(np.square(points).sum(axis=1).mean())
    points /= size
    centres, weights = _choose_centres(points, n_centres)

    # |c - x|² as one matrix product.
    squares, ones = np.square(points).sum(axis=1), np.ones(len(points))
    left = np.column_stack([-2 * points, squares, ones])[centres]
    right = np.vstack([points.T, ones, squares])
    firsts, stops = np.maximum(centres - window, 0), np.minimum(centres + window + 1, len(points))

    counts = np.empty((len(centres), len(_RADII)), dtype=np.int64)
    rows = max(_BLOCK // len(points), 2)
    for start in range(0, len(centres), rows):
        block = left[start : start + rows] @ right
        np.clip(block, _SMALLEST_SQUARE, _LARGEST_SQUARE, out=block)
        bins = block.view(np.int64)
        bins >>= _SHIFT
        for index, row in enumerate(bins, start):
            row[firsts[index] : stops[index]] = _LAST_BIN
            counts[index] = np.bincount(row)[_FIRST_BIN:_LAST_BIN]
    exposure = (len(points) - (stops - firsts))[:, None] * _share_inside(points, centres)
    return Neighbours(_RADII, size, counts.cumsum(axis=1), exposure, weights)


def _share_inside(points: Floats, centres: Ints) -> Floats:
    """How much of each ball the bounding box holds, taking the nearer face on each axis in turn.

    A ball that reaches over the edge counts too few points, which would make a filled square
    look less than two-dimensional.
    """
    from scipy.special import betainc

    depths = np.linspace(0, 1, 33)
    kept = 0.5 + 0.5 * betainc(0.5, (points.shape[1] + 1) / 2, depths**2)
    share = np.ones((len(centres), len(_RADII)))
    for axis in points.T:
        to_face = np.minimum(axis[centres] - axis.min(), axis.max() - axis[centres])
        share *= np.interp(to_face[:, None] / _RADII, depths, kept)
    return share


def _choose_centres(points: Floats, n_centres: int) -> tuple[Ints, Floats]:
    """Rows spread evenly through the set, and their weights.

    Sparse regions decide the low orders q but hold few points, so they get more than their
    share of centres, each with less weight. Nothing is random.
    """
    from scipy.spatial import KDTree

    if len(points) <= n_centres:
        return np.arange(len(points)), np.full(len(points), 1 / len(points))
    cells_across = 2 ** (7 / points.shape[1])
    cells = np.floor(points * cells_across) @ np.sqrt(np.arange(points.shape[1]) + np.pi)
    _, cell, occupancy = np.unique(cells, return_inverse=True, return_counts=True)
    share = 0.7 / len(points) + 0.3 / (len(occupancy) * occupancy[cell])

    order = KDTree(points, leafsize=4, compact_nodes=False).indices
    chance = np.minimum(n_centres * share[order], 1)
    chosen = np.diff(np.floor(chance.cumsum() + 0.5), prepend=0) > 0
    weights = 1 / chance[chosen]
    return order[chosen], weights / weights.sum()
