"""Runs that are judged as a whole."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.ecg.beat_types.beats import of_a_tachycardia
from analysis.ecg.beat_types.runs import judge_runs, wide_tachycardias
from analysis.ecg.beat_types.usual import Usual
from analysis.findings.runs import ventricular_runs
from analysis.record import Record
from analysis.support import spans
from tests.analysis.ecg.signals import analysed, leads_of
from tests.records import record_of

CALM = np.full(1000, -6, dtype=np.float32)
USUAL = Usual(np.ones(1, bool), np.zeros((1, 65)), np.ones(1), np.zeros(1), 0.09, 0.8)


def beats_of(types, rr_s, **measures):
    times_s = np.arange(1, len(types) + 1) * rr_s
    plain = {"width_s": 0.15, "pr_s": np.inf, "ventricular": 0.0, "likeness": 0.0} | measures
    arrays = {name: np.broadcast_to(value, len(types)) for name, value in plain.items()}
    return replace(of_a_tachycardia(times_s), types=np.array(list(types)), **arrays)


def judged(beats):
    return "".join(judge_runs(beats, spans.no_spans(), CALM, USUAL))


def test_a_doubtful_beat_does_not_end_a_run_and_a_conducted_one_does():
    assert judged(beats_of("VVNVQQV", 0.5)) == "VVVVVVV"
    assert judged(beats_of("VNVNV", 0.5, likeness=[0, 0.98, 0, 0.98, 0])) == "VNVNV"


def test_a_run_in_noise_needs_the_waveform_to_look_like_one():
    noisy = beats_of("VVVV", 0.3, error_at_beat=0.7)
    assert judged(noisy) == "QQQQ"
    assert "".join(judge_runs(noisy, spans.no_spans(), -CALM, USUAL)) == "VVVV"


@pytest.mark.parametrize(
    ("told_by", "found"),
    [
        ({}, 1),
        ({"pr_s": 0.16}, 0),
        ({"likeness": 0.95}, 0),
        ({"paced": True}, 0),
        ({"width_s": 0.09}, 0),
    ],
)
def test_a_fast_wide_rhythm_is_named_unless_its_origin_can_be_told(told_by, found):
    assert len(wide_tachycardias(beats_of("N" * 30, 0.4, **told_by), CALM, USUAL)) == found


def test_the_usual_shape_tells_nothing_if_it_was_never_seen_at_a_lower_rate():
    beats, usual = beats_of("N" * 30, 0.4, likeness=0.95), replace(USUAL, rr_s=0.4)
    assert wide_tachycardias(beats, CALM, usual) == pytest.approx(np.array([[0.4, 12]]))


def test_a_slow_tachycardia_of_two_alternating_shapes_is_one_run():
    times_s = np.cumsum(np.r_[[0.85] * 60, [0.55] * 97, 1.2, [0.85] * 60])
    in_run = (np.arange(len(times_s)) >= 60) & (np.arange(len(times_s)) < 157)
    second = in_run & (np.arange(len(times_s)) % 2 == 1)
    labels, duration_s = np.where(in_run, "V", "N"), times_s[-1] + 0.5
    first, other = (
        np.array(leads_of(Record("vt", times_s[own], duration_s, labels[own])))
        for own in (~second, second)
    )
    result = analysed(*(first - 0.8 * other))
    (run,) = result.findings.of_kind("ventricular_run")
    assert run.n_beats == 97 and run.urgent and not result.findings.of_kind("tachycardia")


def test_a_record_that_is_fast_and_wide_throughout_is_urgent_and_no_plain_tachycardia():
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.32, 0.48, 100))
    result = analysed(*leads_of(Record("wide", times_s, times_s[-1] + 0.3, np.full(100, "V"))))
    assert result.findings.of_kind("ventricular_run", "wide_complex_tachycardia")[0].urgent
    assert not result.findings.of_kind("tachycardia")


def test_the_fast_part_of_a_slow_run_is_not_hidden_by_its_mean_rate():
    rr_s = [1.0] * 20 + [0.35] * 8 + [1.0] * 20
    runs = ventricular_runs(record_of(rr_s, beat_labels=np.full(49, "V")))
    assert [(run.n_beats, run.urgent) for run in runs] == [(20, False), (9, True), (20, False)]
