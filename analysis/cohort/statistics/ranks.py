"""Rank tests of one index between two groups, or between two conditions of the same subjects.

Every effect is that of the second sample against the first: positive means the second is higher.
NaN marks a missing value, which is left out.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from analysis.support.arrays import Floats

MIN_VALUES = 2
"""The fewest values of a group, or pairs, that are tested."""

_EXACT_UP_TO = 50
Z_95 = float(stats.norm.ppf(0.975))


@dataclass(frozen=True)
class Spread:
    """The count, the median and the median absolute deviation (not scaled) of a sample."""

    n: int
    median: float | None
    mad: float | None


@dataclass(frozen=True)
class RankTest:
    """A two-sided Wilcoxon test. ``p`` is None, with the reason in ``skipped``, if none was made.

    Attributes:
        effect: The rank-biserial correlation, from -1 to 1.
        shift: The median of all differences between the groups, or of those within pairs.
    """

    first: Spread
    second: Spread
    p: float | None = None
    effect: float | None = None
    shift: float | None = None
    skipped: str | None = None


def spread(values: Floats) -> Spread:
    """Summarise the values that are there."""
    values = present(values)
    if not len(values):
        return Spread(0, None, None)
    median = float(np.median(values))
    return Spread(len(values), median, float(np.median(np.abs(values - median))))


def present(values: Floats) -> Floats:
    """The values that are not missing."""
    return values[np.isfinite(values)]


def rank_sum_test(first: Floats, second: Floats) -> RankTest:
    """The Wilcoxon rank-sum (Mann-Whitney) test.

    The p-value is SciPy's: exact if none are tied and a group has at most 25 values, and
    otherwise from the normal approximation, corrected for ties and continuity.
    """
    first, second = present(first), present(second)
    spreads = spread(first), spread(second)
    if min(len(first), len(second)) < MIN_VALUES:
        return RankTest(*spreads, skipped=f"a group has fewer than {MIN_VALUES} values")
    if np.ptp(np.r_[first, second]) == 0:
        return RankTest(*spreads, skipped="every value is the same")
    untied = len(np.unique(np.r_[first, second])) == len(first) + len(second)
    exact = untied and min(len(first), len(second)) <= 25 and len(first) * len(second) <= 20_000
    test = stats.mannwhitneyu(second, first, method="exact" if exact else "auto")
    return RankTest(
        *spreads,
        p=float(test.pvalue),
        effect=2 * float(test.statistic) / (len(first) * len(second)) - 1,
        shift=float(np.median(second[:, None] - first)),
    )


def signed_rank_test(first: Floats, second: Floats) -> RankTest:
    """The Wilcoxon signed-rank test on the complete pairs. Zero differences are dropped.

    The p-value is exact up to 50 differences, tied or not, and normal beyond.
    """
    complete = np.isfinite(first) & np.isfinite(second)
    first, second = first[complete], second[complete]
    spreads = spread(first), spread(second)
    if len(first) < MIN_VALUES:
        return RankTest(*spreads, skipped=f"fewer than {MIN_VALUES} pairs are complete")
    # Subtraction leaves rounding error that would rank equal differences apart.
    scale = float(np.abs(np.r_[first, second]).max()) or 1.0
    differences = np.round((second - first) / scale, 12)
    differences = differences[differences != 0]
    if not len(differences):
        return RankTest(*spreads, skipped="no pair differs")
    ranks = stats.rankdata(np.abs(differences))
    rising = float(ranks[differences > 0].sum())
    if len(differences) <= _EXACT_UP_TO:
        p = _exact_signed_rank_p(ranks, rising)
    else:
        p = float(stats.wilcoxon(differences, method="asymptotic").pvalue)
    return RankTest(
        *spreads,
        p=p,
        effect=2 * rising / float(ranks.sum()) - 1,
        shift=float(np.median(second - first)),
    )


def _exact_signed_rank_p(ranks: Floats, rising: float) -> float:
    """SciPy's exact distribution assumes no ties; this one is built on the ranks as they are."""
    halves = np.rint(2 * ranks).astype(int)
    chances = np.r_[1.0, np.zeros(halves.sum())]
    for half in halves:
        chances = (chances + np.roll(chances, half)) / 2
    nearer_end = min(round(2 * rising), halves.sum() - round(2 * rising))
    return min(2 * math.fsum(chances[: nearer_end + 1]), 1.0)


def holm(p_values: list[float | None]) -> list[float | None]:
    """Holm's step-down correction. A test that was not made does not count."""
    made = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    floor = 0.0
    for rank, (p, place) in enumerate(made):
        floor = max(floor, min((len(made) - rank) * p, 1.0))
        corrected[place] = floor
    return corrected
