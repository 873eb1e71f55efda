"""The long-term, spectral and beat-to-beat indices, each against its definition or NeuroKit2."""

import itertools

import numpy as np
import pytest

import analysis
from analysis import HrvSettings, InputError, measure_hrv
from analysis.hrv.cleaning import clean_intervals
from analysis.hrv.spectrum import _trends
from tests.analysis.hrv.series import as_it_is, record_of, sinus_rr


@pytest.fixture(scope="module")
def real(data):
    """Two hours of a healthy adult's sinus intervals, end to end, in ms."""
    cleaned = clean_intervals(analysis.read_record(data / "nsr2db/nsr003"), episodes=())
    rr_ms = np.round(1000 * cleaned.rr_s[~cleaned.replaced][:8000], 6)
    return rr_ms, measure_hrv(as_it_is(rr_ms / 1000))


def waves(duration_s, mean_s, *sines):
    """Each interval has the value of these sines, as (Hz, amplitude), at the beat that ends it."""
    times_s = [0.0]
    while times_s[-1] < duration_s:
        rr_s = mean_s
        for _ in range(5):
            rr_s = mean_s + sum(a * np.sin(2 * np.pi * f * (times_s[-1] + rr_s)) for f, a in sines)
        times_s.append(times_s[-1] + rr_s)
    return np.diff(times_s)


