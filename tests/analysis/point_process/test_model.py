import numpy as np
import pytest
from scipy import optimize, stats

from analysis import InputError
from analysis.hrv.cleaning import clean_intervals
from analysis.point_process.goodness import check_fit
from analysis.point_process.inverse_gaussian import log_survival
from analysis.point_process.model import ModelSettings, Moments, fit_heartbeat_model
from tests.analysis.hrv.series import (
    as_it_is,
    inverse_gaussian_rr,
    record_of,
    sinus_rr,
    with_premature_beats,
)

LONG_MEMORY = {"window_s": 400, "decay_per_s": 0.0}


def law(mean_s, shape_s):
    return stats.invgauss(mean_s / shape_s, scale=shape_s)


def test_recovers_the_parameters_of_a_simulated_process():
    rr_s = inverse_gaussian_rr(2000, 0.4, (0.8, -0.3), 900)
    cleaned = as_it_is(rr_s)
    model = fit_heartbeat_model(cleaned, ModelSettings(2, **LONG_MEMORY))
    assert model.coefficients == pytest.approx([0.4, 0.8, -0.3], abs=0.04)
    moments = model.at(cleaned.start_s[600:] + 0.01)
    assert np.mean(moments.shape_s) == pytest.approx(900, rel=0.06)
    true_mean_s = 0.4 + 0.8 * rr_s[599:-1] - 0.3 * rr_s[598:-2]
    assert np.abs(moments.mean_rr_s - true_mean_s).mean() < 0.003


def test_follows_a_change_of_variability():
    calm, lively = (inverse_gaussian_rr(300, 0.4, (0.5,), shape_s) for shape_s in (5000, 300))
    model = fit_heartbeat_model(as_it_is(np.r_[calm, lively]), ModelSettings(order=1))
    deviations = [model.at(np.arange(start, start + 140)).sd_rr_s.mean() for start in (80, 320)]
    assert deviations == pytest.approx(np.sqrt(0.8**3 / np.array([5000, 300])), rel=0.12)


def test_the_checks_are_exact_for_the_true_model_and_fail_wrong_ones():
    def check(rr_s, order):
        cleaned = as_it_is(rr_s)
        return check_fit(fit_heartbeat_model(cleaned, ModelSettings(order, **LONG_MEMORY)), cleaned)

    rr_s = inverse_gaussian_rr(1200, 0.24, (0.0, 0.7), 900)
    true, forgetful = check(rr_s, 2), check(rr_s, 1)
    assert true.ks_distance == pytest.approx(stats.kstest(true.uniform, "uniform").statistic)
    n = len(true.uniform)
    exact = law(0.24 + 0.7 * rr_s[-n - 2 : -2], 900).cdf(rr_s[-n:])
    assert np.abs(true.uniform - exact).mean() < 0.03
    assert true.n_lags_outside <= 7
    assert forgetful.autocorrelation[1] > 5 * forgetful.autocorrelation_bound
    two_valued = check(np.random.default_rng(0).choice([0.78, 0.82], 1200), 1)
    assert two_valued.ks_distance > 3 * two_valued.ks_bound


def test_matches_the_pointprocess_package(data):
    import pointprocess

    # Beats that fall exactly on the grid would be early in one program and late in the other.
    rr_s = np.loadtxt(data / "devices/rr_seconds.txt")[:130] * 1.0000123
    cleaned = as_it_is(rr_s)
    distribution = pointprocess.Distributions.InverseGaussian
    package = pointprocess.compute_full_regression(
        np.r_[0, cleaned.end_s], 60.0, 0.001, 9, True, True, 0.02, distribution, 1000
    )
    theirs = {name: np.ravel(values)[1:-1] for name, values in package.to_dict().items()}
    model = fit_heartbeat_model(cleaned, ModelSettings(window_s=60))
    ours = model.at(theirs["Time"])
    for values, name in ((ours.mean_rr_s, "Mu"), (ours.sd_rr_s, "sigma")):
        assert np.percentile(np.abs(values - theirs[name]), 99) < 2e-4
    uniform = check_fit(model, cleaned).uniform
    np.testing.assert_allclose(uniform, -np.expm1(-np.array(package.taus)), atol=0.02)


