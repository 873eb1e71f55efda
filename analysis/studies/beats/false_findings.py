"""Urgent findings in Holter records whose labelled beats give no cause for them."""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.ecg.waveform import LONG_PAUSE_S
from analysis.models import load_model
from analysis.record import Record
from analysis.studies.beats.unseen import VENTRICULAR, analyze_unseen, urgent_time
from analysis.studies.signals import Recording, find_recordings
from analysis.support import spans
from analysis.support.progress import Progress


def score_false_findings(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """For nsrdb and svdb, the records that the wave network learnt from apart from the others."""
    seen = load_model("waves").note["holter_records"]
    recordings = [r for name in ("nsrdb", "svdb") for r in find_recordings(data_dir, name)]
    rows: dict[str, Any] = {}
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Seeking false findings in {recording.key}")
        record = recording.read()
        name = f"{recording.database}, {'learnt from' if recording.key in seen else 'held out'}"
        row = rows.setdefault(name, {"records": 0, "hours": 0.0, "ventricular": 0, "no_beats": 0})
        counts = {"records": 1, "hours": record.duration_s / 3600, **_false(recording, record)}
        rows[name] = {key: row[key] + count for key, count in counts.items()}
    return dict(sorted(rows.items()))


def _false(recording: Recording, truth: Record) -> dict[str, int]:
    result, beats_s = analyze_unseen(recording, truth), truth.beat_times_s
    ventricular = truth.beat_types == "V"
    runs = spans.runs(ventricular[1:] & ventricular[:-1])
    # The labelled and the detected time of a beat may differ by a tenth of a second.
    pauses = spans.runs(np.diff(beats_s) >= LONG_PAUSE_S - 0.1)
    causes = {
        "ventricular": (VENTRICULAR, runs[runs[:, 1] - runs[:, 0] >= 2]),
        "no_beats": (("pause", "no_beats"), pauses),
    }
    return {
        name: int(
            np.sum(spans.overlap_s(spans.merge(beats_s[true]), *urgent_time(result, kinds).T) == 0)
        )
        for name, (kinds, true) in causes.items()
    }
