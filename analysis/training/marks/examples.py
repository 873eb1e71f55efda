"""Median beats with a cardiologist's marks, and altered copies of them to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from analysis.ecg.conduction import MEDIAN_BEAT_HZ
from analysis.ecg.rhythms.median_marks import BEFORE_QRS, LAGS_S, OUTPUT_LAGS_S, network_inputs
from analysis.studies.beats.wave_marks import database_marks, marks_of_beats
from analysis.studies.signals import Recording
from analysis.support.arrays import Floats, Singles
from analysis.training.groups import draw_groups

LEADS = 2
"""Each example has this many leads, which follow each other in a batch."""

_BATCH = 24
# A target is a bell curve of this width around each mark, since no mark is exact.
_TARGET_SD_S = np.array([0.008, 0.005, 0.005, 0.01])


@dataclass(frozen=True, eq=False)
class MarkedBeat:
    """A median beat's row for each lead, and the time of each mark; NaN where it has none."""

    traces: Floats
    marks_s: Floats


def marked_beat(recording: Recording) -> MarkedBeat | None:
    """The record's median beat with the median of its beats' marks, or None if it is paced."""
    record = recording.from_signal()
    if not record.conduction or not record.conduction.median_beats:
        return None
    marks_s = marks_of_beats(database_marks(recording))
    middles_s = (marks_s[1] + marks_s[2]) / 2
    nearest = np.abs(record.beat_times_s - middles_s[:, None]).argmin(axis=1)
    lags_s = np.ma.masked_invalid(marks_s - record.beat_times_s[nearest])
    traces = record.conduction.median_beats[0].traces.astype(float)
    return MarkedBeat(traces, np.ma.median(lags_s, axis=1).filled(np.nan))


def draw_batch(
    rng: Generator, groups: Sequence[tuple[float, Sequence[MarkedBeat]]]
) -> tuple[Singles, Singles]:
    """Inputs for each lead, and for each example and mark the probability of each time."""
    chosen = draw_groups(rng, groups, _BATCH)
    beats = [_altered(rng, group[int(rng.integers(len(group)))]) for group in chosen]
    # A mark that lies beyond an end of the median beat is taught as lying at that end.
    marks_s = np.clip([beat.marks_s for beat in beats], LAGS_S[0], LAGS_S[-1])
    apart_s = OUTPUT_LAGS_S - marks_s[..., None]
    targets = np.exp(-0.5 * (apart_s / _TARGET_SD_S[:, None]) ** 2) + 1e-30
    targets /= targets.sum(axis=2, keepdims=True)
    return network_inputs(np.concatenate([b.traces for b in beats])), targets.astype(np.float32)


def _altered(rng: Generator, beat: MarkedBeat) -> MarkedBeat:
    """The beat as another heart and another recorder might have given it."""
    first, second = (beat.traces[rng.integers(len(beat.traces), size=LEADS)] for _ in range(2))
    traces = first + second * rng.uniform(-0.6, 0.6, (LEADS, 1)) * (rng.random((LEADS, 1)) < 0.4)
    traces = traces - traces[:, BEFORE_QRS].mean(axis=1, keepdims=True)
    new_rate = rng.random() < 0.4
    beat = _stretched(rng, MarkedBeat(traces, beat.marks_s), 0.2 if new_rate else 0.12)
    if rng.random() < 0.2:
        beat = _with_longer_pr(rng, beat)
    if new_rate:
        beat = _at_another_rate(rng, beat)
    return MarkedBeat(np.array([_recorded(rng, row) for row in beat.traces]), beat.marks_s)


def _stretched(rng: Generator, beat: MarkedBeat, spread: float) -> MarkedBeat:
    """Stretch the PR interval, the QRS complex and what follows it, each by its own factor."""
    start_s, end_s = beat.marks_s[1:3]
    pr, qrs, rest = np.exp(rng.normal(0, [spread, 0.12, spread]))
    old_s = np.array([start_s - 2, start_s, end_s, end_s + 2])
    new_s = np.array([qrs * start_s - 2 * pr, qrs * start_s, qrs * end_s, qrs * end_s + 2 * rest])
    new_s += rng.normal(0, 0.012)
    source_s = np.interp(LAGS_S, new_s, old_s)
    t_gain = np.interp(source_s, [end_s, end_s + 0.06], [1, np.exp(rng.normal(0, 0.3))])
    traces = np.array([np.interp(source_s, LAGS_S, row) * t_gain for row in beat.traces])
    return MarkedBeat(traces, np.interp(beat.marks_s, old_s, new_s))


def _with_longer_pr(rng: Generator, beat: MarkedBeat) -> MarkedBeat:
    """Move all that precedes the QRS complex earlier. The databases have little AV block."""
    delay_s, cut_s = rng.uniform(0, 0.35), beat.marks_s[1] - 0.015
    source_s = np.maximum(LAGS_S, np.minimum(LAGS_S + delay_s, cut_s))
    traces = np.array([np.interp(source_s, LAGS_S, row) for row in beat.traces])
    return MarkedBeat(traces, beat.marks_s - [delay_s, 0, 0, 0])


def _at_another_rate(rng: Generator, beat: MarkedBeat) -> MarkedBeat:
    """Cut the beat out and repeat it. At a high rate, each P wave then lies on a T wave."""
    p_start_s, qrs_start_s, _, t_end_s = beat.marks_s
    if not LAGS_S[0] < p_start_s < t_end_s < LAGS_S[-1]:
        return beat
    edges_s = [p_start_s - 0.03, t_end_s + 0.04]
    # The P wave may reach the top of the T wave before it, but no further.
    shortest_s = max(t_end_s - qrs_start_s + 0.06, t_end_s - p_start_s - 0.1, 0.3)
    rr_s = shortest_s + rng.exponential(0.3)
    rows = []
    for row in beat.traces:
        own = row - np.interp(LAGS_S, edges_s, np.interp(edges_s, LAGS_S, row))
        own[(edges_s[0] > LAGS_S) | (edges_s[1] < LAGS_S)] = 0
        rows.append(sum(np.interp(LAGS_S - n * rr_s, LAGS_S, own, 0, 0) for n in range(-2, 4)))
    return MarkedBeat(np.array(rows), beat.marks_s)


def _recorded(rng: Generator, row: Floats) -> Floats:
    """Give a lead either polarity, a recorder's filters, drift and noise. A few are only noise."""
    height, noise = np.ptp(row), rng.standard_normal(len(row))
    if rng.random() < 0.03:
        return np.asarray(ndimage.gaussian_filter1d(noise, rng.uniform(1, 8)))
    if rng.random() < 0.4:
        row = ndimage.gaussian_filter1d(row, rng.uniform(0.5, 2))
    if rng.random() < 0.3:
        kept = np.exp(-2 * np.pi * rng.uniform(0.1, 0.8) / MEDIAN_BEAT_HZ)
        row = signal.lfilter([1, -1], [1, -kept], row - row[0])
    noise = rng.uniform(0, 0.012) * ndimage.gaussian_filter1d(noise, 1)
    return np.asarray(rng.choice([-1, 1]) * row + height * (noise + rng.normal(0, 0.03) * LAGS_S))
