"""One stretch of one lead, made ready for the networks.

Every step looks only at the signal nearby, and on a grid that counts from the record's start. So
what happens in one place cannot change what is found in another.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from analysis.ecg.signal import Ecg
from analysis.ecg.waveform import STEP_S
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints, Singles
from analysis.support.spans import Spans

FS_HZ = 100
"""Every lead is brought to this rate, which also rids it of mains hum."""

FRAME_S = 0.04
"""Beats are sought this often."""

GRID_S = 16
"""A trace starts at a multiple of this, which holds whole steps and whole blocks."""

BLOCK = 2 * FS_HZ
LEAST_LEVEL = 0.7
"""In a pause the level falls no lower than this share of the beats in the 98 s around. Otherwise
P waves and noise would grow to the size of beats."""

SHARP_LAG_S = 0.005
"""Sharpness is the second difference of samples this far apart, which a pacing spike dominates."""

_NEAR_BLOCKS, _FAR_BLOCKS = 5, 49
_CUTOFF_HZ = 38.0
# A noise-free trace at 30 beats a minute rests on its baseline for less than this.
_FLAT_S = 2.0
# Filling in a hole this short cannot hide a QRS complex.
_HARMLESS_HOLE_S = 0.025
_TAPS = np.arange(-3, 5, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Trace:
    """Times count from the record's start.

    Attributes:
        values: At FS_HZ and without the baseline, in no particular unit.
        sharpness: For each of those, the most that the signal bends there before it is filtered.
        level: For each of those, how high the beats nearby are.
        unit: What a value of 1 is in the lead's own unit.
        missing, flat: Where the file has no samples, and where they do not change.
    """

    start_s: float
    values: Singles
    sharpness: Singles
    level: Singles
    unit: float
    missing: Spans
    flat: Spans

    @cached_property
    def scaled(self) -> Singles:
        """What the networks see: a row of the values, and a row of their sharpness."""
        return compressed(np.stack([self.values, self.sharpness]) / self.level)

    def in_steps(self, steps: slice) -> Singles:
        """The part of ``scaled`` that lies within these steps."""
        return self.scaled.reshape(2, -1, round(STEP_S * FS_HZ))[:, steps].reshape(2, -1)

    def lost(self, every_s: float) -> Bools:
        """Tell whether the signal is missing or flat around instants that are ``every_s`` apart."""
        return _touched(
            spans.merge(self.missing, self.flat) - self.start_s, len(self.values), every_s
        )


def read_trace(ecg: Ecg, lead: int, start_s: float, end_s: float) -> Trace:
    """Prepare one lead from ``start_s``, a multiple of GRID_S, to the whole step past ``end_s``."""
    fs_hz, n_samples = ecg.leads[lead].fs_hz, ecg.leads[lead].n_samples
    n = math.ceil((end_s - start_s) / STEP_S - 1e-9) * round(STEP_S * FS_HZ)
    first = min(math.floor(start_s * fs_hz + 1e-6), n_samples)
    past = min(math.ceil((start_s + n / FS_HZ) * fs_hz), n_samples)
    raw = ecg.read_samples(lead, first, past) if past > first else np.empty(0)

    invalid = ~np.isfinite(raw)
    holes = spans.runs(invalid)
    still = _flat_runs(raw, math.ceil(_FLAT_S * fs_hz))
    for start, stop in still:
        invalid[start:stop] = True
    holes = holes[holes[:, 1] - holes[:, 0] > _HARMLESS_HOLE_S * fs_hz]
    missing = spans.merge((first + holes) / fs_hz, [(n_samples / fs_hz, start_s + n / FS_HZ)])
    flat = spans.subtract(spans.merge((first + still) / fs_hz), missing)
    values = sharp = np.zeros(n, dtype=np.float32)
    unit = 1.0
    if not invalid.all():
        (whole, unit), late_s = _bridged(raw, invalid), start_s - first / fs_hz
        values, sharp = _resampled(whole, fs_hz, late_s, n), sharpness(whole, fs_hz, n)
        values -= baseline(values)
    lost = _touched(spans.merge(missing, flat) - start_s, n, 1 / FS_HZ)
    return Trace(start_s, values, sharp, level_of(values, lost), unit, missing, flat)


def baseline(values: Singles, fs_hz: int = FS_HZ) -> Singles:
    """What is slower than about 0.6 Hz, from the second on either side."""
    once = ndimage.uniform_filter1d(values, fs_hz + 1, mode="reflect")
    return np.asarray(ndimage.uniform_filter1d(once, fs_hz + 1, mode="reflect"))


def sharpness(raw: Singles, fs_hz: float, n: int) -> Singles:
    """For n instants at FS_HZ, the largest second difference of the raw samples around each.

    Filtering smears a pacing spike into something like a narrow QRS complex. This keeps them apart.
    """
    lag = max(round(SHARP_LAG_S * fs_hz), 1)
    padded = np.pad(raw, [(0, 0)] * (raw.ndim - 1) + [(lag, lag)], "edge")
    bend = padded[..., 2 * lag :] + padded[..., : -2 * lag]
    bend -= raw
    bend -= raw
    np.abs(bend, out=bend)
    firsts = _first_samples(fs_hz, n)
    largest = bend.take(firsts, axis=-1, mode="clip")
    for later in range(1, min(math.ceil(fs_hz / FS_HZ), raw.shape[-1])):
        np.maximum(largest, bend[..., later:].take(firsts, axis=-1, mode="clip"), out=largest)
    return np.asarray(largest * np.float32((SHARP_LAG_S * fs_hz / lag) ** 2))


@lru_cache(maxsize=4)
def _first_samples(fs_hz: float, n: int) -> Ints:
    return np.maximum(np.ceil((np.arange(n) - 0.5) * (fs_hz / FS_HZ) - 1e-6), 0).astype(np.int64)


def compressed(relative: Singles) -> Singles:
    """Small waves as they are and large ones shrunk, so that a jolt drowns nothing."""
    return np.arcsinh(2 * relative, dtype=np.float32)


def cut_out(values: Singles, at: Floats, before: int, after: int) -> Singles:
    """A row of values around each place, which may lie between two samples."""
    whole = np.floor(at).astype(np.int64)
    lags = _TAPS - (at - whole).astype(np.float32)[:, None]
    weights = np.sinc(lags) * np.sinc(lags / 4)
    weights /= weights.sum(axis=1, keepdims=True)
    rows = values.take(whole[:, None] + np.arange(-before - 3, after + 5), mode="clip")
    return np.asarray(np.einsum("nwt,nt->nw", sliding_window_view(rows, 8, axis=1), weights))


def _touched(lost: Spans, n_samples: int, every_s: float) -> Bools:
    touched = np.zeros(round(n_samples / FS_HZ / every_s), dtype=bool)
    for first, last in np.maximum(np.floor(lost / every_s + [0.5001, 0.4999]), 0).astype(int):
        touched[first : last + 1] = True
    return touched


def _flat_runs(raw: Floats, length: int) -> Ints:
    # Any such run shows in a thinned copy too, which is quicker to search.
    stride = max(length // 8, 1)
    if not (spans.runs(raw[stride::stride] == raw[:-stride:stride]) @ [-1, 1] >= 6).any():
        return np.empty((0, 2), dtype=np.int64)
    runs = spans.runs(raw[1:] == raw[:-1]) + np.array([0, 1])
    return runs[runs[:, 1] - runs[:, 0] > length]


def _bridged(raw: Floats, invalid: Bools) -> tuple[Singles, float]:
    """Straight lines across what is lost, in a unit that 32 bits can hold; and that unit."""
    if invalid.any():
        kept = np.flatnonzero(~invalid)
        raw = raw.copy()
        raw[invalid] = np.interp(np.flatnonzero(invalid), kept, raw[kept])
    # The resampler's ripple would turn a large offset into a tone.
    raw = raw - np.median(raw[:: len(raw) // 500 + 1])
    unit = float(max(raw.max(), -raw.min())) or 1.0
    raw /= unit
    return raw.astype(np.float32), unit


def _resampled(raw: Singles, fs_hz: float, late_s: float, n: int) -> Singles:
    """n values at exactly FS_HZ, the first of them ``late_s`` after the first sample."""
    ratio = Fraction(FS_HZ / fs_hz).limit_denominator(max(200, round(fs_hz / 20)))
    up, down = ratio.numerator, ratio.denominator
    taps = low_pass(fs_hz, up)
    values = (
        np.convolve(np.pad(raw, len(taps) // 2, "edge"), taps, "valid")
        if up == down
        else signal.resample_poly(np.pad(raw, 20 * down, "edge"), up, down, window=taps)[20 * up :]
    )[: math.ceil(len(raw) * up / down)].astype(np.float32, copy=False)
    reached_hz = fs_hz * up / down
    if abs(late_s) + abs(reached_hz / FS_HZ - 1) * n / FS_HZ > 1e-6:
        return cut_out(values, (late_s + np.arange(n) / FS_HZ) * reached_hz, 0, 0)[:, 0]
    return np.pad(values[:n], (0, max(n - len(values), 0)), "edge")


@cache
def low_pass(fs_hz: float, up: int) -> Singles:
    """Design the resampling filter. Each of its phases passes a constant unchanged."""
    half = round(7 * fs_hz * up / min(fs_hz, FS_HZ))
    cutoff_hz = min(_CUTOFF_HZ, 0.42 * fs_hz)
    taps = signal.firwin(2 * half + 1, cutoff_hz, window=("kaiser", 5.0), fs=fs_hz * up)
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return np.asarray(taps, dtype=np.float32)


def level_of(values: Singles, lost: Bools) -> Singles:
    """A running median of block maxima, which neither an artefact nor a gap can move."""
    firsts = np.arange(0, max(len(values) - BLOCK // 2, 1), BLOCK)
    highest = np.maximum.reduceat(np.where(lost, 0, np.abs(values)), firsts)
    live = highest > 1e-30
    if not live.any():
        return np.ones(len(values), dtype=np.float32)
    highest = np.where(live, highest, np.nan)
    near = _running_quantile(highest, _NEAR_BLOCKS, 0.5)
    far = _running_quantile(highest, _FAR_BLOCKS, 0.6)
    level = np.maximum(near, LEAST_LEVEL * far)[live]
    return np.interp(np.arange(len(values)), firsts[live] + BLOCK / 2, level).astype(np.float32)


def _running_quantile(values: Singles, width: int, share: float) -> Singles:
    """Over those of each value's neighbours that are not NaN."""
    rows = np.sort(sliding_window_view(np.pad(values, width // 2, constant_values=np.nan), width))
    rank = (share * np.count_nonzero(~np.isnan(rows), axis=1)).astype(int)
    return np.asarray(rows[np.arange(len(rows)), rank])
