"""Beats from a raw ECG, read a few minutes at a time.

The candidates come from sleepecg's version of Pan and Tompkins 1985. docs/beat-detection.md
describes what is done before and after.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis import spans
from analysis.arrays import Floats
from analysis.ecg import Ecg
from analysis.errors import InputError
from analysis.formatting import format_duration, format_percent
from analysis.progress import Progress, no_progress, part_of
from analysis.spans import Spans

MIN_FS_HZ = 50.0
_COARSE_FS_HZ = 100.0

_CHUNK_S = 180.0
_MARGIN_S = 15.0
_SURVEY_S, _SURVEYS = 30.0, 20
_BETTER_LEAD = 1.03


@dataclass(frozen=True, eq=False)
class DetectedBeats:
    """The R peaks of one lead, and the stretches of it that are noise or lost signal."""

    times_s: Floats
    lead: int
    unreadable: Spans
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Stretch:
    times_s: Floats
    readable: Spans
    merit: float
    lag_s: float | None


def detect_beats(
    ecg: Ecg, lead: int | None = None, progress: Progress = no_progress
) -> DetectedBeats:
    """Detect the beats on the given lead, or on the clearest. Any unit and polarity will do."""
    if lead is None:
        lead = _clearest_lead(ecg, part_of(progress, 0, 0.1))
    chosen = ecg.leads[lead]
    if not chosen.fs_hz >= MIN_FS_HZ:
        raise InputError(
            f"lead {chosen.name} is sampled at {chosen.fs_hz:g} Hz, too slowly to show QRS "
            f"complexes; check the rate, or give an ECG of {MIN_FS_HZ:g} Hz or more"
        )
    edges_s = np.linspace(0, chosen.duration_s, math.ceil(chosen.duration_s / _CHUNK_S) + 1)
    times, readable, lag_s = [np.empty(0)], [spans.no_spans()], None
    for start_s, end_s in zip(edges_s[:-1], edges_s[1:], strict=True):
        progress(0.1 + 0.9 * start_s / chosen.duration_s, f"Detecting beats on {chosen.name}")
        found = _examine(ecg, lead, start_s - _MARGIN_S, end_s + _MARGIN_S, lag_s)
        times.append(found.times_s[(found.times_s >= start_s - 0.05) & (found.times_s < end_s)])
        readable.append(spans.intersect(found.readable, np.array([[start_s, end_s]])))
        lag_s = found.lag_s
    times_s = np.sort(np.concatenate(times))
    times_s = times_s[np.diff(times_s, prepend=-1) > 0.1]
    unreadable = spans.subtract(np.array([[0, chosen.duration_s]]), spans.merge(*readable))
    return DetectedBeats(times_s, lead, unreadable)


def _clearest_lead(ecg: Ecg, progress: Progress) -> int:
    best, best_merit = 0, 0.0
    if len(ecg.leads) == 1:
        return best
    for index, lead in enumerate(ecg.leads):
        progress(index / len(ecg.leads), "Choosing the clearest lead")
        if lead.fs_hz >= MIN_FS_HZ:
            n_surveys = min(math.ceil(lead.duration_s / _SURVEY_S), _SURVEYS)
            starts_s = np.linspace(0, lead.duration_s, n_surveys, endpoint=False)
            merit = sum(_examine(ecg, index, s, s + _SURVEY_S, None).merit for s in starts_s)
            if merit > _BETTER_LEAD * best_merit:
                best, best_merit = index, merit
    return best


def _examine(ecg: Ecg, lead: int, start_s: float, end_s: float, lag_s: float | None) -> _Stretch:
    # These import scipy and sleepecg, which a record with beat annotations never needs.
    from analysis.heartbeat import quality
    from analysis.heartbeat.detection_peaks import find_complexes
    from analysis.heartbeat.detection_shapes import time_beats
    from analysis.heartbeat.detection_signal import prepare_trace

    sample_times_s, values = ecg.read(lead, start_s, end_s)
    trace = prepare_trace(values, ecg.leads[lead].fs_hz)
    if trace is None:
        return _Stretch(np.empty(0), spans.no_spans(), 0.0, lag_s)
    peaks = find_complexes(trace)
    times_s, lag_s = time_beats(trace, peaks, lag_s)
    times_s += sample_times_s[0]
    clarity = quality.interval_clarity(trace, peaks)
    readable = quality.readable_spans(trace, peaks, times_s, clarity)
    return _Stretch(times_s, readable, float(clarity.sum()), lag_s)
