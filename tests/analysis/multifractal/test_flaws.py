import numpy as np
import pytest

from analysis.multifractal.flaws import describe_flaw, split_at_flaws

Q = np.arange(-2.0, 3)
ARCH = np.array([0.6, 0.9, 1, 0.9, 0.6])
FALLING = np.array([0.9, 0.7, 0.5, 0.3, 0.1])


@pytest.mark.parametrize(
    ("h", "d", "flaw"),
    [
        (FALLING, ARCH, None),
        (np.array([0.6, 0.7, 0.5, 0.3, 0.1]), ARCH, "folds back"),
        (FALLING, ARCH + np.array([0, 0, 0, 0.2, 0]), "passes D = 1"),
        (FALLING[::-1], 2 - ARCH, "folds back and passes D = 1"),
        (0.5 + 0.0006 * np.arange(5), ARCH, "folds back"),
        (0.5 + 1e-9 * np.arange(5), np.ones(5) + 1e-12, None),
        (np.full(5, np.nan), np.full(5, np.nan), None),
    ],
)
def test_a_flaw_is_named_in_whatever_order_the_moments_come(h, d, flaw):
    assert describe_flaw(Q, h, d) == describe_flaw(Q[::-1], h[::-1], d[::-1]) == flaw


def test_only_the_steps_that_fold_are_set_apart():
    sound, impossible = split_at_flaws(Q, np.array([0.6, 0.7, 0.5, 0.3, 0.4]), ARCH)
    np.testing.assert_array_equal(sound[:, 0], [0.7, 0.5, 0.3, np.nan])
    np.testing.assert_array_equal(impossible[:, 0], [0.6, 0.7, np.nan, 0.3, 0.4, np.nan])
