"""How many points lie within each radius of a sample of centres, without an n-by-n matrix."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.support.arrays import Floats, Ints

# The top bits of a float are its logarithm, roughly. Shifting the others out of a squared
# distance sorts it into four bins for each octave of distance, far faster than a search could.
_SHIFT = 51
_SMALLEST_SQUARE, _LARGEST_SQUARE = 2.0**-32, 2.0**4
_FIRST_BIN, _LAST_BIN = np.array([_SMALLEST_SQUARE, _LARGEST_SQUARE]).view(np.int64) >> _SHIFT
_RADII = np.sqrt((np.arange(_FIRST_BIN + 1, _LAST_BIN + 1) << _SHIFT).view(np.float64))
_EVEN_WITHIN = 0.15
_OFF_GRID = 1 / math.pi
"""Keeps the borders of cells away from round numbers, on which whole rows of points may lie."""
_BLOCK = 65_536
"""Distances held at once: few enough to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Counts of neighbours, one row for each centre and one column for each radius.

    Attributes:
        radii: In units of ``size``.
        size: The root-mean-square distance of the points from their mean.
        counts: The points nearer than the radius, without the centre and its neighbours in time.
        exposure: What turns each count into a probability: the points that could be counted.
        centres: Their rows among the points.
        weights: The share of the set for which each centre stands.
    """

    radii: Floats
    size: float
    counts: Ints
    exposure: Floats
    centres: Ints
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
    exposure = np.broadcast_to(len(points) - (stops - firsts)[:, None] + 0.0, counts.shape)
    return Neighbours(_RADII, size, counts.cumsum(axis=1), exposure, centres, weights)


def allow_for_edges(neighbours: Neighbours, points: Floats) -> Neighbours:
    """If the points fill their bounding box evenly, expose only the part of each ball inside it.

    A ball that reaches over the edge counts too few points, which would make a filled square
    look less than two-dimensional. Any other set is left as it is: its box is no edge.
    """
    from scipy.special import betainc

    # The share of a ball on the inner side of one face; the axes are taken as independent.
    depths = np.linspace(0, 1, 33)
    inside = 0.5 + 0.5 * betainc(0.5, (points.shape[1] + 1) / 2, depths**2)
    exposure, radii = neighbours.exposure, neighbours.radii * neighbours.size
    for axis in points.T:
        at = axis[neighbours.centres]
        to_face = np.minimum(at - axis.min(), axis.max() - at)
        exposure = exposure * np.interp(to_face[:, None] / radii, depths, inside)

    column = np.searchsorted(neighbours.radii, 0.5)
    density = neighbours.counts[:, column] / exposure[:, column]
    even = density.std() < _EVEN_WITHIN * density.mean()
    return replace(neighbours, exposure=exposure) if even else neighbours


def _choose_centres(points: Floats, n_centres: int) -> tuple[Ints, Floats]:
    """Rows spread evenly through the set, and their weights.

    Sparse regions decide the low orders q but hold few points, so they get more than their
    share of centres, each with less weight. Nothing is random.
    """
    if len(points) <= n_centres:
        return np.arange(len(points)), np.full(len(points), 1 / len(points))
    cells_across = 2 ** (7 / points.shape[1])
    cells = np.floor(points * cells_across + _OFF_GRID)
    # A matrix product may round equal rows differently, and would split a cell in two.
    cells = (cells * np.sqrt(np.arange(points.shape[1]) + np.pi)).sum(axis=1)
    _, cell, occupancy = np.unique(cells, return_inverse=True, return_counts=True)
    share = 0.7 / len(points) + 0.3 / (len(occupancy) * occupancy[cell])

    order = _along_a_curve(points)
    chance = np.minimum(n_centres * share[order], 1)
    chosen = np.diff(np.floor(chance.cumsum() + 0.5), prepend=0) > 0
    weights = 1 / chance[chosen]
    return order[chosen], weights / weights.sum()


def _along_a_curve(points: Floats) -> Ints:
    """The rows in the order of Morton's space-filling curve, those of one cell in order of time.

    A k-d tree would not do: it splits the widest axis first, the axes of an embedding are equally
    wide, and so rounding would decide the whole order.
    """
    axes = points[:, :62] - points[:, :62].min(axis=0)
    bits = min(62 // axes.shape[1], 16)
    cells = (axes * ((2**bits - 1) / max(axes.max(), 1e-300)) + _OFF_GRID).astype(np.int64)
    places = np.zeros(len(points), dtype=np.int64)
    for bit in reversed(range(bits)):
        for axis in cells.T:
            places = (places << 1) | ((axis >> bit) & 1)
    return np.argsort(places, kind="stable")
