"""The signal against single beats of its own, each repeated to full length."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.attractor.chain import N_CENTRES, ORDERS, Attractor
from analysis.attractor.dimensions import correlation_sums
from analysis.attractor.embedding import autocorrelation, embed, to_unit_range
from analysis.attractor.neighbours import Neighbours, count_neighbours
from analysis.attractor.spectrum import fit_spectrum
from analysis.errors import InputError
from analysis.support.arrays import Floats, Ints
from analysis.support.progress import Progress, no_progress

_PERIODS_S = (0.33, 2.0)
"""Heart rates from 30 to 180 a minute."""
_STEADY_CORRELATION = 0.3
_BEFORE_QRS = 0.3
"""The share of a period by which a beat starts before its QRS, so that the seam is quiet."""


@dataclass(frozen=True, eq=False)
class Replication:
    """α1 of each replicated beat, NaN where the fit failed, and of the signal.

    ``correlation`` is the signal's autocorrelation at the period.
    """

    period_s: float
    correlation: float
    starts_s: Floats
    alpha1: Floats
    signal_alpha1: float | None

    @property
    def n_fitted(self) -> int:
        """How many beats have an α1."""
        return int(np.isfinite(self.alpha1).sum())

    @property
    def mean_alpha1(self) -> float | None:
        """Over the beats that have one."""
        return float(np.nanmean(self.alpha1)) if self.n_fitted else None

    @property
    def difference(self) -> float | None:
        """The paper's δα1: the beats' mean α1 less the signal's."""
        if self.mean_alpha1 is None or self.signal_alpha1 is None:
            return None
        return self.mean_alpha1 - self.signal_alpha1

    @property
    def warning(self) -> str | None:
        """Why the beats may not be single beats."""
        if self.correlation >= _STEADY_CORRELATION:
            return None
        return (
            f"the signal hardly repeats (autocorrelation {self.correlation:.2f} at the period), "
            "so a stretch of one period may not be one beat"
        )


def replicate_beats(attractor: Attractor, progress: Progress = no_progress) -> Replication:
    """Analyse random beats at the signal's delay and scaling range. The draw is seeded.

    A span with fewer beats than the settings ask for gives all that it has.
    """
    signal, settings, excerpt = attractor.detrended, attractor.settings, attractor.excerpt
    period, correlation = beat_period(signal, excerpt.fs_hz)
    starts = _beat_starts(signal, period)
    starts = np.sort(np.random.default_rng(0).permutation(starts)[: settings.n_beats])
    alpha1 = np.full(len(starts), np.nan)
    for index, start in enumerate(starts):
        progress(index / len(starts), f"Beat {index + 1} of {len(starts)}")
        beat = to_unit_range(signal[start : start + period], settings.rank)
        repeats = round(len(signal) / period)
        neighbours = repeated_neighbours(beat, repeats, settings.dimension, attractor.delay)
        fit, _ = fit_spectrum(ORDERS, correlation_sums(neighbours, ORDERS, attractor.scaling).d_q)
        if fit:
            alpha1[index] = fit.alpha1
    return Replication(
        period_s=period / excerpt.fs_hz,
        correlation=correlation,
        starts_s=excerpt.start_s + starts / excerpt.fs_hz,
        alpha1=alpha1,
        signal_alpha1=attractor.fit.alpha1 if attractor.fit else None,
    )


def beat_period(signal: Floats, fs_hz: float) -> tuple[int, float]:
    """The lag and height of the autocorrelation's highest peak among possible heart periods."""
    shortest, longest = (round(period_s * fs_hz) for period_s in _PERIODS_S)
    values = autocorrelation(signal)[shortest : longest + 1]
    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    if not len(peaks):
        raise InputError(
            "the signal does not repeat at any heart rate; choose another lead or span"
        )
    best = peaks[np.argmax(values[peaks])]
    return shortest + int(best), float(values[best])


def repeated_neighbours(beat: Floats, repeats: int, dimension: int, delay: int) -> Neighbours:
    """The counts for a beat repeated so many times, from one turn of its closed loop.

    Every turn passes through the same points, so there is no need to build the long series.
    """
    loop = embed(np.resize(beat, len(beat) + (dimension - 1) * delay), dimension, delay)
    turn = count_neighbours(loop, 0, N_CENTRES)
    # The centre's own turn is left out, as its neighbours in time are for the signal.
    others = max(repeats - 1, 1)
    return replace(turn, counts=(turn.counts + 1) * others, exposure=turn.exposure * others)


def _beat_starts(signal: Floats, period: int) -> Ints:
    """One start before each of the steepest slopes, where a whole period fits."""
    from scipy.signal import find_peaks

    step = max(period // 50, 1)
    steepness = np.abs(signal[step:] - signal[:-step])
    peaks = find_peaks(steepness, distance=0.7 * period)[0]
    starts = peaks - round(_BEFORE_QRS * period)
    return starts[(starts >= 0) & (starts + period <= len(signal))]
