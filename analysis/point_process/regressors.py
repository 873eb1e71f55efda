"""What the mean of the coming interval is a weighted sum of, in each form of the model."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Regressors:
    """The mean of interval k is ``offset_s[k]`` plus a weighted sum of row k of ``design``.

    Attributes:
        history: How many intervals a window needs before the first that it predicts.
        centre_s: What was taken from each past interval, to condition the fit.
    """

    design: Floats
    offset_s: Floats
    history: int
    centre_s: float = 0.0


def linear(rr_s: Floats, order: int) -> Regressors:
    """A constant and the last intervals (Barbieri et al. 2005)."""
    centre_s = float(np.median(rr_s))
    past = sliding_window_view(np.r_[np.zeros(order), rr_s[:-1] - centre_s], order)[:, ::-1]
    return Regressors(
        np.column_stack([np.ones(len(rr_s)), past]), np.zeros(len(rr_s)), order, centre_s
    )


def laguerre_volterra(
    rr_s: Floats, pieces: Ints, n_linear: int, n_quadratic: int, alpha: float
) -> Regressors:
    """The last interval, plus a second-order Volterra series in Laguerre-filtered changes of RR.

    The columns are a constant, the first ``n_linear`` filters' outputs, and the products of each
    two of the first ``n_quadratic``. The filters start anew with each piece.
    """
    filtered = np.zeros((len(rr_s), max(n_linear, n_quadratic)))
    for first, past in pieces:
        if past - first > 2:
            changes_s = np.diff(rr_s[first : past - 1])
            filtered[first + 2 : past] = laguerre_outputs(changes_s, filtered.shape[1], alpha)
    left, right = np.triu_indices(n_quadratic)
    columns = [np.ones(len(rr_s)), filtered[:, :n_linear], filtered[:, left] * filtered[:, right]]
    return Regressors(np.column_stack(columns), np.r_[rr_s[0], rr_s[:-1]], filtered.shape[1] + 2)


def laguerre_outputs(x: Floats, n_filters: int, alpha: float) -> Floats:
    """``x`` through the discrete Laguerre functions: a low-pass, then a chain of all-passes."""
    from scipy.signal import lfilter

    pole = math.sqrt(alpha)
    outputs = [lfilter([math.sqrt(1 - alpha)], [1, -pole], x)]
    while len(outputs) < n_filters:
        outputs.append(lfilter([pole, -1], [1, -pole], outputs[-1]))
    return np.column_stack(outputs)
