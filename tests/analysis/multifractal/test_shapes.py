import numpy as np
import pytest

import analysis
from analysis.multifractal.flaws import describe_flaw, held_runs
from analysis.multifractal.shapes import (
    HELD_VALUE,
    LIKE_NOISE,
    NO_SCALING,
    SPECTRUM,
    Shape,
    judge_shapes,
)
from tests.records import fibrillation, record_of

Q = np.arange(-3.0, 4)
NOISE_H = -0.02 * Q[None]  # It is 0.12 wide.


@pytest.mark.parametrize(
    ("h", "shape"),
    [
        ([0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3], Shape(SPECTRUM, pytest.approx(0.6), -3, 3, True)),
        ([0.5, 0.6, 0.7, 0.6, 0.5, 0.4, 0.3], Shape(SPECTRUM, pytest.approx(0.4), -1, 3)),
        ([0.9, 0.8, 0.7, 0.6, 0.5, 0.6, 0.3], Shape(SPECTRUM, pytest.approx(0.4), -3, 1)),
        (0.5 - 0.01 * Q, Shape(LIKE_NOISE, pytest.approx(0.06), -3, 3, True)),
        (0.5 + 0.01 * Q, Shape(LIKE_NOISE)),
        (0.5 + 0.1 * Q, Shape(NO_SCALING)),
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.49, 0.48], Shape(NO_SCALING)),
    ],
)
def test_a_result_is_told_from_a_fault(h, shape):
    h, d = np.array([h]), np.full((1, 7), 0.9)
    assert judge_shapes(Q, h, d, NOISE_H) == [shape]
    assert judge_shapes(Q[::-1], h[:, ::-1], d, NOISE_H[:, ::-1]) == [shape]


def test_a_valid_width_is_that_of_a_true_spectrum_at_those_moments(data):
    record = analysis.read_record(data / "nsr2db/nsr001")
    result = analysis.analyze(record, analysis.Settings(cleaned=True))
    spectra, rows = result.windows.steady, result.window_rows()
    valid = [n for n, row in enumerate(rows) if row["w_d_valid_steady"] is not None]
    assert len(valid) >= 0.95 * np.count_nonzero(spectra.j2)
    for n in valid:
        own = (spectra.q >= rows[n]["q_min_valid_steady"]) & (
            spectra.q <= rows[n]["q_max_valid_steady"]
        )
        assert describe_flaw(spectra.q[own], spectra.h[n, own], spectra.D[n, own]) is None
        assert rows[n]["w_d_valid_steady"] == np.ptp(spectra.h[n, own])
    assert any(rows[n]["flaw_steady"] for n in valid)


def test_white_noise_shows_no_multifractality_beyond_noise():
    noise = np.random.default_rng(0).normal(0.65, 0.1, 9000)
    kinds = [row["shape_steady"] for row in analysis.analyze(record_of(noise)).window_rows()]
    assert kinds.count(LIKE_NOISE) >= 0.8 * len(kinds) and NO_SCALING not in kinds


@pytest.mark.parametrize("n_equal", [8, 12, 32])
def test_a_held_value_is_flagged_by_both_estimates_in_its_window_alone(n_equal):
    rr_s = fibrillation(1400)
    rr_s[600 : 600 + n_equal] = rr_s[600]
    rows = analysis.analyze(record_of(rr_s)).window_rows()
    for ending in ("", "_steady"):
        assert [row[f"shape{ending}"] == HELD_VALUE for row in rows[:3]] == [False, True, False]
        assert rows[1][f"flaw{ending}"] and rows[1][f"w_d{ending}"] > 0
        assert rows[1][f"w_d_valid{ending}"] is None
    assert analysis.steady_leaders(rr_s[400:800]).flaw


def test_a_run_counts_by_its_part_in_the_window_and_must_be_longer_on_a_coarse_clock():
    x = np.arange(1.0, 201)
    x[95:115] = x[95]
    starts = np.array([0, 0, 100, 107, 108])
    assert held_runs(x, starts, np.array([200, 100, 100, 90, 90])).tolist() == [20, 0, 15, 8, 0]
    coarse = np.repeat(np.arange(1.0, 101), 2)
    for n_equal, found in ((10, 0), (12, 12)):
        coarse[50 : 50 + n_equal] = coarse[50]
        assert held_runs(coarse, np.array([0]), np.array([200])).tolist() == [found]


def test_the_trap_of_a_held_value_is_flagged_and_its_reference_is_not(shared):
    for name, flaw in (
        ("held_value", "holds a run of 33 equal values"),
        ("held_value_reference", None),
    ):
        record = analysis.read_record(shared / f"traps/exports/{name}.txt")
        row = analysis.analyze(record).window_rows()[1]
        assert row["flaw_steady"] == flaw
        assert (row["shape"] == HELD_VALUE) == bool(flaw)
