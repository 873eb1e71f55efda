"""Does the correlation dimension tell the signal from noise with its spectrum and its values?"""

from dataclasses import dataclass

import numpy as np

from analysis.attractor.chain import Attractor, delay_neighbours
from analysis.attractor.dimensions import correlation_sums, scaling_range
from analysis.errors import InputError
from analysis.support.arrays import Floats, Ints
from analysis.support.iaaft import iaaft
from analysis.support.progress import Progress, no_progress

_N_CENTRES = 300
_LEVEL_WITHIN = 0.1


@dataclass(frozen=True, eq=False)
class SurrogateTest:
    """D2 at each embedding dimension: the signal's, and one row for each surrogate.

    Attributes:
        sigmas: The signal's distance from the surrogates in their standard deviations, as a root
            mean square over the dimensions from 2 up.
        p: The share of all the series, the signal among them, that lie as far from the others.
    """

    dimensions: Ints
    d2: Floats
    surrogate_d2: Floats
    sigmas: float
    p: float

    @property
    def saturated_d2(self) -> float | None:
        """The mean of the signal's last three D2, or None if they differ by over a tenth."""
        last = self.d2[-3:]
        return float(last.mean()) if np.ptp(last) <= _LEVEL_WITHIN * last.mean() else None


def compare_with_surrogates(
    attractor: Attractor, progress: Progress = no_progress
) -> SurrogateTest:
    """Treat the signal and each surrogate alike, at the signal's delay. The draws are seeded."""
    settings, signal, delay = attractor.settings, attractor.series, attractor.delay
    dimensions = np.arange(1, max(settings.dimension + 2, 6) + 1)
    rng = np.random.default_rng(0)
    d2 = np.empty((settings.n_surrogates + 1, len(dimensions)))
    for row in range(len(d2)):
        series = iaaft(signal, rng)[0] if row else signal
        for column, dimension in enumerate(dimensions.tolist()):
            step = f"Surrogate {row} of {settings.n_surrogates}" if row else "The signal"
            progress((row * len(dimensions) + column) / d2.size, step)
            neighbours = delay_neighbours(series, dimension, delay, _N_CENTRES)
            scaling = scaling_range(neighbours, settings.scaling)
            d2[row, column] = correlation_sums(neighbours, np.array([2.0]), scaling).d_q[0]
    if not np.isfinite(d2).all():
        raise InputError("the points are too few for the surrogate test; choose a longer span")

    # In one dimension a surrogate is the signal's own values, so that column tests nothing.
    distances = np.array([_distance(d2[:, 1:], row) for row in range(len(d2))])
    p = float(np.mean(distances >= distances[0]))
    return SurrogateTest(dimensions, d2[0], d2[1:], float(distances[0]), p)


def _distance(d2: Floats, row: int) -> float:
    others = np.delete(d2, row, axis=0)
    scores = (d2[row] - others.mean(axis=0)) / np.maximum(others.std(axis=0, ddof=1), 1e-9)
    return float(np.sqrt(np.mean(scores**2)))
