import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.simulation.rhythm import draws as rhythm_random
from analysis.simulation.rhythm import ectopy, faults, models
from analysis.simulation.rhythm.records import simulate_demo
from analysis.support import spans

STEADY = np.ones(8)
EARLY = np.array([0, 0, 1, 0, 0, 1, 1, 0], dtype=bool)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_demo_is_seeded_labelled_and_called_simulated():
    demo = simulate_demo()
    assert np.array_equal(demo.beat_times_s, simulate_demo(0).beat_times_s)
    assert not np.array_equal(demo.rr_s[:99], simulate_demo(1).rr_s[:99])
    assert demo.simulated
    assert len(demo.labelled("AF")) == 4
    assert demo.labelled("AF", "N").tolist() == [[0, demo.duration_s]]
    assert len(demo.beat_labels) == len(demo.beat_times_s)
    assert set(demo.beat_labels) == {"N", "A", "V"}
    premature = demo.beat_labels[1:] != "N"
    assert not spans.contains(demo.labelled("AF"), demo.rr_start_s[premature]).any()
    assert demo.rr_s[premature].mean() < 0.7 * demo.rr_s[np.roll(premature, 1)].mean()


def test_af_has_its_rate_and_spread_and_little_memory(rng):
    rr_s = models.fibrillation(rng, 20_000, 0.7, spread=0.2)
    assert (rr_s.mean(), rr_s.std() / rr_s.mean()) == pytest.approx((0.7, 0.2), abs=0.015)
    assert abs(np.corrcoef(rr_s[1:], rr_s[:-1])[0, 1]) < 0.1


def test_sinus_rhythm_follows_the_breath(rng):
    rr_s = models.sinus(rng, 4096, 1.0, breathing=0.1, breath_s=5.0, drift=0.01)
    power = np.abs(np.fft.rfft(rr_s - rr_s.mean()))
    assert np.fft.rfftfreq(4096)[power.argmax()] == pytest.approx(0.2, abs=0.03)


def test_a_ventricular_beat_keeps_the_sinus_clock_and_an_atrial_one_resets_it(rng):
    def laid(add, ventricular):
        return add(rng, STEADY, EARLY, ectopy.Focus(ventricular, 0.6, 0.0, 1.1))

    ventricular, atrial = laid(ectopy.with_premature, True), laid(ectopy.with_premature, False)
    assert ventricular == pytest.approx([1, 1, 0.6, 1.4, 1, 0.6, 0.6, 0.8])
    assert atrial == pytest.approx([1, 1, 0.6, 1.1, 1, 0.6, 0.6, 1.1])
    assert laid(ectopy.with_interpolated, True)[:5] == pytest.approx([1, 1, 0.6, 0.4, 1])


def test_trigeminy(rng):
    assert np.flatnonzero(ectopy.premature_pattern(rng, 10, 2, 1.0)).tolist() == [2, 5, 8]


def test_block_drops_beats_and_pacing_caps_intervals(rng):
    assert set(models.av_block(rng, np.ones(200), 0.25, 0.0)) == {1, 2}
    assert models.paced(rng, np.tile([0.7, 1.5], 50), 1.0).max() == pytest.approx(1, abs=0.03)


def test_faults_keep_the_time(rng):
    rr_s, some, none = np.ones(1000), np.full(1000, 0.1), np.zeros(1000)
    for missed, added, n in ((some, none, 900), (none, some, 1100)):
        faulty_s = faults.with_detector_faults(rng, rr_s, missed, added)
        assert faulty_s.sum() == pytest.approx(1000)
        assert len(faulty_s) == pytest.approx(n, abs=35)
    samples = faults.with_timing_error(rng, rr_s, 0.01, 128) * 128
    assert np.array_equal(samples, samples.round())
    assert samples.std() > 1


@given(st.integers(0, 2**32), st.integers(20, 300))
def test_random_rhythms_have_possible_intervals(seed, n):
    rng = np.random.default_rng(seed)
    af_s = rhythm_random.any_ectopy_in_af(rng, rhythm_random.any_af(rng, n))
    for rr_s in (af_s, *(rhythm_random.any_other(rng, n) for _ in range(5))):
        assert len(rr_s) >= n / 3
        assert rr_s.min() > 0.15
        assert rr_s.max() < 15
