"""Survival on either side of a threshold on an index, as in Wendt et al. 2014.

Departures from the paper: the log-rank test is the standard one, with censoring, where the paper
gives a formula on the totals of deaths; and a threshold that is optimised has its p-value
corrected by permutation.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.cohort.statistics.regression import Estimate, cox, quietly
from analysis.errors import InputError
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress, no_progress

PERMUTATIONS = 1999
MIN_SHARE = 0.1
"""An optimised threshold leaves at least this share of the subjects on each side."""

Threshold = float | Literal["median", "optimised"]


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """One step for time 0 and one for each time at which a subject leaves.

    Attributes:
        low, high: Greenwood's 95 % band on the log-log scale; NaN where survival is 0.
        at_risk: Those still followed just before that time.
    """

    time: Floats
    survival: Floats
    low: Floats
    high: Floats
    at_risk: Ints
    events: Ints
    censored: Ints

    @property
    def median_time(self) -> float | None:
        """When survival first falls to a half; None if it never does."""
        reached = self.time[self.survival <= 0.5 + 1e-12]
        return float(reached[0]) if len(reached) else None

    def at_risk_at(self, times: Floats) -> Ints:
        """How many are still followed at each of these times."""
        return np.asarray(np.r_[self.at_risk, 0][np.searchsorted(self.time, times)])


@dataclass(frozen=True, eq=False)
class Split:
    """The subjects at or below a threshold, against those above it.

    Attributes:
        p: The log-rank test's, which is too small if the threshold was optimised.
        p_corrected: For an optimised threshold only: the share of permutations of the index
            whose own best threshold does as well.
        hazard_ratio: Of above to below, with its 95 % interval; None if it is 0 or infinite.
        hazard_p: Wald's test of that ratio, which is the one that its interval agrees with.
    """

    threshold: float
    below: KaplanMeier
    above: KaplanMeier
    chi2: float
    p: float
    p_corrected: float | None
    hazard_ratio: tuple[float, float, float] | None
    hazard_p: float | None

    def summary(self) -> dict[str, float | None]:
        """The counts and the uncorrected test, as flat JSON values."""
        hazard = self.hazard_ratio or (None, None, None)
        return {
            "threshold": self.threshold,
            "n_below": int(self.below.at_risk[0]),
            "n_above": int(self.above.at_risk[0]),
            "events_below": int(self.below.events.sum()),
            "events_above": int(self.above.events.sum()),
            **dict(zip(("hazard_ratio", "hazard_low", "hazard_high"), hazard, strict=True)),
            "hazard_p": self.hazard_p,
            "chi2": self.chi2,
            "p": self.p,
        }


def kaplan_meier(time: Floats, event: Bools) -> KaplanMeier:
    """The product-limit estimate. One who is censored at an event's time is at risk for it."""
    times, place = np.unique(np.r_[0.0, time], return_inverse=True)
    leaving = np.bincount(place[1:], minlength=len(times))
    events = np.bincount(place[1:][event], minlength=len(times))
    at_risk = leaving[::-1].cumsum()[::-1]
    curve = stats.ecdf(_censored(time, event)).sf
    with quietly():  # The band has no value where survival is 0 or 1.
        band = curve.confidence_interval(method="log-log")
    survival = curve.evaluate(times)
    low, high = (np.where(survival < 1, edge.evaluate(times), 1) for edge in (band.low, band.high))
    return KaplanMeier(times, survival, low, high, at_risk, events, leaving - events)