def test_the_long_term_indices_equal_neurokits(real):
    import neurokit2

    rr_ms, hrv = real
    theirs = neurokit2.hrv_time({"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}).iloc[0]
    assert hrv.indices["sdann_ms"] == pytest.approx(theirs["HRV_SDANN5"], rel=1e-3)
    assert hrv.indices["sdnn_index_ms"] == pytest.approx(theirs["HRV_SDNNI5"], rel=1e-3)
    tallest = np.unique(np.rint(rr_ms * 0.128), return_counts=True)[1].max()
    assert hrv.indices["triangular_index"] == len(rr_ms) / tallest


def test_total_power_is_the_variance_through_time_and_the_bands_add_up(real):
    rr_ms, found = real[0], real[1].indices
    assert found["total_power_ms2"] == pytest.approx(np.cov(rr_ms, aweights=rr_ms), rel=0.08)
    bands = sum(found[f"{band}_ms2"] for band in ("ulf", "vlf", "lf", "hf"))
    assert found["total_power_ms2"] == pytest.approx(bands, rel=1e-3)
    assert found["lf_nu"] == pytest.approx(100 * found["lf_hf"] / (1 + found["lf_hf"]))
    assert found["lf_nu"] + found["hf_nu"] == pytest.approx(100)


def test_a_slow_wave_is_ulf_even_with_hours_missing():
    rr_s = waves(6 * 3600, 0.8, (1 / 1800, 0.05), (0.25, 0.02))
    whole = measure_hrv(as_it_is(rr_s), entropy=False).indices
    assert (whole["ulf_ms2"], whole["hf_ms2"]) == pytest.approx((1250, 200), rel=0.03)
    holed = record_of(rr_s, unreadable=np.array([[3600.0, 3 * 3600]]))
    found = measure_hrv(clean_intervals(holed, episodes=()), entropy=False).indices
    assert found["ulf_ms2"] == pytest.approx(1250, rel=0.05)
    assert "an hour" in measure_hrv(as_it_is(rr_s[:2000]), entropy=False).skipped["ulf_ms2"]


@pytest.mark.parametrize(
    ("bpm", "hz", "welch"), [(50, 0.3, 0.81), (50, 0.35, 0.6), (75, 0.3, 0.98)]
)
def test_lomb_scargle_reads_hf_right_where_welch_reads_low(bpm, hz, welch):
    cleaned = as_it_is(waves(600, 60 / bpm, (hz, 0.02)))
    found = [
        measure_hrv(cleaned, HrvSettings(spectrum=s), entropy=False) for s in ("welch", "lomb")
    ]
    assert [hrv.indices["hf_ms2"] / 200 for hrv in found] == pytest.approx([welch, 1], abs=0.02)


def test_bands_and_detrending_are_settings():
    cleaned = as_it_is(waves(900, 0.5, (0.01, 0.03), (0.1, 0.02), (0.5, 0.01)))

    def powers(**settings):
        found = measure_hrv(cleaned, HrvSettings(**settings), entropy=False).indices
        return [found[f"{band}_ms2"] for band in ("vlf", "lf", "hf")]

    assert powers() == pytest.approx([450, 200, 0], abs=8)
    assert powers(bands_hz=(0, 0.04, 0.15, 0.9)) == pytest.approx([450, 200, 50], abs=8)
    assert powers(detrend="smooth") == pytest.approx([0, 200, 0], abs=8)
    row = np.random.default_rng(0).normal(size=300).cumsum()
    ours = row - _trends(row[None], HrvSettings(detrend="smooth"))[0]
    second = np.diff(np.eye(300), 2, axis=0)
    assert ours == pytest.approx(
        row - np.linalg.solve(np.eye(300) + 500**2 * second.T @ second, row)
    )


def test_deceleration_capacity_and_fragmentation_follow_their_definitions(real):
    x, found = real[0], real[1].indices
    anchors = [i for i in range(2, len(x) - 1) if x[i - 1] < x[i] <= 1.05 * x[i - 1]]
    mean = np.mean([x[i - 2 : i + 2] for i in anchors], axis=0)
    assert found["deceleration_capacity_ms"] == pytest.approx((mean[2:].sum() - mean[:2].sum()) / 4)

    steps = np.sign(np.diff(x))
    turns = steps[1:] * steps[:-1]
    runs = [len(list(run)) for sign, run in itertools.groupby(steps) if sign]
    zigzags = [len(list(run)) + 1 for flips, run in itertools.groupby(turns < 0) if flips]
    assert [found[key] for key in ("pip_percent", "ials", "pss_percent", "pas_percent")] == (
        pytest.approx(
            [
                100 * np.mean(turns <= 0),
                1 / np.mean(runs),
                100 - 100 * sum(n for n in runs if n >= 3) / len(steps),
                100 * sum(n for n in zigzags if n >= 4) / len(steps),
            ]
        )
    )


def test_fragmentation_of_a_series_without_ties_equals_neurokits():
    from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_fragmentation

    rr_s = sinus_rr(3000)
    theirs, ours = _hrv_nonlinear_fragmentation(rr_s), measure_hrv(as_it_is(rr_s)).indices
    assert [ours["pip_percent"] / 100, ours["ials"], ours["pss_percent"] / 100] == pytest.approx(
        [theirs["PIP"], theirs["IALS"], theirs["PSS"]], rel=2e-3
    )


def test_turbulence_is_that_which_was_put_in_and_unfit_beats_do_not_count():
    answer = [780, 772, 780, 790, 800, 810, 820, 825, 820, 815, 810, 805, 800, 800, 800]

    def beat(coupling=500, pause=1100, kind="V", after=answer):
        return [*[800] * 10, coupling, pause, *after], [*"N" * 10, kind, *"N" * 16]

    def measured(beats, method="auto"):
        rr_ms, labels = (np.concatenate(part) for part in zip(*beats, strict=True))
        record = record_of(rr_ms / 1000, beat_labels=np.r_[["N"], labels])
        return measure_hrv(clean_intervals(record, analysis.CleaningSettings(method=method), ()))

    flat = [800] * 15
    unfit = [beat(700, after=flat), beat(pause=900, after=flat), beat(kind="A", after=flat)]
    unfit.append(beat(after=[*flat[:7], 1010, *flat[:7]]))
    for method in ("auto", "none"):
        found = measured([beat()] * 5 + unfit, method).indices
        assert found["turbulence_onset_percent"] == pytest.approx(-3)
        assert found["turbulence_slope_ms"] == pytest.approx(10)
    assert "needs 5" in measured([beat()] * 4 + unfit).skipped["turbulence_slope_ms"]
    assert "beat types" in measure_hrv(as_it_is(sinus_rr(300))).skipped["turbulence_slope_ms"]


def test_entropy_at_each_scale_equals_neurokits(real):
    import neurokit2

    rr_ms, hrv = real
    r_ms = 0.2 * rr_ms.std(ddof=1)
    for scale in (1, 2, 7, 20):
        means = rr_ms[: len(rr_ms) // scale * scale].reshape(-1, scale).mean(axis=1)
        theirs = neurokit2.entropy_sample(means, dimension=2, tolerance=r_ms)[0]
        assert hrv.entropy_by_scale[scale - 1] == pytest.approx(theirs, rel=1e-6)
    assert hrv.indices["multiscale_entropy_6_20"] == pytest.approx(hrv.entropy_by_scale[5:].sum())


def test_a_slow_swing_lowers_the_whole_spans_entropy_but_not_that_of_five_minutes():
    rr_s = sinus_rr(9000)
    swung = rr_s + 0.15 * np.sin(np.arange(9000) * 2 * np.pi / 9000)
    calm, swinging = (measure_hrv(as_it_is(x)).indices for x in (rr_s, swung))
    assert swinging["sample_entropy"] < 0.6 * calm["sample_entropy"]
    assert swinging["sample_entropy_5min"] == pytest.approx(calm["sample_entropy_5min"], rel=0.1)
    fixed = (measure_hrv(as_it_is(x), HrvSettings(entropy_r_ms=6)).indices for x in (rr_s, swung))
    assert next(fixed)["sample_entropy"] == pytest.approx(next(fixed)["sample_entropy"], rel=0.05)
    wide = measure_hrv(as_it_is(rr_s), HrvSettings(entropy_r=0.4)).indices
    assert wide["sample_entropy"] < calm["sample_entropy"] - 0.4


def test_each_row_of_the_trend_is_that_stretch_measured_alone():
    record = record_of(sinus_rr(2400), unreadable=np.array([[620.0, 890]]))
    trend = analysis.hrv_trend(clean_intervals(record, episodes=()))
    assert list(trend.start_s) == [0, 300, 900, 1200, 1500]
    first = analysis.CleaningSettings(analysis.Period(0, 300))
    alone = measure_hrv(clean_intervals(record, first, ())).indices
    for key in trend.columns[4:]:
        assert trend[key][0] == pytest.approx(alone[key])
    assert analysis.hrv_trend(as_it_is(sinus_rr(100))).empty


@pytest.mark.parametrize(
    "wrong",
    [{"bands_hz": (0.04, 0.15)}, {"bands_hz": "abcd"}, {"spectrum": "ar"}, {"entropy_r": 20}],
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(InputError):
        HrvSettings(**wrong)
