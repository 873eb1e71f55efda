from functools import cache

import numpy as np
import pytest

from analysis import InputError, Settings, analyze, read_record, steady_leaders, wavelet_leaders
from analysis.multifractal.bootstrap import exponent_intervals
from analysis.multifractal.settings import SteadySettings
from analysis.multifractal.windows import analyze_windows, window_series
from analysis.studies.af.steadiness import steadiness
from tests.processes import fractional_brownian_motion, multifractal_random_walk
from tests.records import fibrillation, record_of, sinus


def test_it_is_the_definition_written_out():
    x = sinus(300)

    @cache
    def cone(j, k):
        half = 2 ** (j - 1)
        change = (x[k + half : k + 2 * half].mean() - x[k : k + half].mean()) / 2
        own = (change * (2 * half**2 / (2 * half**2 + 1)) ** 0.5) ** 4
        return own + (0 if j == 1 else (cone(j - 1, k) + cone(j - 1, k + half)) / 2)

    levels, q = np.arange(2, 7), np.arange(-5, 6)[:, None]
    for_h, means = [], []
    for j in levels:
        starts = range(len(x) - 3 * 2**j + 1)
        leaders = np.array([sum(cone(j, k + n * 2**j) for n in range(3)) for k in starts]) ** 0.25
        for_h.append((leaders**q * np.log(leaders)).sum(axis=1) / (leaders**q).sum(axis=1))
        means.append(np.log(leaders).mean())
    weights = np.sqrt([0.75, 1, 1, 1, 1])
    fit = steady_leaders(x)
    assert fit.h == pytest.approx(np.polyfit(levels * np.log(2), for_h, 1, w=weights)[0], abs=1e-9)
    assert fit.c1 == pytest.approx(np.polyfit(levels * np.log(2), means, 1, w=weights)[0], abs=1e-9)


@pytest.mark.parametrize("hurst", [0.15, 0.3, 0.5, 0.7])
def test_c1_has_no_bias_to_speak_of_and_half_the_papers_scatter(hurst):
    rng = np.random.default_rng(0)
    series = [fractional_brownian_motion(400, hurst, rng) for _ in range(300)]
    steady, paper = (np.array([f(x).c1 for x in series]) for f in (steady_leaders, wavelet_leaders))
    assert steady.mean() == pytest.approx(hurst, abs=0.025)
    assert steady.std() < 0.55 * paper.std()


def test_it_recovers_a_multifractal_walk():
    rng = np.random.default_rng(0)
    fits = [steady_leaders(multifractal_random_walk(2**14, 0.75, -0.05, rng)) for _ in range(10)]
    assert np.mean([(f.c1, f.c2) for f in fits], axis=0) == pytest.approx([0.75, -0.05], abs=0.015)


@pytest.mark.parametrize("change", [lambda x: 1e3 * x, lambda x: 1e-90 * x, lambda x: 40 - x[::-1]])
def test_unit_offset_and_direction_do_not_matter_even_with_constant_runs(change):
    x = np.round(sinus(400) * 128) / 128
    x[100:115] = x[100]
    assert steady_leaders(change(x)).h == pytest.approx(steady_leaders(x).h, abs=1e-8)


def test_no_length_makes_a_jump():
    x = fractional_brownian_motion(260, 0.5, np.random.default_rng(1))
    assert np.abs(np.diff([steady_leaders(x[:n]).c1 for n in range(185, 260)])).max() < 0.02


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (sinus(71), "these scales need 72"),
        (np.full(400, 0.8), "no variability"),
        ([1, np.nan], "NaN"),
    ],
)
def test_a_series_that_cannot_be_measured_is_refused(x, reason):
    with pytest.raises(InputError, match=reason):
        steady_leaders(x)


def test_all_windows_at_once_equal_each_alone_and_serve_a_slow_heart():
    record = record_of(np.r_[sinus(800), fibrillation(900), sinus(500) + 1.2])
    windows = analyze_windows(record, Settings())
    assert windows.n_intervals[-2] < 160 and windows.paper.skipped[-2]
    for index in range(len(windows) - 1):
        fit = steady_leaders(window_series(record, windows, index))
        assert windows.steady.exponents[index] == pytest.approx([fit.w_d, fit.c1, fit.c2, fit.c3])


def test_a_paced_rhythm_has_neither_width():
    row = analyze(record_of(np.full(700, 1.0))).to_dict()["windows"][0]
    assert row["w_d_steady"] is None and "no variability" in row["skipped_steady"]


def test_intervals_cover_without_being_vacuous():
    rng, settings = np.random.default_rng(5), SteadySettings()
    series = [fractional_brownian_motion(400, 0.5, rng) for _ in range(100)]
    found = np.array([(f.w_d, f.c1, f.c2, f.c3) for f in map(steady_leaders, series)])
    low, high = np.stack([exponent_intervals(x, settings) for x in series], axis=1)
    wanted = np.array([found[:, 0].mean(), 0.5, *found[:, 2:].mean(axis=0)])
    assert (((low <= wanted) & (wanted <= high)).mean(axis=0) >= 0.9).all()
    assert (np.median(high - low, axis=0) < 7 * found.std(axis=0)).all()


def test_on_real_records_it_holds_still_where_the_papers_does_not(data):
    records = [read_record(path) for path in sorted((data / "afdb").glob("*.qrs"))]
    windows = [analyze_windows(record, Settings()) for record in records]
    steady, paper = (steadiness(records, windows, name) for name in ("steady", "paper"))
    assert steady["change_on_shift"] < 0.01 and paper["change_on_shift"] > 0.25
    assert steady["neighbour_correlation"] > 0.5 and steady["auc"] > paper["auc"]
