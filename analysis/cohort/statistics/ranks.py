"""Rank tests of one index between two groups, or between two conditions of the same subjects.

Every effect is that of the second sample against the first: positive means the second is higher.
NaN marks a missing value, which is left out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special, stats

from analysis.support.arrays import Floats

MIN_VALUES = 2
"""The fewest values of a group, or pairs, that are tested."""

_EXACT_UP_TO = 50
_EXACT_TIED_UP_TO = 80
_RESAMPLES = 1999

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
        shift: The median of all differences between the groups, or of those within pairs.
        effect_95, shift_95: Their intervals; None where the values are too few or all agree.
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
    if few and not untied:
        ranks = stats.rankdata(both)
        p = _two_sided(_rank_sums(ranks, len(first)), ranks[: len(first)].sum())
    auc, low, high = delong(first, second)
    differences = np.sort(second[:, None] - first, axis=None)
    k = _outer_differences(len(first), len(second))
    return RankTest(
        *spreads,
        p=p,
        effect=2 * auc - 1,
        shift=float(np.median(differences)),
        effect_95=(None, None) if low is None or high is None else (2 * low - 1, 2 * high - 1),
        shift_95=(float(differences[k - 1]), float(differences[-k])) if k else (None, None),
    )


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
    for half in halves:
        ways[1:, half:] += ways[:-1, :-half].copy()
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
        p = _exact_signed_rank_p(ranks, rising)
    else:
        p = float(stats.wilcoxon(differences, method="asymptotic").pvalue)
    return RankTest(
        *spreads,
        p=p,
        effect=2 * rising / float(ranks.sum()) - 1,
        shift=float(np.median(second - first)),
        effect_95=_resampled_effect(differences),
        shift_95=_ends(stats.quantile_test(second - first).confidence_interval()),
    )


def _resampled_effect(differences: Floats) -> Interval:
    def effect(drawn: Floats, axis: int) -> Floats:
        ranks = stats.rankdata(np.abs(drawn), axis=axis)
        return np.asarray((np.sign(drawn) * ranks).sum(axis) / ranks.sum(axis))

    if len(differences) < 6 or np.ptp(np.sign(differences)) == 0:
        return None, None
    options = {"n_resamples": _RESAMPLES, "method": "percentile", "rng": 0}
    return _ends(stats.bootstrap([np.sort(differences)], effect, **options).confidence_interval)


def _ends(interval: Sequence[float]) -> Interval:
    return (float(interval[0]), float(interval[1])) if np.isfinite(interval).all() else (None, None)


def _exact_signed_rank_p(ranks: Floats, rising: float) -> float:
    """SciPy's exact distribution assumes no ties; this one is built on the ranks as they are."""
    halves = np.rint(2 * ranks).astype(int)
    chances = np.r_[1.0, np.zeros(halves.sum())]
    for half in halves:
        chances = (chances + np.roll(chances, half)) / 2
    return _two_sided(chances, rising)


def corrected(p_values: Sequence[float | None], method: str = "holm") -> list[float | None]:
    """By Holm's method, or "fdr_bh", Benjamini and Hochberg's. A test not made does not count."""
    from statsmodels.stats.multitest import multipletests

    made = [p for p in p_values if p is not None]
    found = iter(multipletests(made, method=method)[1].tolist() if made else ())
    return [None if p is None else next(found) for p in p_values]


def delong(controls: Floats, cases: Floats) -> tuple[float, float | None, float | None]:
    """The chance that a case lies above a control, with its 95 % interval on the logit scale."""
    ranks = stats.rankdata(np.r_[controls, cases])
    of_controls = (ranks[: len(controls)] - stats.rankdata(controls)) / len(cases)
    of_cases = (ranks[len(controls) :] - stats.rankdata(cases)) / len(controls)
    auc = float(of_cases.mean())
    variance = of_controls.var(ddof=1) / len(controls) + of_cases.var(ddof=1) / len(cases)
    if variance <= 0:
        return auc, None, None
    reach = Z_95 * math.sqrt(variance) / (auc * (1 - auc))
    low, high = special.expit(special.logit(auc) + np.array([-reach, reach]))
    return auc, float(low), float(high)
