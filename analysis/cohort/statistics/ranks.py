"""Rank tests of one index between two groups, or between two conditions of the same subjects.

Every effect is that of the second sample against the first: positive means the second is higher.
NaN marks a missing value, which is left out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, stats

from analysis.support.arrays import Floats

MIN_VALUES = 2
"""The fewest values of a group, or pairs, that are tested."""

SIGNIFICANCE = 0.05

_EXACT_UP_TO = 50
_EXACT_TIED_UP_TO = 80

Interval = tuple[float | None, float | None]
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
        shift: Hodges and Lehmann's estimate: the median of all differences between the groups,
            or of the means of every two differences within pairs.
        effect_95, shift_95: Their intervals, which hold zero only if the test accepts it.
            That of the shift is None where the values are too few for any p to reach 0.05.
    """

    first: Spread
    second: Spread
    p: float | None = None
    effect: float | None = None
    shift: float | None = None
    skipped: str | None = None
    effect_95: Interval = (None, None)
    shift_95: Interval = (None, None)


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

    The p-value is exact up to 80 values in all, or if none are tied and a group has at most 25.
    Otherwise it is from the normal approximation, corrected for ties and continuity.
    """
    first, second = present(first), present(second)
    spreads = spread(first), spread(second)
    if min(len(first), len(second)) < MIN_VALUES:
        return RankTest(*spreads, skipped=f"a group has fewer than {MIN_VALUES} values")
    if np.ptp(np.r_[first, second]) == 0:
        return RankTest(*spreads, skipped="every value is the same")
    both, n_pairs = np.r_[first, second], len(first) * len(second)
    untied, few = len(np.unique(both)) == len(both), len(both) <= _EXACT_TIED_UP_TO
    exact = untied and (few or (min(len(first), len(second)) <= 25 and n_pairs <= 20_000))
    p = float(stats.mannwhitneyu(second, first, method="exact" if exact else "asymptotic").pvalue)
    ranks = stats.rankdata(both)
    if few and not untied:
        p = _two_sided(_rank_sums(ranks, len(first)), ranks[: len(first)].sum())
    effect = float(2 * ranks[len(first) :].sum() - len(second) * (len(both) + 1)) / n_pairs
    null_error = 2 * float(ranks.std(ddof=1)) / math.sqrt(n_pairs * len(both))
    differences = np.sort(second[:, None] - first, axis=None)
    return RankTest(
        *spreads,
        p=p,
        effect=effect,
        shift=float(np.median(differences)),
        effect_95=_effect_interval(effect, p, Z_95 * null_error + 1 / n_pairs, len(both) / 2),
        shift_95=_inner_range(differences, _outer_differences(len(first), len(second))),
    )


def _effect_interval(effect: float, p: float, critical: float, n: float) -> Interval:
    """Every true effect from which the observed one lies no farther than the test allows.

    At a true effect of zero the test allows ``critical``, by its normal approximation. Towards
    -1 and 1 that distance shrinks as Hanley and McNeil's standard error does for groups of ``n``
    (Newcombe 2006, method 5). So the interval holds zero exactly when p is 0.05 or more.
    """
    if (p < SIGNIFICANCE) != (abs(effect) > critical):
        # The exact test and its approximation fall on different sides, and the exact one decides.
        critical = abs(effect) * Z_95 / float(stats.norm.isf(p / 2))

    def variance(true: float) -> float:
        auc = (true + 1) / 2
        return auc * (1 - auc) * (1 + (n - 1) * ((1 - auc) / (2 - auc) + auc / (1 + auc)))

    def lower_end(observed: float) -> float:
        def excess(true: float) -> float:
            return observed - true - critical * math.sqrt(variance(true) / variance(0))

        if observed < -1 + 1e-9:
            return -1.0
        return float(optimize.brentq(excess, -1, min(observed, 1 - 1e-9)))

    return lower_end(effect), -lower_end(-effect)


def _inner_range(ordered: Floats, k: int) -> Interval:
    return (float(ordered[k - 1]), float(ordered[-k])) if k else (None, None)


@cache
def _outer_differences(m: int, n: int) -> int:
    """Which of the sorted differences, from either end, bounds Hodges and Lehmann's interval."""
    if m + n > _EXACT_TIED_UP_TO:
        return max(math.floor(m * n / 2 + 0.5 - Z_95 * math.sqrt(m * n * (m + n + 1) / 12)), 0)
    chances = _rank_sums(np.arange(1.0, m + n + 1), m)[m * (m + 1) :: 2]
    return int(np.sum(np.cumsum(chances) <= 0.025))


