"""The condition under which p-leaders exist: eta(p) + gamma p > 0 (Wendt et al. 2014, eq. 2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.multifractal.scaling import fit_lines
from analysis.support.arrays import Floats, Ints

_ORDERS = np.array([0.05, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64])


@dataclass(frozen=True, eq=False)
class Regularity:
    """Whether a series is regular enough for the chosen p and gamma.

    Attributes:
        margin: eta(p) / p + gamma, which must be positive. For an infinite p, eta(p) / p is the
            slope of the largest coefficient.
        p0: Every p below this passes with the chosen gamma. It is 0 if none does, and infinite
            if all up to 64 do.
        passing_gamma: The least gamma, in tenths from 0 up, with which the chosen p passes.
        orders, margins: The margin for a range of p.
    """

    margin: float
    p0: float
    passing_gamma: float
    orders: Floats
    margins: Floats

    @property
    def passed(self) -> bool:
        """Whether the chosen p and gamma meet the condition."""
        return self.margin > 0


def check_regularity(j: Ints, details: Sequence[Floats], p: float, gamma: float) -> Regularity:
    """Check the levels ``j``, given the sizes of their coefficients integrated by gamma."""
    counts = np.array([len(level) for level in details])
    log_largest = np.log([level.max() for level in details])
    # Powers of the ratios to the largest cannot overflow. Zeros add nothing to any sum.
    logs = [np.log(d[d > 0]) - top for d, top in zip(details, log_largest, strict=True)]

    def margin_at(order: float) -> float:
        log_norms = log_largest
        if order != math.inf:
            sums = np.array([np.exp(order * level).sum() for level in logs])
            log_norms = log_largest + np.log(sums / counts) / order
        return float(fit_lines(j, log_norms[None, :, None], np.ones((1, len(j))))[0][0, 0])

    margins = np.array([margin_at(order) for order in _ORDERS])
    if (margins > 0).all():
        p0 = math.inf
    elif margins[0] <= 0:
        p0 = 0.0
    else:
        failing = int(np.argmax(margins <= 0))
        p0, above = _ORDERS[failing - 1 : failing + 1].tolist()
        while above - p0 > 1e-3 * p0:
            middle = (p0 + above) / 2
            p0, above = (middle, above) if margin_at(middle) > 0 else (p0, middle)
    margin = margin_at(p)
    passing_gamma = max(math.floor(10 * (gamma - margin)) + 1, 0) / 10
    return Regularity(margin, p0, passing_gamma, _ORDERS, margins)


def resolution_bias(j: Ints, p: float, margin: float) -> Floats:
    """What finite resolution adds to ln(p-leader) at each level (Leonarduzzi et al. 2017).

    A p-leader of level j sums only j levels of a geometric series. The margin must be positive.
    """
    ratio = 2.0 ** (-p * margin)
    return np.asarray(np.log((1 - ratio**j) / (1 - ratio)) / p)
