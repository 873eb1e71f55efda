"""One index adjusted for covariates, by statsmodels. Every array holds complete cases only."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.library_warnings import collected_warnings

_NO_ESTIMATE = 10.0
"""Past this, in standard deviations, a coefficient's error only says that it has run away."""
_SEPARATED = "the index or a covariate separates the outcomes fully, so no estimate is finite"


@dataclass(frozen=True)
class Estimate:
    """A coefficient or a ratio, with its 95 % interval and its two-sided p."""

    value: float
    low: float
    high: float
    p: float


@contextmanager
def quietly() -> Iterator[None]:
    """Without a library's warnings, for a caller that checks the result itself."""
    with collected_warnings(), np.errstate(all="ignore"):
        yield


def linear(values: Floats, group: Ints, covariates: Floats) -> tuple[list[Estimate], float]:
    """Each group's difference from group 0 at equal covariates, and the F test of them all."""
    from statsmodels.regression.linear_model import OLS

    groups = group[:, None] == np.arange(1, group.max() + 1)
    _standardised(values[:, None])
    terms = _with_constant(np.column_stack([groups, _standardised(covariates)]))
    fit = OLS(values, terms).fit()
    if fit.ssr <= 1e-20 * fit.centered_tss:
        raise InputError("the groups and covariates give the index exactly")
    n = groups.shape[1]
    rows = np.column_stack([fit.params, fit.conf_int(), fit.pvalues])[:n].tolist()
    return [Estimate(*row) for row in rows], float(fit.f_test(np.eye(n, terms.shape[1])).pvalue)


def logistic(values: Floats, is_case: Bools, covariates: Floats) -> Estimate:
    """The odds ratio for one standard deviation of the index."""
    from statsmodels.discrete.discrete_model import Logit

    terms = _with_constant(_standardised(np.column_stack([values, covariates])))
    return _ratio(lambda: Logit(is_case.astype(float), terms).fit(disp=False, maxiter=60))


def cox(values: Floats, time: Floats, event: Bools, covariates: Floats) -> Estimate:
    """The hazard ratio for one standard deviation of the index, with Efron's handling of ties."""
    from statsmodels.duration.hazard_regression import PHReg

    if not event.any():
        raise InputError("no record with this index has an event")
    terms = _with_constant(_standardised(np.column_stack([values, covariates])))[:, :-1]
    return _ratio(lambda: PHReg(time, terms, event.astype(int), ties="efron").fit(maxiter=60))


def _standardised(columns: Floats) -> Floats:
    if len(columns) < 2 or (columns.size and np.ptp(columns, axis=0).min() == 0):
        raise InputError("the index or a covariate is the same in every record that has them all")
    return np.asarray((columns - columns.mean(axis=0)) / columns.std(axis=0, ddof=1))


def _with_constant(columns: Floats) -> Floats:
    terms = np.column_stack([columns, np.ones(len(columns))])
    if len(terms) < terms.shape[1] + 2:
        raise InputError(f"it takes {terms.shape[1] + 2} records with the index and each covariate")
    if np.linalg.matrix_rank(terms, tol=1e-8) < terms.shape[1]:
        raise InputError("a covariate repeats the groups, the index or another covariate")
    return terms


def _ratio(fitting: Callable[[], Any]) -> Estimate:
    """Of the first term. A covariate that runs away alone leaves that one sound, as in R."""
    with quietly():
        try:
            fit = fitting()
            logs, error, p = (fit.params[0], *fit.conf_int()[0]), fit.bse[0], fit.pvalues[0]
        except (np.linalg.LinAlgError, ValueError):
            raise InputError(_SEPARATED) from None
    if not (0 < error < _NO_ESTIMATE and abs(logs[0]) < 10 * _NO_ESTIMATE):
        raise InputError(_SEPARATED)
    value, low, high = map(math.exp, logs)
    return Estimate(value, low, high, float(p))
