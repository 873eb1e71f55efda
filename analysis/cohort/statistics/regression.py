"""One index adjusted for covariates, by statsmodels. Every array holds complete cases only."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, stats

from analysis.cohort.statistics.ranks import Z_95
from analysis.errors import InputError
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.library_warnings import collected_warnings

SEPARATED = "the index or a covariate separates the outcomes fully, so no estimate is finite"
_NOT_FOUND = (
    "the fit did not converge, as happens when one value lies very far from the rest; check the "
    "records with extreme values"
)
# A fit has converged once Newton's next step would move the estimate by less than this many of
# its own standard errors.
_CONVERGED = 1e-4
# Where outcomes are separated, the standard error of a standardised coefficient grows without
# bound. One below this is so far from that case that the proof of separation is not tried.
_PLAINLY_FINITE = 1.0
_LARGEST_LOG = 700.0  # The exponential of a larger number overflows.


@dataclass(frozen=True)
class Estimate:
    """A coefficient or a ratio, with its 95 % interval and its two-sided p.

    ``p_proportional`` is for a hazard ratio: a small value says that it changes with time.
    """

    value: float
    low: float
    high: float
    p: float
    p_proportional: float | None = None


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
    contrasts = np.where(is_case[:, None], terms, -terms)
    return _ratio(*_maximise(Logit(is_case.astype(float), terms), contrasts))


def cox(values: Floats, time: Floats, event: Bools, covariates: Floats) -> Estimate:
    """The hazard ratio for one standard deviation of the index, with Efron's handling of ties."""
    from statsmodels.duration.hazard_regression import PHReg

    if not event.any():
        raise InputError("no record with this index has an event")
    terms = _with_constant(_standardised(np.column_stack([values, covariates])))[:, :-1]
    model = PHReg(time, terms, event.astype(int), ties="efron")
    coefficients, error = _maximise(model, _risk_contrasts(terms, time, event))
    proportional = _test_proportional_hazards(terms, time, event, coefficients)
    return replace(_ratio(coefficients, error), p_proportional=proportional)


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


def _maximise(model: Any, contrasts: Floats) -> tuple[Floats, float]:
    """The coefficients of greatest likelihood, and the standard error of the first.

    statsmodels' own fit takes full Newton steps, which overshoot and diverge when an effect is
    strong. A trust region shortens them. ``contrasts`` is as ``_is_separated`` takes it.
    """
    coefficients, error = np.zeros(contrasts.shape[1]), math.inf
    with quietly(), suppress(np.linalg.LinAlgError, ValueError):
        coefficients = optimize.minimize(
            lambda b: -value if math.isfinite(value := model.loglike(b)) else math.inf,
            coefficients,
            jac=lambda b: -np.nan_to_num(model.score(b)),
            hess=lambda b: -np.nan_to_num(model.hessian(b)),
            method="trust-exact",
            options={"gtol": 1e-7, "maxiter": 100},
        ).x
        covariance, score = np.linalg.inv(-model.hessian(coefficients)), model.score(coefficients)
        if abs(covariance[0] @ score) < _CONVERGED * math.sqrt(covariance[0, 0]):
            error = math.sqrt(covariance[0, 0])
    if not 0 < error < _PLAINLY_FINITE and _is_separated(contrasts):
        raise InputError(SEPARATED)
    if not (error > 0 and abs(coefficients[0]) + Z_95 * error < _LARGEST_LOG):
        raise InputError(_NOT_FOUND)
    return coefficients, error


def _is_separated(contrasts: Floats) -> bool:
    """Whether the first term's estimate is infinite, by linear programming.

    The likelihood rises with ``row @ coefficients`` for each row of ``contrasts``. So it has no
    maximum if some direction lowers no row (Albert and Anderson 1984). A direction that leaves
    the first term alone, as that of a category with no event, leaves its estimate sound.
    """
    lengths = np.linalg.norm(contrasts, axis=1)
    rows = contrasts[lengths > 0] / lengths[lengths > 0, None]
    if not len(rows) or not rows[:, 0].any():
        raise InputError("the records that were followed to an event do not differ in the index")
    first = np.eye(rows.shape[1])[0]
    farthest = (
        optimize.linprog(sign * first, -rows, np.zeros(len(rows)), bounds=(-1, 1))
        for sign in (1, -1)
    )
    return any(found.success and found.fun < -1e-6 for found in farthest)


def _risk_contrasts(terms: Floats, time: Floats, event: Bools) -> Floats:
    """Each event's terms less those of the records then at risk, leaving out what is implied.

    One record stands for each time of event. It is set against those who leave before the next
    such time and against the next one's record, and those with an event at its time against it.
    """
    times, first = np.unique(time[event], return_index=True)
    leaders = terms[event][first]
    latest = np.searchsorted(times, time, side="right") - 1
    gaps = leaders[latest] - terms
    return np.vstack([gaps[latest >= 0], -gaps[event], leaders[:-1] - leaders[1:]])


def _test_proportional_hazards(
    terms: Floats, time: Floats, event: Bools, coefficients: Floats
) -> float | None:
    """The p of the score test that the first coefficient changes with the rank of event time.

    This is the test of Grambsch and Therneau (1994) on Schoenfeld's residuals, with the variance
    of each risk set. It is None where the events are too few to show a change.
    """
    order = np.argsort(-time, kind="stable")
    terms, time, event = terms[order], time[order], event[order]
    if len(np.unique(time[event])) < terms.shape[1] + 2:
        return None
    risk = terms @ coefficients
    weights = np.exp(risk - risk.max())
    last_at_risk = np.searchsorted(-time, -time[event], side="right") - 1
    products = terms[:, :, None] * terms[:, None]
    with np.errstate(all="ignore"):
        total = np.cumsum(weights)[last_at_risk, None]
        means = np.cumsum(weights[:, None] * terms, axis=0)[last_at_risk] / total
        squares = np.cumsum(weights[:, None, None] * products, axis=0)[last_at_risk]
        variances = squares / total[:, None] - means[:, :, None] * means[:, None]
    if not np.isfinite(variances).all():
        return None
    trend = stats.rankdata(time[event]) - (event.sum() + 1) / 2
    score = trend @ (terms[event] - means)[:, 0]
    shared = trend @ variances[:, 0]
    information = trend**2 @ variances[:, 0, 0] - shared @ np.linalg.pinv(variances.sum(0)) @ shared
    return float(stats.chi2.sf(score**2 / information, 1)) if information > 1e-9 else None


def _ratio(coefficients: Floats, error: float) -> Estimate:
    """The first term's ratio, with Wald's interval and test."""
    value, low, high = (math.exp(coefficients[0] + z * error) for z in (0, -Z_95, Z_95))
    return Estimate(value, low, high, float(2 * stats.norm.sf(abs(coefficients[0]) / error)))
