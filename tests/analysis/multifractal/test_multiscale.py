import json
import math

import numpy as np
import pytest
import pywt

from analysis import InputError, multiscale, wavelet_leaders
from analysis.multifractal.multiscale import analyze_pieces
from analysis.multifractal.multiscale_settings import MultiscaleSettings, parse_moment_sets
from tests.processes import multifractal_random_walk


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def test_matches_the_reference(shared, data):
    expected = np.genfromtxt(
        shared / "reference/rr_seconds_p_leaders.csv", delimiter=",", names=True
    )
    scales = multiscale(np.loadtxt(data / "devices/rr_seconds.txt"))
    assert len(expected.dtype.names) == 8
    for name in expected.dtype.names:
        np.testing.assert_allclose(getattr(scales, name), expected[name], rtol=0, atol=1e-6)


@pytest.mark.parametrize("p", [1.0, 2.0, math.inf])
def test_the_fit_is_that_of_wavelet_leaders(p):
    x = noise(5000).cumsum()
    scales, fit = multiscale(x, p=p), wavelet_leaders(x, "db3", p, 0.5, 3, 7)
    assert (scales.c1, scales.c2, scales.c3) == pytest.approx((fit.c1, fit.c2, fit.c3))
    np.testing.assert_allclose([scales.fit.h, scales.fit.D], [fit.h, fit.D])


def test_recovers_the_exponents_of_a_multifractal_random_walk():
    rng = np.random.default_rng(0)
    walks = [multifractal_random_walk(2**15, 0.75, -0.05, rng) for _ in range(6)]
    fits = [multiscale(walk, j2=9) for walk in walks]
    assert np.mean([fit.c1 for fit in fits]) == pytest.approx(0.75 + 0.5, abs=0.03)
    assert np.mean([fit.c2 for fit in fits]) == pytest.approx(-0.05, abs=0.015)


def test_the_correction_removes_the_bias_of_finite_resolution():
    """Every L1-normalised coefficient of this series has the size 2**(0.2 j)."""
    details = [np.sign(noise(2 ** (12 - j), j)) * 2 ** (0.7 * j) for j in range(12, 0, -1)]
    x = pywt.waverec([np.zeros(1), *details], "haar")
    plain, corrected = (multiscale(x, "haar", 2, 0.1, correct_resolution=c) for c in (False, True))
    assert not plain.corrected and corrected.corrected
    assert plain.c1 > 0.33
    assert corrected.c1 == pytest.approx(0.2 + 0.1)
    np.testing.assert_allclose([corrected.C2, corrected.LQ3], [plain.C2, plain.LQ3], atol=1e-12)


@pytest.mark.parametrize("settings", [{"gamma": 0.0}, {"p": math.inf, "gamma": 1.0}])
def test_says_when_the_correction_cannot_be_made(settings):
    scales = multiscale(noise(4000), correct_resolution=True, **settings)
    assert not scales.corrected
    assert "correction was not applied" in scales.warnings[-1]


def test_custom_indices_follow_the_cumulant_expansion():
    scales = multiscale(noise(8000), moment_sets=[(-0.01, 0.01), (0, 0.01), (0.25, 2)])
    np.testing.assert_allclose(scales.curves["LQ(-0.01, 0.01)"], -0.01 * scales.C2, rtol=1e-3)
    expansion = -0.005 * scales.C2 - 0.01**2 / 6 * scales.C3
    np.testing.assert_allclose(scales.curves["LQ(0, 0.01)"], expansion, rtol=1e-3)
    np.testing.assert_allclose(scales.curves["LQ(0.25, 2)"], scales.LQ1)


def test_bands_have_the_width_of_the_true_scatter():
    """Level 1 is resampled in part, and level 5 whole."""
    scatter = np.std([multiscale(noise(12_000, seed)).C1 for seed in range(40)], axis=0)
    scales = multiscale(noise(12_000), n_resamples=200)
    low, high = scales.bands["C1"]
    np.testing.assert_allclose((high - low)[[0, 4]] / 3.92, scatter[[0, 4]], rtol=0.35)
    assert ((low < scales.C1) & (high > scales.C1)).all()


def test_no_leader_spans_a_cut():
    first, second = noise(3000), noise(3000, seed=1)
    near, far = (analyze_pieces([first, second + jump], MultiscaleSettings()) for jump in (0, 1e3))
    np.testing.assert_allclose(far.C2, near.C2, atol=1e-9)
    np.testing.assert_array_equal(far.n_leaders[:7], 2 * multiscale(first).n_leaders[:7])


def test_a_few_zero_leaders_are_counted_and_many_blank_the_level():
    x = noise(4000)
    x[100:114] = 0
    assert "left out: 3 at level 1" in multiscale(x).warnings[0]
    x.reshape(-1, 50)[:, :18] = 0
    scales = multiscale(x, n_resamples=50)
    assert "No values at level 1:" in scales.warnings[0]
    assert scales.level_rows()[0]["C1"] is None
    json.dumps([scales.level_rows(), scales.spectrum_rows(), scales.summary()], allow_nan=False)


def test_an_exactly_periodic_series_has_no_exponents():
    scales = multiscale(np.tile([0.8, 0.85, 0.9, 0.85], 500))
    assert scales.c1 is None
    assert "No values at level 3, 4" in scales.warnings[0]


def test_a_short_series_says_which_levels_were_fitted():
    shortened = multiscale(noise(500), gamma=1.0)
    assert shortened.fit.j2 == 5
    assert "Levels 3 to 5 were fitted, not 3 to 7" in shortened.warnings[0]
    unfitted = multiscale(noise(120))
    assert unfitted.c1 is None and unfitted.summary()["c1"] is None
    assert "a slope needs two levels" in unfitted.warnings[0]


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        ([], {}, "too short"),
        (noise(15), {}, "too short"),
        (np.full(3000, 0.8), {}, "no variability"),
        ([1.0, math.nan] * 500, {}, "NaN"),
        (noise(500), {"p": 0}, "p is 0"),
        (noise(500), {"moment_sets": [(1, 2, 3)]}, "pairs"),
        (noise(500), {"moment_sets": [(1, math.nan)]}, "pairs"),
        (noise(500), {"moment_sets": (1, 2)}, "not a list of sets"),
        (noise(500), {"n_resamples": 3}, "resamples"),
    ],
)
def test_refuses(x, settings, message):
    with pytest.raises(InputError, match=message):
        multiscale(x, **settings)


def test_moment_sets_are_read_as_typed_and_as_exported():
    sets = parse_moment_sets("−1 1;; 0.5,1, 3, 2.5")
    assert sets == ((-1, 1), (0.5, 1, 3, 2.5))
    assert parse_moment_sets(MultiscaleSettings(moment_sets=sets).to_dict()["moment_sets"]) == sets
    with pytest.raises(InputError, match="not a number"):
        parse_moment_sets("1, two")
