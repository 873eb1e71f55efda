"""The episode detector on patients that it has not seen.

afdb, mitdb and the ECGs are scored by the product's own networks. A patient of the training
databases is scored by the network of the fold that left them out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.errors import InputError
from analysis.loading.files import read_record
from analysis.models import Model, load_model
from analysis.record import Record
from analysis.rhythm.detector.detect import detect_af, detect_with
from analysis.rhythm.detector.network import fold_network
from analysis.rhythm.episodes import af_burden, af_spans
from analysis.rhythm.fingerprint import is_known
from analysis.simulation.rhythm.draws import young_sinus
from analysis.studies.detector.ablation import Sample, ablate, sample_beats
from analysis.studies.detector.data import (
    CREDIT,
    TRAINING,
    WITH_AF,
    find_annotated,
    interval_targets,
    read_beats,
    scored_time,
)
from analysis.studies.detector.grades import Graded, graded, mimic_seconds, pool_grades, pool_mimics
from analysis.studies.detector.robustness import robustness_s
from analysis.studies.detector.scores import Tally, pool_af_free, pool_with_af, rates, tally_record
from analysis.studies.detector.signals import score_signals
from analysis.studies.detector.summary import PUBLISHED, summarize
from analysis.studies.detector.targets import check_targets
from analysis.studies.signals import Recording
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.spans import Spans

__all__ = ["run", "summarize"]

_AF_FREE = ("nsr2db", "chf2db", "gudb")
_ROBUSTNESS_ON = ("afdb", "ltafdb")
_DEVICE_ENDINGS = (".txt", ".ibi", ".hrm", ".fit", ".sml", ".csv")
_SIMULATED_PEOPLE = 200


def run(data_dir: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """Score the detector on whichever of its databases DATA_DIR holds."""
    recordings = [
        each for database in (*WITH_AF, *_AF_FREE) for each in find_annotated(data_dir, database)
    ]
    model = load_model("detector")
    tallies: dict[str, list[Tally]] = defaultdict(list)
    conditions: dict[str, list[dict[str, Floats]]] = defaultdict(list)
    grades: dict[str, list[Graded]] = defaultdict(list)
    samples, mimics, left_out = [], [], {}
    for done, recording in enumerate(recordings):
        progress(0.6 * done / len(recordings), f"Scoring {recording.key}")
        try:
            tally, robustness, sample, episodes, mimic = _score(recording, model)
        except InputError as error:
            left_out[recording.key] = str(error).replace(str(data_dir), "DATA_DIR")
            continue
        tallies[recording.database].append(tally)
        conditions[recording.database] += [robustness] if robustness else []
        samples += [sample] if sample else []
        grades[
            "Training databases, held out" if recording.database in TRAINING else recording.database
        ].append(episodes)
        mimics += [mimic] if recording.database == "vitaldb" else []
    signals, signal_grades = score_signals(data_dir, part_of(progress, 0.6, 0.85))
    if not tallies and not signals:
        raise InputError(
            f"{data_dir}: holds no readable record of {', '.join((*WITH_AF, *_AF_FREE))}; give the "
            "folder that holds afdb/ (docs/methods/validation.md says where to get it)"
        )

    results = {
        "threshold": model.note["threshold"],
        "databases": {name: pool_with_af(tallies[name]) for name in WITH_AF if name in tallies},
        "af_free": {name: pool_af_free(tallies[name]) for name in _AF_FREE if name in tallies},
        "signals": signals,
        "grades": {name: pool_grades(each) for name, each in grades.items() if name != "gudb"}
        | signal_grades,
        "mimics": pool_mimics(mimics),
        "simulated_young": _simulated_young(),
        "devices": list(_devices(data_dir / "devices")),
        "robustness": {name: _pool_conditions(each) for name, each in conditions.items() if each},
        "ablation": ablate(samples, part_of(progress, 0.85, 1.0)),
        "published": PUBLISHED,
        "left_out": left_out,
        "credit": CREDIT,
    }
    return {"targets": check_targets(results), **results}


class _Scored(NamedTuple):
    tally: Tally
    robustness: dict[str, Floats] | None
    sample: Sample | None
    episodes: Graded
    mimics: list[list[float]]


def _score(recording: Recording, model: Model) -> _Scored:
    record, threshold = read_beats(recording), model.note["threshold"]
    fold = model.note["folds"].get(recording.key)
    if fold is None and is_known(record, model.arrays["known"]):
        raise InputError("it is a training record under another name")
    scored = scored_time(record, recording.database)
    if not len(scored):
        raise InputError("it has no labelled time with beats")
    network = model.arrays if fold is None else fold_network(model, fold)

    def detect(changed: Record) -> Spans:
        return af_spans(detect_with(changed, network, threshold).episodes)

    detection = detect_with(record, network, threshold)
    robustness, sample = None, None
    if recording.database in _ROBUSTNESS_ON:
        robustness = robustness_s(record, scored, af_spans(detection.episodes), detect)
    if fold is not None and recording.database != "vitaldb":
        targets = interval_targets(record, recording.database)
        sample = sample_beats(recording.patient, fold, record, targets, detection.p_af)
    return _Scored(
        tally_record(recording, record, detection.p_af, threshold),
        robustness,
        sample,
        graded(recording.patient, detection.episodes, record.labelled("AF"), scored),
        mimic_seconds(record, detection.episodes, scored),
    )


def _pool_conditions(records: Sequence[dict[str, Floats]]) -> list[dict[str, Any]]:
    totals = {name: np.sum([each[name] for each in records], axis=0) for name in records[0]}
    return [
        {"condition": name, **rates(s), "af_hours": (s[0] + s[3]) / 3600, "hours": s.sum() / 3600}
        for name, s in totals.items()
    ]


def _simulated_young() -> dict[str, Any]:
    """New draws from the simulator that also made training data, so an easy test."""
    rng = np.random.default_rng(2**20)
    called_s = whole_s = 0.0
    for _ in range(_SIMULATED_PEOPLE):
        times_s = np.cumsum(young_sinus(rng, 1000))
        detection = detect_af(Record("simulated", times_s, float(times_s[-1]), simulated=True))
        called_s += spans.total_s(af_spans(detection.episodes))
        whole_s += spans.total_s(detection.analysable)
    return {"people": _SIMULATED_PEOPLE, "hours": whole_s / 3600, "called_af": called_s / whole_s}


def _devices(folder: Path) -> Iterator[dict[str, Any]]:
    """RR exports of sports and research devices. They carry no diagnosis, so each stands alone."""
    for path in sorted(p for p in folder.glob("*") if p.suffix in _DEVICE_ENDINGS):
        try:
            record = read_record(path)
        except InputError:
            continue  # The folder also holds notes, and files that need a question answered.
        detection = detect_af(record)
        if record.ecg is None and detection.skipped is None:
            yield {
                "file": path.name,
                "minutes": spans.total_s(detection.analysable) / 60,
                "called_af": af_burden(detection.episodes, detection.analysable),
            }
