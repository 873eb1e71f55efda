import json

import numpy as np
import pytest

import analysis
from analysis.cohort.measures import Request, measure
from analysis.cohort.protocol import Protocol
from analysis.multifractal.multiscale_surrogates import compare_scales
from analysis.multifractal.surrogates import Surrogates, WidthTest
from tests.processes import multifractal_random_walk
from tests.records import record_of, sinus
from tests.simulated_accuracy import LINEAR, correlated


def test_p_counts_the_surrogates_that_are_as_wide_or_unmeasured():
    widths = np.array([0.1, 0.2, 0.3, 0.4, np.nan])
    test = WidthTest(0.3, widths, np.empty((5, 0)), np.empty((5, 0)))
    assert (test.p, test.median_surrogate_w_d) == (4 / 6, 0.25)


def test_it_is_seeded_and_measures_the_steady_width():
    x = sinus(400)
    first, again, other = (analysis.surrogate_test(x, seed=seed) for seed in (0, 0, 1))
    assert first.w_d == analysis.steady_leaders(x).w_d
    assert first.surrogate_w_d.shape == (49,)
    assert list(first.surrogate_w_d) == list(again.surrogate_w_d) != list(other.surrogate_w_d)
    assert analysis.surrogate_test(1000 * x).p == first.p


def test_surrogates_keep_the_values_and_the_correlations_but_not_the_order():
    rng = np.random.default_rng(0)
    x = np.exp(correlated(4096, rng, 0.9) / 2)
    for surrogate in Surrogates(x, rng).draw(3):
        np.testing.assert_array_equal(np.sort(surrogate), np.sort(x))
        assert np.diff(surrogate).std() == pytest.approx(np.diff(x).std(), rel=0.1)
        assert abs(np.corrcoef(surrogate, x)[0, 1]) < 0.2


@pytest.mark.parametrize(
    "name", ["Exponential of AR(1), 0.7", "Fractional Brownian motion, H = 0.7"]
)
def test_linear_noise_is_as_wide_as_its_surrogates(name):
    """Plain IAAFT gives these a mean p of 0.3 and of 0.95."""
    rng = np.random.default_rng(1)
    p = np.array([analysis.surrogate_test(LINEAR[name](400, rng), 19).p for _ in range(40)])
    assert 0.4 < p.mean() < 0.7 and np.sum(p <= 0.05) <= 5


def test_the_steps_of_multifractal_walks_are_wider_than_their_surrogates():
    rng = np.random.default_rng(0)
    series = [np.diff(multifractal_random_walk(401, 0.6, -0.05, rng)) for _ in range(20)]
    assert np.mean([analysis.surrogate_test(x, 19).p for x in series]) < 0.25


def test_surrogates_lose_the_bursts_that_spread_the_leaders_at_every_scale():
    steps = np.diff(multifractal_random_walk(4097, 0.6, -0.05, np.random.default_rng(0)))
    assert analysis.surrogate_test(steps, 19, j1=4, j2=9).p == 0.05
    scales = analysis.multiscale(steps, j1=2, j2=6)
    found = compare_scales([steps], scales, 4)
    assert found.test.w_d == scales.fit.w_d and found.test.surrogate_w_d.shape == (4,)
    assert (scales.C2[:6] > found.bands["C2"][1, :6]).all()


@pytest.mark.parametrize(
    ("x", "more", "message"),
    [
        (sinus(50), {}, "too short"),
        (np.full(400, 0.8), {}, "no variability"),
        (np.r_[sinus(400), np.nan], {}, "NaN"),
        (sinus(400), {"n_surrogates": 5}, "from 19"),
        (sinus(400), {"seed": -1}, "seed is -1"),
    ],
)
def test_bad_input_is_named(x, more, message):
    with pytest.raises(analysis.InputError, match=message):
        analysis.surrogate_test(x, **more)


def test_the_table_of_windows_and_a_cohort_get_the_test_on_request():
    record = record_of(np.r_[sinus(380), np.full(400, 0.8)])
    result = analysis.analyze(record)
    assert "surrogate_p" not in result.to_frame()
    frame = result.to_frame(surrogates=True)
    test = analysis.surrogate_test(record.rr_s[: frame["n_intervals"][0]])
    assert frame["surrogate_p"][0] == test.p and frame["surrogate_p"][1:].isna().all()
    json.dumps(result.window_rows(result.surrogate_columns()), allow_nan=False)
    assert measure(Request(record, Protocol(("surrogates",)))).values == {
        "surrogate_share_wider": float(test.p <= 0.05),
        "surrogate_excess_w_d": pytest.approx(test.w_d - test.median_surrogate_w_d),
    }
