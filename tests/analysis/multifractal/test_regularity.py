import math

import numpy as np
import pytest

from analysis import multiscale
from analysis.multifractal.regularity import check_regularity


def test_white_noise_needs_a_gamma_above_one_half():
    x = np.random.default_rng(0).standard_normal(2**16)
    scales = multiscale(x, gamma=0.2)
    check = scales.regularity
    assert check.margin == pytest.approx(-0.3, abs=0.03)
    assert not check.passed and check.p0 == 0
    assert f"γ = {check.passing_gamma:g} would pass" in scales.warnings[0]
    assert multiscale(x, gamma=check.passing_gamma).regularity.passed
    assert not multiscale(x, gamma=check.passing_gamma - 0.1).regularity.passed


@pytest.mark.parametrize(("p", "margin"), [(1.0, 0.6), (2.0, 0.1), (5.0, -0.2), (math.inf, -0.4)])
def test_p0_of_one_singularity(p, margin):
    """With one coefficient of size 2**(-0.4 j) at each level, eta(p) = 1 - 0.4 p."""
    j = np.arange(3, 8)
    details = [np.r_[2 ** (-0.4 * level), np.zeros(2 ** (12 - level) - 1)] for level in j]
    check = check_regularity(j, details, p, gamma=0.0)
    assert check.margin == pytest.approx(margin)
    assert check.p0 == pytest.approx(2.5, rel=2e-3)


def test_a_smooth_series_passes_for_every_p():
    scales = multiscale(np.random.default_rng(0).standard_normal(4000).cumsum())
    assert scales.regularity.p0 == math.inf
    assert scales.regularity.passing_gamma == 0
    assert scales.summary()["p0"] == "inf"
