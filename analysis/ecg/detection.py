"""Beats from a raw ECG, read a few minutes at a time.

The candidates come from sleepecg's version of Pan and Tompkins 1985. docs/methods/beat-detection.md
describes what is done before and after.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import format_duration, format_percent
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.spans import Spans

MIN_FS_HZ = 50.0
_COARSE_FS_HZ = 100.0

_CHUNK_S = 180.0
_MARGIN_S = 15.0
_SAME_BEAT_S = 0.1
_END_SLACK_S = 2.5
_NOTABLE_LOSS = 0.01
_SURVEY_S, _MAX_SURVEYS = 60.0, 10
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
    for start_s, end_s in pairwise(edges_s):
        progress(0.1 + 0.9 * start_s / chosen.duration_s, f"Detecting beats on {chosen.name}")
        found = _examine(ecg, lead, start_s - _MARGIN_S, end_s + _MARGIN_S, lag_s)
        # Two chunks may time a beat on their border differently. Take both, then drop one.
        own = (found.times_s >= start_s - _SAME_BEAT_S / 2) & (found.times_s < end_s)
        times.append(found.times_s[own])
        readable.append(spans.intersect(found.readable, np.array([[start_s, end_s]])))
        lag_s = found.lag_s
    times_s = np.sort(np.concatenate(times))
    times_s = times_s[np.diff(times_s, prepend=-np.inf) > _SAME_BEAT_S]
    unreadable = _unreadable(spans.merge(*readable), chosen.duration_s)
    return DetectedBeats(times_s, lead, unreadable, _warnings(chosen, unreadable))


def _unreadable(readable: Spans, duration_s: float) -> Spans:
    rest = spans.subtract(np.array([[0, duration_s]]), readable)
    if not len(readable):
        return rest
    # The moment before the first beat or after the last holds no interval, but is no noise.
    at_an_end = (rest[:, 0] == 0) | (rest[:, 1] == duration_s)
    return rest[~at_an_end | (rest[:, 1] - rest[:, 0] > _END_SLACK_S)]


def _warnings(lead: Lead, unreadable: Spans) -> tuple[str, ...]:
    found = []
    lost_s = spans.total_s(unreadable)
    if lost_s > _NOTABLE_LOSS * lead.duration_s:
        found.append(
            f"{format_duration(lost_s)} of {lead.name} ({format_percent(lost_s / lead.duration_s)})"
            " is noise or lost signal, and is not analysed."
        )
    if lead.fs_hz < _COARSE_FS_HZ:
        found.append(f"{lead.name} is sampled at only {lead.fs_hz:g} Hz, so beat times are rough.")
    return tuple(found)


def _clearest_lead(ecg: Ecg, progress: Progress) -> int:
    """The lead with the most clear beats in stretches spread over the record."""
    usable = [index for index, lead in enumerate(ecg.leads) if lead.fs_hz >= MIN_FS_HZ] or [0]
    best, best_merit = usable[0], 0.0
    if len(usable) == 1:
        return best
    duration_s = max(lead.duration_s for lead in ecg.leads)
    n_surveys = min(math.ceil(duration_s / _SURVEY_S), _MAX_SURVEYS)
    starts_s = np.linspace(0, duration_s, n_surveys, endpoint=False)
    length_s = min(_SURVEY_S, duration_s / max(n_surveys, 1))
    for index in usable:
        progress(index / len(ecg.leads), "Choosing the clearest lead")
        merit = sum(_examine(ecg, index, s, s + length_s, None).merit for s in starts_s)
        # Files list their best lead first, so a later one has to be plainly better.
        if merit > _BETTER_LEAD * best_merit:
            best, best_merit = index, merit
    return best


def _examine(ecg: Ecg, lead: int, start_s: float, end_s: float, lag_s: float | None) -> _Stretch:
    # These import scipy and sleepecg, which a record with beat annotations never needs.
    from analysis.ecg.peaks import find_complexes
    from analysis.ecg.quality import MIN_BEATS, judge_quality
    from analysis.ecg.shapes import time_beats
    from analysis.ecg.trace import prepare_trace

    sample_times_s, values = ecg.read(lead, start_s, end_s)
    trace = prepare_trace(values, ecg.leads[lead].fs_hz)
    if trace is None or len(peaks := find_complexes(trace)) < MIN_BEATS:
        return _Stretch(np.empty(0), spans.no_spans(), 0.0, lag_s)
    quality = judge_quality(trace, peaks)
    if not quality.readable.any():
        return _Stretch(np.empty(0), spans.no_spans(), 0.0, lag_s)
    times_s, lag_s = time_beats(trace, peaks[quality.credible], lag_s)
    times_s += sample_times_s[0]
    # Both ends of a readable interval are credible, so it still joins two neighbours.
    readable = np.r_[quality.readable, False][quality.credible][:-1]
    return _Stretch(times_s, times_s[spans.runs(readable)], quality.merit, lag_s)
