"""How well the heartbeat model fits, by time rescaling (Brown et al. 2002).

If the model is right, its hazard summed over each interval gives independent exponential
values, and one minus the exponential of their negatives gives independent uniform ones.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.point_process.inverse_gaussian import first_informative_s, log_survival
from analysis.point_process.model import HeartbeatModel
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress

MIN_INTERVALS = 20
_MAX_LAG = 60
_STEPS = 12


@dataclass(frozen=True, eq=False)
class Goodness:
    """The rescaled intervals and the two checks on them.

    Attributes:
        end_s, uniform: When each predicted interval ended, and its rescaled value.
        autocorrelation: Of their normal quantiles, at lags 1, 2, ...
    """

    end_s: Floats
    uniform: Floats
    autocorrelation: Floats

    @property
    def ks_distance(self) -> float:
        """The Kolmogorov-Smirnov distance from the uniform law."""
        n = len(self.uniform)
        return float(np.abs(np.sort(self.uniform) - (np.arange(n) + 0.5) / n).max() + 0.5 / n)

    @property
    def ks_bound(self) -> float:
        """The distance that a true model exceeds one time in twenty."""
        return 1.36 / math.sqrt(len(self.uniform))

    @property
    def autocorrelation_bound(self) -> float:
        """The size that one lag in twenty exceeds, for a true model."""
        return 1.96 / math.sqrt(len(self.uniform))

    @property
    def n_lags_outside(self) -> int:
        """How many lags exceed their bound."""
        return int((np.abs(self.autocorrelation) > self.autocorrelation_bound).sum())

    def summary(self) -> dict[str, Any]:
        """The checks as flat JSON values."""
        return {
            "n_predicted": len(self.uniform),
            "ks_distance": self.ks_distance,
            "ks_bound": self.ks_bound,
            "n_lags": len(self.autocorrelation),
            "n_lags_outside": self.n_lags_outside,
        }


def check_fit(
    model: HeartbeatModel, cleaned: Cleaned, progress: Progress = no_progress
) -> Goodness | None:
    """Rescale every sinus interval that the model covers. None if these are too few."""
    from scipy.special import ndtri

    length_s = cleaned.end_s - cleaned.start_s
    covered = spans.overlap_s(model.fitted, cleaned.start_s, cleaned.end_s) > length_s - 1e-7
    follows = np.r_[False, cleaned.start_s[1:] == cleaned.end_s[:-1]]
    index = np.flatnonzero(covered & follows & ~cleaned.replaced)
    if len(index) < MIN_INTERVALS:
        return None
    start_s, length_s = cleaned.start_s[index], length_s[index]

    # The hazard is summed exactly over short steps, with the law of each step's middle. All but
    # the first step lie where a beat is possible at all.
    halfway = model.at(start_s + length_s / 2)
    begin_s = np.fmin(first_informative_s(halfway.mean_rr_s, halfway.shape_s), 0.99 * length_s)
    edges_s = np.linspace(begin_s, length_s, _STEPS + 1, axis=1)
    middles_s = (edges_s[:, 1:] + edges_s[:, :-1]) / 2
    law = model.at((start_s[:, None] + middles_s).ravel(), progress)
    mean_s, shape_s = law.mean_rr_s.reshape(-1, _STEPS), law.shape_s.reshape(-1, _STEPS)
    before = log_survival(edges_s[:, :-1], mean_s, shape_s)
    before[:, 0] = 0.0
    hazard = np.nansum(before - log_survival(edges_s[:, 1:], mean_s, shape_s), axis=1)
    uniform = -np.expm1(-hazard)

    # Intervals that were not predicted stay as zeros, so that a lag is always a count of beats.
    quantiles = ndtri(np.clip(uniform, 1e-6, 1 - 1e-6))
    series = np.zeros(len(cleaned.rr_s))
    series[index] = quantiles - quantiles.mean()
    lags = range(1, min(_MAX_LAG, len(index) // 4) + 1)
    products = np.array([series[lag:] @ series[:-lag] for lag in lags])
    return Goodness(cleaned.end_s[index], uniform, products / max(float(series @ series), 1e-300))
