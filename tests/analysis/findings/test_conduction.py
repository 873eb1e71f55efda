"""Block, pacing and flutter are named from the P waves, and stop being AF or "No AF"."""

import numpy as np
import pytest

from analysis import analyze, read_record
from analysis.findings.finding import time_of
from analysis.review import Edit, apply_edits
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.studies.signals import time_labelled
from analysis.support import spans
from tests.analysis.ecg.signals import FS_HZ, analysed, band_noise, leads_of
from tests.analysis.findings.hearts import PR_S, blocked, heart, leads, sinus_p_s
from tests.records import fibrillation, record_of, sinus


def blocks(result):
    return [(event.pattern, event.severity) for event in result.findings.of_kind("av_block")]


def from_signal(path):
    return analyze(read_record(path, detect_beats=True))


@pytest.mark.parametrize(
    ("lags_s", "pattern"),
    [
        ((PR_S, PR_S + 0.08, PR_S + 0.12, None), "Wenckebach"),
        ((PR_S, PR_S, PR_S, PR_S, None), "Mobitz II"),
        ((PR_S, None), "2:1"),
        ((PR_S, None, None), "high-grade"),
    ],
)
def test_second_degree_block_is_named_with_its_blocked_p_waves_and_is_no_af(lags_s, pattern):
    waves = blocked(40, lags_s)
    result = heart(40, **waves)
    assert blocks(result) == [(pattern, "urgent")] and result.af_burden == 0
    assert str(result.summary.verdict).startswith(f"AV block ({pattern}) at ")
    true_s = waves["p_s"][np.isnan(np.resize(np.array(lags_s, float), len(waves["p_s"])))]
    errors_s = np.abs(result.summary.blocked_p_s[:, None] - true_s).min(axis=1)
    assert errors_s.max() < 0.04 and len(errors_s) >= len(true_s) - 3


def wenckebach_cycles(last_p_after_s, cycle_s=0.9):
    """Groups of three beats with a growing PR interval, and the P wave that ends each group."""
    lags_s = np.array([0.26, 0.36, 0.42])
    p_s = 0.4 + cycle_s * (3.7 * np.arange(12)[:, None] + np.arange(3))
    return p_s.ravel(), (p_s + lags_s).ravel(), p_s[:, 2] + lags_s[2] + last_p_after_s


@pytest.mark.parametrize("after_s", [0.1, 0.22])
def test_wenckebach_block_is_named_where_the_last_beat_hides_a_p_wave(after_s):
    p_s, beats_s, hidden_s = wenckebach_cycles(after_s)
    result = heart(40, p_s=np.r_[p_s, hidden_s], narrow_s=beats_s)
    assert blocks(result) == [("Wenckebach", "urgent")] and result.summary.beat_counts["S"] == 0
    assert np.abs(result.summary.blocked_p_s[:, None] - hidden_s).min(axis=1).max() < 0.04


def test_a_gap_with_no_p_wave_in_it_is_no_block_even_after_a_long_pr_interval():
    p_s, beats_s, _ = wenckebach_cycles(0)
    assert blocks(heart(40, p_s=p_s, narrow_s=beats_s)) == []


def test_premature_atrial_beats_in_first_degree_block_are_no_wenckebach_cycles():
    cycles_s = np.resize([0.95, 0.95, 0.95, 0.62, 1.1], 45)
    p_s, premature = 0.4 + np.cumsum(cycles_s), cycles_s == 0.62
    beats_s = p_s + np.where(premature, 0.36, 0.29)
    # A notch in each premature beat stands for the change of shape that such beats often show.
    notches_s = beats_s[premature] + 0.1
    assert blocks(heart(p_s[-1] + 1, p_s=np.r_[p_s, notches_s], narrow_s=beats_s)) == []


def test_complete_block_is_critical_and_has_no_pr_interval():
    result = heart(40, p_s=sinus_p_s(40, 0.7), narrow_s=np.arange(0.9, 39.5, 1.63))
    assert blocks(result) == [("complete", "critical")]
    assert result.to_dict()["measurements"]["pr_ms"] is None


@pytest.mark.parametrize("every", [2, 6])
def test_a_premature_p_wave_that_is_not_conducted_is_no_block(every):
    cycles_s = np.resize([*[0.85] * (every - 2), 0.56, 0.95], 44)
    p_s = 0.4 + np.r_[0, np.cumsum(cycles_s)]
    conducted = np.r_[True, cycles_s != 0.56]
    assert blocks(heart(p_s[-1] + 1, p_s=p_s, narrow_s=p_s[conducted] + PR_S)) == []


def test_block_follows_the_review():
    result = heart(40, **blocked(40, (*[PR_S] * 25, None)))
    (block,), (p_s,) = result.findings.of_kind("av_block"), result.summary.blocked_p_s
    for edit in (
        Edit("add_beat", p_s + PR_S),
        Edit("noise", block.start_s, block.end_s),
        Edit("reject_event", block.start_s, block.end_s, event="av_block"),
    ):
        summary = apply_edits(result, [edit]).summary
        assert (summary.count("av_block"), len(summary.blocked_p_s)) == (0, 0)
        assert str(summary.verdict).startswith("No AF: sinus rhythm")


