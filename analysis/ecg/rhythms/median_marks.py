"""Place the marks of PR, QRS and QT on a median beat, with a network that does only that.

The wave network marks every 20 ms, which is too coarse for the width of a QRS complex.
"""

import numpy as np
from scipy import ndimage, special

from analysis.ecg.conduction import MEDIAN_BEAT_HZ, MEDIAN_BEAT_S
from analysis.models import load_model
from analysis.models.networks import run_network
from analysis.support.arrays import Floats, Singles

LAGS_S = np.arange(*(round(s * MEDIAN_BEAT_HZ) for s in MEDIAN_BEAT_S)) / MEDIAN_BEAT_HZ
"""The time of each sample of a median beat, counted from its peak."""

OUTPUT_LAGS_S = LAGS_S[::2]
"""The times for which the network gives the log-probability that a mark lies there."""

BEFORE_QRS = (LAGS_S >= -0.1) & (LAGS_S < -0.05)
"""The samples that give a lead's baseline."""

_WITHIN_QRS = np.abs(LAGS_S) < 0.08
# A mark is not clear if the range in which it lies with a probability of 80 % is wider than this.
# In cross-validation on ludb and qtdb, most of the wider ones were wrong or had no wave at all.
_WIDEST_RANGE_S = np.array([0.1, 0.05, 0.05, 0.1])
# The network puts a mark that lies beyond an end of the median beat within this of that end.
_AT_AN_END_S = 0.02
# No T wave ends sooner than this after its QRS complex.
_SHORTEST_ST_T_S = 0.08


def place_marks(traces: Floats, rr_s: float) -> tuple[float | None, ...]:
    """Give the time of each of MARKS from the beat's peak, or None where it is not clear.

    ``traces`` has a row for each lead, and ``rr_s`` is the interval between such beats. The network
    may place a P start where there is no P wave, so the caller must know that there is one.
    """
    early_s, marks_s, late_s = _quantiles_s(traces).T
    p_start, qrs_start, qrs_end, t_end = marks_s
    # No wave of this beat lies within the QRS complex of a neighbour, or beyond it.
    possible = [
        qrs_end - rr_s < p_start < qrs_start,
        qrs_start < qrs_end,
        qrs_start < qrs_end,
        qrs_end + _SHORTEST_ST_T_S < t_end < qrs_start + rr_s,
    ]
    clear = (late_s - early_s <= _WIDEST_RANGE_S) & possible
    clear &= (marks_s > LAGS_S[0] + _AT_AN_END_S) & (marks_s < LAGS_S[-1] - _AT_AN_END_S)
    return tuple(round(float(s), 4) if own else None for s, own in zip(marks_s, clear, strict=True))


def network_inputs(traces: Floats) -> Singles:
    """Give the height, the slope and the time of each sample, as (leads, 3, samples).

    Each lead is scaled by its own QRS complex, and large values are shrunk so that P and T count.
    """
    levelled = traces - np.median(traces[:, BEFORE_QRS], axis=1, keepdims=True)
    scaled = levelled / (np.ptp(levelled[:, _WITHIN_QRS], axis=1, keepdims=True) + 1e-30)
    slope = np.gradient(ndimage.gaussian_filter1d(scaled, 1.5), axis=1)
    time = np.broadcast_to(3 * LAGS_S, traces.shape)
    rows = [np.arcsinh(6 * scaled) / 2, np.arcsinh(100 * slope) / 2, time]
    return np.stack(rows, axis=1, dtype=np.float32)


def _quantiles_s(traces: Floats) -> Floats:
    """For each mark, the times before which it lies with a probability of 10, 50 and 90 %.

    Every lead is read in both polarities, and a lead that is sure counts for more.
    """
    graph = load_model("marks").graphs[""]
    inputs = network_inputs(np.concatenate([traces, -traces]))
    outputs = np.mean([run_network(graph, series) for series in inputs], axis=0)
    probability = special.softmax(outputs.astype(float), axis=1)
    below = np.cumsum(probability, axis=1) - probability / 2
    return np.array([np.interp([0.1, 0.5, 0.9], row, OUTPUT_LAGS_S) for row in below])
