"""Asystole and ventricular arrhythmia are never given as noise, as AF, or as nothing."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import analyze, read_record
from analysis.loading.completion import complete
from analysis.readers.options import ReadOptions
from analysis.record import Record
from analysis.rhythm.episodes import af_spans
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.simulation.varied_ecg import any_ventricular_flutter
from analysis.support import spans
from analysis.support.progress import no_progress
from tests.analysis.ecg.signals import FS_HZ, analysed, as_ecg, leads_of, noises, spans_of


def with_gap(gap_s, after=40):
    """Two leads with 40 beats, the last at 32 s, and then none for this long."""
    times_s = np.cumsum(np.r_[[0.8] * 40, gap_s, [0.8] * after])
    record = Record(
        "gap", times_s[: len(times_s) if after else -1], times_s[-1] + 0.5 * bool(after)
    )
    return np.array(leads_of(record)), slice(round(32.6 * FS_HZ), round((31.6 + gap_s) * FS_HZ))


@pytest.mark.parametrize("gap_s", [2.2, 3.5, 15, 130])
@pytest.mark.parametrize("p_waves", [0, 0.15])
def test_asystole_of_any_length_is_a_pause(gap_s, p_waves):
    signals, gap = with_gap(gap_s)
    time_s = np.arange(signals.shape[1]) / FS_HZ
    signals[:, gap] += p_waves * np.exp(-0.5 * (((time_s[gap] - 0.24) % 0.8 - 0.4) / 0.024) ** 2)
    result = analysed(*signals)
    assert spans_of(result, "pause") == pytest.approx(np.array([[32, 32 + gap_s]]), abs=0.01)
    assert (result.unread, result.record.warnings) == ((), ())
    assert [event.doubt for event in result.events if event.kind == "pause"] == [None]
    assert result.summary.longest("pause").urgent == (gap_s >= 3)
    assert p_waves or result.summary.count("av_block") == 0


@pytest.mark.parametrize("kind", ["flat", "rail", "hum", "amplifier alone"])
def test_a_lead_that_comes_off_and_is_still_is_no_pause_and_no_plain_noise(kind):
    signals, gap = with_gap(20)
    n, made = gap.stop - gap.start, noises(gap.stop - gap.start)
    signals[:, gap] = {
        "flat": np.zeros(n),
        "rail": 5 + 0.008 * made["white"],
        "hum": 0.5 * made["hum"],
        "amplifier alone": 0.0003 * made["white"],
    }[kind]
    result = analysed(*signals)
    assert not len(spans_of(result, "pause"))
    silent = [stretch.duration_s for stretch in result.unread if stretch.kind == "no_beats"]
    assert sum(silent) > 15
    assert result.summary.alerts[-1].headline().startswith("No beats: asystole or lost signal")


@pytest.mark.parametrize("kind", ["motion", "white", "muscle bursts"])
def test_noise_that_could_hide_beats_is_noise_and_never_no_beats(kind):
    signals, gap = with_gap(20)
    signals[:, gap] = noises(gap.stop - gap.start)[kind]
    result = analysed(*signals)
    assert not result.findings.of_kind("pause", "no_beats")
    assert sum(stretch.duration_s for stretch in result.findings.of_kind("noise")) > 15


def test_a_short_dropout_is_lost_signal_and_not_urgent():
    signals, gap = with_gap(6)
    signals[:, gap] = 0
    result = analysed(*signals)
    assert max(result.unread, key=lambda stretch: stretch.duration_s).kind == "lost"
    assert not any(finding.urgent for finding in result.findings.all)


def test_beats_that_only_shrink_are_no_standstill():
    record = simulate_record([Stretch("N", 300, 70)])
    signals = np.array(leads_of(record))
    signals[:, 100 * FS_HZ : 220 * FS_HZ] *= 0.12
    result = analysed(*signals)
    assert len(result.record.beat_times_s) == len(record.beat_times_s)
    assert not result.summary.alerts


@pytest.mark.parametrize("high_s", [0.1, 0.5])
def test_calibration_pulses_are_named_and_are_no_beats(high_s):
    signals, gap = with_gap(20)
    time_s = np.arange(gap.stop - gap.start) / FS_HZ
    signals[:, gap] += time_s % 1 < high_s
    result = analysed(*signals)
    (pulses,) = result.findings.of_kind("calibration")
    assert (pulses.start_s, pulses.end_s) == pytest.approx((32.6, 51.6), abs=1.2)
    assert len(result.record.beat_times_s) == 81 and not result.summary.alerts


@pytest.mark.parametrize("after", ["noise of the body", "zeros"])
def test_a_flat_line_after_fibrillation_is_no_beats(after):
    signals = np.array(leads_of(simulate_record([Stretch("N", 120, 70)]), 200))
    rng = np.random.default_rng(1)
    signals[:, 8000:14000] = 0.6 * any_ventricular_flutter(rng, 30)
    signals[:, 14000:] = rng.normal(0, 0.008 if after != "zeros" else 0, signals[:, 14000:].shape)
    result = analysed(*signals, fs_hz=200)
    (silence,) = result.findings.of_kind("no_beats")
    assert silence.urgent and silence.start_s == pytest.approx(70, abs=3)
    assert silence.duration_s > 45


def test_missing_samples_are_lost_signal_but_one_live_lead_still_shows_the_pause():
    signals, gap = with_gap(20)
    signals[0, gap] = np.nan
    assert len(spans_of(analysed(*signals), "pause")) == 1
    signals[1, gap] = np.nan
    result = analysed(*signals)
    assert max(result.unread, key=lambda stretch: stretch.duration_s).kind == "lost"
    assert result.summary.alerts == []


def test_a_record_that_ends_in_asystole_says_so():
    result = analysed(*with_gap(60, after=0)[0])
    assert [(round(s.start_s), round(s.end_s), s.kind) for s in result.unread] == [
        (32, 92, "no_beats")
    ]
    (pause,) = result.findings.of_kind("pause")
    assert pause.urgent and (round(pause.start_s), round(pause.end_s)) == (32, 92)


@pytest.mark.parametrize("seed", range(4))
def test_simulated_fibrillation_is_flagged_unless_another_lead_shows_beats(seed):
    signals = np.array(leads_of(simulate_record([Stretch("N", 120, 70)]), 200))
    waves = 0.6 * any_ventricular_flutter(np.random.default_rng(100 + seed), 30)
    signals[0, 8000:14000] = waves
    artefact = analysed(*signals, fs_hz=200)
    assert not artefact.summary.alerts and not artefact.unread
    signals[1, 8000:14000] = -waves
    result = analysed(*signals, fs_hz=200)
    assert spans_of(result, "vf") == pytest.approx(np.array([[40, 70]]), abs=2.5)
    assert result.summary.alerts[0].brief.startswith("Possible VF")
    assert result.af_burden == 0 and not len(spans_of(result, "pause"))


@pytest.mark.parametrize(("n", "scatter_s"), [(5, 0), (150, 0.07), (900, 0)])
def test_ventricular_tachycardia_is_a_run_and_never_af(n, scatter_s):
    run_s = 0.38 + np.random.default_rng(0).uniform(-scatter_s, scatter_s, n)
    times_s = np.cumsum(np.r_[[0.8] * 60, run_s, 1.2, [0.8] * 60])
    labels = np.array(["N"] * 60 + ["V"] * n + ["N"] * 61)
    result = analysed(*leads_of(Record("vt", times_s, times_s[-1] + 0.5, labels)))
    (run,) = (event for event in result.events if event.kind == "ventricular_run")
    assert (run.n_beats, run.urgent) == (n, True)
    assert run.rate_bpm == pytest.approx(158, abs=4)
    assert result.af_burden == 0 and not len(spans_of(result, "brief_af"))


def test_the_trap_of_pauses(shared):
    result = analyze(read_record(shared / "traps/ecg/pauses"))
    found = spans_of(result, "pause")
    assert found[:, 0] == pytest.approx([64, 131, 200, 272], abs=1)
    assert found[:, 1] - found[:, 0] == pytest.approx([3.5, 6, 9, 15], abs=0.05)
    assert result.to_dict()["unreadable"] == result.to_dict()["warnings"] == []


@pytest.mark.parametrize("detect", [False, True])
def test_the_flutter_and_the_tachycardia_of_mitdb_207(data, detect):
    marked = read_record(data / "mitdb/207").marked_vf
    result = analyze(replace(read_record(data / "mitdb/207", detect), rhythms=()))
    vf = spans_of(result, "vf")
    # Where its flutter is regular and the beats are detected, it is a run with its rate.
    named = spans.merge(vf, spans_of(result, "ventricular_run")) if detect else vf
    assert spans.total_s(spans.intersect(named, marked)) > 0.85 * spans.total_s(marked)
    assert [alert.brief.split()[0] for alert in result.summary.alerts[:2]] == ["Possible", "V"]
    noise = spans.merge([(stretch.start_s, stretch.end_s) for stretch in result.unread])
    assert spans.total_s(spans.intersect(noise, marked)) < 0.1 * spans.total_s(marked)
    assert spans.total_s(spans.intersect(af_spans(result.episodes), marked)) == 0


def test_the_signal_settles_the_gaps_in_a_files_own_beats():
    signals, _ = with_gap(6)
    true_s = np.cumsum(np.r_[[0.8] * 40, 6, [0.8] * 40])
    given_s = np.r_[true_s[:10], true_s[15:60]]
    record = Record("r", given_s, signals.shape[1] / FS_HZ, ecg=as_ecg(*signals))
    result = analyze(complete(record, ReadOptions(), no_progress))
    assert [(e.kind, round(e.start_s), e.doubt) for e in result.events if e.urgent] == [
        ("pause", 32, None)
    ]
    assert [(round(s.start_s), s.kind) for s in result.unread] == [
        (8, "unmarked"),
        (53, "unmarked"),
    ]
