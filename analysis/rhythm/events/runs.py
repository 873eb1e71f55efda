"""Runs of ectopic beats, and stretches of a slow or a fast rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.record import Record
from analysis.rhythm.events.kinds import Event, EventSettings
from analysis.support import spans
from analysis.support.arrays import Bools, Ints
from analysis.support.spans import Spans

_LONGEST_IN_A_RUN_S = 2.0
_RATE_OVER = 8
_RATE_BRIDGE_S = 10.0
# From intervals alone: a run starts at once from a steady rhythm, and ends as suddenly.
_STEADY_BEATS, _STEADY, _PREMATURE, _RECOVERED, _MOST_BEATS = 5, 1.25, 0.72, 0.85, 2000


def ventricular_runs(record: Record) -> list[Event]:
    """Three or more V beats in a row, at any rate. Noise makes a run doubtful, but hides none."""
    if not record.typed_by:
        return []
    runs = runs_of(record, record.beat_types == "V", 3)
    noisy = spans.overlap_s(record.unreadable, *record.beat_times_s[runs].T) > 0
    doubts = np.where(noisy, "it lies in noise, and may be an artefact", "").tolist()
    return _as_events(record, "ventricular_run", runs, doubts)


def supraventricular_runs(record: Record, settings: EventSettings, outside: Spans) -> list[Event]:
    """Runs of S beats, or where the beats have no types, of sudden short intervals."""
    if record.typed_by:
        early, doubt = record.beat_types == "S", ""
    else:
        early, doubt = _sudden_runs(record), "from intervals alone; it may be ventricular"
    early &= ~spans.contains(outside, record.beat_times_s)
    runs = runs_of(record, early, settings.run_beats)
    events = _as_events(record, "supraventricular_run", runs, [doubt] * len(runs))
    return [event for event in events if (event.rate_bpm or 0) >= settings.run_bpm]


def runs_of(record: Record, chosen: Bools, fewest: float) -> Ints:
    """The first and the last beat of each run."""
    linked = chosen[1:] & chosen[:-1] & (np.diff(record.beat_times_s) < _LONGEST_IN_A_RUN_S)
    linked[record.breaks] = False
    runs = spans.runs(linked)
    return runs[runs[:, 1] - runs[:, 0] + 1 >= fewest]


def _as_events(record: Record, kind: str, runs: Ints, doubts: list[str]) -> list[Event]:
    rows = zip(
        record.beat_times_s[runs].tolist(), np.diff(runs)[:, 0].tolist(), doubts, strict=True
    )
    return [
        Event(kind, start_s, end_s, 60 * n / (end_s - start_s), n + 1, doubt or None)
        for (start_s, end_s), n, doubt in rows
    ]


def _sudden_runs(record: Record) -> Bools:
    early = np.zeros(len(record.beat_times_s), dtype=bool)
    rr_s = np.where(record.rr_usable, record.rr_s, np.nan)
    if len(rr_s) <= _STEADY_BEATS:
        return early
    onsets = _STEADY_BEATS + np.flatnonzero(
        rr_s[_STEADY_BEATS:] < _PREMATURE * rr_s[_STEADY_BEATS - 1 : -1]
    )
    before = sliding_window_view(rr_s, _STEADY_BEATS)[onsets - _STEADY_BEATS]
    usual_s, following = (
        before.mean(axis=1),
        rr_s[np.minimum(onsets[:, None] + np.arange(1, 3), len(rr_s) - 1)],
    )
    sudden = before.max(axis=1) < _STEADY * before.min(axis=1)
    sudden &= following.max(axis=1) < _PREMATURE * usual_s
    for onset, limit_s in zip(onsets[sudden], _RECOVERED * usual_s[sudden], strict=True):
        ended = ~(np.r_[rr_s[onset : onset + _MOST_BEATS], np.nan] < limit_s)
        early[record.rr_end_beat[onset : onset + ended.argmax()]] = True
    return early


def rate_events(record: Record, settings: EventSettings, runs: Spans) -> list[Event]:
    """Where the mean of eight intervals stays past a limit. ``runs`` are no tachycardia besides."""
    usable = record.rr_usable
    rr_s, end_s = record.rr_s[usable], record.rr_end_s[usable]
    if len(rr_s) < 2:
        return []
    # One pause is no slow rhythm.
    summed_s = np.r_[0, np.cumsum(np.minimum(rr_s, 2.0))]
    counted, summed_s = (
        np.pad(x, _RATE_OVER // 2, "edge") for x in (np.arange(len(summed_s)), summed_s)
    )
    n, within_s = (x[_RATE_OVER:-1] - x[: -_RATE_OVER - 1] for x in (counted, summed_s))
    rate_bpm = np.full(len(usable), np.nan)
    rate_bpm[usable] = np.round(60 * n / within_s, 6)
    shortest_s = min(settings.sustained_s, 0.8 * rr_s.sum())

    events = []
    for kind, beyond, others in (
        ("bradycardia", rate_bpm < settings.bradycardia_bpm, spans.no_spans()),
        ("tachycardia", rate_bpm > settings.tachycardia_bpm, runs),
    ):
        held = record.spans_of(beyond)
        found = spans.subtract(spans.bridge(held, _RATE_BRIDGE_S), others)
        found = found[spans.overlap_s(held, *found.T) >= shortest_s]
        if not len(found):
            continue
        edges = np.searchsorted(end_s, found, side="right")
        # The moments that were bridged could bring the mean back within the limit.
        n_beyond, passed_s = (
            np.diff(np.r_[0, np.cumsum(x * beyond[usable])][edges])[:, 0] for x in (1, rr_s)
        )
        rates_bpm = 60 * n_beyond / np.maximum(passed_s, 1e-9)
        events += [
            Event(kind, start, end, rate)
            for (start, end), rate in zip(found.tolist(), rates_bpm.tolist(), strict=True)
            if rate
        ]
    return events
