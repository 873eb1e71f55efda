"""The heart rate of a record: over stretches of it, and minute by minute."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.findings.finding import Finding
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import seconds_past_midnight
from analysis.support.spans import Spans


@dataclass(frozen=True)
class Extreme:
    """A value, and when it was reached."""

    value: float
    time_s: float


def mean_rate_bpm(record: Record, during: Spans) -> float | None:
    """Usable intervals whose middle lies in these spans, a minute. None if there is none."""
    chosen = record.rr_usable & spans.contains(during, record.rr_end_s - record.rr_s / 2)
    return float(60 / record.rr_s[chosen].mean()) if chosen.any() else None


def episode_rates_bpm(record: Record, episodes: Sequence[Finding]) -> Floats:
    """``mean_rate_bpm`` of each episode, with NaN for None."""
    rr_s = record.rr_s[record.rr_usable]
    middle_s = record.rr_end_s[record.rr_usable] - rr_s / 2
    edges = np.searchsorted(middle_s, [(e.start_s, e.end_s) for e in episodes]).reshape(-1, 2)
    covered_s = np.diff(np.r_[0.0, np.cumsum(rr_s)][edges])[:, 0]
    return np.asarray(60 * np.diff(edges)[:, 0] / np.where(covered_s > 0, covered_s, np.nan))


def rate_extremes(record: Record) -> tuple[Extreme, Extreme] | None:
    """The slowest and the fastest of ``minute_rates``, if there are two or more."""
    middle_s, rate_bpm = minute_rates(record)
    if len(rate_bpm) < 2:
        return None
    slowest, fastest = (
        Extreme(float(rate_bpm[i]), float(middle_s[i]))
        for i in (rate_bpm.argmin(), rate_bpm.argmax())
    )
    return slowest, fastest


def minute_rates(record: Record) -> tuple[Floats, Floats]:
    """The middle and the rate of each minute that has 45 s of usable intervals."""
    minute = (record.rr_end_s[record.rr_usable] / 60).astype(int)
    covered_s = np.bincount(minute, weights=record.rr_s[record.rr_usable])
    full = np.flatnonzero(covered_s >= 45)
    return 60.0 * full + 30, 60 * np.bincount(minute)[full] / covered_s[full]


def hours(record: Record) -> Spans:
    """The record cut at each full hour of its clock."""
    first_s = 3600 - seconds_past_midnight(record.start_time) % 3600
    edges_s = np.r_[0.0, np.arange(first_s, record.duration_s, 3600), record.duration_s]
    return np.column_stack([edges_s[:-1], edges_s[1:]])
