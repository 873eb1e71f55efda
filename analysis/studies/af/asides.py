"""Two remarks for which the paper gives no figures, each on the ten random splits."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from joblib import delayed

from analysis.multifractal.windows import EXPONENTS, FEATURES
from analysis.record import RHYTHMS
from analysis.studies.af.data import MIN_WINDOWS, Examples
from analysis.studies.af.models import bagged_trees
from analysis.studies.af.scores import HELD_OUT, held_out_p_af, run_all, score, window_splits
from analysis.support.progress import Progress, part_of


def asides(examples: Examples, progress: Progress) -> dict[str, Any]:
    """The accuracy on each subset of the multifractal features, and the AUC for each rhythm."""
    subsets = [names for size in (4, 3, 2, 1) for names in combinations(EXPONENTS, size)]
    calls = [delayed(_mean)(examples.only(names), "accuracy") for names in subsets]
    accuracies = run_all(calls, part_of(progress, 0, 0.8), "Subsets of the features")
    rhythms = [name for name in RHYTHMS if np.sum(examples.rhythm == name) >= MIN_WINDOWS]
    tasks = [
        replace(examples.only(FEATURES), is_af=np.asarray(examples.rhythm == name))
        for name in rhythms
    ]
    aucs = run_all(
        [delayed(_mean)(task, "auc") for task in tasks], part_of(progress, 0.8, 1), "Other rhythms"
    )
    return {
        "subsets": dict(zip(map(", ".join, subsets), accuracies, strict=True)),
        "positive_class_auc": dict(zip(rhythms, aucs, strict=True)),
    }


def _mean(examples: Examples, name: str) -> float | None:
    found = [
        score(examples.is_af[test], held_out_p_af(bagged_trees(), examples, (train, test)))[name]
        for train, test in window_splits(np.arange(len(examples.is_af)), HELD_OUT)
    ]
    known = [value for value in found if value is not None]
    return float(np.mean(known)) if known else None
