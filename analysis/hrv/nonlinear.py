"""Entropy (Richman and Moorman 2000; by scale, Costa et al. 2002) and DFA (Peng et al. 1995)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress, no_progress

DFA_RANGES = {"alpha1": (4, 16), "alpha2": (16, 64)}
ENTROPY_SCALES = range(1, 21)

_MIN_BOXES = 4
_MIN_TEMPLATES = 50
_MAX_TEMPLATES = 200_000
_BLOCK = 2048
_SAME_MS = 1e-7
"""A difference of exactly the tolerance must count, whatever its last binary digit."""


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """The residual size of the summed series, for each box size of which four boxes fit."""

    box_beats: Ints
    size_ms: Floats

    def line(self, smallest: int, largest: int) -> tuple[float, float]:
        """Slope and intercept of ln size against ln box size."""
        used = (self.box_beats >= smallest) & (self.box_beats <= largest)
        slope, intercept = np.polyfit(np.log(self.box_beats[used]), np.log(self.size_ms[used]), 1)
        return float(slope), float(intercept)

    def exponent(self, smallest: int, largest: int) -> float | str:
        """The slope over these box sizes, or why there is none."""
        if largest not in self.box_beats:
            return f"needs {_MIN_BOXES} unbroken runs of {largest} intervals"
        if self.size_ms.min() < 1e-6:
            return "the intervals do not vary"
        return self.line(smallest, largest)[0]


def fluctuation(pieces_ms: Sequence[Floats], largest: int = DFA_RANGES["alpha2"][1]) -> Fluctuation:
    """First-order DFA with boxes that do not overlap, and never span two pieces."""
    profiles = [np.cumsum(piece - piece.mean()) for piece in pieces_ms]
    sizes = {}
    for n in range(DFA_RANGES["alpha1"][0], largest + 1):
        boxes = np.concatenate([profile[: len(profile) // n * n] for profile in profiles])
        if len(boxes) >= _MIN_BOXES * n:
            boxes = boxes.reshape(-1, n)
            lines = _straight_lines(n)
            sizes[n] = math.sqrt(np.mean((boxes - boxes @ lines @ lines.T) ** 2))
    return Fluctuation(np.array(list(sizes), dtype=np.int64), np.array(list(sizes.values())))


@cache
def _straight_lines(n: int) -> Floats:
    return np.asarray(np.linalg.qr(np.vander(np.arange(n), 2))[0])


def coarse_entropy(pieces_ms: Sequence[Floats], scale: int, tolerance_ms: float) -> float | str:
    """Sample entropy of the means of ``scale`` intervals. No template spans two pieces."""
    means = [p[: len(p) // scale * scale].reshape(-1, scale).mean(axis=1) for p in pieces_ms]
    piece = np.repeat(np.arange(len(means)), [len(own) for own in means])
    if len(piece) < _MIN_TEMPLATES + 2:
        return f"needs {(_MIN_TEMPLATES + 2) * scale:,} unbroken intervals"
    return sample_entropy(np.concatenate(means), piece[1:] == piece[:-1], tolerance_ms)


def sample_entropy(
    rr_ms: Floats, successive: Bools, tolerance_ms: float, progress: Progress = no_progress
) -> float | str:
    """Sample entropy with m = 2, from triples of successive intervals; or why there is none."""
    triples = sliding_window_view(rr_ms, 3)[successive[:-1] & successive[1:]]
    if len(triples) < _MIN_TEMPLATES:
        return f"needs {_MIN_TEMPLATES} triples of successive sinus intervals"
    if np.ptp(triples) < 1e-6:
        return "the intervals do not vary"
    # The work grows with the square of the count, so past two days an even sample is taken.
    triples = triples[:: math.ceil(len(triples) / _MAX_TEMPLATES)]
    of_two, of_three = _count_matches(triples, tolerance_ms + _SAME_MS, progress)
    return math.log(of_two / of_three) if of_three else "no two triples of intervals are alike"


def _count_matches(triples: Floats, tolerance: float, progress: Progress) -> tuple[int, int]:
    """The ordered pairs of different triples that match in their first two places, and in all.

    A day has a billion matches. As sets of bits they are counted ten times faster than by a tree.
    """
    triples = triples[np.argsort(triples[:, 0])]
    of_two = of_three = -len(triples)
    for done in range(0, len(triples), _BLOCK):
        progress(done / len(triples), "Sample entropy")
        block = triples[done : done + _BLOCK]
        reach = block[[0, -1], 0] + 1.001 * np.array([-tolerance, tolerance])
        near = triples[slice(*np.searchsorted(triples[:, 0], reach))]
        first, second, third = (_within(block[:, k], near[:, k], tolerance) for k in range(3))
        first &= second
        of_two += int(np.bitwise_count(first).sum())
        of_three += int(np.bitwise_count(first & third).sum())
    return of_two, of_three


def _within(values: Floats, centres: Floats, tolerance: float) -> NDArray[np.uint64]:
    """For each centre a row of bits, one for each value, set if it is within the tolerance."""
    order = np.argsort(values)
    # Row k of this table has the bits of the k smallest values.
    smallest = np.zeros((len(values) + 1, _BLOCK // 64), dtype=np.uint64)
    smallest[np.arange(1, len(values) + 1), order // 64] = 1 << (order % 64).astype(np.uint64)
    np.bitwise_or.accumulate(smallest, out=smallest)
    bits = smallest[np.searchsorted(values[order], centres + tolerance, side="right")]
    bits ^= smallest[np.searchsorted(values[order], centres - tolerance)]
    return bits
