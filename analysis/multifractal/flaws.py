"""What no multifractal spectrum can do, though an estimate of one often does.

h(q) is the slope of a concave function, so it falls as q grows; and no part of a series has a
dimension above 1. A run of equal values spoils an estimate too, though that may not show in it.
"""

import numpy as np

from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints

# Less than this would not show in any figure or table.
_TOLERANCE = 1e-3
_WORDS = (None, "folds back", "passes D = 1", "folds back and passes D = 1")
# A run of 12 equal values fills a leader of level 2, and moves the steady w_D by over 30 % in two
# windows of five. One of 8 still does so in one of eight, but a coarse clock makes many such runs,
# so it counts only where under a tenth of the other steps are zero.
_HELD_RUN, _SHORT_HELD_RUN, _RARE_TIES = 12, 8, 0.1
# Intervals that are differences of beat times differ by rounding error of this relative size.
_SAME_VALUE = 1e-8


def describe_flaws(q: Floats, h: Floats, d: Floats) -> tuple[str | None, ...]:
    """For each row of ``h`` and ``d``, why it cannot be a spectrum; None if it can, or is NaN."""
    kinds = _folds(q, h).any(axis=1) + 2 * (d > 1 + _TOLERANCE).any(axis=1)
    return tuple(_WORDS[kind] for kind in np.ravel(kinds).tolist())


def describe_flaw(q: Floats, h: Floats, d: Floats) -> str | None:
    """Say in words why one estimate is not a spectrum, or give None if it is one."""
    return describe_flaws(q, h[None], d[None])[0]


def held_runs(x: Floats, starts: Ints, lengths: Ints) -> Ints:
    """In each window, the length of the longest run of equal values if it spoils a width, or 0."""
    held = np.zeros(len(starts), dtype=np.int64)
    tied = np.abs(np.diff(x)) <= _SAME_VALUE * np.abs(x[1:])
    begins_run = tied  # Whether the shortest run that can count begins at each value.
    for _ in range(_SHORT_HELD_RUN - 2):
        begins_run = begins_run[1:] & begins_run[:-1]
    if not begins_run.any():
        return held
    runs = spans.runs(begins_run) + np.array([0, _SHORT_HELD_RUN - 1])
    ends = starts + lengths
    firsts, pasts = np.searchsorted(runs[:, 1], starts, "right"), np.searchsorted(runs[:, 0], ends)
    for row in np.flatnonzero(pasts > firsts):
        longest = np.diff(runs[firsts[row] : pasts[row]].clip(starts[row], ends[row])).max()
        other_ties = np.count_nonzero(tied[starts[row] : ends[row] - 1]) - (longest - 1)
        if longest >= (_SHORT_HELD_RUN if other_ties < _RARE_TIES * lengths[row] else _HELD_RUN):
            held[row] = longest
    return held


def describe_held_run(n_held: int) -> str | None:
    """The flaw of an estimate that has no other, from what ``held_runs`` gave."""
    return f"holds a run of {n_held} equal values" if n_held else None


def valid_ranges(q: Floats, h: Floats, d: Floats) -> Ints:
    """For each row, the most moments in a row over which it is a spectrum.

    They are given as the first and the last place among the sorted moments. A range that holds
    the apex, at q = 0, goes before any other. With under three moments in it, both places are -1.
    """
    order = np.argsort(q, kind="stable")
    q, h, d = q[order], h[:, order], d[:, order]
    fewest = min(3, len(q))
    ranges, best = np.full((len(h), 2), -1), np.zeros(len(h))
    for first in range(len(q) - fewest + 1):
        risen = h[:, first:] - np.minimum.accumulate(h[:, first:], axis=1)
        valid = (risen <= _TOLERANCE) & (d[:, first:] <= 1 + _TOLERANCE)
        count = np.logical_and.accumulate(valid, axis=1).sum(axis=1)
        last = first + count - 1
        merit = (count + len(q) * ((q[first] <= 0) & (q[last] >= 0))) * (count >= fewest)
        # Of two alike the later is taken, since positive moments are the steadier.
        better = (merit > 0) & (merit >= best)
        ranges[better, 0], ranges[better, 1], best[better] = first, last[better], merit[better]
    return ranges


def split_at_flaws(q: Floats, h: Floats, d: Floats) -> tuple[Floats, Floats]:
    """One spectrum's steps inside its valid range and outside it, as rows of h and D for a line.

    A row of NaN parts the steps that do not meet.
    """
    order = np.argsort(q, kind="stable")
    points = np.column_stack([h, d])[order]
    first, last = valid_ranges(q, h[None], d[None])[0]
    broken = (np.arange(len(q) - 1) < first) | (np.arange(len(q) - 1) >= last)
    gap = np.full((1, 2), np.nan)
    sound, impossible = (
        np.vstack([gap[:0], *(np.vstack([points[a : b + 1], gap]) for a, b in spans.runs(steps))])
        for steps in (~broken, broken)
    )
    return sound, impossible


def _folds(q: Floats, h: Floats) -> Bools:
    """For each step from one q to the next larger, whether h rises, and stands out by then."""
    h = h[:, np.argsort(q, kind="stable")]
    risen = h - np.minimum.accumulate(h, axis=1)
    return np.asarray((np.diff(h, axis=1) > 0) & (risen[:, 1:] > _TOLERANCE))
