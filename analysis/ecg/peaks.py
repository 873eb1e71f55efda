"""Find the QRS complexes in a trace: sleepecg proposes, and height, shape and rhythm decide."""

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks
from sleepecg import detect_heartbeats

from analysis.ecg.shapes import cut_out, likenesses
from analysis.ecg.trace import Trace
from analysis.support.arrays import Bools, Floats, Ints

_REFRACTORY_S = 0.2
_P_WAVE_S, _T_WAVE_S, _LATE_T_WAVE_S = 0.30, 0.36, 0.42
# Sizes relative to the beats nearby.
_MIN_HEIGHT, _LOW_HEIGHT, _WAVE_HEIGHT = 0.15, 0.3, 0.5
_MIN_SWING = 0.35
_WAVE_SLOPE = 0.45
# Heights relative to the quiet signal around the hump.
_MIN_RISE, _LONE_RISE = 3.0, 4.0
_FAMILIAR = 0.85


def find_complexes(trace: Trace) -> Ints:
    """The sample at which each complex's envelope peaks."""
    apart, around = trace.samples(_REFRACTORY_S), trace.samples(0.5)
    humps = find_peaks(trace.envelope, _MIN_HEIGHT * trace.level, distance=apart)[0]
    heights = trace.envelope[humps]
    rise = heights / np.percentile(cut_out(trace.envelope, humps, around, around), 25, axis=1)
    # In a pause, sleepecg lowers its thresholds until it finds something.
    possible = (rise >= _MIN_RISE) | (heights >= _LOW_HEIGHT * trace.level[humps])
    possible &= ~trace.lost[humps]
    peaks = humps[possible & _proposed(trace, humps)]
    if len(peaks) < 3:
        return peaks
    # A wide complex is too slow for sleepecg, but is large and stands alone.
    peaks = np.union1d(peaks, _large(trace, humps[possible & (rise >= _LONE_RISE)], peaks))
    return _without_intruders(trace, _without_waves(trace, peaks))


def _proposed(trace: Trace, humps: Ints) -> Bools:
    """Which humps sleepecg takes for beats."""
    # Its thresholds take long to recover from an artefact or a change of gain.
    steady = 12 * np.tanh(trace.shape / (12 * trace.level))
    # Its table of intervals overflows if beats fill the whole signal, so end on a rest.
    steady = np.r_[steady, np.zeros(trace.samples(1.0))]
    # It looks only at upward peaks, and an ectopic beat may point the other way.
    found = np.zeros(len(steady))
    for sign in (1, -1):
        found[detect_heartbeats(sign * steady, trace.fs_hz)] = 1
    reach = trace.samples(0.1)
    return np.asarray(cut_out(found, humps, reach, reach).any(axis=1))


def _large(trace: Trace, humps: Ints, peaks: Ints) -> Ints:
    """The humps at which the ECG swings a good part of the way that it does at the beats."""
    reach = trace.samples(0.08)
    swings = np.ptp(cut_out(trace.shape, humps, reach, reach), axis=1)
    beat_swings = np.ptp(cut_out(trace.shape, peaks, reach, reach), axis=1)
    usual_swing = np.interp(humps, peaks, ndimage.median_filter(beat_swings, 9, mode="reflect"))
    return np.asarray(humps[swings >= _MIN_SWING * usual_swing])


def _without_waves(trace: Trace, peaks: Ints) -> Ints:
    """Drop P and T waves: low humps next to a high one, and slow ones that follow every beat."""
    heights = np.minimum(trace.envelope[peaks], trace.level[peaks])
    reach, far = trace.samples(0.06), trace.samples(_LATE_T_WAVE_S)
    slopes = np.abs(np.diff(cut_out(trace.shape, peaks, reach, reach))).max(axis=1)
    gaps, rise = np.diff(peaks), heights[1:] / heights[:-1]

    steep = peaks[slopes >= np.median(slopes)]
    wakes = cut_out(trace.envelope, steep, 0, far) / trace.envelope[steep, None]
    least_wake = ndimage.maximum_filter1d(np.percentile(wakes, 10, axis=0), trace.samples(0.08))
    expected = (gaps < far) & (rise < 2 * least_wake[np.minimum(gaps, far)])

    t_wave = (gaps < trace.samples(_T_WAVE_S)) & (rise < _WAVE_HEIGHT)
    t_wave |= expected & (slopes[1:] < _WAVE_SLOPE * slopes[:-1])
    p_wave = (gaps < trace.samples(_P_WAVE_S)) & (1 / rise < _WAVE_HEIGHT)
    return peaks[~(np.r_[False, t_wave] | np.r_[p_wave, False])]


def _without_intruders(trace: Trace, peaks: Ints) -> Ints:
    """Drop peaks that split one ordinary interval, if of an unfamiliar shape or far too close."""
    if len(peaks) < 5:
        return peaks
    # Ectopic beats recur as normal ones do. An artefact is seldom matched twice.
    likeness = np.partition(likenesses(trace, peaks), -2, axis=1)[:, -2]
    while len(peaks) >= 5:
        usual = _usual_intervals(peaks, likeness >= _FAMILIAR)
        gaps = np.r_[np.inf, np.diff(peaks), np.inf]
        merit = likeness * np.minimum(trace.envelope[peaks] / trace.level[peaks], 1) ** 0.5
        rivals = np.r_[np.inf, merit, np.inf]
        close = np.minimum(0.42 * usual, trace.samples(0.3))
        crowded = ((gaps[:-1] < close) & (merit < rivals[:-2])) | (
            (gaps[1:] < close) & (merit < rivals[2:])
        )
        splits = (likeness < _FAMILIAR) & (gaps[:-1] + gaps[1:] < 1.3 * usual)
        worst = crowded | (splits & (merit == ndimage.minimum_filter1d(merit, 3)))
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
