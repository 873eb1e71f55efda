"""From a stretch of ECG to its fitted spectrum (Shekatkar et al. 2017).

docs/methods/attractor.md lists where this departs from the paper.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.attractor.dimensions import CorrelationSums, correlation_sums, scaling_range
from analysis.attractor.embedding import decay_lag, detrend, embed, to_unit_range
from analysis.attractor.excerpt import Excerpt
from analysis.attractor.neighbours import Neighbours, count_neighbours
from analysis.attractor.settings import AttractorSettings
from analysis.attractor.spectrum import SpectrumFit, fit_spectrum, legendre
from analysis.errors import InputError
from analysis.support.arrays import Bools, Floats

ORDERS = np.array([-4, -3, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20])
N_CENTRES = 1000
FIT_INDICES = ("alpha1", "alpha0", "alpha2", "gamma1", "gamma2", "width", "misfit")

_MARGIN_OCTAVES = 3
_MAX_SLOPE_DRIFT = 0.25
_FOLD_TOLERANCE = 0.01
_D0, _D1, _D2 = np.searchsorted(ORDERS, [0, 1, 2])


@dataclass(frozen=True, eq=False)
class Attractor:
    """One lead's attractor and its spectrum.

    Attributes:
        delay: In samples.
        scaling: The scaling range, as indices of the radii at which neighbours are counted.
        fit: None if it failed, with the reason in ``failure``.
    """

    excerpt: Excerpt
    settings: AttractorSettings
    detrended: Floats
    delay: int
    scaling: tuple[int, int]
    sums: CorrelationSums
    fit: SpectrumFit | None
    failure: str | None

    @property
    def series(self) -> Floats:
        """What was embedded: the detrended signal on [0, 1]."""
        return to_unit_range(self.detrended, self.settings.rank)

    @property
    def points(self) -> Floats:
        """The delay vectors."""
        return embed(self.series, self.settings.dimension, self.delay)

    @property
    def indices(self) -> dict[str, float | None]:
        """The figures that sum it up. Those of the fit are None if it failed."""
        d_q, fs_hz = self.sums.d_q, self.excerpt.fs_hz
        # Without the taper, a harmonic that falls between two frequencies would lose power.
        tapered = self.detrended * np.hanning(len(self.detrended))
        n_padded = 4 * len(tapered)
        peak = np.argmax(np.abs(np.fft.rfft(tapered, n_padded)))
        measured = {
            "d0": d_q[_D0],
            "d1": d_q[_D1],
            "d2": d_q[_D2],
            "delay_ms": 1000 * self.delay / fs_hz,
            "dominant_hz": peak * fs_hz / n_padded,
        }
        return {name: getattr(self.fit, name, None) for name in FIT_INDICES} | {
            name: float(value) if np.isfinite(value) else None for name, value in measured.items()
        }

    @property
    def measured(self) -> tuple[Floats, Floats, Floats]:
        """q, α and f(α) straight from the D_q, at the orders that the fit uses."""
        used = self.sums.q >= (self.fit.lowest_q if self.fit else -np.inf)
        return self.sums.q[used], *legendre(self.sums.q[used], self.sums.d_q[used])

    @property
    def folded(self) -> Bools:
        """Which of the measured points lie to the right of one of a lower order."""
        alpha = self.measured[1]
        return np.asarray(alpha - np.fmin.accumulate(alpha) > _FOLD_TOLERANCE)

    @property
    def flaw(self) -> str | None:
        """Why the measured points cannot be a spectrum, or None if they can."""
        return "folds back" if self.folded.any() else None

    @property
    def slope_drift(self) -> tuple[float, float] | None:
        """The slope for q = 2 over each half of the scaling range, if the two differ much."""
        sums, middle = self.sums, (self.sums.first + self.sums.last) // 2
        small, large = sums.slopes(sums.first, middle)[_D2], sums.slopes(middle, sums.last)[_D2]
        return (small, large) if abs(small - large) > _MAX_SLOPE_DRIFT * sums.d_q[_D2] else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits these figures."""
        found = list(self.excerpt.warnings)
        if drift := self.slope_drift:
            found.append(
                f"the slope for q = 2 goes from {drift[0]:.2f} to {drift[1]:.2f} across the "
                "scaling range, so the dimensions describe these radii and are no true ones"
            )
        if self.fit and self.fit.lowest_q >= 0:
            names = "α0, α2" if self.fit.lowest_q > 0 else "α2"
            found.append(
                f"the sparse regions hold too few points for q below {self.fit.lowest_q:g}, so "
                f"those dimensions are too low, and {names}, γ2 and the width are extrapolated"
            )
        if self.fit and self.fit.at_limit:
            found.append(
                f"the fit stopped at the allowed limit of {' and '.join(self.fit.at_limit)}"
            )
        return tuple(found)


def measure_attractor(excerpt: Excerpt, settings: AttractorSettings) -> Attractor:
    """Detrend, embed, count neighbours and fit."""
    return measure_scalings(excerpt, settings, [settings.scaling], _MARGIN_OCTAVES)[0]


def measure_scalings(
    excerpt: Excerpt, settings: AttractorSettings, scalings: Sequence[str], margin_octaves: int = 0
) -> list[Attractor]:
    """The analysis for each of several scaling ranges, which share the costly count."""
    detrended = detrend(excerpt.values, settings.degree)
    if np.ptp(detrended) <= 1e-9 * np.abs(excerpt.values).max():
        raise InputError(f"lead {excerpt.lead} holds nothing but a trend; choose another lead")
    series = to_unit_range(detrended, settings.rank)
    if settings.delay_ms is None:
        delay = decay_lag(series)
    else:
        delay = max(round(settings.delay_ms * excerpt.fs_hz / 1000), 1)
    if (settings.dimension + 3) * delay > 0.75 * len(series):
        raise InputError(
            f"lead {excerpt.lead}: a delay of {1000 * delay / excerpt.fs_hz:.0f} ms leaves too few "
            f"points in {excerpt.duration_s:g} s; choose a longer span or a shorter delay"
        )
    neighbours = delay_neighbours(series, settings.dimension, delay, N_CENTRES)
    found = []
    for name in scalings:
        scaling = scaling_range(neighbours, name)
        sums = correlation_sums(neighbours, ORDERS, scaling, margin_octaves)
        fit, failure = fit_spectrum(ORDERS, sums.d_q)
        used = replace(settings, scaling=name)
        found.append(Attractor(excerpt, used, detrended, delay, scaling, sums, fit, failure))
    return found


def delay_neighbours(series: Floats, dimension: int, delay: int, n_centres: int) -> Neighbours:
    """Embed and count, leaving out the points within two delays of each centre."""
    return count_neighbours(embed(series, dimension, delay), 2 * delay, n_centres)
