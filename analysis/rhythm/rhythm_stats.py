"""Spectra and widths compared between rhythms, as in the figures of Gadhoumi et al. 2018.

Only windows that one rhythm covers are compared.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analysis.multifractal.windows import Windows
from analysis.record import RHYTHMS
from analysis.support import spans
from analysis.support.arrays import Floats, Ints
from analysis.support.spans import Spans

MIN_WINDOWS = 3
"""A rhythm with fewer windows is drawn, but not tested."""


@dataclass(frozen=True, eq=False)
class RhythmGroup:
    """The measured windows of one rhythm. ``h`` and ``D`` are their means at each q."""

    rhythm: str
    indices: Ints
    w_d: Floats
    q: Floats
    h: Floats
    D: Floats


@dataclass(frozen=True)
class WidthTests:
    """One-way ANOVA across the rhythms, and Kruskal-Wallis for each pair, uncorrected."""

    anova_f: float | None
    anova_p: float | None
    pairs: tuple[tuple[str, str, float], ...]
    skipped: str | None = None


@dataclass(frozen=True)
class Separation:
    """Three fractions that say how far AF and the other rhythms overlap in w_D.

    Attributes:
        narrower_in_af: Of all pairs of an AF window and another, those where AF's is narrower.
        af_above_noise: Of the AF windows, those wider than the white-noise band.
        other_like_noise: Of the other windows, those no wider than that band.
    """

    narrower_in_af: float
    af_above_noise: float
    other_like_noise: float


def group_by_rhythm(
    windows: Windows, estimate: str, rhythms: Sequence[str | None] | None = None
) -> tuple[RhythmGroup, ...]:
    """Group by the file's labels, or by ``rhythms``, which has a label for each window."""
    labels = np.array(windows.rhythm if rhythms is None else rhythms, dtype=object)
    spectra = windows.spectra(estimate)
    w_d = spectra.w_d
    groups = []
    for rhythm in RHYTHMS:
        rows = np.flatnonzero((labels == rhythm) & np.isfinite(w_d))
        if len(rows):
            groups.append(RhythmGroup(rhythm, rows, w_d[rows], spectra.q, *spectra.mean(rows)))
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


def width_separation(groups: Sequence[RhythmGroup], noise_top: Floats) -> Separation | None:
    """How well w_D alone tells AF from the rest; None without enough windows of both.

    ``noise_top`` is the upper edge of the white-noise band for each window of the record.
    """
    sides = [[g for g in groups if (g.rhythm == "AF") == is_af] for is_af in (True, False)]
    if any(sum(len(group.w_d) for group in side) < MIN_WINDOWS for side in sides):
        return None
    af, other = (np.concatenate([group.w_d for group in side]) for side in sides)
    af_top, other_top = (noise_top[np.concatenate([g.indices for g in side])] for side in sides)
    wider = len(other) - np.searchsorted(np.sort(other), af, side="right")
    return Separation(
        narrower_in_af=float(wider.mean() / len(other)),
        af_above_noise=float(np.mean(af > af_top)),
        other_like_noise=float(np.mean(other <= other_top)),
    )


def detected_rhythms(windows: Windows, af: Spans, analysable: Spans) -> list[str | None]:
    """Labels from the detector, for a record whose file has none: AF, N for no AF, or mixed."""
    held_s = spans.overlap_s(analysable, windows.start_s, windows.end_s)
    af_s = spans.overlap_s(spans.intersect(af, analysable), windows.start_s, windows.end_s)
    return [
        None if whole <= 0 else "N" if part < 1e-6 else "AF" if whole - part < 1e-6 else "mixed"
        for whole, part in zip(held_s, af_s, strict=True)
    ]
