"""From a lead to its spectrum, its surrogates and its replicated beats."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from analysis import InputError
from analysis.attractor.chain import ORDERS, delay_neighbours, measure_attractor
from analysis.attractor.dimensions import correlation_sums
from analysis.attractor.embedding import (
    decay_lag,
    detrend,
    embed,
    sufficient_degree,
    to_unit_range,
    trend_shares,
)
from analysis.attractor.excerpt import read_excerpt, standardize
from analysis.attractor.indices import MEANINGS, comparable_attractor
from analysis.attractor.replication import repeated_neighbours, replicate_beats
from analysis.attractor.settings import AttractorSettings
from analysis.attractor.surrogates import compare_with_surrogates
from analysis.support.iaaft import iaaft
from tests.analysis.attractor.samples import ecg_of, henon, simulated_lead

SIGNAL = simulated_lead()


def measure(values, fs_hz=1000.0, **settings):
    return measure_attractor(read_excerpt(ecg_of(fs_hz, II=values)), AttractorSettings(**settings))


def linear_noise(n, seed):
    return lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=n))


def test_detrending_takes_out_a_polynomial_and_leaves_the_beats():
    x = np.linspace(-1, 1, 60_000)
    wave = np.sin(2000 * x)
    assert detrend(wave + 50 * x**20 - 30 * x**7 + 9, 20)[1000:-1000] == pytest.approx(
        wave[1000:-1000], abs=0.02
    )


def test_the_delay_is_where_the_autocorrelation_falls_to_one_over_e():
    period = 400
    lag = decay_lag(np.sin(2 * np.pi * np.arange(40_000) / period))
    assert lag == pytest.approx(period * np.arccos(np.exp(-1)) / (2 * np.pi), abs=1)


def test_embedding_and_ranks():
    assert embed(np.arange(6.0), 3, 2).tolist() == [[0, 2, 4], [1, 3, 5]]
    assert to_unit_range(np.array([5.0, -1, 5, 900]), rank=True).tolist() == [0.5, 0, 0.5, 1]


def test_a_sine_is_a_loop_at_its_frequency():
    indices = measure(np.sin(2 * np.pi * 7.347 * np.arange(10_000) / 1000), degree=0).indices
    assert indices["d2"] == pytest.approx(1, abs=0.05)
    assert indices["dominant_hz"] == pytest.approx(7.347, abs=0.02)


def test_gain_offset_and_polarity_change_nothing():
    assert measure(3 - 1000 * SIGNAL).indices["alpha1"] == pytest.approx(
        measure(SIGNAL).indices["alpha1"], abs=0.02
    )


def test_a_cohort_is_measured_on_the_same_length_whatever_each_record_has():
    indices = comparable_attractor(ecg_of(I=-SIGNAL[::-1], II=SIGNAL), "ii").indices
    assert indices == comparable_attractor(ecg_of(II=SIGNAL[:10_000])).indices
    assert indices.keys() == MEANINGS.keys()
    with pytest.raises(InputError, match="takes 10 s"):
        comparable_attractor(ecg_of(II=SIGNAL[:9000]))


def test_standardizing_restores_a_slower_recording():
    times_s = np.arange(12 * 360) / 360
    excerpt = standardize(read_excerpt(ecg_of(360.0, V1=300 + np.sin(60 * times_s))), 10)
    expected = 300 + np.sin(60 * np.arange(10_000) / 1000)
    assert excerpt.fs_hz == 1000
    assert excerpt.values[50:-50] == pytest.approx(expected[50:-50], abs=0.005)


def test_a_few_invalid_samples_are_bridged_with_a_warning():
    holed = SIGNAL.copy()
    holed[100:103] = np.nan
    assert "3 invalid samples bridged by interpolation" in measure(holed).warnings


@pytest.mark.parametrize(
    ("ecg", "arguments", "words"),
    [
        (ecg_of(II=np.where(np.arange(12_000) // 1000 == 3, np.nan, SIGNAL)), {}, "from 3.00 to 4"),
        (ecg_of(II=np.r_[SIGNAL, np.zeros(2000)]), {}, "is flat from 12.00"),
        (ecg_of(II=SIGNAL[:3000]), {}, "lasts 3 s"),
        (ecg_of(50.0, II=SIGNAL), {}, "too slowly"),
        (ecg_of(II=SIGNAL), {"start_s": 8}, "give 0 to 7"),
        (ecg_of(II=SIGNAL), {"start_s": np.nan}, "the start"),
        (ecg_of(II=SIGNAL), {"duration_s": 61}, "give 5 to 60"),
        (ecg_of(II=SIGNAL), {"lead": "V1"}, "choose one of II"),
    ],
)
def test_a_span_that_cannot_be_analysed_is_refused(ecg, arguments, words):
    with pytest.raises(InputError, match=words):
        read_excerpt(ecg, **arguments)


@pytest.mark.parametrize(
    ("values", "settings", "words"),
    [
        (np.arange(6000.0), {}, "nothing but a trend"),
        (SIGNAL, {"delay_ms": 1000, "dimension": 10}, "too few points"),
        (SIGNAL, {"dimension": 2.5}, "whole number"),
        (SIGNAL, {"delay_ms": np.nan}, "the delay"),
        (SIGNAL, {"scaling": "all"}, "fine, coarse, wide"),
    ],
)
def test_what_cannot_be_embedded_is_refused(values, settings, words):
    with pytest.raises(InputError, match=words):
        measure(values, **settings)


def test_a_surrogate_keeps_the_values_and_the_spectrum_and_loses_the_order():
    signal = linear_noise(4096, 0) ** 3
    (surrogate,) = iaaft(signal, np.random.default_rng(0))
    wanted, got = np.abs(np.fft.rfft([signal, surrogate]))
    assert (np.sort(surrogate) == np.sort(signal)).all()
    assert np.linalg.norm(got - wanted) < 0.1 * np.linalg.norm(wanted)
    assert abs(np.corrcoef(signal, surrogate)[0, 1]) < 0.2


def test_surrogates_tell_a_chaotic_map_from_distorted_linear_noise():
    settings = {"fs_hz": 250.0, "degree": 0, "n_surrogates": 9}
    chaos = compare_with_surrogates(measure(henon(2000, 0)[:, 0], **settings))
    noise = compare_with_surrogates(measure(np.tanh(linear_noise(2000, 1) / 4), **settings))
    assert (chaos.p, chaos.saturated_d2) == (0.1, pytest.approx(1.21, abs=0.12))
    assert noise.p > 0.1
    assert noise.saturated_d2 is None
    assert noise.sigmas < 2 < 10 < chaos.sigmas


def test_one_turn_of_a_beat_stands_for_the_whole_repeated_series():
    attractor, beat = measure(SIGNAL), to_unit_range(SIGNAL[500:1300], rank=False)
    whole = delay_neighbours(np.tile(beat, 12), 4, attractor.delay, 2000)
    turn = repeated_neighbours(beat, 12, 4, attractor.delay)
    expected, got = (correlation_sums(n, ORDERS, attractor.scaling).d_q for n in (whole, turn))
    assert got[ORDERS >= 1] == pytest.approx(expected[ORDERS >= 1], abs=0.03)


def test_a_signal_of_identical_beats_equals_its_replicas():
    attractor = measure(np.tile(SIGNAL[500:1300], 12), degree=0, n_beats=3)
    beats = replicate_beats(attractor)
    assert (beats.period_s, beats.n_fitted, beats.warning) == (0.8, 3, None)
    assert beats.difference == pytest.approx(0, abs=0.02)
    assert replicate_beats(replace(attractor, fit=None)).difference is None


def test_replicating_noise_comes_with_a_warning():
    assert "hardly repeats" in replicate_beats(measure(linear_noise(6000, 0), n_beats=2)).warning


def test_the_trend_levels_off_at_the_degree_of_the_wander():
    wander = np.polynomial.legendre.Legendre.basis(7)(np.linspace(-1, 1, 10_000))
    signal = np.random.default_rng(0).normal(0, 0.3, 10_000) + wander + np.linspace(0, 1, 10_000)
    signal += np.polynomial.legendre.Legendre.basis(4)(np.linspace(-1, 1, 10_000))
    shares = trend_shares(signal)
    assert sufficient_degree(shares) == 7
    assert shares[20] == pytest.approx(1 - detrend(signal, 20).var() / signal.var(), abs=2e-3)