def split_survival(
    values: Floats,
    time: Floats,
    event: Bools,
    threshold: Threshold = "median",
    progress: Progress = no_progress,
) -> Split:
    """Compare survival across a threshold. A subject whose value is NaN is left out."""
    known = np.flatnonzero(np.isfinite(values))
    # One order, whatever the order given, so that the seeded permutations are the same.
    order = known[np.lexsort((event[known], time[known], values[known]))]
    values, time, event = values[order], time[order], event[order]
    if len(values) < 2 * MIN_VALUES:
        raise InputError(f"fewer than {2 * MIN_VALUES} records have this index; add records")
    if not event.any():
        raise InputError("no record with this index has an event, so there is nothing to compare")

    p_corrected = None
    if threshold == "optimised":
        n_below, p_corrected = _optimise(_LogRank.of(time, event), values, progress)
        cut = float(values[n_below - 1] + values[n_below]) / 2
    else:
        cut = float(np.median(values)) if threshold == "median" else threshold
        n_below = int(np.searchsorted(values, cut, side="right"))
    if not 0 < n_below < len(values):
        raise InputError(
            f"the threshold {cut:.4g} leaves every record on one side; the index runs from "
            f"{values[0]:.4g} to {values[-1]:.4g}, so give a threshold within that range"
        )
    above = np.arange(len(values)) >= n_below
    with quietly():
        log_rank = stats.logrank(*(_censored(time[s], event[s]) for s in (above, ~above)))
    if not math.isfinite(log_rank.statistic):
        raise InputError("at no event were both sides still followed, so they cannot be compared")
    hazard = _hazard_ratio(above, time, event)
    return Split(
        threshold=cut,
        below=kaplan_meier(time[~above], event[~above]),
        above=kaplan_meier(time[above], event[above]),
        chi2=float(log_rank.statistic) ** 2,
        p=float(log_rank.pvalue),
        p_corrected=p_corrected,
        hazard_ratio=(hazard.value, hazard.low, hazard.high) if hazard else None,
        hazard_p=hazard.p if hazard else None,
    )


@dataclass(frozen=True, eq=False)
class _LogRank:
    """The parts of the log-rank statistic that no split changes, for thousands of splits."""

    followed: Bools  # subject by event time
    scores: Floats  # each subject's observed minus expected events
    at_risk: Ints
    weights: Floats

    @staticmethod
    def of(time: Floats, event: Bools) -> "_LogRank":
        times, deaths = np.unique(time[event], return_counts=True)
        followed = time[:, None] >= times
        at_risk = followed.sum(axis=0)
        weights = deaths * (at_risk - deaths) / (at_risk**2.0 * np.maximum(at_risk - 1, 1))
        return _LogRank(followed, event - followed @ (deaths / at_risk), at_risk, weights)

    def chi2(self, order: Ints, sizes: Ints) -> Floats:
        """For each size, the first subjects in this order against the rest; NaN if undefined."""
        excess = np.cumsum(self.scores[order])[sizes - 1]
        first = np.cumsum(self.followed[order], axis=0, dtype=float)[sizes - 1]
        variance = (first * (self.at_risk - first)) @ self.weights
        return np.asarray(excess**2 / np.where(variance > 0, variance, np.nan))


def _optimise(test: _LogRank, values: Floats, progress: Progress) -> tuple[int, float]:
    """How many of the sorted values lie below the best cut, and that cut's corrected p-value."""
    n = len(values)
    least = max(math.ceil(MIN_SHARE * n - 1e-9), MIN_VALUES)
    sizes = np.flatnonzero(np.diff(values) > 0) + 1
    sizes = sizes[(sizes >= least) & (sizes <= n - least)]
    if not len(sizes):
        raise InputError(
            f"no threshold leaves {least} records on each side, since the index takes too few "
            "values; choose another index, or give a threshold"
        )
    observed = np.nan_to_num(test.chi2(np.arange(n), sizes))
    generator = np.random.default_rng(0)
    as_good = 0
    for done in range(PERMUTATIONS):
        if done % 100 == 0:
            progress(done / PERMUTATIONS, "Permuting the index")
        as_good += bool((test.chi2(generator.permutation(n), sizes) >= observed.max() - 1e-9).any())
    return int(sizes[observed.argmax()]), (as_good + 1) / (PERMUTATIONS + 1)


def _censored(time: Floats, event: Bools) -> stats.CensoredData:
    return stats.CensoredData.right_censored(time, ~event)


def _hazard_ratio(exposed: Bools, time: Floats, event: Bools) -> Estimate | None:
    try:
        ratio = cox(exposed.astype(float), time, event, np.empty((len(time), 0)))
    except InputError:
        return None
    power = 1 / float(np.std(exposed, ddof=1))
    return Estimate(ratio.value**power, ratio.low**power, ratio.high**power, ratio.p)
