"""Which beats and intervals can be trusted.

An irregular rhythm never counts as noise, or AF would be lost.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from analysis.ecg.beat_types.beats import Beats
from analysis.ecg.beat_types.usual import FAINT
from analysis.ecg.waveform import PAUSE_S
from analysis.support import spans
from analysis.support.arrays import Bools
from analysis.support.spans import Spans

# An interval is unreadable if the detector is this likely to be wrong in even its clearest lead.
_UNREADABLE_ERROR = 0.6
# Noise looks clear for a beat or two by chance, so fewer clear intervals in a row do not count.
_FEWEST_CLEAR = 4
# A beat in noise is kept only if the network gives it at least this probability,
_MIN_BEAT_PROBABILITY = 0.5
# and the error probability around it is under this.
_MAX_ERROR_IN_NOISE = 0.9
# Faint complexes are beats if their error probability is under this, or else if they correlate with
# the usual complex better than _SAME_SHAPE. Both were chosen on svdb's held-out records, once
# shrunk and once with all but their P waves cut out.
_MAX_ERROR_IF_FAINT = 0.07
_SAME_SHAPE = 0.8


def without_faint(beats: Beats) -> Beats:
    """Drop the P waves of a standstill, which the detector may take for very small beats.

    Beats that have only shrunk keep their shape, or else the detector is sure of them.
    """
    faint = beats.height < FAINT
    kept = ~faint
    for first, past in spans.runs(faint):
        error, likeness = (
            np.median(each[first:past]) for each in (beats.error_at_beat, beats.likeness)
        )
        around_s = beats.times_s[max(first - 1, 0) : past + 1]
        a_rhythm = around_s[-1] - around_s[0] < PAUSE_S * len(around_s)
        kept[first:past] = error < _MAX_ERROR_IF_FAINT or (likeness > _SAME_SHAPE and a_rhythm)
    return beats[kept]


def trusted_beats(beats: Beats, dead: Spans, tachycardia: Spans) -> tuple[Beats, Spans]:
    """The beats that are kept, and the readable time. ``dead`` is where no lead has a signal."""
    times_s = beats.times_s
    clear = _clear(beats, dead) | spans.contains(tachycardia, (times_s[1:] + times_s[:-1]) / 2)
    trusted = (np.r_[clear, False] | np.r_[False, clear])[: len(times_s)]

    # Beats in noise are kept if the network is fairly sure of them. A few on their own are not,
    # or they would cut an asystole into pieces that pass for noise.
    kept = trusted | (
        (beats.probability >= _MIN_BEAT_PROBABILITY)
        & (beats.error_at_beat < _MAX_ERROR_IN_NOISE)
        & clear.any()
    )
    chain = np.cumsum(np.diff(times_s[kept], prepend=-np.inf) >= PAUSE_S)
    kept[kept] = (np.bincount(chain, trusted[kept])[chain] > 0) | (np.bincount(chain)[chain] > 4)
    types = np.where(trusted | (beats.types == "V"), beats.types, "Q")
    readable = times_s[spans.runs(clear & (np.diff(times_s) < PAUSE_S))]
    return replace(beats, types=types)[kept], readable


def _clear(beats: Beats, dead: Spans) -> Bools:
    """Tell which intervals join two trusted beats. The inside of a long one is judged as a gap."""
    times_s = beats.times_s
    at_its_ends = np.maximum(beats.error_at_beat[1:], beats.error_at_beat[:-1])
    clear = (
        np.where(np.diff(times_s) >= PAUSE_S, at_its_ends, beats.error_in_interval[1:])
        < _UNREADABLE_ERROR
    )
    if not clear.all():
        clear = ndimage.binary_opening(clear, np.ones(_FEWEST_CLEAR))
    return np.asarray(clear & (spans.overlap_s(dead, times_s[:-1], times_s[1:]) == 0))
