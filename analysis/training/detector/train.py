"""Train the episode detector on RR intervals. afdb and mitdb are never opened here.

The model holds the network that the product uses, trained on every patient, and one network for
each fold, trained without that fold's patients. Those give the calibration, the threshold and the
grades, and let the study score the training databases on patients that the network has not seen.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.models import Model
from analysis.record import Record
from analysis.rhythm.detector.network import DILATIONS, Weights
from analysis.rhythm.fingerprint import fingerprints
from analysis.studies.detector.data import (
    TRAINING,
    TRAINING_CREDIT,
    find_annotated,
    interval_targets,
    read_beats,
)
from analysis.studies.signals import Recording, find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training.detector import choices
from analysis.training.detector.choices import HeldOut
from analysis.training.detector.examples import BATCH, Example, gather_examples
from analysis.training.detector.fit import fit_network

DATABASES = ("ltafdb", "nsr2db", "chf2db")
"""vitaldb and cinc2017 are learnt from too, where they are there."""

FOLDS = 3
STEPS = 8000

_MIN_AF_BEATS = 256

Short = tuple[Record, bool, int]
"""A hand-held ECG's beats, whether it is AF, and its fold."""


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the networks, then calibrate them and choose the threshold on held-out patients."""
    recordings = [
        recording for database in TRAINING for recording in find_annotated(data_dir, database)
    ]
    patients, known = [], []
    for done, recording in enumerate(recordings):
        progress(0.03 * done / len(recordings), f"Reading {recording.key}")
        record = read_beats(recording)
        usable, targets = record.rr_usable, interval_targets(record, recording.database)
        patients.append((record.rr_s[usable].astype("f4"), targets[usable].astype("f4")))
        known.append(fingerprints([record], keep_one_in=2048 if len(usable) > 5000 else 256))
    folds = _deal_folds(recordings, patients, data_dir)
    short = _short_records(data_dir, part_of(progress, 0.03, 0.1))
    networks = _fit_all(patients, folds, short, steps, part_of(progress, 0.1, 0.93))

    progress(0.93, "Calibrating on held-out patients")
    held_out = [
        *(
            choices.of_recording(recording, networks[fold])
            for recording, fold in zip(recordings, folds, strict=True)
        ),
        *(choices.of_short(record, is_af, networks[fold]) for record, is_af, fold in short),
    ]
    slope, offset = choices.calibration(held_out)
    calibrated: list[HeldOut] = [replace(h, odds=slope * h.odds + offset) for h in held_out]
    *of_folds, final = (_rescaled(network, slope, offset) for network in networks)
    progress(0.96, "Choosing the threshold on held-out patients")
    threshold, scores = choices.threshold(calibrated)

    arrays: dict[str, Any] = {**final, "known": np.unique(np.concatenate(known))}
    for fold, network in enumerate(of_folds):
        arrays |= {f"fold{fold}_{name}": value for name, value in network.items()}
    note = {
        "version": VERSION,
        "data": TRAINING_CREDIT,
        "trained_on": [*dict.fromkeys(each.database for each in held_out), "simulated rhythms"],
        "steps": steps,
        "intervals_a_step": BATCH,
        "weights": sum(value.size for name, value in final.items() if name[0] in "wb"),
        "calibration": {"slope": slope, "offset": offset},
        "threshold": threshold,
        "likely_from": choices.likely_from(calibrated, threshold),
        "cross_validation": scores,
        "folds": {recording.key: fold for recording, fold in zip(recordings, folds, strict=True)},
    }
    return Model(arrays, note)


def _short_records(data_dir: Path, progress: Progress) -> list[Short]:
    """The training part of cinc2017, by the beats that the product detects."""
    recordings = [r for r in find_recordings(data_dir, "cinc2017") if not r.test_only]
    found = []
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Finding the beats of {recording.key}")
        if recording.rhythm != "noisy":
            record = replace(recording.from_signal(), ecg=None, waveform=None, signal_types=None)
            found.append((record, recording.rhythm == "AF", recording.number % FOLDS))
    return found


def _deal_folds(
    recordings: Sequence[Recording], patients: Sequence[Example], data_dir: Path
) -> list[int]:
    """Deal the patients out in order of database and burden, so that the folds are alike."""
    af_beats, other_beats = ([int((t == kind).sum()) for _, t in patients] for kind in (1, 0))
    for counts, what in ((af_beats, "AF"), (other_beats, "other rhythms")):
        if sum(count >= _MIN_AF_BEATS for count in counts) < FOLDS:
            raise InputError(
                f"{data_dir}: fewer than {FOLDS} records of {', '.join(TRAINING)} hold {what}, "
                "so the detector cannot be cross-validated; add more of those databases"
            )
    keys = [
        (recording.database, af / max(len(patient[0]), 1), recording.name)
        for recording, af, patient in zip(recordings, af_beats, patients, strict=True)
    ]
    return [sorted(keys).index(key) % FOLDS for key in keys]


def _fit_all(
    patients: Sequence[Example],
    folds: Sequence[int],
    short: Sequence[Short],
    steps: int,
    progress: Progress,
) -> list[Weights]:
    """One network without each fold, then one with all patients."""
    from joblib import Parallel, cpu_count, delayed, parallel_config

    examples = [
        ((np.where(r.rr_usable, r.rr_s, np.nan), np.where(r.rr_usable, is_af, np.nan)), fold)
        for r, is_af, fold in short
    ]
    jobs = (
        delayed(_fit)(
            [patient for patient, fold in zip(patients, folds, strict=True) if fold != out],
            [example for example, fold in examples if fold != out],
            steps,
            out,
        )
        for out in range(FOLDS + 1)
    )
    networks: list[Weights] = []
    progress(0.0, f"Training {FOLDS + 1} networks; this takes some minutes")
    with parallel_config("loky", n_jobs=min(cpu_count(), FOLDS + 1), inner_max_num_threads=1):
        for network in Parallel(return_as="generator")(jobs):
            networks.append(network)
            progress(
                len(networks) / (FOLDS + 1), f"Trained {len(networks)} of {FOLDS + 1} networks"
            )
    return networks


def _fit(patients: Sequence[Example], short: Sequence[Example], steps: int, seed: int) -> Weights:
    return fit_network(gather_examples(patients, short).batch, steps, seed)


def _rescaled(network: Weights, slope: float, offset: float) -> Weights:
    """The network with the calibration folded into its last layer."""
    taps, bias = (f"{kind}{len(DILATIONS) - 1}" for kind in "wb")
    shifted = {name: slope * network[name] + offset for name in (bias, "probe_out")}
    return {**network, **shifted, taps: slope * network[taps]}
