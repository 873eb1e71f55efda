"""One stretch of one lead, made ready for beat detection."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import ndimage, signal

from analysis.support import spans
from analysis.support.arrays import Bools, Floats

WORKING_FS_HZ = 200.0
"""Every lead is brought to about this rate, so that one set of rules serves all."""

_MIN_STRETCH_S = 2.0
# A noise-free trace at 30 beats a minute rests on its baseline for less than this.
_FLAT_S = 2.0
# Filling in a hole this short cannot hide a QRS complex.
_HARMLESS_HOLE_S = 0.025
_BLOCK_S = 2.0
_MAINS_HZ = (50.0, 60.0)
_SHAPE_BAND_HZ = (1.0, 40.0)
_QRS_BAND_HZ = (7.0, 30.0)


@dataclass(frozen=True, eq=False)
class Trace:
    """Filtered copies of the signal, each with a value for every sample at ``fs_hz``.

    Attributes:
        raw: The ECG as it was recorded.
        shape: The ECG without baseline wander and hum.
        envelope: The amplitude in the band of the QRS complex: one hump for each beat.
        level: How high the humps of the beats nearby are.
        lost: Where the signal is missing or flat.
    """

    fs_hz: float
    raw: Floats
    shape: Floats
    envelope: Floats
    level: Floats
    lost: Bools

    def samples(self, seconds: float) -> int:
        """A time as a whole number of samples."""
        return round(seconds * self.fs_hz)


def prepare_trace(values: Floats, fs_hz: float) -> Trace | None:
    """Bridge the gaps, resample and filter. None if there is next to no signal."""
    if len(values) < _MIN_STRETCH_S * fs_hz:
        return None
    flat = _long_runs(values[1:] == values[:-1], _FLAT_S * fs_hz)
    missing = ~np.isfinite(values) | np.r_[flat, False] | np.r_[False, flat]
    kept = np.flatnonzero(~missing)
    if len(kept) < _MIN_STRETCH_S * fs_hz or values[kept].min() == values[kept].max():
        return None
    if missing.any():
        values = np.interp(np.arange(len(values)), kept, values[kept])
    values = values / np.abs(values).max()
    lost = _long_runs(missing, _HARMLESS_HOLE_S * fs_hz)

    ratio = Fraction(WORKING_FS_HZ / fs_hz).limit_denominator(max(50, round(fs_hz / 100)))
    if ratio != 1:
        # The resampler's ripple would turn a large offset into a tone.
        values = signal.resample_poly(
            values - values.mean(), ratio.numerator, ratio.denominator, padtype="edge"
        )
        lost = lost[np.arange(len(values)) * ratio.denominator // ratio.numerator]
    fs_hz *= float(ratio)
    if lost.all():
        return None

    shape = _filtered(values, _sections(_SHAPE_BAND_HZ, _MAINS_HZ, fs_hz))
    qrs = _filtered(shape, _sections(_QRS_BAND_HZ, (), fs_hz))
    window = signal.windows.hann(round(0.16 * fs_hz) | 1)
    energy = np.convolve(qrs**2, window / window.sum(), mode="same")
    envelope = np.sqrt(energy) + 1e-12
    level = _level(envelope, lost, round(_BLOCK_S * fs_hz))
    return Trace(fs_hz, values, shape, envelope, level, lost)


def _long_runs(mask: Bools, min_length: float) -> Bools:
    long = np.zeros_like(mask)
    runs = spans.runs(mask)
    for first, past in runs[runs[:, 1] - runs[:, 0] > min_length]:
        long[first:past] = True
    return long


@cache
def _sections(band_hz: tuple[float, float], notches_hz: tuple[float, ...], fs_hz: float) -> Floats:
    notches = [np.concatenate(signal.iirnotch(at_hz, 5, fs=fs_hz)) for at_hz in notches_hz]
    return np.vstack([signal.butter(2, band_hz, "bandpass", output="sos", fs=fs_hz), *notches])


def _filtered(values: Floats, sections: Floats) -> Floats:
    padding = round(WORKING_FS_HZ)
    return np.asarray(signal.sosfiltfilt(sections, values, padtype="even", padlen=padding))


def _level(envelope: Floats, lost: Bools, block: int) -> Floats:
    """A running median of block maxima, which neither an artefact nor a pause can move."""
    firsts = np.arange(0, max(len(envelope) - block // 2, 1), block)
    highest = np.maximum.reduceat(np.where(lost, 0.0, envelope), firsts)
    live = highest > 0
    medians = ndimage.median_filter(highest[live], size=11, mode="reflect")
    return np.asarray(np.interp(np.arange(len(envelope)), firsts[live] + block / 2, medians))
