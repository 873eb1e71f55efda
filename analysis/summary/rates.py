"""The heart rate of a record: over stretches of it, and over a few beats at a time."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from analysis.ecg.waveform import PAUSE_S
from analysis.findings.finding import Finding, Findings, time_of
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import seconds_past_midnight
from analysis.support.spans import Spans

# An extreme rate is taken over this many intervals, which one strip can show.
_RATE_OVER = 6
# A pause is a single one, and no slow rhythm, if it is this many times the mean of those intervals.
_STANDS_OUT = 1.5
# An interval under this, among much longer ones, ends on a T wave or an artefact and not a beat.
_COUNTED_TWICE_S = 0.25
# An extreme that is rejected takes this much time on either side with it, so that the next one is
# not the same artefact again.
_SAME_MOMENT_S = 5.0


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


def running_rates(record: Record) -> tuple[Spans, Floats]:
    """The time and the rate of every six usable intervals in a row.

    Six that hold a single pause are left out, since that is a finding of its own. So are six in
    which one beat seems to have been counted twice.
    """
    if len(record.rr_s) < _RATE_OVER:
        return spans.no_spans(), np.empty(0)
    rr_s = np.where(record.rr_usable, record.rr_s, np.nan)
    n = len(rr_s) - _RATE_OVER + 1
    shifted_s = [rr_s[step : step + n] for step in range(_RATE_OVER)]
    total_s, longest_s = reduce(np.add, shifted_s), reduce(np.maximum, shifted_s)
    start_s, end_s = record.rr_start_s[:n], record.rr_end_s[_RATE_OVER - 1 :]
    kept = np.abs(end_s - start_s - total_s) < 1e-6
    kept &= (longest_s < PAUSE_S) | (longest_s < _STANDS_OUT * total_s / _RATE_OVER)
    shortest_s = reduce(np.minimum, shifted_s)
    kept &= (shortest_s >= _COUNTED_TWICE_S) | (longest_s < _STANDS_OUT * shortest_s)
    return np.column_stack([start_s[kept], end_s[kept]]), 60 * _RATE_OVER / total_s[kept]


def extreme_rates(times_s: Spans, rate_bpm: Floats, findings: Findings) -> dict[str, Finding]:
    """The lowest and the highest of ``running_rates``, by kind, as a review has judged them."""
    found = {}
    for kind, place_of in (("lowest_rate", np.argmin), ("highest_rate", np.argmax)):
        judged = [finding for finding in findings.all if finding.kind == kind]
        rejected = time_of(finding for finding in judged if finding.status == "rejected")
        near = spans.merge(rejected + np.array([-_SAME_MOMENT_S, _SAME_MOMENT_S]))
        left = np.flatnonzero(spans.overlap_s(near, *times_s.T) == 0)
        if len(left):
            place = left[place_of(rate_bpm[left])]
            start_s, end_s = times_s[place].tolist()
            confirmed = any(abs(f.start_s - start_s) + abs(f.end_s - end_s) < 0.01 for f in judged)
            status = "confirmed" if confirmed else "detected"
            found[kind] = Finding(kind, start_s, end_s, float(rate_bpm[place]), status=status)
    return found


def rate_trend(record: Record, edges_s: Floats) -> Floats:
    """The mean rate between each two edges; NaN where no usable interval ends."""
    rr_s, end_s = record.rr_s[record.rr_usable], record.rr_end_s[record.rr_usable]
    edges = np.searchsorted(end_s, edges_s, side="right")
    passed_s = np.diff(np.r_[0, np.cumsum(rr_s)][edges])
    return np.asarray(60 * np.diff(edges) / np.where(passed_s > 0, passed_s, np.nan))


def hours(record: Record) -> Spans:
    """The record cut at each full hour of its clock."""
    first_s = 3600 - seconds_past_midnight(record.start_time) % 3600
    edges_s = np.r_[0.0, np.arange(first_s, record.duration_s, 3600), record.duration_s]
    return np.column_stack([edges_s[:-1], edges_s[1:]])
