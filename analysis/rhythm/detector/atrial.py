"""The waveform's evidence of AF and flutter, and how it is joined with that of the intervals.

``join`` holds the numbers that the atrial model's training fitted on records held out from it.
"""

from collections.abc import Mapping

import numpy as np

from analysis.ecg import waveform
from analysis.record import Record
from analysis.rhythm.detector.episodes import is_short_ecg
from analysis.rhythm.scoring import MIN_EPISODE_S
from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.spans import Spans

TELLING = 0.5
"""Log-odds under this are no evidence of AF."""

_AF_WITHIN_S, _FLUTTER_WITHIN_S = 6.0, 10.0
# The waveform's say is limited: it was learnt from short records, and a lead may hide P waves or
# show what looks like them.
_LEAST, _CLEARLY_NOT, _MOST = -4.0, -2.5, 5.0
_SURE_INTERVALS = 7.0
_MANY_LEADS = 8


def waveform_odds(record: Record, judged: Bools) -> Floats:
    """For each judged interval, the mean log-odds of AF in the judged signal around it."""
    return _around(record, judged, waveform.AF, _AF_WITHIN_S)


def bounded(parts: Floats) -> Floats:
    """The log-odds from the intervals and from the waveform, as they are weighed."""
    return np.array(
        [parts[0].clip(-_SURE_INTERVALS, _SURE_INTERVALS), parts[1].clip(_LEAST, _MOST)]
    )


def joined(record: Record, parts: Floats, join: Mapping[str, float]) -> Floats:
    """One log-odds from the two. Where the signal is lost, the intervals decide alone.

    In a long record the intervals rest on hundreds of beats, and are calibrated as they are. There
    the waveform may speak for AF at any strength, but against it only when it is clear.
    """
    by_intervals, by_waveform = bounded(parts)
    if is_short_ecg(record):
        by_intervals = join["intervals"] * by_intervals + join["offset"]
    else:
        by_waveform = np.interp(parts[1], [-5.0, _CLEARLY_NOT, 0, _MOST], [-5.0, 0, 0, _MOST])
    return np.where(np.isnan(by_waveform), parts[0], by_intervals + join["waveform"] * by_waveform)


def likely_from(record: Record, join: Mapping[str, float]) -> float:
    """The strength from which AF is likely. Many leads that agree need less of it than one."""
    many = record.waveform is not None and record.waveform.n_leads >= _MANY_LEADS
    return join["likely_from_many_leads" if many else "likely_from"]


def whole_odds(record: Record, row: int) -> float:
    """The mean of one of the waveform's rows over the record."""
    assert record.waveform is not None
    whole = np.array([[0.0, record.duration_s]])
    return float(record.waveform.mean_odds(row, whole[:, 0], whole[:, 1], whole)[0])


def too_noisy(record: Record, join: Mapping[str, float]) -> str | None:
    """Why a short ECG gets no verdict although beats were found in it."""
    if is_short_ecg(record) and whole_odds(record, waveform.NOISE) > join["noisy_from"]:
        return "the ECG is too noisy to show P waves or a steady rhythm; record it again, at rest"
    return None


def flutter_spans(record: Record, judged: Bools, join: Mapping[str, float]) -> Spans:
    """Where flutter waves show for 30 s or more, or in most of a short ECG."""
    short = is_short_ecg(record)
    odds = _around(
        record, judged, waveform.FLUTTER, record.duration_s if short else _FLUTTER_WITHIN_S
    )
    found = spans.bridge(record.spans_of(odds >= join["flutter_from"]), _FLUTTER_WITHIN_S)
    return found if short else found[found[:, 1] - found[:, 0] >= MIN_EPISODE_S]


def _around(record: Record, judged: Bools, row: int, within_s: float) -> Floats:
    assert record.waveform is not None
    start_s, end_s = record.rr_start_s - within_s, record.rr_end_s + within_s
    odds = record.waveform.mean_odds(row, start_s, end_s, record.spans_of(judged))
    return np.where(judged, odds, np.nan)
