"""What no multifractal spectrum can do, though an estimate of one often does.

h(q) is the slope of a concave function, so it falls as q grows; and no part of a series has a
dimension above 1.
"""

import numpy as np

from analysis.support import spans
from analysis.support.arrays import Bools, Floats

# Less than this would not show in any figure or table.
_TOLERANCE = 1e-3
_WORDS = (None, "folds back", "passes D = 1", "folds back and passes D = 1")


def describe_flaws(q: Floats, h: Floats, d: Floats) -> tuple[str | None, ...]:
    """For each row of ``h`` and ``d``, why it cannot be a spectrum; None if it can, or is NaN."""
    kinds = _folds(q, h).any(axis=1) + 2 * (d > 1 + _TOLERANCE).any(axis=1)
    return tuple(_WORDS[kind] for kind in np.ravel(kinds).tolist())


def describe_flaw(q: Floats, h: Floats, d: Floats) -> str | None:
    """The same of one spectrum."""
    return describe_flaws(q, h[None], d[None])[0]


def split_at_flaws(q: Floats, h: Floats, d: Floats) -> tuple[Floats, Floats]:
    """One spectrum's sound steps and its impossible ones, each as rows of h and D for a line.

    A row of NaN parts the steps that do not meet.
    """
    order = np.argsort(q, kind="stable")
    points = np.column_stack([h, d])[order]
    above = points[:, 1] > 1 + _TOLERANCE
    broken = _folds(q, h[None])[0] | above[1:] | above[:-1]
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
