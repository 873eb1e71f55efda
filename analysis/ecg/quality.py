"""Which beats and intervals can be trusted.

An irregular rhythm never counts as noise, or AF would be lost.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from analysis.ecg.beats import Beats
from analysis.ecg.usual import FAINT
from analysis.ecg.waveform import PAUSE_S
from analysis.support import spans
from analysis.support.arrays import Bools
from analysis.support.spans import Spans

# An interval is unreadable if even its clearest lead has this much doubt.
_DOUBTFUL = 0.6
# Noise looks clear for a beat or two by chance, so fewer clear intervals in a row do not count.
_FEWEST_CLEAR = 4
# A beat in noise is kept if it is this probable, and the doubt around it is under the second.
_PROBABLE, _HOPELESS = 0.5, 0.9
# Faint complexes are beats only if the doubt around them is under the first of these, or they
# correlate with the usual complex better than the second. Chosen on svdb's held-out records, shrunk
# and with all but their P waves cut out.
_NO_DOUBT, _SAME_SHAPE = 0.07, 0.8


def without_faint(beats: Beats) -> Beats:
    """Without the P waves of a standstill, which the detector may take for very small beats.

    Beats that have only shrunk keep their shape, or else leave the detector in no doubt.
    """
    faint = beats.height < FAINT
    kept = ~faint
    for first, past in spans.runs(faint):
        doubt, likeness = (np.median(each[first:past]) for each in (beats.doubt, beats.likeness))
        around_s = beats.times_s[max(first - 1, 0) : past + 1]
        a_rhythm = around_s[-1] - around_s[0] < PAUSE_S * len(around_s)
        kept[first:past] = doubt < _NO_DOUBT or (likeness > _SAME_SHAPE and a_rhythm)
    return beats[kept]


def trusted_beats(beats: Beats, dead: Spans, tachycardia: Spans) -> tuple[Beats, Spans]:
    """The beats that are kept, and the readable time. ``dead`` is where no lead has a signal."""
    times_s = beats.times_s
    clear = _clear(beats, dead) | spans.contains(tachycardia, (times_s[1:] + times_s[:-1]) / 2)
    trusted = (np.r_[clear, False] | np.r_[False, clear])[: len(times_s)]

    # Beats in noise are kept if the network is fairly sure of them. A few on their own are not,
    # or they would cut an asystole into pieces that pass for noise.
    kept = trusted | ((beats.probability >= _PROBABLE) & (beats.doubt < _HOPELESS) & clear.any())
    chain = np.cumsum(np.diff(times_s[kept], prepend=-np.inf) >= PAUSE_S)
    kept[kept] = (np.bincount(chain, trusted[kept])[chain] > 0) | (np.bincount(chain)[chain] > 4)
    types = np.where(trusted | (beats.types == "V"), beats.types, "Q")
    readable = times_s[spans.runs(clear & (np.diff(times_s) < PAUSE_S))]
    return replace(beats, types=types)[kept], readable


def _clear(beats: Beats, dead: Spans) -> Bools:
    """Which intervals join two trusted beats. What lies within a long one is judged as a gap."""
    times_s = beats.times_s
    at_its_ends = np.maximum(beats.doubt[1:], beats.doubt[:-1])
    clear = np.where(np.diff(times_s) >= PAUSE_S, at_its_ends, beats.doubt_before[1:]) < _DOUBTFUL
    if not clear.all():
        clear = ndimage.binary_opening(clear, np.ones(_FEWEST_CLEAR))
    return np.asarray(clear & (spans.overlap_s(dead, times_s[:-1], times_s[1:]) == 0))
