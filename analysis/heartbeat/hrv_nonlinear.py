"""Sample entropy (Richman and Moorman 2000) and detrended fluctuation (Peng et al. 1995)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Bools, Floats, Ints
from analysis.progress import Progress, no_progress, part_of

DFA_RANGES = {"alpha1": (4, 16), "alpha2": (16, 64)}
ENTROPY_TOLERANCE = 0.2

_MIN_BOXES = 4
_MIN_TEMPLATES = 50
_MAX_TEMPLATES = 200_000
_TEMPLATES_AT_ONCE = 20_000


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


def fluctuation(pieces_ms: Sequence[Floats]) -> Fluctuation:
    """First-order DFA with boxes that do not overlap, and never span two pieces."""
    profiles = [np.cumsum(piece - piece.mean()) for piece in pieces_ms]
    sizes = {}
    for n in range(DFA_RANGES["alpha1"][0], DFA_RANGES["alpha2"][1] + 1):
        boxes = np.concatenate([profile[: len(profile) // n * n] for profile in profiles])
        if len(boxes) >= _MIN_BOXES * n:
            boxes = boxes.reshape(-1, n)
            lines = np.linalg.qr(np.vander(np.arange(n), 2))[0]
            sizes[n] = math.sqrt(np.mean((boxes - boxes @ lines @ lines.T) ** 2))
    return Fluctuation(np.array(list(sizes), dtype=np.int64), np.array(list(sizes.values())))


def sample_entropy(
    rr_ms: Floats, successive: Bools, sdnn_ms: float, progress: Progress = no_progress
) -> float | str:
    """Sample entropy with m = 2, from triples of successive intervals; or why there is none."""
    triples = sliding_window_view(rr_ms, 3)[successive[:-1] & successive[1:]]
    if len(triples) < _MIN_TEMPLATES:
        return f"needs {_MIN_TEMPLATES} triples of successive sinus intervals"
    if sdnn_ms < 1e-6:
        return "the intervals do not vary"
    # Past two days the ratio of the counts is known to three figures from an even sample.
    triples = np.round(triples[:: math.ceil(len(triples) / _MAX_TEMPLATES)], 4)
    tolerance_ms = ENTROPY_TOLERANCE * sdnn_ms
    of_two = _count_matches(triples[:, :2], tolerance_ms, part_of(progress, 0.0, 0.3))
    of_three = _count_matches(triples, tolerance_ms, part_of(progress, 0.3, 1.0))
    return math.log(of_two / of_three) if of_three else "no two triples of intervals are alike"


def _count_matches(templates: Floats, tolerance: float, progress: Progress) -> float:
    """The ordered pairs of different templates that differ nowhere by more than the tolerance."""
    from scipy.spatial import KDTree

    # Intervals are timed on a clock, so many templates are equal and can be counted together.
    ordered = templates[np.lexsort(templates.T)]
    firsts = np.flatnonzero(np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)])
    distinct, repeats = ordered[firsts], np.diff(firsts, append=len(ordered))
    tree, weights, total = KDTree(distinct), repeats.astype(float), 0.0
    for done in range(0, len(distinct), _TEMPLATES_AT_ONCE):
        progress(done / len(distinct), "Sample entropy")
        part = slice(done, done + _TEMPLATES_AT_ONCE)
        total += KDTree(distinct[part]).count_neighbors(
            tree, tolerance, p=math.inf, weights=(weights[part], weights)
        )
    return total - len(templates)
