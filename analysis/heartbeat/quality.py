"""Tell noise from ECG. Regularity plays no part, or AF would be taken for noise."""

import numpy as np
from scipy import ndimage

from analysis import spans
from analysis.arrays import Floats, Ints
from analysis.heartbeat.detection_shapes import recurrence
from analysis.heartbeat.detection_signal import Trace
from analysis.record import MAX_INTERVAL_S
from analysis.spans import Spans

_QRS_REACH_S = 0.14
_VOTERS = 7
_MIN_CLARITY = 0.5


def measures(trace, peaks):
    heights = trace.envelope[peaks]
    reach = np.minimum(trace.samples(_QRS_REACH_S), (np.diff(peaks) - 1) // 2)
    edges = np.column_stack([peaks[:-1] + reach, peaks[1:] - reach]).ravel()
    rival = np.maximum.reduceat(trace.envelope, edges)[::2]
    floor = np.add.reduceat(trace.envelope, edges)[::2] / np.diff(edges)[::2]
    low = np.minimum(heights[1:], heights[:-1])
    like = recurrence(trace, peaks)
    return low / rival, low / floor, np.minimum(like[1:], like[:-1])


def interval_clarity(trace: Trace, peaks: Ints) -> Floats:
    """From 0 to 1, how sure it is that each interval joins two true beats and hides none."""
    if len(peaks) < 3:
        return np.zeros(max(len(peaks) - 1, 0))
    contrast, _, likeness = measures(trace, peaks)
    return np.clip(0.5 + 0.6 * np.log2(contrast / 2) + 3 * (likeness - 0.88), 0, 1)


def readable_spans(trace: Trace, peaks: Ints, times_s: Floats, clarity: Floats) -> Spans:
    """The time, from beat to beat, in which the beats can be trusted."""
    if not len(clarity):
        return spans.no_spans()
    clear = ndimage.uniform_filter1d(clarity, _VOTERS, mode="reflect") >= _MIN_CLARITY
    clear &= np.diff(np.cumsum(trace.lost)[peaks]) == 0
    clear &= np.diff(times_s) <= MAX_INTERVAL_S
    return times_s[spans.runs(clear)]
