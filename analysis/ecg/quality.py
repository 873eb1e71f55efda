"""Which intervals can be trusted, and what a stretch without beats is.

An irregular rhythm never counts as noise, or AF would be lost.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.ecg.signal import Ecg
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Singles

SILENT_S = 3.0
"""A stretch this long with next to no activity may be asystole, whatever else it may be."""

UNSETTLED_S = 10.0
"""So may one this long in which noise hides whether there are beats."""

Verdict = Literal["pause", "silence", "noise"]

_DOUBTFUL = 0.6
_MIN_RUN = 4
_LONGEST_LOOK_S = 600.0
_AROUND_S, _BLOCK_S = 5.0, 0.2
_T_WAVE_S, _QRS_S = 0.6, 0.2
# Activity as a share of the beats' height. P waves alone stay under the first.
_QUIET, _FAINT = 0.33, 0.5


def clear_intervals(doubt: Singles) -> Bools:
    """From the mean doubt of the clearest lead in each. Noise looks clear for a beat by chance."""
    clear = doubt < _DOUBTFUL
    if clear.all():
        return clear
    return np.asarray(ndimage.binary_opening(clear, np.ones(_MIN_RUN)))


def judge_gap(ecg: Ecg, leads: list[int], gap_s: Floats, beats_s: Floats, calm: bool) -> Verdict:
    """What lies between two beats, or between a beat and an end of the signal.

    It is a pause if some lead goes on as it was, but for the beats: its baseline stays, and so
    does the fine noise that a body adds. An electrode that comes off changes one of those.
    ``calm`` says that the network saw no noise there, so that large waves are P, T or f waves.
    """
    start_s, end_s = gap_s
    near_s = beats_s[slice(*np.searchsorted(beats_s, [start_s - _AROUND_S, end_s + _AROUND_S]))]
    verdict: Verdict = "silence" if end_s - start_s >= UNSETTLED_S else "noise"
    if not len(near_s) or end_s - start_s > _LONGEST_LOOK_S:
        return verdict
    for lead in leads:
        found = _judge_lead(ecg, lead, start_s, end_s, near_s, calm)
        if found == "pause":
            return found
        verdict = verdict if found == "noise" else found
    return verdict


def _judge_lead(
    ecg: Ecg, lead: int, start_s: float, end_s: float, beats_s: Floats, calm: bool
) -> Verdict:
    fs_hz = ecg.leads[lead].fs_hz
    times_s, raw = ecg.read(lead, start_s - _AROUND_S, end_s + _AROUND_S)
    block, valid = round(_BLOCK_S * fs_hz), np.isfinite(raw)
    if np.count_nonzero(valid) < 5 * block:
        return "noise"
    raw = np.interp(times_s, times_s[valid], raw[valid])
    raw = raw / (np.abs(raw).max() or 1.0)
    smooth = ndimage.uniform_filter1d(raw, max(round(0.02 * fs_hz), 1))
    quick = np.abs(smooth - ndimage.uniform_filter1d(smooth, round(0.2 * fs_hz)))

    def blocks(values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(values[: len(values) // block * block]).reshape(-1, block)

    at_s, lost = blocks(times_s)[:, 0], blocks(~valid).mean(axis=1) > 0.1
    inside = (at_s >= start_s + _T_WAVE_S) & (at_s + _BLOCK_S <= end_s - _QRS_S)
    around = ((at_s < start_s) | (at_s > end_s)) & ~lost
    if not inside.any() or not around.any():
        return "noise"
    activity, roughness = blocks(quick).max(axis=1), np.abs(np.diff(blocks(raw))).mean(axis=1)
    at_beats = np.clip(np.searchsorted(at_s, beats_s) - 1, 0, len(at_s) - 1)
    height = float(np.median(ndimage.maximum_filter1d(activity, 3)[at_beats]))
    floor, levels = np.percentile(roughness[around], 25), np.median(blocks(raw), axis=1)
    # A lead that is off shows no beats around the gap either.
    if height < 2 * np.percentile(activity[around], 25):
        return "noise"
    if (
        not lost[inside].any()
        and activity[inside].max() < (1.0 if calm else _QUIET) * height
        and 0.12 * floor < np.percentile(roughness[inside], 25) <= 4 * floor + 0.02 * height
        and np.abs(levels[inside] - np.median(levels[around])).max() < 2 * height
    ):
        return "pause"
    still = spans.runs(inside & ~lost & (activity < _FAINT * height))
    longest_s = _BLOCK_S * np.diff(still).max(initial=0) + _T_WAVE_S + _QRS_S
    return "silence" if longest_s >= SILENT_S - _BLOCK_S else "noise"
