"""Support-vector classifiers on held-out subjects, with the variant chosen inside each split."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.svm import SVC

from analysis.attractor.classifier import PLANES, Boundary
from analysis.studies.attractor.data import Sample
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress

Split = tuple[Ints, Ints]
"""The subjects to train on, and those to test."""

_OUTER_FOLDS, _OUTER_REPEATS, _INNER_FOLDS = 5, 4, 3
_RESAMPLES = 2000
_SAME_AGE_YEARS = 5


@dataclass(frozen=True, eq=False)
class HeldOut:
    """What each split decided. A decision is NaN unless the subject was held out.

    Attributes:
        decisions: By split, plane, lead and subject.
        together: By split and subject: the mean over the planes and leads, less a cut.
        variants: The one that each split chose.
    """

    decisions: Floats
    together: Floats
    variants: Ints


def fit_boundary(points: Floats, is_patient: Bools) -> Boundary | None:
    """Fit on the points that have values. None if that leaves one group or no spread."""
    known = np.isfinite(points).all(axis=1)
    points, is_patient = points[known], is_patient[known]
    if len(set(is_patient)) < 2 or not points.std(axis=0).all():
        return None
    scale = points.std(axis=0)
    model = SVC(gamma="auto", class_weight="balanced").fit(points / scale, is_patient)
    return Boundary(scale, model.support_vectors_, model.dual_coef_[0], model.intercept_)


def folds(
    is_patient: Bools, n_folds: int = _OUTER_FOLDS, repeats: int = _OUTER_REPEATS
) -> list[Split]:
    """Stratified, seeded splits, in which each subject is tested once for each repeat."""
    n_folds = min(n_folds, int(is_patient.sum()), int((~is_patient).sum()))
    splitter = RepeatedStratifiedKFold(n_splits=n_folds, n_repeats=repeats, random_state=0)
    return list(splitter.split(is_patient, is_patient))


def decide_held_out(points: Floats, is_patient: Bools, splits: Iterable[Split]) -> Floats:
    """A row of decisions for each split, NaN but for its test subjects."""
    rows = []
    for train, test in splits:
        rows.append(np.full(len(points), np.nan))
        if boundary := fit_boundary(points[train], is_patient[train]):
            rows[-1][test] = boundary.decide(points[test])
    return np.array(rows)


def variant_merits(planes: Floats, is_patient: Bools) -> Floats:
    """Each variant's cross-validated TPR × TNR, as a mean over the planes and leads.

    ``planes`` is by plane, variant, lead and subject. A failed fit counts as a wrong class, so
    that no variant gains by failing on the hard subjects.
    """
    splits = folds(is_patient, _INNER_FOLDS, 1)
    merits = np.empty(planes.shape[:3])
    for index in np.ndindex(merits.shape):
        decisions = decide_held_out(planes[index], is_patient, splits)
        right = np.where(is_patient, decisions > 0, decisions <= 0).sum(axis=0)
        merits[index] = right[is_patient].mean() * right[~is_patient].mean()
    return merits.mean(axis=(0, 2))


def planes_of(sample: Sample) -> Floats:
    """The points by plane, variant, lead and subject."""
    return np.array([sample.plane(name) for name in PLANES])


def nested(
    planes: Floats, is_patient: Bools, splits: Sequence[Split], progress: Progress
) -> HeldOut:
    """In each split, choose the variant and train on the training subjects alone."""
    decisions = np.empty((len(splits), len(planes), *planes.shape[2:4]))
    together, variants = np.empty((len(splits), len(is_patient))), []
    for row, (train, _) in enumerate(splits):
        progress(row / len(splits), "Cross-validating")
        variants.append(int(np.argmax(variant_merits(planes[..., train, :], is_patient[train]))))
        for plane, lead in np.ndindex(decisions.shape[1:3]):
            points = planes[plane, variants[-1], lead]
            boundary = fit_boundary(points[train], is_patient[train])
            decisions[row, plane, lead] = boundary.decide(points) if boundary else np.nan
        # A mean of decisions is not centred on zero. The cut lies midway between the groups.
        mean = mean_of_known(decisions[row], axis=(0, 1))
        centres = [mean_of_known(mean[train][is_patient[train] == g], 0) for g in (False, True)]
        together[row] = mean - np.mean(centres)
        decisions[row][..., train] = together[row, train] = np.nan
    return HeldOut(decisions, together, np.array(variants))


def mean_of_known(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The mean without the NaN, and NaN where there is nothing else."""
    count = np.isfinite(values).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(count, count, np.nan))


def score(decisions: Floats, sample: Sample) -> dict[str, Any]:
    """Score decisions by split and subject. Subjects who never got a class are left out.

    As in the paper, TPR is the share of controls recognised, and TNR that of patients. The
    interval resamples the subjects; it leaves out the variation from training anew.
    """
    right = np.where(sample.is_patient, decisions > 0, decisions <= 0)
    hits = mean_of_known(np.where(np.isfinite(decisions), right, np.nan), axis=0)
    known = np.isfinite(hits)
    controls, patients = known & ~sample.is_patient, known & sample.is_patient
    if not (controls.any() and patients.any()):
        empty = dict.fromkeys(("score", "tpr", "tnr", "auc", "auc_same_age"))
        return empty | {"interval": [None, None], "n": int(known.sum())}

    rng = np.random.default_rng(0)
    tpr, tnr = (
        rng.choice(hits[g], (_RESAMPLES, g.sum())).mean(axis=1) for g in (controls, patients)
    )
    mean = mean_of_known(decisions, axis=0)
    same_age = np.abs(sample.ages[patients, None] - sample.ages[controls]) <= _SAME_AGE_YEARS
    ordered = (1 + np.sign(mean[patients, None] - mean[controls])) / 2
    return {
        "score": hits[controls].mean() * hits[patients].mean(),
        "tpr": hits[controls].mean(),
        "tnr": hits[patients].mean(),
        "auc": ordered.mean(),
        "auc_same_age": ordered[same_age].mean() if same_age.any() else None,
        "interval": np.percentile(tpr * tnr, [2.5, 97.5]).tolist(),
        "n": int(known.sum()),
    }


def baseline(values: Floats, sample: Sample) -> dict[str, Any]:
    """The score of the same classifier, on the same splits, given one number for each subject."""
    is_patient = sample.is_patient
    return score(decide_held_out(values[:, None], is_patient, folds(is_patient)), sample)