def _rank_sums(ranks: Floats, n: int) -> Floats:
    """The chance of each sum, in halves, of n of these ranks. SciPy's own assumes no ties."""
    halves = np.rint(2 * ranks).astype(int)
    ways = np.zeros((n + 1, halves.sum() + 1))
    ways[0, 0] = 1
    reached = 1  # No sum so far lies beyond this, which spares most of the additions.
    for half in np.sort(halves):
        ways[1:, half : half + reached] += ways[:-1, :reached].copy()
        reached += half
    return np.asarray(ways[n] / ways[n].sum())


def _two_sided(chances: Floats, observed: float) -> float:
    place = round(2 * observed)
    return min(2 * min(math.fsum(chances[: place + 1]), math.fsum(chances[place:])), 1.0)


def kruskal_wallis(samples: Sequence[Floats]) -> dict[str, float | str | None]:
    """The test of three groups or more. Its effect is epsilon squared, from 0 to 1."""
    samples = [present(sample) for sample in samples]
    everyone, untested = np.concatenate(samples), {"p": None, "effect": None}
    if min(map(len, samples)) < MIN_VALUES:
        return {**untested, "skipped": f"a group has fewer than {MIN_VALUES} values"}
    if np.ptp(everyone) == 0:
        return {**untested, "skipped": "every value is the same"}
    test = stats.kruskal(*samples)
    effect = float(test.statistic) / (len(everyone) - 1)
    return {"p": float(test.pvalue), "effect": effect, "skipped": None}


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
        p = _two_sided(_signed_rank_sums(ranks), rising)
    else:
        p = float(stats.wilcoxon(differences, method="asymptotic").pvalue)
    total = float(ranks.sum())
    effect, critical = 2 * rising / total - 1, (Z_95 * math.sqrt(ranks @ ranks) + 1) / total
    one, other = np.triu_indices(len(differences))
    means = np.sort(differences[one] + differences[other]) * scale / 2
    return RankTest(
        *spreads,
        p=p,
        effect=effect,
        shift=float(np.median(means)),
        effect_95=_effect_interval(effect, p, critical, len(differences)),
        shift_95=_inner_range(means, _outer_means(len(differences))),
    )


@cache
def _outer_means(n: int) -> int:
    """Which of the sorted means of two differences, from either end, bounds the interval."""
    if n > _EXACT_UP_TO:
        return math.floor(n * (n + 1) / 4 + 1 - Z_95 * math.sqrt(n * (n + 1) * (2 * n + 1) / 24))
    return int(np.sum(np.cumsum(_signed_rank_sums(np.arange(1.0, n + 1))[::2]) <= 0.025))


def _signed_rank_sums(ranks: Floats) -> Floats:
    """The chance of each sum, in halves, of the ranks that rise. SciPy's own assumes no ties."""
    halves = np.rint(2 * ranks).astype(int)
    chances = np.r_[1.0, np.zeros(halves.sum())]
    for half in halves:
        chances = (chances + np.roll(chances, half)) / 2
    return chances


def corrected(p_values: Sequence[float | None], method: str = "holm") -> list[float | None]:
    """By Holm's method, or "fdr_bh", Benjamini and Hochberg's. A test not made does not count."""
    made = np.array([p for p in p_values if p is not None])
    if method == "fdr_bh" and len(made):
        made = stats.false_discovery_control(made)
    else:
        # statsmodels' own runs the garbage collector at each call, which is slow in a server.
        order = np.argsort(made)
        made[order] = np.maximum.accumulate(made[order] * np.arange(len(made), 0, -1)).clip(max=1)
    found = iter(made.tolist())
    return [None if p is None else next(found) for p in p_values]
