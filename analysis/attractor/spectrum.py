"""The singularity spectrum f(α), and its four-parameter fit.

The curve is f = A (α - α1)^γ1 (α2 - α)^γ2. A is not free: a probability measure's spectrum
touches the line f = α. The curve is fitted through the D_q that it implies, since differentiating
measured D_q to get α would multiply their noise.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.support.arrays import Floats

MAX_MISFIT = 0.1
"""A fit fails if its D_q miss the measured ones by this share of them, as a root mean square."""

_NEGATIVE_WEIGHT = 0.3
_MIN_FALL = 0.02
_GAMMA_RANGE = (0.01, 1.0)
"""Up to 1 the curve is concave, as a spectrum must be."""
_SYMMETRY = 0.2
"""A weak pull of γ2 towards γ1. Without negative orders nothing else holds the right end."""

# Places along the curve from α1 (0) to α2 (1), crowded at the ends, where it is steep.
_PLACE = 1 / (1 + np.exp(-np.sinh(np.linspace(-3.4, 3.4, 601))))
_LN_LEFT, _LN_RIGHT = np.log(_PLACE), np.log1p(-_PLACE)


@dataclass(frozen=True)
class SpectrumFit:
    """The fitted curve.

    Attributes:
        alpha1, gamma1: The left end and its shape, which the densest regions decide.
        alpha2, gamma2: The right end and its shape: the sparsest regions, and unreliable.
        misfit: The root-mean-square miss of D_q, as a share of D_q.
        lowest_q: Where D_q peaks. Lower orders are too poorly sampled to count.
    """

    alpha1: float
    alpha2: float
    gamma1: float
    gamma2: float
    misfit: float
    lowest_q: float

    @property
    def width(self) -> float:
        """α2 - α1."""
        return self.alpha2 - self.alpha1

    @property
    def alpha0(self) -> float:
        """Where the curve peaks."""
        return self.alpha1 + self.width * self.gamma1 / (self.gamma1 + self.gamma2)

    @property
    def at_limit(self) -> list[str]:
        """The parameters that the fit pushed to the edge of their range."""
        low, high = _GAMMA_RANGE
        gammas = {"γ1": self.gamma1, "γ2": self.gamma2}
        names = [name for name, value in gammas.items() if not 2 * low < value < high - low]
        return ["α1", *names] if self.alpha1 < _MIN_FALL else names

    def curve(self) -> tuple[Floats, Floats]:
        """α and f(α) from end to end."""
        alpha, f, _ = _curve(np.array([self.alpha1, self.width, self.gamma1, self.gamma2]))
        return np.r_[self.alpha1, alpha[::5], self.alpha2], np.r_[0, f[::5], 0]

    def dimensions(self, q: Floats) -> Floats:
        """The D_q that the curve implies."""
        return _dimensions(np.array([self.alpha1, self.width, self.gamma1, self.gamma2]), q)[:, 0]


def legendre(q: Floats, d_q: Floats) -> tuple[Floats, Floats]:
    """α = d[(q - 1) D_q]/dq and f = q α - (q - 1) D_q, at each q."""
    tau = (q - 1) * d_q
    alpha = np.gradient(tau, q)
    return alpha, q * alpha - tau


def fit_spectrum(q: Floats, d_q: Floats) -> tuple[SpectrumFit | None, str | None]:
    """The fit, or None and the reason why there is none.

    D_q cannot rise with q. Where it seems to, at low q, the sparse regions hold too few points,
    and each value is raised to the highest one after it. A negative order counts only as far as
    D_q still climbs towards it. A hard choice of orders would make γ1 jump on tiny changes.
    """
    from scipy.optimize import least_squares

    if not np.isfinite(d_q).all():
        return None, "the points are too few for the highest orders q"
    peak = int(np.argmax(d_q))
    if q[peak] > 2 or d_q[peak] - d_q[-1] < _MIN_FALL:
        return None, "D_q does not fall as q rises, so there is no spectrum to fit"
    if d_q[peak:].min() < _MIN_FALL:
        return None, "D_q falls to zero: the signal rests at one value"

    ceiling = np.maximum.accumulate(d_q[::-1])[::-1]
    climb = np.r_[-np.diff(ceiling) / np.diff(q) / ceiling[1:], 0]
    weights = np.where(q < 0, np.minimum(climb, _NEGATIVE_WEIGHT), 1)

    @lru_cache(maxsize=1)
    def misses(*x: float) -> Floats:
        """Each residual in a row, and after it its derivatives."""
        rows = _dimensions(np.array(x), q) * (weights / ceiling)[:, None]
        rows[:, 0] -= weights
        return np.vstack([rows, _SYMMETRY * np.array([x[3] - x[2], 0, 0, -1, 1])])

    low, high = _GAMMA_RANGE
    solution = least_squares(
        lambda x: misses(*x)[:, 0],
        x0=[0.9 * ceiling[-1], 2 * np.ptp(ceiling) + 0.1, 0.5, 0.5],
        jac=lambda x: misses(*x)[:, 1:],
        bounds=([1e-3, 1e-3, low, low], [np.inf, np.inf, high, high]),
        ftol=1e-4,
        max_nfev=200,
    )
    # Judged against what was measured, from the peak on.
    misses_measured = _dimensions(solution.x, q[peak:])[:, 0] / d_q[peak:] - 1
    misfit = float(
        np.linalg.norm(misses_measured * weights[peak:]) / np.linalg.norm(weights[peak:])
    )
    if not solution.success:
        return None, "the fit did not converge"
    if misfit > MAX_MISFIT:
        return None, f"the curve misses D_q by {100 * misfit:.0f} %"
    alpha1, width, gamma1, gamma2 = solution.x.tolist()
    return SpectrumFit(alpha1, alpha1 + width, gamma1, gamma2, misfit, float(q[peak])), None


def _curve(x: Floats) -> tuple[Floats, Floats, int]:
    """α, f and the place where f = α, for x = (α1, width, γ1, γ2)."""
    alpha = x[0] + x[1] * _PLACE
    shape = np.exp(x[2] * _LN_LEFT + x[3] * _LN_RIGHT)
    touch = int(np.argmin(alpha / shape))
    return alpha, shape * alpha[touch] / shape[touch], touch


def _dimensions(x: Floats, q: Floats) -> Floats:
    """A row for each q: D_q from (q - 1) D_q = min(q α - f), then its derivatives by x."""
    # At q = 1 the quotient is 0/0, and a close order stands in for it.
    q = np.where(q == 1, 1.01, q)
    alpha, f, touch = _curve(x)
    at = np.argmin(q[:, None] * alpha - f, axis=1)
    # At a minimum, only the direct dependence on x counts.
    scale = f[at] / alpha[touch]
    columns = [
        q * alpha[at] - f[at],
        q - scale,
        q * _PLACE[at] - scale * _PLACE[touch],
        f[at] * (_LN_LEFT[touch] - _LN_LEFT[at]),
        f[at] * (_LN_RIGHT[touch] - _LN_RIGHT[at]),
    ]
    return np.column_stack(columns) / (q - 1)[:, None]
