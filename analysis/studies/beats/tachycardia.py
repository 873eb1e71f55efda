"""What the labelled tachycardia, fibrillation and asystole of vfdb are reported as."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.record import Record
from analysis.studies.beats.unseen import VENTRICULAR, analyze_unseen, urgent_time
from analysis.studies.signals import VFDB_FIBRILLATION, Recording, find_recordings, time_labelled
from analysis.support import spans
from analysis.support.progress import Progress
from analysis.support.spans import Spans

REPORTED_AS = {
    "ventricular_run": ("ventricular_run",),
    "vf": ("vf",),
    "wide_complex_tachycardia": ("wide_complex_tachycardia",),
    "no_beats": ("pause", "no_beats"),
}

_SUSTAINED_S, _CUT_S = 30.0, 10.0


def score_tachycardia(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """By label: its seconds, the seconds of each urgent finding in it, and how its cuts fare."""
    recordings, totals = find_recordings(data_dir, "vfdb"), dict[str, Counter[str]]()
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Scoring {recording.key}")
        record = recording.read()
        result, vt = analyze_unseen(recording, record), time_labelled(record, ("VT",))
        labelled = {
            "VT of 30 s or more": vt[vt[:, 1] - vt[:, 0] >= _SUSTAINED_S],
            "Shorter VT": vt[vt[:, 1] - vt[:, 0] < _SUSTAINED_S],
            "Flutter or fibrillation": time_labelled(record, VFDB_FIBRILLATION),
            "Asystole": time_labelled(record, ("ASYS",)),
        }
        for name, time in labelled.items():
            counts = totals.setdefault(name, Counter())
            counts["seconds"] += round(spans.total_s(time))
            for finding, kinds in REPORTED_AS.items():
                found = spans.intersect(urgent_time(result, kinds), time)
                counts[finding] += round(spans.total_s(found))
            counts.update(_of_cuts(recording, record, time))
    return {name: dict(counts) for name, counts in totals.items() if counts["seconds"]}


def _of_cuts(recording: Recording, record: Record, time: Spans) -> dict[str, int]:
    """Each cut is read on its own, as a resting ECG would be."""
    starts_s = [at_s for first, last in time for at_s in np.arange(first, last - _CUT_S, _CUT_S)]
    results = [analyze_unseen(recording, cut(record, at_s, _CUT_S)) for at_s in starts_s]
    return {
        "cuts": len(results),
        "cuts_urgent": sum(any(f.urgent for f in r.findings.standing) for r in results),
        "cuts_ventricular": sum(len(urgent_time(result, VENTRICULAR)) > 0 for result in results),
    }


def cut(record: Record, start_s: float, length_s: float) -> Record:
    """That much of its signal as a record of its own, without annotations."""
    ecg = record.ecg
    assert ecg is not None
    signals = [ecg.read(lead, start_s, start_s + length_s)[1] for lead in range(len(ecg.leads))]
    leads = tuple(
        Lead(lead.name, lead.fs_hz, len(values), lead.unit)
        for lead, values in zip(ecg.leads, signals, strict=True)
    )
    return Record(record.name, np.empty(0), length_s, ecg=ArrayEcg(leads, tuple(signals)))
