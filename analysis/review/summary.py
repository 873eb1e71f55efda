"""The figures of a Holter summary: heart rate, ectopy, and each hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.record import Record
from analysis.result import Result
from analysis.rhythm.episodes import Episode, af_spans
from analysis.rhythm.events.find import time_of
from analysis.rhythm.events.kinds import KINDS
from analysis.rhythm.events.runs import runs_of
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import seconds_past_midnight
from analysis.support.spans import Spans


@dataclass(frozen=True)
class Extreme:
    """A value, and the time at the middle of the stretch that gave it."""

    value: float
    time_s: float


def mean_rate_bpm(record: Record, during: Spans) -> float | None:
    """Usable intervals whose middle lies in these spans, a minute. None if there is none."""
    chosen = record.rr_usable & spans.contains(during, record.rr_end_s - record.rr_s / 2)
    return float(60 / record.rr_s[chosen].mean()) if chosen.any() else None


def episode_rates_bpm(record: Record, episodes: Sequence[Episode]) -> Floats:
    """``mean_rate_bpm`` of each episode, with NaN for None."""
    rr_s = record.rr_s[record.rr_usable]
    middle_s = record.rr_end_s[record.rr_usable] - rr_s / 2
    edges = np.searchsorted(middle_s, [(e.start_s, e.end_s) for e in episodes]).reshape(-1, 2)
    covered_s = np.diff(np.r_[0.0, np.cumsum(rr_s)][edges])[:, 0]
    return np.asarray(60 * np.diff(edges)[:, 0] / np.where(covered_s > 0, covered_s, np.nan))


def rate_extremes(record: Record) -> tuple[Extreme, Extreme] | None:
    """The slowest and the fastest minute, of those with 45 s of usable intervals; two at least."""
    middle_s, rate_bpm = _minute_rates(record)
    if len(rate_bpm) < 2:
        return None
    slowest, fastest = (
        Extreme(float(rate_bpm[i]), float(middle_s[i]))
        for i in (rate_bpm.argmin(), rate_bpm.argmax())
    )
    return slowest, fastest


def _minute_rates(record: Record) -> tuple[Floats, Floats]:
    minute = (record.rr_end_s[record.rr_usable] / 60).astype(int)
    covered_s = np.bincount(minute, weights=record.rr_s[record.rr_usable])
    full = np.flatnonzero(covered_s >= 45)
    return 60.0 * full + 30, 60 * np.bincount(minute)[full] / covered_s[full]


def hours(record: Record) -> Spans:
    """The record cut at each full hour of its clock."""
    first_s = 3600 - seconds_past_midnight(record.start_time) % 3600
    edges_s = np.r_[0.0, np.arange(first_s, record.duration_s, 3600), record.duration_s]
    return np.column_stack([edges_s[:-1], edges_s[1:]])


def burden_within(result: Result, start_s: Floats, end_s: Floats) -> Floats:
    """The AF burden of each stretch; NaN where none of it is analysable."""
    in_af = spans.intersect(af_spans(result.episodes), result.analysable)
    whole_s = spans.overlap_s(result.analysable, start_s, end_s)
    whole_s = np.where(whole_s > 1e-6, whole_s, np.nan)
    return np.round(spans.overlap_s(in_af, start_s, end_s) / whole_s, 9)


@dataclass(frozen=True)
class Ectopy:
    """The beats of one type: all, those that stand alone, the pairs, and the longer runs."""

    n_beats: int
    n_single: int
    n_pairs: int
    n_runs: int


def count_ectopy(result: Result, kind: str) -> Ectopy:
    """Runs are of three or more at any rate, so there may be more than the events list."""
    own = result.beat_types == kind
    lengths = np.diff(runs_of(result.record, own, 2))[:, 0] + 1
    n_beats = int(own.sum())
    return Ectopy(
        n_beats, n_beats - int(lengths.sum()), int(np.sum(lengths == 2)), int(np.sum(lengths > 2))
    )


def hourly(result: Result) -> dict[str, Floats]:
    """Columns with a row for each of ``hours``. A rate or a burden is NaN where there is none."""
    record, edges_s = result.record, hours(result.record)
    bounds_s = np.r_[edges_s[:, 0], np.inf]

    def count(times_s: Sequence[float] | Floats, weights: Floats | None = None) -> Floats:
        return np.histogram(times_s, bounds_s, weights=weights)[0].astype(float)

    end_s, rr_s = record.rr_end_s[record.rr_usable], record.rr_s[record.rr_usable]
    middle_s, rate_bpm = _minute_rates(record)
    slowest, fastest = np.full((2, len(edges_s)), np.nan)
    for extreme, column in ((np.fmin, slowest), (np.fmax, fastest)):
        extreme.at(column, np.searchsorted(bounds_s, middle_s, "right") - 1, rate_bpm)
    return {
        "start_s": edges_s[:, 0],
        "analysable_s": spans.overlap_s(result.analysable, *edges_s.T),
        "n_beats": count(record.beat_times_s),
        "slowest_bpm": slowest,
        "mean_bpm": 60 * count(end_s) / np.where(count(end_s) > 0, count(end_s, rr_s), np.nan),
        "fastest_bpm": fastest,
        **{kind: count(record.beat_times_s[result.beat_types == kind]) for kind in "SV"},
        **{kind: count([e.start_s for e in result.events if e.kind == kind]) for kind in KINDS},
        "af_burden": burden_within(result, *edges_s.T),
    }


def alarming_time(result: Result) -> Spans:
    """Urgent events other than those of rate, and time that may be asystole."""
    events = (e for e in result.events if e.urgent and not e.kind.endswith("cardia"))
    silent = [(s.start_s, s.end_s) for s in result.unread if s.urgent]
    return spans.merge(time_of(events), silent)
