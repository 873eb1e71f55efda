"""Find the QRS complexes in a trace: sleepecg proposes, and height, shape and rhythm decide."""

import numpy as np
from scipy import ndimage
from sleepecg import detect_heartbeats

from analysis.arrays import Bools, Floats, Ints
from analysis.heartbeat.detection_shapes import cut_out, recurrence
from analysis.heartbeat.detection_signal import Trace

REFRACTORY_S = 0.2
"""No two beats are closer than this."""

_MIN_HEIGHT = 0.15
_T_WAVE_S, _P_WAVE_S = 0.40, 0.30
_WAVE_HEIGHT = 0.5
_FAMILIAR = 0.85


def find_complexes(trace: Trace) -> Ints:
    """The sample at which each complex's envelope peaks."""
    peaks = _candidates(trace)
    peaks = peaks[trace.envelope[peaks] >= _MIN_HEIGHT * trace.level[peaks]]
    if len(peaks) < 3:
        return peaks
    peaks = peaks[~_p_and_t_waves(trace, peaks)]
    return _without_intruders(trace, peaks)


def _candidates(trace: Trace) -> Ints:
    # sleepecg's thresholds take long to recover from an artefact or a change of gain.
    steady = 12 * np.tanh(trace.shape / (12 * trace.level))
    # Its table of intervals overflows if beats fill the whole signal, so end on a rest.
    steady = np.r_[steady, np.zeros(trace.samples(1.0))]
    # It looks only at upward peaks, and an ectopic beat may point the other way.
    found = np.concatenate([detect_heartbeats(sign * steady, trace.fs_hz) for sign in (1, -1)])
    found = found[found < len(trace.shape)]

    reach = trace.samples(0.1)
    found += cut_out(trace.envelope, found, reach, reach).argmax(axis=1) - reach
    heights = np.zeros(len(trace.envelope))
    heights[found] = trace.envelope[found]
    highest = ndimage.maximum_filter1d(heights, 2 * trace.samples(REFRACTORY_S) + 1)
    return np.flatnonzero((heights > 0) & (heights == highest) & ~trace.lost)


def _p_and_t_waves(trace: Trace, peaks: Ints) -> Bools:
    """Which peaks are low humps just after or just before a much higher one."""
    heights = np.minimum(trace.envelope[peaks], trace.level[peaks])
    gaps_s = np.diff(peaks) / trace.fs_hz
    t_wave = (gaps_s < _T_WAVE_S) & (heights[1:] < _WAVE_HEIGHT * heights[:-1])
    p_wave = (gaps_s < _P_WAVE_S) & (heights[:-1] < _WAVE_HEIGHT * heights[1:])
    return np.r_[False, t_wave] | np.r_[p_wave, False]


def _without_intruders(trace: Trace, peaks: Ints) -> Ints:
    """Drop peaks of an unfamiliar shape that split one ordinary interval in two."""
    likeness = recurrence(trace, peaks)
    while len(peaks) >= 5:
        usual = _usual_intervals(peaks, likeness >= _FAMILIAR)
        joined = np.r_[np.inf, peaks[2:] - peaks[:-2], np.inf]
        suspect = np.where((likeness < _FAMILIAR) & (joined < 1.3 * usual), likeness, np.inf)
        worst = np.isfinite(suspect) & (likeness == ndimage.minimum_filter1d(likeness, 3))
        if not worst.any():
            break
        peaks, likeness = peaks[~worst], likeness[~worst]
    return peaks


def _usual_intervals(peaks: Ints, familiar: Bools) -> Floats:
    """Near each peak, the median interval between two familiar beats; zero if there is none."""
    trusted = familiar[1:] & familiar[:-1]
    if not trusted.any():
        return np.zeros(len(peaks))
    medians = ndimage.median_filter(np.diff(peaks)[trusted], size=9, mode="reflect")
    return np.asarray(np.interp(peaks, peaks[1:][trusted], medians))
