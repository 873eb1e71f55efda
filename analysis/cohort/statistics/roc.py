"""How well one index tells the second group (the cases) from the first (the controls)."""

from dataclasses import dataclass

import numpy as np

from analysis.cohort.statistics.ranks import MIN_VALUES, present, rank_sum_test
from analysis.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Roc:
    """An ROC curve, turned to the side on which the cases lie.

    Attributes:
        higher: Whether a value above the threshold, and not below it, is called a case.
        auc_low, auc_high: The 95 % interval, which holds 0.5 unless the rank-sum test rejects it.
        threshold: The cut with the greatest sensitivity + specificity.
        sensitivity, specificity: At that cut, on the values that chose it, so optimistic.
        held_out_sensitivity, held_out_specificity: With each value judged by the side and the
            cut that the other values choose.
    """

    false_positive_rate: Floats
    true_positive_rate: Floats
    higher: bool
    auc: float
    auc_low: float
    auc_high: float
    threshold: float
    sensitivity: float
    specificity: float
    held_out_sensitivity: float
    held_out_specificity: float


def roc(controls: Floats, cases: Floats) -> Roc | None:
    """The curve, or None if a group is too small or every value is the same."""
    controls, cases = np.sort(present(controls)), np.sort(present(cases))
    if min(len(controls), len(cases)) < MIN_VALUES or np.ptp(np.r_[controls, cases]) == 0:
        return None
    sign, threshold = _best_cut(controls, cases)
    _, false_rate, true_rate = _rates(np.sort(sign * controls), np.sort(sign * cases))
    test = rank_sum_test(sign * controls, sign * cases)
    auc, low, high = (((effect or 0.0) + 1) / 2 for effect in (test.effect, *test.effect_95))
    found = [_is_case(v, controls, np.delete(cases, i)) for i, v in enumerate(cases)]
    alarms = [_is_case(v, np.delete(controls, i), cases) for i, v in enumerate(controls)]
    return Roc(
        false_positive_rate=np.r_[0.0, false_rate[::-1], 1.0],
        true_positive_rate=np.r_[0.0, true_rate[::-1], 1.0],
        higher=sign > 0,
        auc=auc,
        auc_low=low,
        auc_high=high,
        threshold=threshold,
        sensitivity=float(np.mean(sign * cases > sign * threshold)),
        specificity=float(np.mean(sign * controls <= sign * threshold)),
        held_out_sensitivity=float(np.mean(found)),
        held_out_specificity=1 - float(np.mean(alarms)),
    )


def _rates(controls: Floats, cases: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cut between two values, and the share of each sorted sample that lies above it."""
    values = np.unique(np.r_[controls, cases])
    above = (1 - np.searchsorted(s, values[:-1], side="right") / len(s) for s in (controls, cases))
    return (values[:-1] + values[1:]) / 2, next(above), next(above)


def _best_cut(controls: Floats, cases: Floats) -> tuple[int, float]:
    """The side of the cases (1 for above) and Youden's cut, for sorted samples."""
    cuts, false_rate, true_rate = _rates(controls, cases)
    if not len(cuts):
        return 1, float(cases[0])
    below = np.searchsorted(controls, cases).sum() + np.searchsorted(controls, cases, "right").sum()
    sign = 1 if below >= len(controls) * len(cases) else -1
    return sign, float(cuts[np.argmax(np.round(sign * (true_rate - false_rate), 12))])


def _is_case(value: float, controls: Floats, cases: Floats) -> bool:
    sign, threshold = _best_cut(controls, cases)
    return bool(sign * value > sign * threshold)
