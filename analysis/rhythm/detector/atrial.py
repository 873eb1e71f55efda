"""The waveform's evidence of AF and flutter, and how it is joined with that of the intervals.

``join`` holds the numbers that the atrial model's training fitted on records held out from it.
"""

from collections.abc import Mapping

import numpy as np

from analysis.ecg import waveform
from analysis.ecg.conduction import SUDDEN_STEP, SURELY_STEADY_P, gradual_stretches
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

# From this share of beats with a steady P wave on, they speak against AF.
_P_SPEAKS = 0.4
# At these shares they lower the log-odds of AF by this much. The last overrules any intervals.
# Chosen on svdb and the training part of cinc2017.
_P_SHARES, _P_LOWERS_BY = (_P_SPEAKS, 0.85, 0.95), (0.0, 2.5, 14.0)
# In a long record the share must also hold over this many beats.
_P_OVER_BEATS = 61
# Without steady P waves to vouch for it, an ECG is too noisy from these log-odds of noise on.
_NOISY_WITHOUT_P = -2.0
# Mean log-odds of flutter waves from which AF may be flutter, and from which it is named flutter.
# Many leads show those waves far better than one or two. Chosen on the training parts of chapman
# and cinc2017, read by the networks that had not seen them.
_FLUTTER_IN_MANY_LEADS, _FLUTTER_IN_FEW_LEADS = (-2.5, -1.0), (0.0, 1.5)


def waveform_odds(record: Record, judged: Bools) -> Floats:
    """For each judged interval, the mean log-odds of AF in the judged signal around it."""
    return _around(record, judged, waveform.AF, _AF_WITHIN_S)


def bounded(parts: Floats) -> Floats:
    """The log-odds from the intervals and from the waveform, as they are weighed."""
    return np.array(
        [parts[0].clip(-_SURE_INTERVALS, _SURE_INTERVALS), parts[1].clip(_LEAST, _MOST)]
    )


def joined(record: Record, parts: Floats, join: Mapping[str, float]) -> Floats:
    """Combine the log-odds of intervals and waveform. Without a signal, the intervals decide.

    In a long record the intervals rest on hundreds of beats, and are calibrated as they are. There
    the waveform may speak for AF at any strength, but against it only when it is clear.
    """
    by_intervals, by_waveform = bounded(parts)
    if is_short_ecg(record):
        by_intervals = join["intervals"] * by_intervals + join["offset"]
    else:
        by_waveform = np.interp(parts[1], [-5.0, _CLEARLY_NOT, 0, _MOST], [-5.0, 0, 0, _MOST])
    return np.where(np.isnan(by_waveform), parts[0], by_intervals + join["waveform"] * by_waveform)


def overruled_by_p_waves(record: Record, odds: Floats) -> Floats:
    """The atria cannot fibrillate while they make steady P waves, however uneven the beats are."""
    share = record.steady_p_share
    if not is_short_ecg(record) and len(share):
        # In hours of AF, a few beats will seem to follow P waves by chance.
        around = np.pad(share, _P_OVER_BEATS // 2, "symmetric")
        sustained = np.convolve(around, np.ones(_P_OVER_BEATS), "valid") / _P_OVER_BEATS
        share = np.minimum(share, sustained)
    return np.asarray(odds - np.interp(share, _P_SHARES, _P_LOWERS_BY))


def p_waves_in(record: Record, start_s: float, end_s: float) -> str:
    """Whether "none" or "some" of the beats of an episode follow a steady P wave."""
    own = slice(*np.searchsorted(record.beat_times_s, [start_s, end_s]))
    return "some" if record.follows_steady_p[own].mean() > _P_SPEAKS / 2 else "none"


def flutter_in(record: Record, episodes: Spans) -> tuple[Bools, Bools]:
    """Tell which AF episodes may be flutter, and which show it clearly enough to be named so."""
    assert record.waveform is not None
    odds = record.waveform.mean_odds(waveform.FLUTTER, episodes[:, 0], episodes[:, 1], episodes)
    maybe, surely = _FLUTTER_IN_MANY_LEADS if _has_many_leads(record) else _FLUTTER_IN_FEW_LEADS
    return odds >= maybe, odds >= surely


def _has_many_leads(record: Record) -> bool:
    return record.waveform is not None and record.waveform.n_leads >= _MANY_LEADS


def likely_from(record: Record, join: Mapping[str, float]) -> float:
    """The strength from which AF is likely. Many leads that agree need less of it than one."""
    return join["likely_from_many_leads" if _has_many_leads(record) else "likely_from"]


def whole_odds(record: Record, row: int) -> float:
    """The mean of one of the waveform's rows over the record."""
    assert record.waveform is not None
    whole = np.array([[0.0, record.duration_s]])
    return float(record.waveform.mean_odds(row, whole[:, 0], whole[:, 1], whole)[0])


def too_noisy(record: Record, join: Mapping[str, float], shows_af: bool) -> str | None:
    """Why a short ECG gets no verdict although beats were found in it.

    A part of it can show AF, but it takes half of it to say that there is none.
    """
    if not is_short_ecg(record):
        return None
    vouched = shows_af or record.steady_p_share.mean() >= SURELY_STEADY_P
    if whole_odds(record, waveform.NOISE) > (join["noisy_from"] if vouched else _NOISY_WITHOUT_P):
        return "the ECG is too noisy to show P waves or a steady rhythm; record it again, at rest"
    clear_s = record.duration_s - spans.total_s(spans.merge(record.unreadable, record.vf))
    if not shows_af and clear_s < record.duration_s / 2:
        return f"only {clear_s:.0f} s of {record.duration_s:.0f} can be read; record it again"
    return None


def flutter_spans(record: Record, judged: Bools, join: Mapping[str, float]) -> Spans:
    """Find where flutter waves show for 30 s or more, or through most of a short ECG.

    A fast sinus rhythm whose P waves run into its T waves looks much the same. It is told by those
    P waves where they can be seen, and else by having sped up gradually.
    """
    short = is_short_ecg(record)
    odds = _around(
        record, judged, waveform.FLUTTER, record.duration_s if short else _FLUTTER_WITHIN_S
    )
    least = _FLUTTER_IN_MANY_LEADS[0] if short and _has_many_leads(record) else join["flutter_from"]
    shown = (odds >= least) & (record.steady_p_share < _P_SPEAKS)
    found = spans.bridge(record.spans_of(shown), _FLUTTER_WITHIN_S)
    found = spans.subtract(found, _sped_up_from_sinus(record)) if len(found) else found
    shortest_s = spans.total_s(record.spans_of(judged)) / 2 if short else MIN_EPISODE_S
    return found[found[:, 1] - found[:, 0] >= shortest_s]


def _sped_up_from_sinus(record: Record) -> Spans:
    """Find where the rate has risen gradually from a slower rhythm with steady P waves."""
    smooth_s, stretch = gradual_stretches(record.rr_s)
    slowest_s = np.zeros(stretch[-1] + 1)
    np.maximum.at(
        slowest_s, stretch, np.where(record.steady_p_share >= SURELY_STEADY_P, smooth_s, 0)
    )
    return record.spans_of(smooth_s < (1 - SUDDEN_STEP) * slowest_s[stretch])


def _around(record: Record, judged: Bools, row: int, within_s: float) -> Floats:
    assert record.waveform is not None
    start_s, end_s = record.rr_start_s - within_s, record.rr_end_s + within_s
    odds = record.waveform.mean_odds(row, start_s, end_s, record.spans_of(judged))
    return np.where(judged, odds, np.nan)
