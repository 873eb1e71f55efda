"""The square pulses that a recorder writes to show its gain, which are neither beats nor noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.ecg.network.trace import FS_HZ, Trace
from analysis.support import spans
from analysis.support.spans import Spans

# An edge rises by this share of the signal's height within 40 ms, and makes the second share of
# that rise in the middle 20 ms. For 60 ms on either side, the signal moves by less than the third.
# No P wave or QRS complex does all three.
_STEEP, _ABRUPT, _HELD = 0.5, 0.7, 0.25
# Three pulses in a row must repeat to within this many samples, and this share of their height.
_EDGES, _SAME_TIME, _SAME_HEIGHT = 6, 2, 0.35
# Recorders give about one a second. Faster square waves may be a tachycardia that is clipped.
_SHORTEST_PERIOD_S, _LONGEST_PERIOD_S = 0.65, 2.5


def calibration_pulses(trace: Trace) -> Spans:
    """The time that trains of such pulses take, in seconds from the record's start."""
    rise = trace.values[4:] - trace.values[:-4]
    size = np.abs(rise)
    at = 6 + np.flatnonzero(size[6:-6] > _STEEP * trace.level[8:-8])
    at = at[size[at + np.array([[-6], [-4], [4], [6]])].max(axis=0) < _HELD * size[at]]
    at = at[np.abs(trace.values[at + 3] - trace.values[at + 1]) > _ABRUPT * size[at]]
    at = at[np.diff(at, prepend=-9) > 4]
    if len(at) < _EDGES:
        return spans.no_spans()
    times, rises = (sliding_window_view(each, _EDGES) for each in (at + 2, rise[at]))
    periods = times[:, 2:] - times[:, :-2]
    period_s = periods.mean(axis=1) / FS_HZ
    steady = (np.ptp(periods, axis=1) <= _SAME_TIME) & (rises[:, 1:] * rises[:, :-1] < 0).all(
        axis=1
    )
    steady &= np.ptp(np.abs(rises), axis=1) < _SAME_HEIGHT * np.abs(rises).max(axis=1)
    steady &= (period_s > _SHORTEST_PERIOD_S) & (period_s < _LONGEST_PERIOD_S)
    found = times[steady][:, [0, -1]] / FS_HZ + period_s[steady, None] * [-0.5, 0.5]
    return spans.bridge(spans.merge(trace.start_s + found), _LONGEST_PERIOD_S)
