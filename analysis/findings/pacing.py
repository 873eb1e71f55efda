"""The finders of a paced rhythm, and of pacing spikes that do not capture."""

import numpy as np

from analysis.findings.finding import Finding
from analysis.findings.search import Search, finds
from analysis.record import Record
from analysis.support import spans
from analysis.support.formatting import count_of
from analysis.support.spans import Spans

# A rhythm is paced where this share of so many beats is, and for at least this long.
_PACED_SHARE, _OVER_BEATS, _SHORTEST_S = 0.6, 11, 4.0
# A spike in the atria is followed by a QRS complex within the first of these. A spike within the
# second after a beat meets a ventricle that cannot yet answer.
_CAPTURES_WITHIN_S, _REFRACTORY_S = 0.42, 0.45
# A pacemaker fires this long after the last beat or spike: 40 to 130 times a minute.
_ESCAPE_S = (0.45, 1.5)
# So many paced beats show that there is a pacemaker, and so do so many evenly spaced spikes.
_FEWEST_SIGNS = 3
_BRIDGE_S = 5.0


def paced_time(record: Record) -> Spans:
    """Where most beats are paced in the ventricles."""
    if not record.paced.any():
        return spans.no_spans()
    around = np.pad(record.paced, _OVER_BEATS // 2, "symmetric")
    share = np.convolve(around, np.ones(_OVER_BEATS), "valid") / _OVER_BEATS
    rows = record.spans_of((share >= _PACED_SHARE)[record.rr_end_beat] & record.rr_usable)
    return rows[np.diff(rows)[:, 0] >= _SHORTEST_S]


@finds("paced")
def _paced_rhythm(search: Search) -> list[Finding]:
    rows = spans.bridge(paced_time(search.record), _BRIDGE_S)
    n_intervals = np.diff(np.searchsorted(search.record.beat_times_s, rows))[:, 0]
    return [
        Finding("paced", start_s, end_s, 60 * n / (end_s - start_s))
        for (start_s, end_s), n in zip(rows.tolist(), n_intervals.tolist(), strict=True)
    ]


@finds("no_capture")
def _no_capture(search: Search) -> list[Finding]:
    record, waveform = search.record, search.record.waveform
    if not record.conduction or not waveform or not len(waveform.spikes_s):
        return []
    beats_s = np.r_[-np.inf, record.beat_times_s, np.inf]
    # Of the two spikes of a dual-chamber pacemaker, the later one counts.
    spikes_s = waveform.spikes_s[np.diff(waveform.spikes_s, append=np.inf) > 0.35]
    following = np.searchsorted(beats_s, spikes_s - 0.1)
    since_s = spikes_s - np.maximum(beats_s[following - 1], np.r_[-np.inf, spikes_s[:-1]])
    lone = beats_s[following] - spikes_s > _CAPTURES_WITHIN_S
    lone &= (spikes_s - beats_s[following - 1] > _REFRACTORY_S) & (since_s > _ESCAPE_S[0])
    lone &= (since_s < _ESCAPE_S[1]) & (spikes_s < record.duration_s - _CAPTURES_WITHIN_S)
    lone &= ~spans.contains(search.time_of("vf", "noise", "lost", "unmarked"), spikes_s)
    if not record.detected_on:
        # Many files leave the first and the last beat unmarked.
        lone &= (following > 1) & (following < len(beats_s) - 1)
    found, has_pacemaker = [], np.count_nonzero(record.paced) >= _FEWEST_SIGNS
    lone_s = spikes_s[lone]
    for own_s in np.split(lone_s, np.flatnonzero(np.diff(lone_s) > _BRIDGE_S) + 1):
        even = len(own_s) >= _FEWEST_SIGNS and np.ptp(np.diff(own_s)) < 0.06
        if even or (len(own_s) and has_pacemaker):
            start_s, end_s = float(own_s[0]), float(own_s[-1]) + _CAPTURES_WITHIN_S
            doubt = "it may be an artefact" if len(own_s) == 1 else None
            pattern = count_of(len(own_s), "spike")
            found.append(Finding("no_capture", start_s, end_s, doubt=doubt, pattern=pattern))
    return found
