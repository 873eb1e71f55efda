"""The power spectrum of the sinus intervals: a mean of short-term spectra, and the slow rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.hrv.settings import RESAMPLE_HZ, SEGMENT_S, Band, HrvSettings
from analysis.support import spans
from analysis.support.arrays import Floats

MIN_SINUS_SHARE = 0.75

_N_FFT = 4096
_SLOW_STEP_S = 5.0


@dataclass(frozen=True, eq=False)
class PowerSpectrum:
    """The mean periodogram of ``n_segments`` segments, up to a little past HF.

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


def power_spectrum(cleaned: Cleaned, settings: HrvSettings) -> PowerSpectrum | None:
    """None if no minute is mostly sinus intervals."""
    from scipy.signal import periodogram

    sinus = ~cleaned.replaced
    covered = spans.merge(np.column_stack([cleaned.start_s[sinus], cleaned.end_s[sinus]]))
    piece_spans = cleaned.end_s[cleaned.pieces - np.array([0, 1])]
    longest_s = min(SEGMENT_S, math.floor(np.ptp(piece_spans, axis=1).max()))
    # Shorter segments are a last resort, for a series whose long ones are all too broken.
    for segment_s in (longest_s, 120.0, 60.0):
        if settings.bands[-1].min_segment_s <= segment_s <= longest_s:
            starts_s = _segment_starts(piece_spans, segment_s)
            sinus_s = spans.overlap_s(covered, starts_s, starts_s + segment_s)
            if len(starts_s := starts_s[sinus_s >= MIN_SINUS_SHARE * segment_s]):
                break
    else:
        return None

    resample = _resampler(cleaned, covered)
    frequency_hz: Floats = np.arange(_N_FFT // 2 + 1) * RESAMPLE_HZ / _N_FFT
    frequency_hz = frequency_hz[frequency_hz <= max(0.5, 1.25 * settings.bands_hz[-1])]
    total = np.zeros(len(frequency_hz))
    for block_s in np.array_split(starts_s, math.ceil(len(starts_s) / 256)):
        times_s = block_s[:, None] + np.arange(segment_s * RESAMPLE_HZ) / RESAMPLE_HZ
        rows = resample(times_s)
        trends = _trends(rows, settings)
        if settings.spectrum == "lomb":
            total += _lomb_scargle(cleaned, times_s, trends, frequency_hz)
        else:
            density = periodogram(rows - trends, RESAMPLE_HZ, "hann", _N_FFT)[1]
            total += density.sum(axis=0)[: len(total)]
    used_s = spans.total_s(spans.merge(np.column_stack([starts_s, starts_s + segment_s])))
    share = used_s / spans.total_s(piece_spans)
    return PowerSpectrum(
        frequency_hz, total / len(starts_s), float(segment_s), len(starts_s), share
    )


def slow_power_ms2(cleaned: Cleaned, below_hz: float) -> float:
    """The power under this frequency, from one transform of the whole span.

    Time without sinus intervals is set to the mean and given no weight, which invents no power.
    """
    sinus = ~cleaned.replaced
    rr_ms = 1000 * (cleaned.rr_s[sinus] - cleaned.rr_s[0])
    middle_s = (cleaned.start_s + cleaned.end_s)[sinus] / 2 - cleaned.start_s[0]
    at_s = np.arange(0, middle_s[-1], _SLOW_STEP_S)
    pieces = cleaned.end_s[cleaned.pieces - np.array([0, 1])] - cleaned.start_s[0]
    known = spans.contains(pieces, at_s)
    if known.sum() < 2:
        return 0.0
    # Means over each step, so that fast oscillations do not pass for slow ones.
    area = np.r_[0.0, np.cumsum(np.diff(middle_s) * (rr_ms[1:] + rr_ms[:-1]) / 2)]
    means = np.diff(np.interp(np.r_[at_s, middle_s[-1]], middle_s, area))
    means /= np.diff(np.r_[at_s, middle_s[-1]])
    power = np.abs(np.fft.rfft(np.where(known, means - means[known].mean(), 0))) ** 2
    slow = np.fft.rfftfreq(len(at_s), _SLOW_STEP_S) < below_hz
    return float(2 * power[slow].sum() / (len(at_s) * known.sum()))


def _trends(rows: Floats, settings: HrvSettings) -> Floats:
    """What is taken from each row, besides its mean. Equal values leave exactly nothing."""
    from scipy.linalg import solveh_banded
    from scipy.signal import detrend

    first, n = rows[:, :1], rows.shape[1]
    if settings.detrend == "mean":
        return np.broadcast_to(first, rows.shape)
    if settings.detrend == "linear":
        return np.asarray(rows - detrend(rows - first))
    # The diagonals of D'D, where D takes second differences.
    diagonals = np.array([np.ones(n), np.full(n, -4.0), np.full(n, 6.0)])
    diagonals[1, [1, -1]], diagonals[2, [0, 1, -2, -1]] = -2, (1, 5, 5, 1)
    diagonals = settings.smoothing**2 * diagonals + np.array([[0], [0], [1]])
    return np.asarray(first + solveh_banded(diagonals, (rows - first).T).T)


def _lomb_scargle(
    cleaned: Cleaned, times_s: Floats, trends: Floats, frequency_hz: Floats
) -> Floats:
    """The sum of the segments' densities. Past half the heart rate there are only mirror images."""
    from scipy.signal import lombscargle

    at_s, rr_s = cleaned.end_s[~cleaned.replaced], cleaned.rr_s[~cleaned.replaced]
    total = np.zeros(len(frequency_hz))
    for row_s, trend in zip(times_s, trends, strict=True):
        own = slice(*np.searchsorted(at_s, row_s[[0, -1]]))
        values = 1000 * rr_s[own] - np.interp(at_s[own], row_s, trend)
        real = (frequency_hz > 0) & (frequency_hz <= 0.5 / rr_s[own].mean())
        turns = 2 * math.pi * frequency_hz[real]
        power = lombscargle(at_s[own] - row_s[0], values - values.mean(), turns)
        total[real] += 2 * power * len(row_s) / RESAMPLE_HZ / len(values)
    return total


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
