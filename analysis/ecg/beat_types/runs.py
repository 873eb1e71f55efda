"""Runs of fast or wide beats, each judged as a whole, so that one doubtful beat does not end it.

The limits were chosen on svdb, vfdb and the training part of cinc2015.
"""

import numpy as np
from scipy import ndimage

from analysis.ecg.beat_types.beats import Beats
from analysis.ecg.beat_types.usual import Usual
from analysis.ecg.types import Types
from analysis.ecg.waveform import STEP_S
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints, Singles
from analysis.support.spans import Spans

# A complex that correlates this well with the usual one has its shape.
_LIKE_USUAL = 0.8
# A complex is wide from this length on.
_WIDE_S = 0.12
# A P wave that starts this long before a complex may have been conducted.
_PR_S = (0.09, 0.32)

# A tachycardia is ventricular if any of these holds: its log-odds of a rapid rhythm pass this,
_SURELY_RAPID = 3.0
# its beats' median probability of V passes this,
_LIKELY_V = 0.2
# or they correlate less than this with the usual beat.
_UNLIKE_USUAL = 0.6

# This many beats in a row that are not typed V may lie within a run,
_MOST_BEATS_BETWEEN = 2
# if each has at least this probability of V,
_POSSIBLY_V = 0.05
# and the intervals around them differ by less than this factor.
_EVEN = 1.35

# A run is an artefact if the detector is more likely than this to be wrong in it,
_NOISY = 0.45
# and the log-odds of a rapid rhythm are below this.
_NOT_RAPID = -1.5
# In a run of only three, a beat of the usual shape needs this probability of V.
_SURELY_V = 0.8

# A wide rhythm is a tachycardia from this rate on, if it lasts this many beats.
_FAST_BPM, _FEWEST_BEATS = 120.0, 10
# Where a rapid ventricular rhythm is likelier than not, this rate and this many beats are enough.
_SUSPECT_BPM, _FEWEST_SUSPECT_BEATS = 100.0, 5
# That many early beats are enough too, if their mean probability of V is above this.
_WAVERING = 0.25


def judge_runs(beats: Beats, tachycardia: Spans, rapid_odds: Singles, usual: Usual | None) -> Types:
    """The types, with each ventricular run V throughout, and runs that are only noise Q.

    ``rapid_odds`` has a value for each step of the record.
    """
    times_s, types, odds = beats.times_s, beats.types.copy(), _at_beats(rapid_odds, beats)
    unusual = beats.likeness < _LIKE_USUAL
    rr_s = np.diff(times_s)
    for first, past in np.searchsorted(times_s, tachycardia):
        own = slice(first, past)
        if past - first > 2 and (
            np.median(odds[own]) > _SURELY_RAPID
            or np.median(beats.ventricular[own]) > _LIKELY_V
            or np.median(beats.likeness[own]) < _UNLIKE_USUAL
        ):
            # Conducted beats may lie at its ends, or between two of its bursts.
            late = np.diff(times_s[own], prepend=-np.inf) > _EVEN * np.median(
                rr_s[first : past - 1]
            )
            conducted = ~unusual[own] & (late | (odds[own] < 0) | (np.mean(unusual[own]) > 0.5))
            types[own] = np.where(conducted, types[own], "V")

    for first, past in _between_v_beats(types):
        around_s, own = rr_s[first - 1 : past], slice(first, past)
        wider = usual is not None and (beats.width_s[own] > usual.width_s + 0.03).all()
        doubtful = wider or beats.ventricular[own].min() > _POSSIBLY_V
        if unusual[own].all() and doubtful and around_s.max() < _EVEN * around_s.min():
            types[own] = "V"

    for first, past in _long_runs(types == "V", 3):
        own = slice(first, past)
        if beats.error_at_beat[own].mean() > _NOISY and odds[own].mean() < _NOT_RAPID:
            types[own] = "Q"
        elif past - first == 3 and odds[own].mean() < _NOT_RAPID:
            usual_shape = ~unusual[own] & (beats.ventricular[own] < _SURELY_V)
            types[own] = np.where(usual_shape, "Q", "V")
    return types


def wide_tachycardias(beats: Beats, rapid_odds: Singles, usual: Usual | None) -> Spans:
    """Fast, wide beats that are no ventricular run, and that nothing shows to be conducted."""
    times_s = beats.times_s
    if len(times_s) < _FEWEST_SUSPECT_BEATS or not usual:
        return spans.no_spans()
    rr_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    in_v_run = np.zeros(len(times_s), dtype=bool)
    for first, past in _long_runs(beats.types == "V", 3):
        in_v_run[first:past] = True
    # A complex whose edges cannot be found is not a narrow one.
    wide, unusual = _mostly(~(beats.width_s < _WIDE_S)), _mostly(beats.likeness < _LIKE_USUAL)

    odds = ndimage.uniform_filter1d(_at_beats(rapid_odds, beats), 3, mode="nearest")
    suspect = (odds > 0) & (rr_s < 60 / _SUSPECT_BPM) & (wide | unusual) & ~in_v_run

    early = np.isin(beats.types, ("S", "V")) & (rr_s < 60 / _FAST_BPM) & ~in_v_run
    for first, past in _long_runs(early, _FEWEST_SUSPECT_BEATS):
        # The typing network wavers between the two origins.
        own = slice(first, past)
        suspect[own] |= beats.ventricular[own].mean() > _WAVERING and odds[own].mean() > _NOT_RAPID

    fast = ndimage.uniform_filter1d(rr_s, 7, mode="nearest") < 60 / _FAST_BPM
    after_p = _mostly((beats.pr_s > _PR_S[0]) & (beats.pr_s < _PR_S[1]))
    # A shape that the patient also has at a lower rate is a bundle branch block.
    known = ~unusual & (usual.rr_s > 60 / _FAST_BPM)
    unexplained = (
        fast & _mostly(beats.width_s >= _WIDE_S + 0.01) & _mostly(beats.error_at_beat < _NOISY)
    )
    unexplained &= ~(after_p | known | _mostly(beats.paced) | in_v_run)

    runs = np.r_[_long_runs(suspect, _FEWEST_SUSPECT_BEATS), _long_runs(unexplained, _FEWEST_BEATS)]
    return spans.bridge(spans.merge(times_s[runs - np.array([0, 1])]), 2.0)


def _at_beats(of_steps: Singles, beats: Beats) -> Floats:
    return np.asarray(of_steps.take(np.rint(beats.times_s / STEP_S).astype(int), mode="clip"))


def _mostly(each: Bools) -> Bools:
    """Whether it holds for most of the seven beats around each."""
    return np.asarray(ndimage.uniform_filter1d(each.astype(np.float32), 7, mode="nearest") > 0.5)


def _long_runs(chosen: Bools, fewest: int) -> Ints:
    runs = spans.runs(chosen)
    return runs[runs[:, 1] - runs[:, 0] >= fewest]


def _between_v_beats(types: Types) -> Ints:
    runs = spans.runs(types != "V")
    inner = (runs[:, 0] > 0) & (runs[:, 1] < len(types))
    return runs[inner & (runs[:, 1] - runs[:, 0] <= _MOST_BEATS_BETWEEN)]
