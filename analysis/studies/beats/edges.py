"""The edges of the waves against a cardiologist's, on the test part of qtdb."""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.ecg.chunks import each_chunk
from analysis.ecg.waves import Waves
from analysis.studies.beats.matching import match_beats
from analysis.studies.beats.wave_marks import WaveMarks, read_wave_marks
from analysis.studies.signals import Recording, find_recordings
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress

INTERVALS = ("PR", "QRS", "QT")

# A P wave starts this near before its QRS complex, and a T wave ends this near after its start.
_LONGEST_PR_S, _LONGEST_QT_S = 0.45, 0.8


def score_edges(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """For each interval: the share of marked beats that get one, and the records' errors in ms."""
    recordings = [r for r in find_recordings(data_dir, "qtdb") if r.test_only]
    of_records = []
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Marking the waves of {recording.key}")
        of_records.append(intervals_ms(recording))
    scores = {}
    for column, name in enumerate(INTERVALS if of_records else ()):
        pairs = [each[:, ~np.isnan(each[0, :, column]), column] for each in of_records]
        found = [pair[:, ~np.isnan(pair[1])] for pair in pairs]
        errors_ms = [np.median(pair[1] - pair[0]) for pair in found if pair.size]
        scores[name] = {
            "records": len(errors_ms),
            "found": sum(pair.size for pair in found) / sum(pair.size for pair in pairs),
            "mean_ms": float(np.mean(errors_ms)),
            "median_size_ms": float(np.median(np.abs(errors_ms))),
            "sd_ms": float(np.std(errors_ms)),
        }
    return scores


def intervals_ms(recording: Recording) -> Floats:
    """As (2, marked beats, INTERVALS): the cardiologist's, and the detected. NaN for none."""
    ecg, marks = recording.read().ecg, read_wave_marks(recording.path, "q1c")
    assert ecg is not None
    leads = list(range(len(ecg.leads)))
    both = np.full((2, len(marks.qrs), len(INTERVALS)), np.nan)
    both[0] = _intervals_s(marks)
    for waves in each_chunk(ecg, leads, lambda chunk: chunk.waves, None, no_progress):
        true, found = match_beats(marks.qrs.mean(axis=1), waves.qrs.mean(axis=1))
        both[1, true] = _intervals_s(waves)[found]
    return 1000 * both


def _intervals_s(waves: Waves | WaveMarks) -> Floats:
    starts_s, ends_s = waves.qrs.T
    pr_s = starts_s - np.r_[-np.inf, waves.p[:, 0]][np.searchsorted(waves.p[:, 0], starts_s)]
    qt_s = np.r_[waves.t[:, 1], np.inf][np.searchsorted(waves.t[:, 1], ends_s)] - starts_s
    pr_s[pr_s > _LONGEST_PR_S], qt_s[qt_s > _LONGEST_QT_S] = np.nan, np.nan
    return np.column_stack([pr_s, ends_s - starts_s, qt_s])
