"""Intervals that are not from one sinus beat to the next, found from their lengths alone.

As in Lipponen and Tarvainen 2019, a jump is judged against the spread of the jumps around it, so
that the same rule serves a rigid rhythm and strong respiratory arrhythmia.
"""

import numpy as np

from analysis.support.arrays import Bools, Floats

_PLAUSIBLE_S = (0.25, 3.0)


def find_artefacts(rr_s: Floats) -> Bools:
    """Intervals that only a missed beat, an extra one or a pause can explain."""
    ratio = rr_s / _running_median(rr_s, 11)
    return (rr_s < _PLAUSIBLE_S[0]) | (rr_s > _PLAUSIBLE_S[1]) | (ratio < 0.55) | (ratio > 1.7)


def find_ectopy(rr_s: Floats) -> Bools:
    """The two intervals around each premature beat, and lone intervals that stand out."""
    usual_s = _running_median(rr_s, 11)
    into_s = np.diff(rr_s, prepend=usual_s[0])
    out_of_s = np.diff(rr_s, append=usual_s[-1])
    # The cap keeps bigeminy, in which most jumps are ectopic, from hiding itself.
    limit_s = np.clip(4 * _running_median(np.abs(into_s), 91), 0.1 * usual_s, 0.15 * usual_s)
    premature = (into_s < -limit_s) & (out_of_s > limit_s) & (rr_s < usual_s + limit_s / 2)
    # The step down from the pause that follows a premature beat is not another one.
    premature &= (rr_s < usual_s - limit_s / 2) | (np.roll(rr_s, 2) < rr_s + limit_s / 2)
    found = premature | (np.abs(rr_s - usual_s) > 2.5 * limit_s)
    found[1:] |= premature[:-1]
    return found


def _running_median(values: Floats, width: int) -> Floats:
    from scipy.ndimage import median_filter

    padded = np.pad(values, width // 2, mode="reflect")
    return np.asarray(median_filter(padded, width)[width // 2 : -(width // 2)])
