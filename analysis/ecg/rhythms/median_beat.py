"""The median of the conducted beats of each hour, and where its waves start and end."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import signal

from analysis.ecg.conduction import MEDIAN_BEAT_HZ, MEDIAN_BEAT_S, MedianBeat
from analysis.ecg.network.readings import read_leads
from analysis.ecg.network.trace import read_trace
from analysis.ecg.network.waves import Waves, mark_waves
from analysis.ecg.signal import ArrayEcg, Ecg, Lead
from analysis.models import load_model
from analysis.support.arrays import Bools, Floats, Ints

_HOUR_S = 3600.0
_LAGS_S = np.arange(*(round(s * MEDIAN_BEAT_HZ) for s in MEDIAN_BEAT_S)) / MEDIAN_BEAT_HZ
_FEWEST_BEATS = 3
# An hour's beats are read in this many groups, each of at most this length, to spare the disk.
_GROUPS, _GROUP_S = 8, 10.0
# The QT interval follows the rate, so only beats this near the median interval are taken.
_SAME_RATE = 0.15
# The network reads the median beat repeated for about this long.
_REPEATED_S = 8.0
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
        p_start, qrs_start, qrs_end, t_end = _marks(traces, cycle_s)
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
            rows.append(np.full((len(own_s), len(_LAGS_S)), np.nan))
            continue
        # The baseline runs through the level just before each complex, which bends no wave.
        levels = np.median(np.interp(own_s[:, None] - np.arange(6, 11) / 100, times_s, values), 1)
        known = np.isfinite(levels)
        if known.any():
            values = values - np.interp(times_s, own_s[known], levels[known])
        rows.append(np.interp(own_s[:, None] + _LAGS_S, times_s, values))
    return np.concatenate(rows)


def _marks(traces: Floats, cycle_s: float) -> tuple[float | None, ...]:
    """The network needs a rhythm, so it reads one cycle of the median beat over and over."""
    before_s = min(0.36 * cycle_s, 0.45)
    cycle = traces[:, (-before_s <= _LAGS_S) & (cycle_s - before_s > _LAGS_S)]
    cycle = (
        cycle - np.linspace(cycle[:, :3].mean(axis=1), cycle[:, -3:].mean(axis=1), cycle.shape[1]).T
    )
    length_s, first_s = cycle.shape[1] / MEDIAN_BEAT_HZ, _LAGS_S[-before_s <= _LAGS_S][0]
    n_cycles = int(np.ceil(_REPEATED_S / length_s))
    repeated = np.tile(cycle, n_cycles)
    ecg = ArrayEcg((Lead("", MEDIAN_BEAT_HZ, repeated.shape[1]),) * len(traces), tuple(repeated))
    read = [read_trace(ecg, lead, 0, n_cycles * length_s) for lead in range(len(traces))]
    waves = mark_waves(read_leads(load_model("waves").graphs[""], read))
    # The copies fall differently on the network's grid, so their median is finer than one of them.
    rows = np.array(
        [_around(waves, n * length_s - first_s, length_s) for n in range(1, n_cycles - 1)]
    )
    known = np.isfinite(rows)
    return tuple(
        round(float(np.median(column[own])), 4) if own.mean() > 0.5 else None
        for column, own in zip(rows.T, known.T, strict=True)
    )


def _around(waves: Waves, peak_s: float, cycle_s: float) -> Floats:
    """The marks of the beat that peaks at this time, counted from it; NaN where there is none."""
    start_s, end_s = waves.complexes_at(np.array([peak_s]))[0]
    p_s = waves.p[
        (waves.p[:, 0] > start_s - min(0.45, 0.6 * cycle_s)) & (waves.p[:, 0] < start_s), 0
    ]
    t_s = waves.t[(waves.t[:, 1] > end_s + 0.08) & (waves.t[:, 1] < start_s + cycle_s), 1]
    return np.array([np.r_[np.nan, p_s][-1], start_s, end_s, np.r_[t_s, np.nan][0]]) - peak_s


def _t_is_clear(
    of_leads: Sequence[Floats], traces: Floats, qrs_end_s: float, t_end_s: float
) -> bool:
    within = (qrs_end_s + 0.02 < _LAGS_S) & (t_end_s + 0.02 > _LAGS_S)
    for rows, trace in zip(of_leads, traces, strict=True):
        height = np.ptp(signal.savgol_filter(trace, 11, 2)[within])
        noise = np.median(np.abs(np.diff(rows[:, within][:, ::8], 2))) / np.sqrt(len(rows))
        if height > max(_T_OVER_NOISE * noise, _T_OVER_QRS * np.ptp(trace)):
            return True
    return False
