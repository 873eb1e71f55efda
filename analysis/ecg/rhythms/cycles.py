"""Which part of a rapid ventricular rhythm is a tachycardia, and where its beats are.

A tachycardia repeats itself, so it has a rate even where no QRS complex can be told from its T
wave. Fibrillation does not, and flutter does so too fast.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.signal import find_peaks

from analysis.ecg.beat_types.beats import Beats
from analysis.ecg.network.trace import FS_HZ, GRID_S, read_trace
from analysis.ecg.signal import Ecg
from analysis.ecg.waveform import STEP_S
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints, Singles
from analysis.support.spans import Spans

_STEP = round(STEP_S * FS_HZ)
_WINDOW = 10 * _STEP
_LAGS = np.arange(12, 76)
_PIECE_S = 20 * GRID_S
# A stretch repeats itself if it correlates this well with itself one cycle later.
_REPEATS = 0.65
# Above 250 a minute it is flutter, as is usual. The rest allows for the coarse steps of a cycle.
_FLUTTER_BPM = 255.0
# The faster it is, the lower the networks' log-odds of flutter or fibrillation have to be.
_RATES_BPM, _MOST_ODDS = (180.0, 240.0), (4.0, 0.0)
# Beats that the detector is clear about are a tachycardia at log-odds under this, even if uneven.
_ODDS_IF_DISTINCT = 1.5
_VOTING_STEPS = 21
_SHORTEST_S = 3.0
# The detected beats are kept if they fill this share of a tachycardia with intervals that are
# clear, or else are within the second share of its cycle.
_FILLED, _NEAR_THE_CYCLE = 0.85, 0.25
# An interval is clear if the detector's error probability in it is under this.
_CLEAR_ERROR = 0.35


def tachycardias(
    ecg: Ecg, leads: Sequence[int], episodes: Spans, fibrillation_odds: Singles, beats: Beats
) -> tuple[Spans, Spans, Floats]:
    """The tachycardia in those episodes; where the detector lost count in it; and the beats there.

    ``fibrillation_odds`` has a value for each step of the record.
    """
    found, recounted, times_s = [spans.no_spans()], [spans.no_spans()], [np.empty(0)]
    rr_s = np.diff(beats.times_s)
    quick = (rr_s < _LAGS[-1] / FS_HZ) & (rr_s > 60 / _FLUTTER_BPM)
    clear = quick & (beats.error_in_interval[1:] < _CLEAR_ERROR)
    distinct = spans.merge(beats.times_s[spans.runs(clear)])
    for start_s, end_s in _pieces(episodes):
        from_s = max(start_s - 2, 0) // GRID_S * GRID_S
        rows = np.array([_waves(ecg, lead, from_s, end_s + 2) for lead in leads])
        steps = np.arange(round(start_s / STEP_S), math.ceil(end_s / STEP_S - 1e-6))
        repeats, cycles_s = _repetition(rows, steps - round(from_s / STEP_S))
        best = repeats.argmax(axis=0), np.arange(len(steps))
        odds = ndimage.uniform_filter1d(fibrillation_odds[steps], 9)
        periodic = (repeats[best] > _REPEATS) & (cycles_s[best] > 60 / _FLUTTER_BPM)
        regular = periodic & (odds < np.interp(60 / cycles_s[best], _RATES_BPM, _MOST_ODDS))
        regular |= spans.contains(distinct, steps * STEP_S) & (odds < _ODDS_IF_DISTINCT)
        for first, past in spans.runs(_by_majority(regular)):
            span = np.minimum(STEP_S * (steps[0] + np.array([[first, past]])), end_s)
            found.append(span)
            lead = int(repeats[:, first:past].mean(axis=1).argmax())
            cycle_s = cycles_s[best][first:past]
            if periodic[first:past].mean() > 0.5 and not _counted(
                beats.times_s, clear, span[0], cycle_s
            ):
                peaks_s = from_s + _peaks_s(rows[lead], float(np.median(cycle_s)))
                recounted.append(span)
                times_s.append(peaks_s[spans.contains(span, peaks_s)])
    return spans.merge(*found), spans.merge(*recounted), np.concatenate(times_s)


def _pieces(episodes: Spans) -> list[tuple[float, float]]:
    """Cut the episodes into pieces that are short enough to hold in memory."""
    pieces: list[tuple[float, float]] = []
    for start_s, end_s in episodes:
        edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _PIECE_S) + 1)
        edges_s[1:-1] = np.rint(edges_s[1:-1] / STEP_S) * STEP_S
        pieces += zip(edges_s[:-1].tolist(), edges_s[1:].tolist(), strict=True)
    return pieces


def _waves(ecg: Ecg, lead: int, start_s: float, end_s: float) -> Singles:
    """Read a lead without what is slower than a tachycardia, such as chest compressions."""
    scaled = read_trace(ecg, lead, start_s, end_s).scaled[0]
    return np.asarray(scaled - ndimage.uniform_filter1d(scaled, round(0.6 * FS_HZ)))


def _repetition(rows: Singles, steps: Ints) -> tuple[Floats, Floats]:
    """Give each lead's autocorrelation at its own cycle around each step, and that cycle."""
    padded = np.pad(rows, ((0, 0), (_WINDOW // 2, _WINDOW)))
    windows = sliding_window_view(padded, _WINDOW, axis=1)[:, steps * _STEP]
    products = fft.irfft(np.abs(fft.rfft(windows, 512)) ** 2)[..., _LAGS]
    power = np.cumsum(windows**2, axis=2) + 1e-9
    early, late = power[..., -1 - _LAGS], power[..., -1:] - power[..., _LAGS - 1] + 1e-9
    correlation = products / np.sqrt(early * np.abs(late) + 1e-9)
    inner = correlation[..., 1:-1]
    peaks = np.where((inner >= correlation[..., :-2]) & (inner > correlation[..., 2:]), inner, 0)
    # Whatever repeats after one cycle also does after two, so the first good peak is the cycle.
    first = (peaks >= 0.8 * peaks.max(axis=2, keepdims=True)).argmax(axis=2)
    return peaks.max(axis=2), _LAGS[1:-1][first] / FS_HZ


def _by_majority(regular: Bools) -> Bools:
    """Smooth the choice of tachycardia or fibrillation, leaving no stretch too short to name."""
    regular = ndimage.uniform_filter1d(regular * 1.0, _VOTING_STEPS, mode="reflect") > 0.5
    for kind in (True, False):
        for first, past in spans.runs(regular == kind):
            if (past - first) * STEP_S < _SHORTEST_S and past - first < len(regular):
                regular[first:past] = not kind
    return regular


def _counted(times_s: Floats, clear: Bools, span_s: Floats, cycle_s: Floats) -> bool:
    first, past = np.searchsorted(times_s, span_s + np.array([-0.5, 0.5]))
    times_s, rr_s = times_s[first:past], np.diff(times_s[first:past])
    steps = ((times_s[1:] - span_s[0]) / STEP_S).astype(int)
    in_step = np.abs(rr_s / cycle_s.take(steps, mode="clip") - 1) < _NEAR_THE_CYCLE
    good = spans.merge(times_s[spans.runs(in_step | clear[first : first + len(rr_s)])])
    return bool(spans.overlap_s(good, *span_s) > _FILLED * (span_s[1] - span_s[0]) - 0.6)


def _peaks_s(row: Singles, cycle_s: float) -> Floats:
    """Find one peak in each cycle, on the side to which the waves reach furthest."""
    cycle = cycle_s * FS_HZ
    smooth = ndimage.gaussian_filter1d(row, cycle / 6)
    smooth -= ndimage.gaussian_filter1d(smooth, cycle / 2)
    side = 1 if np.sum(row**3) > 0 else -1
    return np.asarray(find_peaks(side * smooth, distance=max(0.65 * cycle, 1))[0] / FS_HZ)
