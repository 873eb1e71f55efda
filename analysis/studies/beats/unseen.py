"""A record as the product reports it from the signal, by networks new to the patient."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.ecg.examination import examine
from analysis.findings.finding import time_of
from analysis.loading.examined import with_detected_beats
from analysis.models import load_model
from analysis.pipeline import analyze
from analysis.record import Record
from analysis.result import Result
from analysis.studies.signals import Recording
from analysis.support.spans import Spans

VENTRICULAR = ("ventricular_run", "vf", "wide_complex_tachycardia")


def analyze_unseen(recording: Recording, record: Record) -> Result:
    """``record`` holds the recording's signal, or a part of it. Its annotations are not used.

    Of the networks for rapid rhythms, only the one that was trained without this patient reads it.
    There is one wave network, so the study says which records that has learnt from.
    """
    assert record.ecg is not None
    model = load_model("vf")
    fold = model.note["folds"].get(recording.key)
    graphs = None if fold is None else {"vf": [model.graphs[f"fold{fold}"]]}
    found = examine(record.ecg, graphs=graphs)
    return analyze(with_detected_beats(replace(record, rhythms=()), record.ecg, found))


def urgent_time(result: Result, kinds: Sequence[str]) -> Spans:
    """The time that its urgent findings of those kinds cover."""
    return time_of(finding for finding in result.findings.of_kind(*kinds) if finding.urgent)
