"""Train the episode detector. afdb and mitdb are never opened here.

The model holds the network that the product uses, trained on every patient, and one network for
each fold, trained without that fold's patients. Those give the calibration and the threshold,
and let the study score the training databases on patients that the network has not seen.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.models import Model
from analysis.rhythm.detector.detect import beat_log_odds, detect_with
from analysis.rhythm.detector.episodes import judged_intervals
from analysis.rhythm.detector.network import DILATIONS, Weights
from analysis.rhythm.fingerprint import fingerprints
from analysis.studies.detector.data import (
    TRAINING,
    TRAINING_CREDIT,
    Source,
    find_sources,
    interval_targets,
)
from analysis.studies.detector.scores import THRESHOLDS, rates, tally_record
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training.detector.examples import BATCH, Example, gather_examples
from analysis.training.detector.fit import fit_network

DATABASES = TRAINING
FOLDS = 3
STEPS = 5000

_MIN_AF_BEATS = 256


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the networks, then calibrate them and choose the threshold on held-out patients."""
    sources = [source for database in DATABASES for source in find_sources(data_dir, database)]
    patients, known = [], []
    for done, source in enumerate(sources):
        progress(0.03 * done / len(sources), f"Reading {source.key}")
        record = source.read()
        usable, targets = record.rr_usable, interval_targets(record, source.database)
        patients.append((record.rr_s[usable].astype("f4"), targets[usable].astype("f4")))
        known.append(fingerprints([record], keep_one_in=2048))
    folds = _deal_folds(sources, patients, data_dir)
    networks = _fit_all(patients, folds, steps, part_of(progress, 0.03, 0.93))

    progress(0.93, "Calibrating on held-out patients")
    slope, offset = _calibration(sources, [networks[fold] for fold in folds])
    *held_out, final = (_rescaled(network, slope, offset) for network in networks)
    progress(0.96, "Choosing the threshold on held-out patients")
    threshold, scores = _threshold(sources, [held_out[fold] for fold in folds])

    arrays: dict[str, Any] = {**final, "known": np.unique(np.concatenate(known))}
    for fold, network in enumerate(held_out):
        arrays |= {f"fold{fold}_{name}": value for name, value in network.items()}
    note = {
        "version": VERSION,
        "data": TRAINING_CREDIT,
        "trained_on": [*DATABASES, "simulated rhythms"],
        "steps": steps,
        "intervals_a_step": BATCH,
        "weights": sum(value.size for value in final.values()),
        "calibration": {"slope": slope, "offset": offset},
        "threshold": threshold,
        "cross_validation": scores,
        "folds": {source.key: fold for source, fold in zip(sources, folds, strict=True)},
    }
    return Model(arrays, note)


def _deal_folds(
    sources: Sequence[Source], patients: Sequence[Example], data_dir: Path
) -> list[int]:
    """Deal the patients out in order of database and burden, so that the folds are alike."""
    af_beats, other_beats = ([int((t == kind).sum()) for _, t in patients] for kind in (1, 0))
    for counts, what in ((af_beats, "AF"), (other_beats, "other rhythms")):
        if sum(count >= _MIN_AF_BEATS for count in counts) < FOLDS:
            raise InputError(
                f"{data_dir}: fewer than {FOLDS} records of {', '.join(DATABASES)} hold {what}, "
                "so the detector cannot be cross-validated; add more of those databases"
            )
    keys = [
        (source.database, af / max(len(patient[0]), 1), source.name)
        for source, af, patient in zip(sources, af_beats, patients, strict=True)
    ]
    return [sorted(keys).index(key) % FOLDS for key in keys]


def _fit_all(
    patients: Sequence[Example], folds: Sequence[int], steps: int, progress: Progress
) -> list[Weights]:
    """One network without each fold, then one with all patients."""
    from joblib import Parallel, cpu_count, delayed, parallel_config

    jobs = (
        delayed(_fit)(
            [p for p, fold in zip(patients, folds, strict=True) if fold != out], steps, out
        )
        for out in range(FOLDS + 1)
    )
    networks: list[Weights] = []
    progress(0.0, f"Training {FOLDS + 1} networks; this takes some minutes")
    # With one thread each, sums are added in the same order on every run.
    with parallel_config("loky", n_jobs=min(cpu_count(), FOLDS + 1), inner_max_num_threads=1):
        for network in Parallel(return_as="generator")(jobs):
            networks.append(network)
            progress(
                len(networks) / (FOLDS + 1), f"Trained {len(networks)} of {FOLDS + 1} networks"
            )
    return networks


def _fit(patients: Sequence[Example], steps: int, seed: int) -> Weights:
    return fit_network(gather_examples(patients).batch, steps, seed)


def _calibration(sources: Sequence[Source], networks: Sequence[Weights]) -> tuple[float, float]:
    """Platt's line through the held-out log-odds."""
    from sklearn.linear_model import LogisticRegression

    pairs = []
    for source, network in zip(sources, networks, strict=True):
        record = source.read()
        odds = beat_log_odds(record, judged_intervals(record)[0], network)
        pairs.append(
            np.column_stack([odds, interval_targets(record, source.database)])[::20].copy()
        )
    known = np.vstack(pairs)
    known = known[~np.isnan(known).any(axis=1)]
    line = LogisticRegression().fit(known[:, :1], known[:, 1])
    return float(line.coef_[0, 0]), float(line.intercept_[0])


def _rescaled(network: Weights, slope: float, offset: float) -> Weights:
    """The network with the calibration folded into its last layer."""
    taps, bias = (f"{kind}{len(DILATIONS) - 1}" for kind in "wb")
    return {**network, taps: slope * network[taps], bias: slope * network[bias] + offset}


def _threshold(
    sources: Sequence[Source], networks: Sequence[Weights]
) -> tuple[float, dict[str, Any]]:
    """The best sum of sensitivity and specificity on held-out ltafdb, and the scores there."""
    seconds: dict[str, Floats] = {}
    for source, network in zip(sources, networks, strict=True):
        record = source.read()
        tally = tally_record(source, record, detect_with(record, network, 0.5).p_af, 0.5)
        seconds[source.database] = seconds.get(source.database, 0) + tally.by_threshold[:, 0]
    tp, fp, tn, fn = seconds["ltafdb"].T
    best = int(np.argmax(tp / (tp + fn) + tn / np.maximum(tn + fp, 1)))
    return THRESHOLDS[best], {database: rates(s[best]) for database, s in seconds.items()}
