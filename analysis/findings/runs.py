"""The finders of fibrillation, of runs of ectopic beats, and of a slow or a fast rate."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.findings.finding import Finding, time_of
from analysis.findings.kinds import CHECK, VT_BPM
from analysis.findings.search import Search, finds
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.spans import Spans

# The fast part of a slow ventricular run is a run of its own if it is half of the whole, or faster
# than this. An uneven slow rhythm has slower spurts by chance.
_APART_BPM = 140.0
_RATE_OVER = 8
_RATE_BRIDGE_S = 10.0
# From intervals alone: a run starts at once from a steady rhythm, and ends as suddenly.
_STEADY_BEATS, _STEADY, _PREMATURE, _RECOVERED, _MOST_BEATS = 5, 1.25, 0.72, 0.85, 2000


@finds("vf")
def _fibrillation(search: Search) -> list[Finding]:
    rows = spans.subtract(search.record.vf, search.dismissed)
    return [Finding("vf", *row) for row in rows.tolist()]


@finds("ventricular_run")
def _ventricular_runs_outside_vf(search: Search) -> list[Finding]:
    vf = search.time_of("vf")
    return [
        run
        for run in ventricular_runs(search.record)
        if spans.overlap_s(vf, run.start_s, run.end_s) <= run.duration_s / 2
    ]


def ventricular_runs(record: Record) -> list[Finding]:
    """Three or more V beats in a row, at any rate. Noise makes a run doubtful, but hides none."""
    if not record.typed_by:
        return []
    runs = _fast_parts_apart(record.beat_times_s, record.runs_of(record.beat_types == "V", 3))
    noisy = spans.overlap_s(record.unreadable, *record.beat_times_s[runs].T) > 0
    doubts = np.where(noisy, "it lies in noise, and may be an artefact", "").tolist()
    return runs_as_findings(record, "ventricular_run", runs, doubts)


def _fast_parts_apart(times_s: Floats, runs: Ints) -> Ints:
    """A run that is slow on the whole is cut where five beats of it are a tachycardia.

    Its mean rate would otherwise hide them.
    """
    parts = []
    for first, last in runs.tolist():
        own_s, edges = times_s[first : last + 1], [0, last + 1 - first]
        if len(own_s) > 5 and 60 * (last - first) < VT_BPM * (own_s[-1] - own_s[0]):
            fast = spans.runs(np.diff(own_s) <= 60 / VT_BPM)
            n_beats, length_s = np.diff(fast)[:, 0] + 1, np.diff(own_s[fast])[:, 0]
            stands_out = (2 * n_beats >= len(own_s)) | (60 * (n_beats - 1) > _APART_BPM * length_s)
            edges[1:1] = (fast[(n_beats >= 5) & stands_out] + np.array([0, 1])).ravel().tolist()
        parts += [(first + a, first + b - 1) for a, b in pairwise(edges) if b - a >= 3]
    return np.array(parts, dtype=np.int64).reshape(-1, 2)


@finds("wide_complex_tachycardia")
def _wide_complex_tachycardia(search: Search) -> list[Finding]:
    """There is none where the file types its beats, since it has then told their origin."""
    record = search.record
    if not record.waveform or record.typed_by == "file":
        return []
    rows = spans.subtract(record.waveform.wide_tachycardia, search.dismissed)
    named = search.time_of("vf", "ventricular_run")
    rows = rows[spans.overlap_s(named, *rows.T) < (rows[:, 1] - rows[:, 0]) / 2]
    runs = np.searchsorted(record.beat_times_s, rows + np.array([-1e-6, 1e-6])) - np.array([0, 1])
    runs = runs[runs[:, 1] - runs[:, 0] >= 2]
    return runs_as_findings(record, "wide_complex_tachycardia", runs, [""] * len(runs))


@finds("supraventricular_run")
def _supraventricular_runs(search: Search) -> list[Finding]:
    """Runs of S beats, or where the beats have no types, of sudden short intervals."""
    record, settings = search.record, search.settings
    if record.typed_by:
        early, doubt = record.beat_types == "S", ""
    else:
        early, doubt = _sudden_runs(record), "from intervals alone; it may be ventricular"
    atrial = time_of(e for e in search.episodes if e.status != "rejected" and e.kind != "J")
    named = spans.merge(atrial, search.time_of("flutter", "brief_af", "wide_complex_tachycardia"))
    early &= ~spans.contains(named, record.beat_times_s)
    runs = record.runs_of(early, settings.run_beats)
    found = runs_as_findings(record, "supraventricular_run", runs, [doubt] * len(runs))
    return [run for run in found if (run.rate_bpm or 0) >= settings.run_bpm]


def runs_as_findings(record: Record, kind: str, runs: Ints, doubts: list[str]) -> list[Finding]:
    """``runs`` holds the first and the last beat of each, and ``doubts`` a text or nothing."""
    rows = zip(
        record.beat_times_s[runs].tolist(), np.diff(runs)[:, 0].tolist(), doubts, strict=True
    )
    return [
        Finding(kind, start_s, end_s, 60 * n / (end_s - start_s), n + 1, doubt or None)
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


@finds("bradycardia")
def _bradycardia(search: Search) -> list[Finding]:
    """A slow stretch is in doubt if a quarter of it is gaps that may be missed beats."""
    beyond = _running_rate_bpm(search.record) < search.settings.bradycardia_bpm
    gaps = time_of(pause for pause in search.found("pause") if pause.severity == CHECK)
    return [
        replace(slow, doubt="its rate rests on gaps that may be missed beats")
        if slow.urgent and spans.overlap_s(gaps, slow.start_s, slow.end_s) > slow.duration_s / 4
        else slow
        for slow in _sustained(search, "bradycardia", beyond, spans.no_spans())
    ]


@finds("tachycardia")
def _tachycardia(search: Search) -> list[Finding]:
    beyond = _running_rate_bpm(search.record) > search.settings.tachycardia_bpm
    named = search.time_of("ventricular_run", "wide_complex_tachycardia")
    return _sustained(search, "tachycardia", beyond, named)


def _running_rate_bpm(record: Record) -> Floats:
    """For each usable interval, the rate over the eight around it; NaN for the others."""
    usable = record.rr_usable
    rate_bpm = np.full(len(usable), np.nan)
    if np.count_nonzero(usable) < 2:
        return rate_bpm
    # One pause is no slow rhythm.
    summed_s = np.r_[0, np.cumsum(np.minimum(record.rr_s[usable], 2.0))]
    counted, summed_s = (
        np.pad(x, _RATE_OVER // 2, "edge") for x in (np.arange(len(summed_s)), summed_s)
    )
    n, within_s = (x[_RATE_OVER:-1] - x[: -_RATE_OVER - 1] for x in (counted, summed_s))
    rate_bpm[usable] = np.round(60 * n / within_s, 6)
    return rate_bpm


def _sustained(search: Search, kind: str, beyond: Bools, outside: Spans) -> list[Finding]:
    """Find where the intervals that are ``beyond`` a limit of rate last long enough."""
    record, usable = search.record, search.record.rr_usable
    held = record.spans_of(beyond)
    found = spans.subtract(spans.bridge(held, _RATE_BRIDGE_S), outside)
    rr_s = record.rr_s[usable]
    shortest_s = min(search.settings.sustained_s, 0.8 * rr_s.sum())
    found = found[spans.overlap_s(held, *found.T) >= shortest_s]
    if not len(found):
        return []
    edges = np.searchsorted(record.rr_end_s[usable], found, side="right")
    # The moments that were bridged could bring the mean back within the limit.
    n_beyond, passed_s = (
        np.diff(np.r_[0, np.cumsum(x * beyond[usable])][edges])[:, 0] for x in (1, rr_s)
    )
    rates_bpm = 60 * n_beyond / np.maximum(passed_s, 1e-9)
    return [
        Finding(kind, start_s, end_s, rate_bpm)
        for (start_s, end_s), rate_bpm in zip(found.tolist(), rates_bpm.tolist(), strict=True)
        if rate_bpm
    ]
