"""Splitting windows, and scoring a classifier on those held out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit
from sklearn.base import clone
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import GroupShuffleSplit, LeaveOneGroupOut, ShuffleSplit

from analysis.studies.af.data import MIN_WINDOWS, Examples
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress

Split = tuple[Ints, Ints]
Scores = dict[str, float | None]

HELD_OUT = 0.25
N_SPLITS = 10
N_RESAMPLES = 500
# Dense near zero, where the curves of good classifiers differ.
FALSE_POSITIVE_RATES = np.linspace(0, 1, 61) ** 2


def window_splits(rows: Ints, held_out: float) -> list[Split]:
    """Ten seeded, unstratified splits of these rows, as those to train on and to test on."""
    splits = ShuffleSplit(N_SPLITS, test_size=held_out, random_state=0).split(rows)
    return [(rows[train], rows[test]) for train, test in splits]


def patient_splits(examples: Examples, rows: Ints, held_out: float) -> list[Split]:
    """Up to ten such splits that keep each patient on one side, and both classes in training."""
    patient = examples.patient[rows]
    if len(np.unique(patient)) < 2:
        return []
    splitter = GroupShuffleSplit(5 * N_SPLITS, test_size=held_out, random_state=0)
    splits = [(rows[train], rows[test]) for train, test in splitter.split(rows, groups=patient)]
    return [
        (train, test)
        for train, test in splits
        if np.bincount(examples.is_af[train], minlength=2).min() >= MIN_WINDOWS
    ][:N_SPLITS]


def run_all(calls: Sequence[Any], progress: Progress, step: str) -> list[Any]:
    """The results of joblib's delayed calls. Threads do: scikit-learn fits without the GIL."""
    results = []
    for result in Parallel(n_jobs=-1, prefer="threads", return_as="generator")(calls):
        results.append(result)
        progress(len(results) / len(calls), step)
    return results


def held_out_p_af(model: Any, examples: Examples, split: Split) -> Floats:
    """Fit a copy of the model on one side of a split, and give the other side's probabilities."""
    train, test = split
    fitted = clone(model).fit(examples.features[train], examples.is_af[train])
    if hasattr(fitted, "predict_proba"):
        return np.asarray(fitted.predict_proba(examples.features[test])[:, 1])
    # An SVM gives a margin. Squashing it keeps its decision and its ranking.
    return np.asarray(expit(fitted.decision_function(examples.features[test])))


def score_random_splits(model: Any, examples: Examples, progress: Progress) -> dict[str, Any]:
    """The mean scores over ten 75/25 splits of the windows, and the first one's ROC curve."""
    splits = window_splits(np.arange(len(examples.is_af)), HELD_OUT)
    calls = [delayed(held_out_p_af)(model, examples, split) for split in splits]
    p_af = run_all(calls, progress, "Scoring on random splits")
    truths = [examples.is_af[test] for _, test in splits]
    each = [score(*pair) for pair in zip(truths, p_af, strict=True)]
    defined = {key: [v for s in each if (v := s[key]) is not None] for key in each[0]}
    return {
        "scores": {key: _ratio(sum(values), len(values)) for key, values in defined.items()},
        "accuracy_range": [min(defined["accuracy"]), max(defined["accuracy"])],
        "roc": roc_with_band(truths[0], p_af[0], splits[0][1]),
    }


def score_patients_apart(model: Any, examples: Examples, progress: Progress) -> dict[str, Any]:
    """The scores and ROC curve of all windows, each predicted by a model without its patient."""
    splits = list(LeaveOneGroupOut().split(examples.features, groups=examples.patient))
    calls = [delayed(held_out_p_af)(model, examples, split) for split in splits]
    p_af = np.empty(len(examples.is_af))
    held_out = np.concatenate([test for _, test in splits])
    p_af[held_out] = np.concatenate(run_all(calls, progress, "Scoring with patients kept apart"))
    return {
        "scores": score(examples.is_af, p_af),
        "roc": roc_with_band(examples.is_af, p_af, examples.patient),
    }


def score(is_af: Bools, p_af: Floats) -> Scores:
    """The rows of the paper's Table 1, as fractions. Above 0.5 is called AF."""
    called = p_af > 0.5
    tn, fp, fn, tp = np.bincount(2 * is_af + called, minlength=4).tolist()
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


def roc_with_band(is_af: Bools, p_af: Floats, unit: Ints) -> dict[str, Any]:
    """The ROC curve, and pointwise 95 % bounds from resampling whole units with replacement.

    A unit is a window or a patient: whichever the split took to be independent. The best point
    is the one with the fewest errors.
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
    fpr, tpr, _ = roc_curve(is_af, p_af)
    best = np.argmax(tpr * is_af.sum() - fpr * np.sum(~is_af))
    return {
        "fpr": FALSE_POSITIVE_RATES.round(5),
        "tpr": _true_positive_rates(is_af, p_af, None).round(4),
        "low": low.round(4),
        "high": high.round(4),
        "best": {"fpr": fpr[best], "tpr": tpr[best]},
        "accuracy_interval": np.percentile(accuracies, [2.5, 97.5]),
    }


def _true_positive_rates(is_af: Bools, p_af: Floats, weights: Ints | None) -> Floats:
    fpr, tpr, _ = roc_curve(is_af, p_af, sample_weight=weights)
    return np.interp(FALSE_POSITIVE_RATES, fpr, tpr)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
