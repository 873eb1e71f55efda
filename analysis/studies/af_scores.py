"""Splitting windows, and scoring a classifier on those held out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import LeaveOneGroupOut, ShuffleSplit

from analysis.arrays import Bools, Floats, Ints

Split = tuple[Ints, Ints]
Scores = dict[str, float | None]

N_SPLITS = 10
N_RESAMPLES = 500
# Dense near zero, where the curves of good classifiers differ.
FALSE_POSITIVE_RATES = np.linspace(0, 1, 61) ** 2


def random_splits(n_rows: int, held_out: float = 0.25) -> list[Split]:
    """Ten seeded, unstratified splits of the windows, as rows to train on and to test on."""
    return list(ShuffleSplit(N_SPLITS, test_size=held_out, random_state=0).split(np.empty(n_rows)))


def patient_splits(patient: Ints) -> list[Split]:
    """One split for each patient, who is the one tested on."""
    return list(LeaveOneGroupOut().split(patient, groups=patient))


def held_out_p_af(model: Any, features: Floats, is_af: Bools, split: Split) -> Floats:
    """Fit a copy of the model on one side of a split, and give the other side's probabilities."""
    train, test = split
    fitted = clone(model).fit(features[train], is_af[train])
    return np.asarray(fitted.predict_proba(features[test])[:, 1])


def score(is_af: Bools, p_af: Floats) -> Scores:
    """The rows of the paper's Table 1, as fractions. Above 0.5 is called AF."""
    called = p_af > 0.5
    tp, fp = np.sum(called & is_af), np.sum(called & ~is_af)
    fn, tn = np.sum(~called & is_af), np.sum(~called & ~is_af)
    both_classes = 0 < is_af.sum() < len(is_af)
    return {
        "accuracy": _ratio(tp + tn, len(is_af)),
        "sensitivity": _ratio(tp, tp + fn),
        "specificity": _ratio(tn, tn + fp),
        "f1": _ratio(2 * tp, 2 * tp + fp + fn),
        "prevalence": _ratio(tp + fn, len(is_af)),
        "auc": float(roc_auc_score(is_af, p_af)) if both_classes else None,
        "ppv": _ratio(tp, tp + fp),
        "npv": _ratio(tn, tn + fn),
    }


def mean_scores(all_scores: Sequence[Scores]) -> Scores:
    """Each score's mean over the splits on which it is defined."""
    defined = {key: [v for s in all_scores if (v := s[key]) is not None] for key in all_scores[0]}
    return {key: _ratio(sum(values), len(values)) for key, values in defined.items()}


def roc_with_band(is_af: Bools, p_af: Floats, unit: Ints) -> dict[str, Any]:
    """The ROC curve, and pointwise 95 % bounds from resampling whole units with replacement.

    A unit is a window or a patient: whichever the split took to be independent.
    """
    rng = np.random.default_rng(0)
    unit = np.unique(unit, return_inverse=True)[1]
    n_units = int(unit.max()) + 1
    curves, accuracies = [], []
    for _ in range(N_RESAMPLES):
        weights = np.bincount(rng.integers(n_units, size=n_units), minlength=n_units)[unit]
        if weights[is_af].any() and weights[~is_af].any():
            curves.append(_true_positive_rates(is_af, p_af, weights))
            accuracies.append(np.average((p_af > 0.5) == is_af, weights=weights))
    low, high = np.percentile(curves, [2.5, 97.5], axis=0)
    fpr, tpr, thresholds = roc_curve(is_af, p_af)
    best = np.argmax(tpr * is_af.sum() - fpr * np.sum(~is_af))
    return {
        "fpr": FALSE_POSITIVE_RATES,
        "tpr": _true_positive_rates(is_af, p_af, None),
        "low": low,
        "high": high,
        "best": {"fpr": fpr[best], "tpr": tpr[best], "threshold": thresholds[best]},
        "accuracy_interval": np.percentile(accuracies, [2.5, 97.5]),
    }


def _true_positive_rates(is_af: Bools, p_af: Floats, weights: Ints | None) -> Floats:
    fpr, tpr, _ = roc_curve(is_af, p_af, sample_weight=weights)
    return np.interp(FALSE_POSITIVE_RATES, fpr, tpr)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