def test_real_block_is_named_and_is_no_af(data):
    result = from_signal(data / "mitdb/231")
    patterns = {part for pattern, _ in blocks(result) for part in pattern.split(" and ")}
    assert result.af_burden == 0 and patterns == {"2:1", "Mobitz II"}
    labelled = time_labelled(read_record(data / "mitdb/231"), ("BII",))
    found = time_of(result.findings.of_kind("av_block"))
    assert spans.total_s(spans.intersect(found, labelled)) > 0.95 * spans.total_s(labelled)
    assert blocks(analyze(read_record(data / "mitdb/231")))


def test_real_wenckebach_cycles_are_named_and_are_no_af(data):
    result = from_signal(data / "wenckebach/data_35_10")
    assert result.af_burden == 0 and set(blocks(result)) == {("Wenckebach", "urgent")}
    assert result.to_dict()["measurements"]["pr_ms"] > 350


@pytest.mark.parametrize("name", ["mitdb/103", "mitdb/219", "mitdb/232"])
def test_u_waves_blocked_premature_p_waves_and_sinus_pauses_are_no_block(data, name):
    assert blocks(from_signal(data / name)) == []


def test_steady_p_waves_overrule_intervals_that_alone_are_af():
    beats_s = np.cumsum(0.25 + fibrillation(120))
    assert analyze(record_of(np.diff(beats_s))).af_burden > 0.9
    assert heart(beats_s[-1] + 1, p_s=beats_s - PR_S, narrow_s=beats_s).af_burden == 0
    (episode,) = analysed(*leads_of(simulate_record([Stretch("AFIB", 90, 80)]))).to_dict()[
        "episodes"
    ]
    assert episode["p_waves"] == "none"


@pytest.mark.parametrize("name", ["qtdb/sel308", "qtdb/sel310", "nsrdb/16265", "nsrdb/18177"])
def test_a_sinus_rhythm_that_speeds_up_is_neither_flutter_nor_a_run(data, name):
    summary = from_signal(data / name).summary
    assert (summary.count("flutter"), summary.count("supraventricular_run")) == (0, 0)


@pytest.mark.parametrize("number", ["35", "52"])
def test_flutter_in_twelve_leads_is_named_flutter_and_is_no_af(data, number):
    (header,) = (data / "ludb").rglob(f"{number}.hea")
    found = from_signal(header).to_dict()
    assert found["verdict"].startswith("Possible atrial flutter at ")
    assert (found["af_burden"], found["flutter_burden"]) == (0, pytest.approx(1, abs=0.01))


def test_a_paced_ecg_is_called_paced_and_af_is_not_judged(data):
    (header,) = (data / "ludb").rglob("90.hea")
    result = from_signal(header)
    found = result.to_dict()
    assert found["verdict"] == "Ventricular paced rhythm at 60 bpm: AF is not judged"
    assert (
        found["paced_fraction"] > 0.9 and found["af_burden"] is None and "paced" in found["skipped"]
    )
    assert set(result.beat_types) == {"Q"} and "P" in result.summary.beat_letters
    assert found["measurements"]["qt_ms"] is None
    # The file leaves its last beat unmarked, which must not pass for a spike without capture.
    assert analyze(read_record(header)).summary.count("no_capture") == 0


def test_the_paced_share_comes_from_the_files_symbols_too_and_is_unknown_without_any():
    labels = np.array(["N"] * 100 + ["/"] * 100 + ["Q"])
    summary = analyze(record_of(sinus(200), beat_labels=labels)).summary
    assert summary.letter_counts == {"N": 100, "S": 0, "V": 0, "Q": 1, "P": 100}
    assert summary.analysable_s == pytest.approx(80, abs=3) and summary.count("paced") == 1
    assert analyze(record_of(sinus(200))).to_dict()["paced_fraction"] is None


def test_spikes_that_do_not_capture_are_urgent():
    spikes_s = np.arange(0.5, 39.5, 0.86)
    captured_s = np.delete(spikes_s, [20, 21, 22])
    result = heart(40, spikes_s=spikes_s, wide_s=captured_s + 0.07)
    (lost,) = result.findings.of_kind("no_capture")
    assert (lost.pattern, lost.severity) == ("3 spikes", "urgent")
    assert lost.start_s == pytest.approx(spikes_s[20], abs=0.03)
    assert "pacing without capture" in str(result.summary.verdict)
    assert not heart(40, spikes_s=spikes_s, wide_s=spikes_s + 0.07).summary.count("no_capture")


def test_a_short_ecg_is_named_with_its_rate():
    assert str(heart(20, **blocked(20, [PR_S])).summary.verdict) == "No AF: sinus rhythm at 75 bpm"
    junctional = heart(20, narrow_s=np.arange(0.5, 19.5, 1.2)).summary.verdict
    assert str(junctional) == "No AF: another rhythm at 50 bpm"


def test_no_af_needs_half_of_a_short_ecg_to_be_readable():
    signals = np.array(leads(30, **blocked(30, [PR_S])))
    signals[:, 12 * FS_HZ :] = 2 * band_noise(np.random.default_rng(0), 18 * FS_HZ, 1, 30)
    assert analysed(*signals).summary.verdict.name == "Unreadable"


def test_a_short_ecgs_burden_is_the_time_that_is_af():
    record = simulate_record([Stretch("N", 30, 70), Stretch("AFIB", 19, 110)])
    assert analysed(*leads_of(record)).af_burden == pytest.approx(19 / 49, abs=0.08)
