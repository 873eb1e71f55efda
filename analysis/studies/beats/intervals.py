"""A record's PR, QRS and QT intervals against a cardiologist's, on the test part of qtdb."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from analysis.pipeline import analyze
from analysis.studies.beats.wave_marks import database_marks, marks_of_beats
from analysis.studies.signals import Recording, find_recordings
from analysis.support.arrays import Floats
from analysis.support.library_warnings import collected_warnings
from analysis.support.progress import Progress

INTERVALS = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms"}


def score_intervals(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """For each program and interval, the errors of the records in ms.

    NeuroKit2 is scored if it is installed.
    """
    recordings = [r for r in find_recordings(data_dir, "qtdb") if r.test_only]
    programs = {"Fractalbeat": _own_ms} | (
        {"NeuroKit2": _peer_ms} if find_spec("neurokit2") else {}
    )
    rows = []
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Measuring {recording.key}")
        true_ms = _medians_ms(*marks_of_beats(database_marks(recording)))
        rows.append([true_ms, *(measure(recording) for measure in programs.values())])
    if not rows:
        return {}
    true_ms, *found = np.array(rows).transpose(1, 2, 0)
    return {
        program: {name: _errors(true_ms[n], own_ms[n]) for n, name in enumerate(INTERVALS)}
        for program, own_ms in zip(programs, found, strict=True)
    }


def _errors(true_ms: Floats, own_ms: Floats) -> dict[str, float | None]:
    errors_ms = (own_ms - true_ms)[~np.isnan(own_ms - true_ms)]
    some = len(errors_ms) > 0
    return {
        "marked": int(np.sum(~np.isnan(true_ms))),
        "measured": len(errors_ms),
        "mean_ms": float(np.mean(errors_ms)) if some else None,
        "median_size_ms": float(np.median(np.abs(errors_ms))) if some else None,
        "sd_ms": float(np.std(errors_ms)) if some else None,
    }


def _own_ms(recording: Recording) -> Floats:
    values = analyze(recording.from_signal()).summary.intervals.values
    return np.array([values[key] for key in INTERVALS.values()], dtype=float)


def _peer_ms(recording: Recording) -> Floats:
    """Its default delineation of the first lead, as the median over all beats."""
    import neurokit2

    ecg = recording.read().ecg
    assert ecg is not None
    fs_hz, values = ecg.leads[0].fs_hz, ecg.read_samples(0, 0, ecg.leads[0].n_samples)
    with collected_warnings():
        marks = neurokit2.ecg_process(np.nan_to_num(values), sampling_rate=round(fs_hz))[1]
    names = ("P_Onsets", "R_Onsets", "R_Offsets", "T_Offsets")
    return _medians_ms(*(np.array(marks[f"ECG_{name}"], dtype=float) / fs_hz for name in names))


def _medians_ms(p_start: Floats, qrs_start: Floats, qrs_end: Floats, t_end: Floats) -> Floats:
    """The median PR, QRS and QT of the beats that have them, from their marks in seconds."""
    intervals_s = qrs_start - p_start, qrs_end - qrs_start, t_end - qrs_start
    known_s = [each[np.isfinite(each)] for each in intervals_s]
    return np.array([1000 * np.median(each) if len(each) else np.nan for each in known_s])
