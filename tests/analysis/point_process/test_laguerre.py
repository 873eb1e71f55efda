import math

import numpy as np
import pytest

from analysis import (
    CleaningSettings,
    InputError,
    ModelSettings,
    clean_intervals,
    fit_heartbeat_model,
)
from analysis.point_process.regressors import laguerre_outputs
from tests.records import record_of

AS_IT_IS = CleaningSettings(method="none")


def laguerre(i, n, alpha):
    terms = (
        (-1) ** k * math.comb(n, k) * math.comb(i, k) * alpha ** (i - k) * (1 - alpha) ** k
        for k in range(i + 1)
    )
    return alpha ** ((n - i) / 2) * (1 - alpha) ** 0.5 * sum(terms)


def test_the_filters_are_the_discrete_laguerre_functions():
    responses = laguerre_outputs(np.r_[1.0, np.zeros(79)], 4, 0.2)
    written_out = [[laguerre(i, n, 0.2) for i in range(4)] for n in range(80)]
    np.testing.assert_allclose(responses, written_out, atol=1e-12)
    np.testing.assert_allclose(responses.T @ responses, np.eye(4), atol=1e-12)


@pytest.fixture(scope="module")
def nonlinear():
    """Intervals that follow such a model exactly, and the mean of each."""
    rng, rr_s, means_s = np.random.default_rng(0), [0.9] * 42, [0.9] * 42
    kernels = np.array([[laguerre(i, n, 0.2) for n in range(40)] for i in range(2)])
    for _ in range(1500):
        first, second = kernels @ np.diff(rr_s[-41:])[::-1]
        means_s.append(rr_s[-1] - 0.0006 - 0.5 * first + 0.1 * second + 6 * first * first)
        rr_s.append(rng.wald(means_s[-1], 8000))
    return clean_intervals(record_of(rr_s), AS_IT_IS), np.array(means_s)


def test_it_recovers_a_nonlinear_process_that_the_linear_model_misses(nonlinear):
    cleaned, means_s = nonlinear
    errors = {}
    for form in ("linear", "laguerre"):
        settings = ModelSettings(window_s=600, decay_per_s=0, form=form, n_linear=2, n_quadratic=1)
        model = fit_heartbeat_model(cleaned, settings)
        errors[form] = np.nanstd(model.at(cleaned.start_s + 0.01).mean_rr_s - means_s)
    assert model.coefficients[1:3] == pytest.approx([-0.5, 0.1], abs=0.08)
    assert model.coefficients[3] == pytest.approx(6, abs=3)
    assert errors["laguerre"] < 0.7 * errors["linear"]


def test_one_wild_change_is_not_squared_into_a_wilder_mean(nonlinear):
    rr_s = nonlinear[0].rr_s[:300].copy()
    rr_s[200] += 0.3
    cleaned = clean_intervals(record_of(rr_s), AS_IT_IS)
    model = fit_heartbeat_model(cleaned, ModelSettings(form="laguerre"))
    assert abs(model.at([cleaned.start_s[201] + 0.01]).mean_rr_s[0] - rr_s[200]) < 0.3


@pytest.mark.parametrize("wrong", [{"form": "cubic"}, {"n_quadratic": 0}, {"alpha": 1}])
def test_an_impossible_setting_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        ModelSettings(**wrong)
