"""Beats, their types and the events, all from the signal, on patients that no model has seen."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.models import load_model
from analysis.pipeline import analyze
from analysis.studies.beats.alarms import score_alarms
from analysis.studies.beats.conduction import score_conduction
from analysis.studies.beats.false_findings import score_false_findings
from analysis.studies.beats.fibrillation import score_fibrillation
from analysis.studies.beats.intervals import score_intervals
from analysis.studies.beats.scores import EVENTS, Score, beat_counts, score_record
from analysis.studies.beats.summary import summarize
from analysis.studies.beats.tachycardia import score_tachycardia
from analysis.studies.detector.scores import pooled_share, resampling_weights
from analysis.studies.signals import DS2, Recording, find_recordings
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress, part_of

__all__ = ["run", "summarize"]

CREDIT = (
    "The MIT-BIH Arrhythmia (Moody and Mark 2001), Supraventricular Arrhythmia (Greenwald 1990), "
    "Malignant Ventricular Ectopy (Greenwald 1986), Normal Sinus Rhythm and Noise Stress Test "
    "Databases (Moody, Muldrow and Mark 1984), the Creighton University Ventricular "
    "Tachyarrhythmia Database (Nolle et al. 1986), the QT Database (Laguna et al. 1997), LUDB "
    "(Kalyakulina et al. 2020), the AF Termination Challenge (Moody 2004) and the Challenges of "
    "2015 and 2017 (Clifford et al.), ODC-By 1.0; CPSC 2021 (Wang et al. 2021) and the "
    "Chapman-Shaoxing ECGs (Zheng et al. 2020), CC BY 4.0. All are from PhysioNet (Goldberger et "
    "al. 2000)."
)
PUBLISHED = {"name": "de Chazal et al. 2004, all of DS2", "V": (0.777, 0.819), "S": (0.759, 0.385)}

_OTHER_SCORES = {
    "fibrillation": score_fibrillation,
    "alarms": score_alarms,
    "tachycardia": score_tachycardia,
    "false_findings": score_false_findings,
    "conduction": score_conduction,
    "intervals": score_intervals,
}

_Scored = Sequence[tuple[Recording, Score]]


def run(data_dir: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """Score whichever of the databases DATA_DIR holds."""
    seen = {name: set(load_model(name).note["holter_records"]) for name in ("waves", "beat_types")}
    recordings = [
        recording
        for database in ("mitdb", "svdb", "cpsc2021", "nstdb")
        for recording in find_recordings(data_dir, database)
        if recording.path.with_suffix(".atr").exists()
        and (database != "svdb" or recording.key not in seen["waves"])
    ]
    scored = []
    for done, recording in enumerate(recordings):
        progress(0.25 * done / len(recordings), f"Scoring {recording.key}")
        truth, result = recording.read(), analyze(replace(recording.from_signal(), rhythms=()))
        scored.append((recording, score_record(truth, result)))
        scored[-1][1].counts["peer"] = beat_counts(truth, _peer_beats(recording))
    shares = np.linspace(0.25, 1, len(_OTHER_SCORES) + 1)
    others = {
        name: score(data_dir, part_of(progress, shares[index], shares[index + 1]))
        for index, (name, score) in enumerate(_OTHER_SCORES.items())
    }
    if not scored and not any(others.values()):
        raise InputError(
            f"{data_dir}: holds no signal that this study scores; run "
            f"`fractalbeat fetch mitdb {data_dir}`, or give the folder that holds mitdb/"
        )

    def of(chosen: Callable[[Recording], bool]) -> _Scored:
        return [pair for pair in scored if chosen(pair[0])]

    detection = {
        "mitdb, unseen": of(lambda r: r.database == "mitdb" and r.key not in seen["waves"]),
        "mitdb, with those learnt from": of(lambda r: r.database == "mitdb"),
        "svdb, held out": of(lambda r: r.database == "svdb"),
        "cpsc2021": of(lambda r: r.database == "cpsc2021"),
    } | {f"nstdb {r.name}": [(r, s)] for r, s in scored if r.database == "nstdb"}
    ds2 = of(
        lambda r: (
            r.database == "mitdb" and r.name in DS2.split() and r.key not in seen["beat_types"]
        )
    )
    types = {
        "DS2": ds2,
        "DS2 without 232": [pair for pair in ds2 if pair[0].name != "232"],
        "cpsc2021": detection["cpsc2021"],
    }
    return {
        "detection": {
            name: _pool(each, ("beats", "peer")) for name, each in detection.items() if each
        },
        "types": {name: _pool(each, ("V", "S")) for name, each in types.items() if each},
        "events": _pool(ds2, EVENTS) if ds2 else None,
        **others,
        "by_record": {r.key: score.counts for r, score in scored},
        "published": PUBLISHED,
        "credit": CREDIT,
    }


def _peer_beats(recording: Recording) -> Floats:
    """sleepecg on the first lead."""
    from sleepecg import detect_heartbeats

    ecg = recording.read().ecg
    assert ecg is not None
    lead = ecg.leads[0]
    values = np.nan_to_num(ecg.read_samples(0, 0, lead.n_samples))
    return np.asarray(detect_heartbeats(values, lead.fs_hz) / lead.fs_hz)


def _pool(scored: _Scored, names: Sequence[str]) -> dict[str, Any]:
    weights = resampling_weights([recording.patient for recording, _ in scored])
    pooled: dict[str, Any] = {
        "records": len(scored),
        "unreadable": sum(s.unreadable_s for _, s in scored) / sum(s.duration_s for _, s in scored),
    }
    for name in names:
        labelled, found, detected, true = np.array([score.counts[name] for _, score in scored]).T
        pooled[name] = {
            "labelled": int(labelled.sum()),
            "detected": int(detected.sum()),
            "sensitivity": pooled_share(weights, found, labelled),
            "ppv": pooled_share(weights, true, detected),
        }
    return pooled
