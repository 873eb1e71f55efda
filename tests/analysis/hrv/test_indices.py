import re

import numpy as np
import pytest

from analysis.hrv.cleaning import clean_intervals
from analysis.hrv.indices import INDICES, measure_hrv
from tests.analysis.hrv.series import as_it_is, record_of, sinus_rr, with_premature_beats


@pytest.fixture(scope="module")
def real(data):
    rr_s = np.loadtxt(data / "devices/rr_seconds.txt")
    return np.round(1000 * rr_s, 6), measure_hrv(as_it_is(rr_s)).indices


@pytest.fixture(scope="module")
def neurokit():
    import neurokit2

    return neurokit2


def test_time_domain_matches_neurokit(real, neurokit):
    rr_ms, ours = real
    theirs = neurokit.hrv_time({"RRI": rr_ms}).iloc[0]
    assert ours["mean_rr_ms"] == pytest.approx(theirs.HRV_MeanNN)
    assert ours["sdnn_ms"] == pytest.approx(theirs.HRV_SDNN)
    assert ours["rmssd_ms"] == pytest.approx(theirs.HRV_RMSSD)
    # NeuroKit2 divides by one more than the number of differences.
    assert ours["pnn50_percent"] == pytest.approx(theirs.HRV_pNN50 * len(rr_ms) / (len(rr_ms) - 1))


def test_poincare_matches_neurokit(real, neurokit):
    rr_ms = real[0][:200]
    theirs = neurokit.hrv_nonlinear({"RRI": rr_ms}).iloc[0]
    ours = measure_hrv(as_it_is(rr_ms / 1000)).indices
    assert (ours["sd1_ms"], ours["sd2_ms"]) == pytest.approx((theirs.HRV_SD1, theirs.HRV_SD2))


def test_entropy_and_dfa_match_neurokit(real, neurokit):
    rr_ms, ours = real
    entropy, _ = neurokit.entropy_sample(rr_ms, dimension=2, tolerance=0.2 * rr_ms.std(ddof=1))
    assert ours["sample_entropy"] == pytest.approx(entropy)
    for name, boxes in (("dfa_alpha1", np.arange(4, 17)), ("dfa_alpha2", np.arange(16, 65))):
        alpha, _ = neurokit.fractal_dfa(rr_ms, scale=boxes, overlap=False)
        assert ours[name] == pytest.approx(alpha, abs=1e-3)


def test_band_powers_are_near_neurokits(real, neurokit):
    rr_ms, ours = real
    theirs = neurokit.hrv_frequency({"RRI": rr_ms}, normalize=False, interpolation_rate=4).iloc[0]
    for band in ("VLF", "LF", "HF"):
        assert ours[f"{band.lower()}_ms2"] == pytest.approx(theirs[f"HRV_{band}"], rel=0.12)


def test_each_band_gets_the_power_of_its_sine():
    time_s, rr_s = 0.0, []
    while time_s < 1500:
        waves = np.sin(2 * np.pi * time_s * np.array([0.02, 0.1, 0.25]))
        rr_s.append(0.8 + waves @ [0.01, 0.02, 0.015])
        time_s += rr_s[-1]
    indices = measure_hrv(as_it_is(rr_s)).indices
    powers = [indices[name] for name in ("vlf_ms2", "lf_ms2", "hf_ms2")]
    assert powers == pytest.approx([10**2 / 2, 20**2 / 2, 15**2 / 2], rel=0.03)


def test_no_difference_is_taken_across_a_removed_beat_or_a_gap():
    """The rate steps up only where something is missing, so no successive pair differs."""
    rr_s = np.repeat([0.8, 0.9, 1.0], 100)
    rr_s[200] = 15
    hrv = measure_hrv(clean_intervals(with_premature_beats(rr_s, [100]), episodes=()))
    assert (hrv.n_intervals, hrv.n_pairs) == (297, 294)
    assert [hrv.indices[name] for name in ("rmssd_ms", "pnn50_percent", "sd1_ms")] == [0, 0, 0]
    assert hrv.indices["sample_entropy"] == 0
    assert hrv.indices["mean_rr_ms"] == pytest.approx(900)


def test_a_step_of_exactly_50_ms_does_not_count():
    rr_s = np.tile([0.8, 0.85, 0.901, 0.85], 50)[:-3]
    assert measure_hrv(as_it_is(rr_s)).indices["pnn50_percent"] == 50


def test_entropy_can_be_left_out():
    skipped = measure_hrv(as_it_is(sinus_rr(2000)), entropy=False).skipped
    assert [key for key in skipped if skipped[key] == "not asked for"] == [
        key for key in INDICES if "entropy" in key
    ]


def test_a_gap_adds_no_slow_power():
    rr_s = sinus_rr(1500)
    whole = measure_hrv(as_it_is(rr_s)).indices
    rr_s[700] = 25
    assert measure_hrv(as_it_is(rr_s)).indices["vlf_ms2"] < 1.2 * whole["vlf_ms2"]


def test_warns_when_the_spectrum_rests_on_little():
    rr_s = sinus_rr(2500)
    rr_s[400::100] = 60
    assert "The spectrum rests on 1" in measure_hrv(as_it_is(rr_s)).warnings[0]


@pytest.mark.parametrize(("summed", "alpha"), [(False, 0.5), (True, 1.5)])
def test_alpha2_of_noise_and_of_a_random_walk(summed, alpha):
    steps = np.random.default_rng(0).normal(0, 0.001, 6000)
    indices = measure_hrv(as_it_is(0.8 + (steps.cumsum() if summed else steps))).indices
    assert indices["dfa_alpha2"] == pytest.approx(alpha, abs=0.06)
    if summed:
        assert indices["c1_as_alpha"] == pytest.approx(alpha, abs=0.1)


@pytest.mark.parametrize(
    ("rr_s", "missing"),
    [
        (sinus_rr(5000), "turb"),
        (sinus_rr(150), "sdann|sdnn_i|tri|[uv]lf|.*5min|multi|dfa_alpha2|c1"),
        (
            np.full(700, 0.857),
            "sdann|sdnn_i|tri|ulf|lf_hf|.f_nu|dec|p(ip|ss|as)|ials|.*entr|dfa|c1",
        ),
        (sinus_rr(12), "(?!mean|sdnn_ms|rmssd|pnn|sd[12])"),
    ],
)
def test_what_cannot_be_computed_is_none_with_a_reason(rr_s, missing):
    hrv = measure_hrv(clean_intervals(record_of(rr_s)))
    absent = {name for name, value in hrv.indices.items() if value is None}
    assert absent == set(hrv.skipped) == {k for k in INDICES if re.match(f"turb|{missing}", k)}
    assert np.isfinite([hrv.indices[name] for name in set(INDICES) - absent]).all()


def test_coarse_timing_raises_fragmentation_and_is_named():
    rr_s = 0.7 + 0.008 * np.sin(np.arange(1000) / 3)
    fine, coarse = (measure_hrv(as_it_is(rr)) for rr in (rr_s, np.round(128 * rr_s) / 128))
    assert coarse.indices["pip_percent"] > 2 * fine.indices["pip_percent"]
    assert fine.warnings == ()
    assert "of successive intervals are equal" in coarse.warnings[0]
