"""What a stretch without beats is: a pause, a silence, or noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.ecg.signal import Ecg
from analysis.ecg.waveform import LONG_PAUSE_S, PAUSE_S
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

_LONGEST_LOOK_S = 600.0
_AROUND_S, _BLOCK_S = 5.0, 0.2
# This long after a beat belongs to its T wave, and this long before one to its QRS complex.
_T_WAVE_S, _QRS_S = 0.6, 0.2
# Activity as a share of the beats' height. P waves alone stay under it.
_QUIET = 0.33
# P waves show that the atria go on if they come at least this often.
_SLOWEST_ATRIA_S = 1.6
# A jolt shorter than this does not cut a silence in two.
_JOLT_S = 1.0
# Samples that stop changing for less than this are taken for a recorder's dropout. A longer stretch
# is as surely no body's signal, but may hide too much to go without a warning.
_LONGEST_DROPOUT_S = 10.0


@dataclass(frozen=True, eq=False)
class Gaps:
    """The stretches without beats, by the kinds that ``Waveform`` describes. The rest is noise."""

    pauses: Spans
    open_pauses: Spans
    silences: Spans


def between_beats(times_s: Floats, duration_s: float) -> Spans:
    """The stretches of 2 s or more without a beat, those at the ends of the signal too."""
    edges_s = np.r_[0.0, times_s[times_s < duration_s], duration_s]
    return np.column_stack([edges_s[:-1], edges_s[1:]])[np.diff(edges_s) >= PAUSE_S - 1e-9]


def dropouts(ecg: Ecg, leads: Sequence[int], frozen: Spans, rapid: Spans) -> Spans:
    """Select the ``frozen`` stretches that the recorder caused, rather than the heart.

    A coarse recorder may show asystole so, but then it often repeats a sample between beats too.
    After a ``rapid`` ventricular rhythm, no flat line is put down to the recorder.
    """
    short = frozen[frozen[:, 1] - frozen[:, 0] < _LONGEST_DROPOUT_S]
    short = short[spans.overlap_s(rapid, short[:, 0] - _AROUND_S, short[:, 1]) == 0]

    def restless(start_s: float, end_s: float) -> bool:
        sides = ((start_s - PAUSE_S, start_s), (end_s, end_s + PAUSE_S))
        changes = (np.diff(ecg.read(lead, *side)[1]) for lead in leads for side in sides)
        return any(np.count_nonzero(np.abs(each) > 0) > 0.6 * len(each) for each in changes)

    return short[np.array([restless(*span) for span in short], dtype=bool)]


def judge_gaps(
    ecg: Ecg,
    leads: Sequence[int],
    times_s: Floats,
    p_waves_s: Floats,
    explained: Spans,
    still: Spans,
) -> Gaps:
    """Sort the stretches without beats, but for the time that is ``explained`` otherwise.

    A stretch is a pause if some lead goes on as it was, but for the beats: its baseline stays, and
    so does the fine noise that a body adds. An electrode that comes off changes one of those.
    ``still`` is where no lead shows anything that could be a beat.
    """
    duration_s = max(ecg.leads[lead].duration_s for lead in leads)
    pauses, open_pauses, silences = [], [], []
    for gap in between_beats(times_s, duration_s):
        for piece in spans.subtract(gap[None], explained):
            after_beat = piece[0] == gap[0] > 0
            closed = after_beat and piece[1] == gap[1] < duration_s
            if not closed and piece[1] - piece[0] < LONG_PAUSE_S:
                continue
            n_p_waves = np.diff(np.searchsorted(p_waves_s, piece))[0]
            atria = n_p_waves >= max(3, (piece[1] - piece[0]) / _SLOWEST_ATRIA_S)
            quiet = [_live_and_quiet(ecg, lead, piece, times_s, still, atria) for lead in leads]
            until_s = max(_quiet_until_s(each, piece) for each in quiet) if after_beat else 0
            if closed and until_s == piece[1]:
                pauses.append(piece)
                continue
            if until_s - piece[0] >= LONG_PAUSE_S:
                open_pauses.append((piece[0], until_s))
            silences.append(_silences(spans.merge(still, *quiet), piece))
    return Gaps(spans.merge(pauses), spans.merge(open_pauses), spans.merge(open_pauses, *silences))


def _quiet_until_s(quiet: Spans, gap_s: Floats) -> float:
    """How far into the gap a lead stays quiet, from the T wave at its start."""
    if not len(quiet) or quiet[0, 0] > gap_s[0] + _T_WAVE_S + 2 * _BLOCK_S:
        return float(gap_s[0])
    return float(gap_s[1] if quiet[0, 1] > gap_s[1] - _QRS_S - 2 * _BLOCK_S else quiet[0, 1])


def _silences(still: Spans, piece: Floats) -> Spans:
    """The long still parts of it. One that nearly reaches an end of the piece is taken that far."""
    ends = piece[:, None] + np.array([[-1, 1e-6], [-1e-6, 1]])
    found = spans.intersect(still, piece[None])
    found = found[found[:, 1] - found[:, 0] >= _JOLT_S]
    found = spans.intersect(spans.bridge(spans.merge(found, ends), _JOLT_S), piece[None])
    return found[found[:, 1] - found[:, 0] >= LONG_PAUSE_S]


def _live_and_quiet(
    ecg: Ecg, lead: int, gap_s: Floats, beats_s: Floats, still: Spans, atria: bool
) -> Spans:
    """Find where in the gap this lead looks as it did around it, except that it has no beats.

    Where the ``atria`` are seen to go on, the signal is live whatever its fine noise.
    """
    start_s, end_s = gap_s[0], min(gap_s[1], gap_s[0] + _LONGEST_LOOK_S)
    beats_s = beats_s[slice(*np.searchsorted(beats_s, [start_s - _AROUND_S, end_s + _AROUND_S]))]
    fs_hz = ecg.leads[lead].fs_hz
    times_s, raw = ecg.read(lead, start_s - _AROUND_S, end_s + _AROUND_S)
    block, valid = round(_BLOCK_S * fs_hz), np.isfinite(raw)
    if not len(beats_s) or np.count_nonzero(valid) < 5 * block:
        return spans.no_spans()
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
        return spans.no_spans()
    activity, roughness = blocks(quick).max(axis=1), np.abs(np.diff(blocks(raw))).mean(axis=1)
    at_beats = np.clip(np.searchsorted(at_s, beats_s) - 1, 0, len(at_s) - 1)
    height = float(np.median(ndimage.maximum_filter1d(activity, 3)[at_beats]))
    floor, levels = np.percentile(roughness[around], 25), np.median(blocks(raw), axis=1)
    # A lead that is off shows no beats around the gap either.
    if height < 2 * np.percentile(activity[around], 25):
        return spans.no_spans()
    if (
        not atria
        and not 0.12 * floor < np.percentile(roughness[inside], 25) <= 4 * floor + 0.02 * height
    ):
        return spans.no_spans()
    quiet = (activity < _QUIET * height) | spans.contains(still, at_s + _BLOCK_S / 2)
    quiet &= inside & ~lost & (np.abs(levels - np.median(levels[around])) < 2 * height)
    return np.asarray(at_s[0] + spans.runs(quiet) * block / fs_hz)
