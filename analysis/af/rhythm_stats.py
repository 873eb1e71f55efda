"""Spectra and widths compared between rhythms, as in the figures of Gadhoumi et al. 2018.

Only windows that one rhythm covers are compared.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.record import RHYTHMS
from analysis.windows import Windows

MIN_WINDOWS = 3
"""A rhythm with fewer windows is drawn, but not tested."""


@dataclass(frozen=True, eq=False)
class RhythmGroup:
    """The measured windows of one rhythm. ``h`` and ``D`` are their means at each q."""

    rhythm: str
    indices: Ints
    w_d: Floats
    h: Floats
    D: Floats


@dataclass(frozen=True)
class WidthTests:
    """One-way ANOVA across the rhythms, and Kruskal-Wallis for each pair, uncorrected."""

    anova_f: float | None
    anova_p: float | None
    pairs: tuple[tuple[str, str, float], ...]
    skipped: str | None = None


def group_by_rhythm(
    windows: Windows, rhythms: Sequence[str | None] | None = None
) -> tuple[RhythmGroup, ...]:
    """Group by the file's labels, or by ``rhythms``, which has a label for each window."""
    labels = np.array(windows.rhythm if rhythms is None else rhythms, dtype=object)
    w_d = windows.feature("w_d")
    groups = []
    for rhythm in RHYTHMS:
        rows = np.flatnonzero((labels == rhythm) & np.isfinite(w_d))
        if len(rows):
            mean_h, mean_d = windows.h[rows].mean(axis=0), windows.D[rows].mean(axis=0)
            groups.append(RhythmGroup(rhythm, rows, w_d[rows], mean_h, mean_d))
    return tuple(groups)


def compare_widths(w_d_by_rhythm: Mapping[str, Floats]) -> WidthTests:
    """Test whether w_D differs between the rhythms."""
    from scipy import stats

    tested = {name: w_d for name, w_d in w_d_by_rhythm.items() if len(w_d) >= MIN_WINDOWS}
    if len(tested) < 2:
        return WidthTests(None, None, (), f"needs two rhythms with {MIN_WINDOWS} windows or more")
    if not all(np.ptp(w_d) > 0 for w_d in tested.values()):
        return WidthTests(None, None, (), "w_D does not vary within a rhythm")
    anova = stats.f_oneway(*tested.values())
    pairs = tuple(
        (first, second, float(stats.kruskal(tested[first], tested[second]).pvalue))
        for first, second in combinations(tested, 2)
    )
    return WidthTests(float(anova.statistic), float(anova.pvalue), pairs)
