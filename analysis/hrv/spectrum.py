"""The power spectrum of the sinus intervals, by Welch's method."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.support import spans
from analysis.support.arrays import Floats

RESAMPLE_HZ = 4.0
SEGMENT_S = 300.0
MIN_SINUS_SHARE = 0.75
_N_FFT = 4096


@dataclass(frozen=True)
class Band:
    """A frequency band, and the shortest segment from which its power is reported."""

    name: str
    low_hz: float
    high_hz: float
    min_segment_s: float


# A little under the customary 5, 2 and 1 minutes, since a recording's beats never quite fill it.
BANDS = (Band("VLF", 0.0033, 0.04, 280), Band("LF", 0.04, 0.15, 110), Band("HF", 0.15, 0.4, 55))


@dataclass(frozen=True, eq=False)
class PowerSpectrum:
    """The mean periodogram of ``n_segments`` segments, up to 0.5 Hz.

    ``share`` is the fraction of the series' time that lies in some segment.
    """

    frequency_hz: Floats
    density_ms2_hz: Floats
    segment_s: float
    n_segments: int
    share: float

    def within(self, band: Band) -> tuple[Floats, Floats]:
        """Frequencies and densities from one edge of the band exactly to the other."""
        inside = (self.frequency_hz > band.low_hz) & (self.frequency_hz < band.high_hz)
        frequency_hz: Floats = np.r_[band.low_hz, self.frequency_hz[inside], band.high_hz]
        return frequency_hz, np.interp(frequency_hz, self.frequency_hz, self.density_ms2_hz)

    def power_ms2(self, band: Band) -> float:
        """The area under the spectrum in this band."""
        frequency_hz, density = self.within(band)
        return float(np.trapezoid(density, frequency_hz))


def power_spectrum(cleaned: Cleaned) -> PowerSpectrum | None:
    """None if no minute is mostly sinus intervals."""
    from scipy.signal import periodogram

    sinus = ~cleaned.replaced
    covered = spans.merge(np.column_stack([cleaned.start_s[sinus], cleaned.end_s[sinus]]))
    piece_spans = cleaned.end_s[cleaned.pieces - np.array([0, 1])]
    longest_s = min(SEGMENT_S, math.floor(np.ptp(piece_spans, axis=1).max()))
    # Shorter segments are a last resort, for a series whose long ones are all too broken.
    for segment_s in (longest_s, 120.0, 60.0):
        if BANDS[-1].min_segment_s <= segment_s <= longest_s:
            starts_s = _segment_starts(piece_spans, segment_s)
            sinus_s = spans.overlap_s(covered, starts_s, starts_s + segment_s)
            if len(starts_s := starts_s[sinus_s >= MIN_SINUS_SHARE * segment_s]):
                break
    else:
        return None

    resample = _resampler(cleaned, covered)
    total = 0.0
    for block_s in np.array_split(starts_s, math.ceil(len(starts_s) / 256)):
        rows = resample(block_s[:, None] + np.arange(segment_s * RESAMPLE_HZ) / RESAMPLE_HZ)
        frequency_hz, density = periodogram(rows - rows[:, :1], RESAMPLE_HZ, "hann", _N_FFT)
        total += density.sum(axis=0)
    shown = frequency_hz <= 0.5
    mean = np.asarray(total)[shown] / len(starts_s)
    used_s = spans.total_s(spans.merge(np.column_stack([starts_s, starts_s + segment_s])))
    share = used_s / spans.total_s(piece_spans)
    return PowerSpectrum(frequency_hz[shown], mean, float(segment_s), len(starts_s), share)


def _segment_starts(piece_spans: Floats, segment_s: float) -> Floats:
    """Segments spread evenly over each piece, which overlap by half or a little more."""
    starts_s = [
        np.linspace(start_s, start_s + spare_s, math.ceil(2 * spare_s / segment_s) + 1)
        for start_s, end_s in piece_spans
        if (spare_s := end_s - start_s - segment_s) >= 0
    ]
    return np.concatenate(starts_s)


def _resampler(cleaned: Cleaned, covered: spans.Spans) -> Callable[[Floats], Floats]:
    """A cubic spline through the sinus intervals, each at the time of its ending beat."""
    from scipy.interpolate import CubicSpline

    sinus = ~cleaned.replaced
    at_s, rr_ms = cleaned.end_s[sinus], 1000 * cleaned.rr_s[sinus]
    spline = CubicSpline(at_s, rr_ms)
    # Across missing beats a spline swings wide, and would invent slow power.
    return lambda times_s: np.where(
        spans.contains(covered, spans.just_after(times_s)),
        spline(times_s),
        np.interp(times_s, at_s, rr_ms),
    )
