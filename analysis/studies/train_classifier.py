"""Train the paper's bagged trees on AFDB."""

from pathlib import Path
from typing import Any

import numpy as np
import sklearn
from sklearn.ensemble import RandomForestClassifier

from analysis.af.classifier import flatten_trees
from analysis.af.fingerprint import fingerprints
from analysis.models import Model
from analysis.progress import Progress, part_of
from analysis.settings import Settings
from analysis.studies.af_data import CREDIT, gather_examples, read_afdb
from analysis.studies.af_scores import (
    held_out_p_af,
    mean_scores,
    patient_splits,
    random_splits,
    score,
)
from analysis.version import VERSION
from analysis.windows import FEATURES, analyze_windows

DATABASES = ("afdb",)
N_TREES = 30


def bagged_trees() -> Any:
    """Full-grown trees on bootstrap samples. A forest that sees every feature is just that."""
    return RandomForestClassifier(N_TREES, max_features=None, random_state=0)


def train(data_dir: Path, progress: Progress) -> Model:
    """Fit on every pure window, and score the same recipe on windows and on patients held out."""
    settings = Settings()
    records = read_afdb(data_dir, part_of(progress, 0, 0.1))
    examples = gather_examples([analyze_windows(record, settings) for record in records], data_dir)
    features, is_af = examples.features, examples.is_af

    progress(0.1, "Scoring on random splits")
    at_random = [
        score(is_af[split[1]], held_out_p_af(bagged_trees(), features, is_af, split))
        for split in random_splits(len(is_af))
    ]
    p_af = np.empty(len(is_af))
    splits = patient_splits(examples.patient)
    for done, split in enumerate(splits):
        progress(0.3 + 0.7 * done / len(splits), "Scoring with patients kept apart")
        p_af[split[1]] = held_out_p_af(bagged_trees(), features, is_af, split)

    trees = bagged_trees().fit(features, is_af).estimators_
    note = {
        "model": f"{N_TREES} bagged decision trees, after Gadhoumi et al. 2018",
        "data": CREDIT,
        "annotator": "qrs",
        "records": [record.name for record in records],
        "n_windows": len(is_af),
        "n_af_windows": is_af.sum(),
        "features": FEATURES,
        "settings": settings.to_dict(),
        "scores": {"random_split": mean_scores(at_random), "patients_apart": score(is_af, p_af)},
        "versions": {"fractalbeat": VERSION, "scikit-learn": sklearn.__version__},
    }
    return Model(flatten_trees(trees) | {"fingerprints": fingerprints(records)}, note)
