import math

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError, LeaderSettings, wavelet_leaders
from analysis.multifractal.bootstrap import exponent_intervals, white_noise_widths
from analysis.multifractal.settings import wavelet_names
from analysis.multifractal.spectrum import fit_series, fit_windows
from tests.processes import fractional_brownian_motion, multifractal_random_walk


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def by_definition(x, wavelet, p, gamma, j1, weighted):
    """The method, one coefficient at a time, as docs/methods/leaders.md words it."""
    filters, q = pywt.Wavelet(wavelet), np.arange(-5, 6)[:, None]
    shift, cones, j, rows = filters.dec_len // 2 - 1, None, 0, []
    while (len(x) - filters.dec_len) // 2 + 1 >= 8:
        j += 1
        details = np.abs(np.convolve(x, filters.dec_hi, "valid")[::2]) * 2 ** (j * (gamma - 0.5))
        x = np.convolve(x, filters.dec_lo, "valid")[::2]
        under = [[0] if j == 1 else cones[2 * k + shift :][:2] for k in range(len(details))]
        if p == math.inf:
            cones = [max(d, *children) for d, children in zip(details, under, strict=True)]
            leaders = np.array([max(cones[k : k + 3]) for k in range(len(cones) - 2)])
        else:
            cones = [d**p + np.mean(children) for d, children in zip(details, under, strict=True)]
            leaders = np.array([sum(cones[k : k + 3]) ** (1 / p) for k in range(len(cones) - 2)])
        logs, share = np.log(leaders), leaders**q / (leaders**q).sum(axis=1, keepdims=True)
        cumulants = [logs.mean(), logs.var(), ((logs - logs.mean()) ** 3).mean()]
        entropy = (share * np.log(share)).sum(axis=1) + math.log(len(logs))
        moments = np.log((leaders**q).mean(axis=1))
        rows.append(np.r_[j, len(logs), share @ logs, entropy, moments, cumulants])
    rows = np.array(rows[j1 - 1 :])
    weights = np.sqrt(rows[:, 1]) if weighted else None
    return np.polyfit(rows[:, 0] * math.log(2), rows[:, 2:], 1, w=weights)[0]


@pytest.mark.parametrize("wavelet", ["haar", "db3", "bior1.5", "rbio2.2", "coif1"])
@pytest.mark.parametrize(("p", "gamma"), [(math.inf, 0), (math.inf, 1), (1, 0.5), (2.5, 0.25)])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_core_equals_the_definition(wavelet, p, gamma, weighted):
    x = np.cumsum(noise(701))
    fit = wavelet_leaders(x, wavelet, p, gamma, j1=2, weighted=weighted)
    ours = np.r_[fit.h, fit.D - 1, fit.zeta, fit.c1, fit.c2, fit.c3]
    np.testing.assert_allclose(ours, by_definition(x, wavelet, p, gamma, 2, weighted), atol=1e-8)


@given(st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 1200)), min_size=1, max_size=8))
def test_windows_of_any_lengths_together_equal_each_alone(windows):
    x, settings = noise(2700), LeaderSettings()
    starts, lengths = np.array(windows).T
    spectra = fit_windows(x, starts, lengths, settings)
    for row, (start, length) in enumerate(windows):
        if length < 248:
            assert "too short" in spectra.skipped[row]
            assert np.isnan(spectra.h[row]).all()
        else:
            alone = fit_series(x[start : start + length], settings)
            np.testing.assert_allclose(spectra.h[row], alone.h, atol=1e-10)
            assert (spectra.j2[row], spectra.skipped[row]) == (alone.j2, None)


@pytest.mark.parametrize("p", [math.inf, 2])
@pytest.mark.parametrize(
    ("simulate", "c1", "c2"),
    [
        (lambda rng: fractional_brownian_motion(2**15, 0.7, rng), 0.7, 0.0),
        (lambda rng: multifractal_random_walk(2**15, 0.75, -0.05, rng), 0.75, -0.05),
    ],
)
def test_known_exponents_are_recovered(simulate, c1, c2, p):
    rng = np.random.default_rng(0)
    fits = [wavelet_leaders(simulate(rng), "db3", p, j1=3, j2=9) for _ in range(12)]
    assert np.mean([fit.c1 for fit in fits]) == pytest.approx(c1, abs=0.04)
    assert np.mean([fit.c2 for fit in fits]) == pytest.approx(c2, abs=0.015)


def test_every_wavelet_works_from_its_stated_shortest_series():
    for name in wavelet_names():
        shortest = LeaderSettings(name).min_length
        assert wavelet_leaders(noise(shortest), name).n_leaders[-1] == 6
        with pytest.raises(InputError, match=f"need {shortest}"):
            wavelet_leaders(noise(shortest - 1), name)
    assert LeaderSettings().min_length == 248


@pytest.mark.parametrize("scale", [1e-150, 1e-3, 1e150])
def test_the_unit_does_not_matter_even_at_extreme_moments(scale):
    x, options = noise(600), {"p": 40, "q": (-100, 0, 100)}
    expected = wavelet_leaders(x, **options).h
    np.testing.assert_allclose(wavelet_leaders((x + 7) * scale, **options).h, expected, atol=1e-7)


@pytest.mark.parametrize("wavelet", ["bior1.5", "db3", "sym4"])
def test_a_constant_run_gets_no_number(wavelet):
    jittered = np.diff(80_000 + 0.8 * np.arange(600))
    assert np.ptp(jittered) > 0
    for x in (np.zeros(600), jittered, np.r_[noise(250), np.full(120, 0.3), noise(250)]):
        with pytest.raises(InputError, match="no variability"):
            wavelet_leaders(x, wavelet)


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        ([], {}, "too short"),
        (noise(600), {"j2": 9}, "too short"),
        (np.r_[noise(600), np.nan], {}, "NaN"),
        (noise(600).reshape(2, -1), {}, "one-dimensional"),
        (["a"], {}, "not numeric"),
        (noise(600), {"wavelet": "morl"}, "unknown wavelet"),
        (noise(600), {"p": 0}, "p is"),
        (noise(600), {"gamma": math.nan}, "gamma is"),
        (noise(600), {"j1": 2.5}, "j1 is"),
        (noise(600), {"j2": 3}, "two levels"),
        (noise(600), {"q": [2]}, "q needs"),
    ],
)
def test_bad_input_names_its_cause(x, options, cause):
    with pytest.raises(InputError, match=cause):
        wavelet_leaders(x, **options)


def test_white_noise_has_the_known_band():
    assert white_noise_widths(375, LeaderSettings()) == pytest.approx((0.08, 0.28, 0.66), abs=0.05)


def test_bootstrap_intervals_cover_without_being_vacuous():
    settings, series = LeaderSettings(), [noise(375, seed) for seed in range(80)]
    widths = np.array([fit_series(x, settings).w_d for x in series])
    low, high = np.array([exponent_intervals(x, settings)[:, 0] for x in series]).T
    assert np.mean((low <= widths.mean()) & (widths.mean() <= high)) >= 0.88
    assert np.mean(high - low) < 5 * widths.std()
