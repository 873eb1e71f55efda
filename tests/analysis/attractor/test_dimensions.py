"""The estimator on sets whose answer is known."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from analysis import InputError, generalized_dimensions
from analysis.attractor.dimensions import time_window
from analysis.attractor.neighbours import count_neighbours
from tests.analysis.attractor.samples import binomial_dimensions, binomial_points, henon, lorenz

Q = [0, 0.5, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(("n", "seed"), [(3000, 0), (10_000, 1), (20_000, 2)])
def test_a_uniform_square_has_dimension_two(n, seed):
    square = np.random.default_rng(seed).random((n, 2))
    assert generalized_dimensions(square, [-2, *Q]) == pytest.approx(2, abs=0.05)


def test_a_regular_grid_is_not_taken_for_a_trajectory():
    grid = np.stack(np.meshgrid(np.arange(100), np.arange(100)), axis=-1).reshape(-1, 2)
    assert generalized_dimensions(grid, Q) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("n", "p", "depth", "arrange"),
    [
        (5000, 0.3, 30, np.asarray),
        (20_000, 0.25, 30, np.sort),
        (10_000, 0.6, 30, lambda x: x[:, None]),
        (20_000, 0.3, 10, np.asarray),  # Each point has many copies.
    ],
)
def test_a_binomial_measure_has_its_closed_form(n, p, depth, arrange):
    points = arrange(binomial_points(n, p, seed=n, depth=depth))
    assert generalized_dimensions(points, Q) == pytest.approx(binomial_dimensions(p, Q), abs=0.05)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("make", "d2"),
    [
        (lambda: henon(10_000, 0), 1.21),
        (lambda: lorenz(20_000, 0.01, 0), 2.05),
        (lambda: lorenz(5000, 0.05, 1), 2.05),
    ],
)
def test_the_henon_and_lorenz_attractors(make, d2, shuffled):
    points = np.random.default_rng(0).permutation(make()) if shuffled else make()
    assert generalized_dimensions(points, [2]) == pytest.approx([d2], abs=0.06)


def test_only_a_trajectory_gets_a_time_window():
    path = lorenz(5000, 0.01, 0)
    assert 30 < time_window(path) < 200
    assert time_window(np.random.default_rng(0).permutation(path)) == 0
    assert time_window(np.sort(path, axis=0)) == 0


def test_units_origin_and_an_idle_coordinate_change_nothing():
    points = henon(2000, 1)
    expected = generalized_dimensions(points, Q)
    for changed in (points * 1e200, points * 1e-200, points + 1e6):
        assert generalized_dimensions(changed, Q) == pytest.approx(expected, abs=1e-3)
    flat = np.column_stack([points, np.full(len(points), 0.1)])
    assert generalized_dimensions(flat, Q) == pytest.approx(expected, abs=0.02)


def test_the_order_one_joins_its_neighbours():
    below, at, above = generalized_dimensions(henon(2000, 0), [0.999, 1, 1.001])
    assert at == pytest.approx((below + above) / 2, abs=1e-4)


def test_counts_equal_those_of_the_full_distance_matrix():
    points, window = henon(400, 0), 3
    found = count_neighbours(points, window, n_centres=400)
    apart = np.abs(np.subtract.outer(np.arange(400), np.arange(400))) > window
    distances = np.where(apart, cdist(points, points), np.inf)
    assert (found.counts == (distances[..., None] < found.radii * found.size).sum(axis=1)).all()


def test_one_repeated_point_has_dimension_zero():
    assert generalized_dimensions(np.ones((300, 2)), [0, 2]).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("points", "q", "words"),
    [
        (np.zeros((3, 5000)), [2], "one in each row"),
        (np.r_[np.arange(500.0), np.nan], [2], "NaN"),
        (np.arange(500.0), [np.inf], "orders"),
        (["a"] * 500, [2], "numbers"),
        (np.arange(500) % 2, [2], "no range of scales"),
    ],
)
def test_unusable_input_is_refused(points, q, words):
    with pytest.raises(InputError, match=words):
        generalized_dimensions(points, q)