def test_an_overdue_beat_gives_the_maximum_of_the_censored_likelihood():
    rr_s = np.r_[sinus_rr(70), 1.0]
    cleaned = as_it_is(rr_s)
    model = fit_heartbeat_model(cleaned, ModelSettings(order=1, window_s=40))
    waited_s = 0.92
    now_s = cleaned.start_s[-1] + waited_s
    held = np.flatnonzero(cleaned.start_s >= now_s - 40)[1:-1]
    weights = np.exp(-0.02 * (now_s - cleaned.end_s[held]))

    def cost(values):
        mean_s, factor, log_shape = values
        means_s = mean_s + factor * (rr_s[held - 1] - rr_s[-2])
        complete = stats.invgauss.logpdf(
            rr_s[held], means_s / np.exp(log_shape), scale=np.exp(log_shape)
        )
        return -weights @ complete - log_survival(waited_s, mean_s, np.exp(log_shape))

    best = optimize.minimize(cost, [0.8, 0.3, 6.5], method="Nelder-Mead", tol=1e-6).x
    early, late = (model.at(time_s) for time_s in (now_s - 0.3, now_s))
    assert late.mean_rr_s - early.mean_rr_s > 0.003
    assert late.mean_rr_s == pytest.approx(best[0], abs=1e-4)
    assert late.shape_s == pytest.approx(np.exp(best[2]), rel=0.01)


def test_moments_and_survival_are_those_of_the_inverse_gaussian_law():
    moments, wide = Moments(*np.array([[0.0], [0.8], [20.0]])), law(0.8, 20)
    rate = wide.expect(lambda y: 60 / y)
    assert moments.sd_rr_s == pytest.approx(wide.std())
    assert moments.mean_hr_bpm == pytest.approx(rate)
    assert moments.sd_hr_bpm**2 == pytest.approx(wide.expect(lambda y: (60 / y - rate) ** 2))
    waited_s = np.array([0.5, 0.8, 0.9, 2.0])
    expected = law(0.8, 900).logsf(waited_s)
    np.testing.assert_allclose(log_survival(waited_s, 0.8, 900.0), expected, atol=1e-12)


def test_a_premature_beat_neither_moves_the_fit_nor_is_predicted():
    rr_s = sinus_rr(400)
    cleaned = clean_intervals(with_premature_beats(rr_s, [200]))
    model, plain = fit_heartbeat_model(cleaned), fit_heartbeat_model(as_it_is(rr_s))
    times_s = np.arange(150, 220, 0.05)
    np.testing.assert_allclose(model.at(times_s).sd_rr_s, plain.at(times_s).sd_rr_s, atol=0.003)
    assert not np.isin(cleaned.end_s[199:201], check_fit(model, cleaned).end_s).any()


def test_each_piece_starts_afresh():
    rr_s = sinus_rr(600)
    rr_s[300] = 100
    cleaned = as_it_is(rr_s)
    model = fit_heartbeat_model(cleaned)
    expected = [[60, cleaned.end_s[299]], [cleaned.start_s[300] + 60, cleaned.end_s[-1]]]
    np.testing.assert_allclose(model.fitted, expected)
    assert np.isnan(model.at([-1, 59, 300, 380, 1e6]).mean_rr_s).all()


def test_an_uncleaned_pause_leaves_every_value_finite():
    rr_s = sinus_rr(400)
    rr_s[200] = 4.0
    cleaned = as_it_is(rr_s)
    model = fit_heartbeat_model(cleaned)
    moments = model.at(np.concatenate(model.grid()))
    assert (moments.mean_rr_s > 0).all() and (moments.shape_s > 0).all()
    assert np.isfinite(check_fit(model, cleaned).autocorrelation).all()


@pytest.mark.parametrize(("n", "window_s"), [(400, 60), (151, 40), (148, 40), (70, 30)])
def test_the_window_adapts_to_a_short_series(n, window_s):
    model = fit_heartbeat_model(as_it_is(sinus_rr(n)))
    assert model.window_s == window_s
    assert bool(model.warnings) == (window_s < 60)


@pytest.mark.parametrize(
    ("rr_s", "settings", "message"),
    [
        (sinus_rr(30), {}, "made: the longest unbroken stretch lasts 2"),
        (np.full(300, 0.8), {}, "made: no window"),
        (sinus_rr(300), {"order": 20, "window_s": 10}, "lower the order"),
        (np.full(100_000, 2.9), {}, "up to 3 days"),
        (sinus_rr(300), {"order": 2.5}, "whole number"),
        (sinus_rr(300), {"step_s": 0}, "grid step"),
    ],
)
def test_refuses(rr_s, settings, message):
    with pytest.raises(InputError, match=message):
        fit_heartbeat_model(as_it_is(rr_s), ModelSettings(**settings))


def test_reports_progress_and_prints_nothing(capfd):
    fractions = []
    cleaned = clean_intervals(record_of(sinus_rr(400)))
    fit_heartbeat_model(cleaned, progress=lambda fraction, step: fractions.append(fraction))
    assert len(fractions) > 2 and fractions == sorted(fractions)
    assert capfd.readouterr() == ("", "")
