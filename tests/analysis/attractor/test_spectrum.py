import numpy as np
import pytest

from analysis.attractor.chain import ORDERS
from analysis.attractor.spectrum import SpectrumFit, fit_spectrum, legendre
from tests.analysis.attractor.samples import binomial_dimensions


@pytest.mark.parametrize("p", [0.2, 0.3, 0.4])
def test_the_fit_finds_the_ends_and_the_peak_of_a_binomial_spectrum(p):
    fit, failure = fit_spectrum(ORDERS, binomial_dimensions(p, ORDERS))
    ends = -np.log2([1 - p, p])
    assert failure is None
    assert [fit.alpha1, fit.alpha2] == pytest.approx(ends, abs=0.02)
    assert fit.alpha0 == pytest.approx(ends.mean(), abs=0.02)
    assert fit.curve()[1].max() == pytest.approx(1, abs=0.02)
    assert fit.misfit < 0.005
    assert fit.at_limit == []


def test_the_fit_recovers_a_lopsided_curve_of_its_own_family():
    truth = SpectrumFit(0.8, 3.0, 0.4, 0.5, 0.0, -4.0)
    fit, _ = fit_spectrum(ORDERS, truth.dimensions(ORDERS))
    assert [fit.alpha1, fit.gamma1, fit.alpha0] == pytest.approx([0.8, 0.4, truth.alpha0], abs=0.04)


def test_a_parameter_at_the_edge_of_its_range_is_named():
    assert SpectrumFit(0.001, 3.0, 0.5, 0.01, 0.0, -4.0).at_limit == ["α1", "γ2"]


def test_the_legendre_transform_of_a_binomial_measure():
    q = np.arange(-50, 51) / 10
    alpha, f = legendre(q, binomial_dimensions(0.3, q))
    share = 0.3**q / (0.3**q + 0.7**q)
    assert alpha == pytest.approx(-share * np.log2(0.3) - (1 - share) * np.log2(0.7), abs=2e-3)
    assert f == pytest.approx(-share * np.log2(share) - (1 - share) * np.log2(1 - share), abs=0.01)


def test_orders_below_the_peak_are_left_out():
    d_q = np.where(ORDERS < 0, 0.4, binomial_dimensions(0.3, ORDERS))
    fit, _ = fit_spectrum(ORDERS, d_q)
    assert fit.lowest_q == 0
    assert fit.alpha1 == pytest.approx(-np.log2(0.7), abs=0.01)


@pytest.mark.parametrize(
    ("d_q", "words"),
    [
        (np.full(len(ORDERS), 2.0), "does not fall"),
        (2 + ORDERS / 20, "does not fall"),
        (np.where(ORDERS < 15, 2.0, np.nan), "too few"),
        (np.where(ORDERS < 2, 2.0, 0.0), "rests at one value"),
        (2 - ORDERS / 100 - np.arange(len(ORDERS)) % 2, "misses"),
    ],
)
def test_a_failed_fit_gives_its_reason_and_no_numbers(d_q, words):
    fit, failure = fit_spectrum(ORDERS, d_q)
    assert fit is None
    assert words in failure
