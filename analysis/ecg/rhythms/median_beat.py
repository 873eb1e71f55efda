"""The median of the conducted beats of each hour, and where its waves start and end."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import signal

from analysis.ecg.conduction import MedianBeat
from analysis.ecg.rhythms.median_marks import LAGS_S, place_marks
from analysis.ecg.signal import Ecg
from analysis.support.arrays import Bools, Floats, Ints

_HOUR_S = 3600.0
_FEWEST_BEATS = 3
# An hour's beats are read in this many groups, each of at most this length, to spare the disk.
_GROUPS, _GROUP_S = 8, 10.0
# The QT interval follows the rate, so only beats this near the median interval are taken.
_SAME_RATE = 0.15
# A P wave is clear if this share of the beats follow a steady one.
_WITH_P = 0.6
# A T wave is clear if in some lead it is this many times the uncertainty of the median, and this
# share of the QRS complex.
_T_OVER_NOISE, _T_OVER_QRS = 4.0, 0.04


def median_beats(
    ecg: Ecg, leads: Sequence[int], beats_s: Floats, conducted: Bools, with_p: Bools
) -> tuple[MedianBeat, ...]:
    """A last part of under ten minutes belongs to the hour before it.

    Args:
        conducted: Which beats may be taken: those that are normal, and follow a normal one.
        with_p: Which beats follow a steady P wave.
    """
    duration_s = max(ecg.leads[lead].duration_s for lead in leads)
    edges_s = np.r_[np.arange(0, max(duration_s - 600, 1), _HOUR_S), duration_s]
    rr_s, found = np.diff(beats_s, prepend=np.nan), []
    for start_s, end_s in pairwise(edges_s.tolist()):
        own = np.arange(*np.searchsorted(beats_s, [start_s, end_s]))
        own = own[conducted[own]]
        if len(own) < _FEWEST_BEATS:
            continue
        off = np.abs(rr_s[own] / np.median(rr_s[own]) - 1)
        groups = _groups(beats_s, own[off <= max(_SAME_RATE, np.sort(off)[_FEWEST_BEATS - 1])])
        chosen = np.concatenate(groups)
        rows = np.array([_cut_out(ecg, lead, [beats_s[g] for g in groups]) for lead in leads])
        whole = np.isfinite(rows).all(axis=2)
        if not (read := np.flatnonzero(whole.sum(axis=1) >= _FEWEST_BEATS).tolist()):
            continue
        of_leads = [rows[row, whole[row]] for row in read]
        traces = np.array([np.median(each, axis=0) for each in of_leads])
        cycle_s = float(np.median(rr_s[chosen]))
        p_start, qrs_start, qrs_end, t_end = place_marks(traces, cycle_s)
        if with_p[chosen].mean() < _WITH_P:
            p_start = None
        if qrs_end is None or t_end is None or not _t_is_clear(of_leads, traces, qrs_end, t_end):
            t_end = None
        marks_s = (p_start, qrs_start, qrs_end, t_end)
        shown = tuple(leads[row] for row in read)
        found.append(
            MedianBeat(
                start_s, end_s, len(chosen), cycle_s, shown, traces.astype(np.float32), marks_s
            )
        )
    return tuple(found)


def _groups(beats_s: Floats, chosen: Ints) -> list[Ints]:
    """Sample the chosen beats in a few short groups that are spread evenly over them."""
    shares = np.array_split(chosen, min(_GROUPS, int(np.ptp(beats_s[chosen]) / _GROUP_S) + 1))
    return [own[beats_s[own] <= beats_s[own[0]] + _GROUP_S] for own in shares if len(own)]


def _cut_out(ecg: Ecg, lead: int, groups_s: Sequence[Floats]) -> Floats:
    """A row for each beat, which is NaN where the signal is lost."""
    rows = []
    for own_s in groups_s:
        times_s, values = ecg.read(lead, own_s[0] - 1.5, own_s[-1] + 1.5)
        if len(values) < 2:
            rows.append(np.full((len(own_s), len(LAGS_S)), np.nan))
            continue
        # The baseline runs through the level just before each complex, which bends no wave.
        levels = np.median(np.interp(own_s[:, None] - np.arange(6, 11) / 100, times_s, values), 1)
        known = np.isfinite(levels)
        if known.any():
            values = values - np.interp(times_s, own_s[known], levels[known])
        rows.append(np.interp(own_s[:, None] + LAGS_S, times_s, values))
    return np.concatenate(rows)


def _t_is_clear(
    of_leads: Sequence[Floats], traces: Floats, qrs_end_s: float, t_end_s: float
) -> bool:
    within = (qrs_end_s + 0.02 < LAGS_S) & (t_end_s + 0.02 > LAGS_S)
    for rows, trace in zip(of_leads, traces, strict=True):
        height = np.ptp(signal.savgol_filter(trace, 11, 2)[within])
        noise = np.median(np.abs(np.diff(rows[:, within][:, ::8], 2))) / np.sqrt(len(rows))
        if height > max(_T_OVER_NOISE * noise, _T_OVER_QRS * np.ptp(trace)):
            return True
    return False
