"""Train bagged trees on the paper's features and the steady ones, and calibrate them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import sklearn
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedGroupKFold

from analysis.errors import InputError
from analysis.loading.files import read_record
from analysis.models import Model
from analysis.multifractal.windows import FEATURES, analyze_windows
from analysis.record import RHYTHMS, Record, RhythmSpan
from analysis.rhythm.classifier import (
    STEADY_FEATURES,
    all_features,
    calibrated,
    flatten_trees,
    vote_log_odds,
)
from analysis.rhythm.fingerprint import fingerprints
from analysis.settings import Settings
from analysis.simulation.rhythm import draws
from analysis.studies import database_dir
from analysis.studies.af.data import MIN_WINDOWS
from analysis.studies.af.scores import score
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress
from analysis.support.version import VERSION

_ANNOTATORS = {"afdb": "qrs", "ltafdb": "atr", "nsr2db": "ecg", "chf2db": "ecg"}
DATABASES = tuple(_ANNOTATORS)

_FREE_OF_AF = ("nsr2db", "chf2db")
_SIMULATED = "simulated"
_N_FOLDS = 5
_CREDIT = (
    "MIT-BIH AF (Moody and Mark 1983), Long-Term AF (Petrutiu et al. 2007), Normal Sinus Rhythm RR "
    "and Congestive Heart Failure RR databases (PhysioNet, Goldberger et al. 2000), ODC-By 1.0"
)


def train(data_dir: Path, progress: Progress, n_simulated: int = 2000) -> Model:
    """Fit on every pure window. Score and calibrate with trees that never saw the patient."""
    rows, labels, sources, known = [], [], [], []
    for source, record in chain(_real(data_dir, progress), _simulated(n_simulated)):
        windows = analyze_windows(record, Settings())
        rhythm = np.array(windows.rhythm, dtype=object)
        pure = np.isin(rhythm, RHYTHMS) & (windows.paper.j2 > 0)
        rows.append(all_features(windows)[pure])
        labels.append(rhythm[pure] == "AF")
        sources.append(source)
        if source != _SIMULATED:
            known.append(fingerprints([record], keep_one_in=4096))
    patient = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
    features, is_af, database = np.vstack(rows), np.hstack(labels), np.array(sources)[patient]
    real = database != _SIMULATED
    if np.sum(np.bincount(patient[is_af & real]) >= MIN_WINDOWS) < _N_FOLDS:
        raise InputError(
            f"{data_dir}: fewer than {_N_FOLDS} records have {MIN_WINDOWS} windows of AF, so "
            "patients cannot be held out; add more of afdb and ltafdb"
        )

    votes, fold_of = np.empty(len(is_af)), np.empty(len(is_af), dtype=int)
    folds = StratifiedGroupKFold(_N_FOLDS, shuffle=True, random_state=0)
    for fold, (seen, unseen) in enumerate(folds.split(features, is_af, patient)):
        progress(0.5 + fold / (2 * _N_FOLDS + 2), "Scoring with patients kept apart")
        votes[unseen] = _fit(features[seen], is_af[seen]).predict_proba(features[unseen])[:, 1]
        fold_of[unseen] = fold
    # About half of these windows are AF, as in the recordings that are asked the question.
    labelled = real & ~np.isin(database, _FREE_OF_AF)
    p_af = np.empty(len(is_af))
    for own in fold_of == np.arange(_N_FOLDS)[:, None]:
        others = labelled & ~own
        p_af[own] = calibrated(votes[own], _calibration(votes[others], is_af[others]))

    trees = _fit(features, is_af).estimators_
    sets = {name: database == name for name in DATABASES} | {"all": real}
    note = {
        "model": f"{len(trees)} bagged decision trees, calibrated",
        "data": _CREDIT,
        "n_simulated_windows": np.sum(~real),
        "features": (*FEATURES, *STEADY_FEATURES),
        "settings": Settings().to_dict(),
        "patients_apart": {
            name: _scores(is_af[own], p_af[own], patient[own]) for name, own in sets.items()
        },
        "reliability": _reliability(is_af[labelled], p_af[labelled]),
        "versions": {"fractalbeat": VERSION, "scikit-learn": sklearn.__version__},
    }
    arrays = {
        "calibration": _calibration(votes[labelled], is_af[labelled]),
        "fingerprints": np.unique(np.hstack(known)),
    }
    return Model(flatten_trees(trees) | arrays, note)


def _real(data_dir: Path, progress: Progress) -> Iterator[tuple[str, Record]]:
    paths = [
        (name, path)
        for name, annotator in _ANNOTATORS.items()
        for path in sorted(database_dir(data_dir, name).rglob(f"[!.]*.{annotator}"))
    ]
    for done, (name, path) in enumerate(paths):
        progress(0.5 * done / len(paths), f"Reading {name} {path.stem}")
        record = read_record(path, annotator=_ANNOTATORS[name])
        yield name, _labelled(record, "N") if name in _FREE_OF_AF else record


def _simulated(count: int) -> Iterator[tuple[str, Record]]:
    """The databases hold no young hearts, and few of the rhythms that mimic AF."""
    rng = np.random.default_rng(0)
    for index in range(count):
        af = _independent if index % 3 else draws.any_af
        draw, rhythm = (draws.any_other, "N") if index % 4 else (af, "AF")
        times_s = np.r_[0.0, np.cumsum(draw(rng, 1100))]
        yield _SIMULATED, _labelled(Record(_SIMULATED, times_s[times_s < 300], 300.0), rhythm)


def _independent(rng: np.random.Generator, n: int) -> Floats:
    """Widely scattered intervals with no memory are AF, whatever the shape of their histogram."""
    left, right = rng.uniform(0.8, rng.choice([1.3, 4]), 2)
    shape = rng.beta(left, right, n)
    return rng.uniform(0.45, 1.1) * (
        1 + rng.uniform(0.12, 0.28) * (shape - shape.mean()) / shape.std()
    ).clip(0.3)


def _labelled(record: Record, rhythm: str) -> Record:
    return replace(record, rhythms=(RhythmSpan(0.0, record.duration_s, rhythm),))


def _fit(features: Floats, is_af: Bools) -> Any:
    return RandomForestClassifier(
        40,
        max_features=0.35,
        max_leaf_nodes=100,
        min_samples_leaf=3,
        class_weight="balanced",
        random_state=0,
    ).fit(features, is_af)


def _calibration(votes: Floats, is_af: Bools) -> Floats:
    line = LogisticRegression().fit(vote_log_odds(votes)[:, None], is_af)
    return np.array([line.coef_[0, 0], line.intercept_[0]])


def _scores(is_af: Bools, p_af: Floats, patient: Ints) -> dict[str, Any]:
    others = np.bincount(patient[~is_af])
    false = np.bincount(patient[~is_af], p_af[~is_af] > 0.5)[others >= MIN_WINDOWS]
    worst = max(false / others[others >= MIN_WINDOWS], default=None)
    counts = {"n_patients": len(np.unique(patient)), "n_windows": len(is_af)}
    scores = score(is_af, p_af)
    wanted = ("sensitivity", "specificity", "auc")
    return counts | {name: scores[name] for name in wanted} | {"worst_false_share": worst}


def _reliability(is_af: Bools, p_af: Floats) -> list[dict[str, Any]]:
    """For each range of probability, its mean and the share of its windows that are AF."""
    edges = (0.0, 0.02, 0.1, 0.3, 0.7, 0.9, 0.98, 1.0)
    place = np.digitize(p_af, edges[1:-1])
    return [
        {"low": edges[n], "high": edges[n + 1], "n_windows": np.sum(place == n)}
        | {"p_af": p_af[place == n].mean(), "share_af": is_af[place == n].mean()}
        for n in np.unique(place)
    ]
