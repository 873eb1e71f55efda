"""Sets of time, held as (n, 2) arrays of sorted, disjoint [start_s, end_s) rows."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.support.arrays import Bools, Floats, Ints

Spans = Floats


def no_spans() -> Spans:
    """The empty set."""
    return np.empty((0, 2))


def merge(*sets: ArrayLike) -> Spans:
    """The union of rows given in any order. Rows that touch are joined; empty ones are dropped."""
    rows = np.concatenate([np.asarray(rows, dtype=float).reshape(-1, 2) for rows in sets])
    rows = rows[rows[:, 1] > rows[:, 0]]
    if not len(rows):
        return no_spans()
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    reach = np.maximum.accumulate(rows[:, 1])
    opens = np.r_[True, rows[1:, 0] > reach[:-1]]
    return np.column_stack([rows[opens, 0], reach[np.r_[opens[1:], True]]])


def _complement(spans: Spans) -> Spans:
    return np.r_[-np.inf, spans.ravel(), np.inf].reshape(-1, 2)


def subtract(spans: Spans, removed: Spans) -> Spans:
    """The time in ``spans`` that is not in ``removed``."""
    return merge(_complement(merge(_complement(spans), removed)))


def intersect(first: Spans, second: Spans) -> Spans:
    """The time that is in both sets."""
    return subtract(first, merge(_complement(second)))


def total_s(spans: Spans) -> float:
    """Add up the lengths of the spans, in seconds."""
    return float(np.sum(spans[:, 1] - spans[:, 0]))


def overlap_s(spans: Spans, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
    """How much of each [start_s, end_s) lies in the set."""
    start_s, end_s = np.asarray(start_s, dtype=float), np.asarray(end_s, dtype=float)
    if not len(spans):
        return np.zeros(np.broadcast(start_s, end_s).shape)
    passed = np.r_[0.0, np.cumsum(spans[:, 1] - spans[:, 0])]
    edges, covered = spans.ravel(), np.repeat(passed, 2)[1:-1]
    return np.asarray(np.interp(end_s, edges, covered) - np.interp(start_s, edges, covered))


def contains(spans: Spans, times_s: ArrayLike) -> Bools:
    """Whether each time lies in the set."""
    return np.asarray(np.searchsorted(spans.ravel(), times_s, side="right") % 2 == 1)


def runs(mask: Bools) -> Ints:
    """The [first, past the last) indices of each run of True, as (n, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def just_after(times_s: Floats) -> Floats:
    """Times to look up, so that one which lies on a border is inside whatever the rounding."""
    return times_s + 1e-7


def bridge(rows: Spans, shorter_than_s: float) -> Spans:
    """The set with its short breaks filled in."""
    breaks = np.column_stack([rows[:-1, 1], rows[1:, 0]])
    return merge(rows, breaks[breaks[:, 1] - breaks[:, 0] < shorter_than_s])
