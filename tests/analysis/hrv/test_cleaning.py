from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError, read_record
from analysis.findings.finding import Finding
from analysis.hrv.cleaning import SINUS_LABELS, CleaningSettings, clean_intervals
from analysis.hrv.ectopy import find_artefacts, find_ectopy
from analysis.hrv.period import Period
from analysis.record import RhythmSpan
from tests.analysis.hrv.series import record_of, sinus_rr, with_premature_beats


def clean(record, episodes=(), **settings):
    return clean_intervals(record, CleaningSettings(**settings), episodes)


@pytest.mark.parametrize("method", ["labels", "detect"])
def test_both_intervals_of_a_premature_beat_are_interpolated(method):
    rr_s = sinus_rr(400)
    cleaned = clean(with_premature_beats(rr_s, [100, 250]), method=method)
    assert np.flatnonzero(cleaned.replaced).tolist() == [99, 100, 249, 250]
    np.testing.assert_allclose(cleaned.rr_s[98:102], np.linspace(rr_s[98], rr_s[101], 4))
    assert np.flatnonzero(~cleaned.successive[:200]).tolist() == [98, 99, 100]
    assert cleaned.summary()["n_replaced"] == 4


def test_labels_are_used_only_if_they_tell_beats_apart():
    labelled = with_premature_beats(sinus_rr(400), [100])
    assert clean(labelled).method == "labels"
    for labels in (None, np.full(401, "N")):
        cleaned = clean(replace(labelled, beat_labels=labels))
        assert (cleaned.method, cleaned.n_replaced) == ("detect", 2)
    assert clean(labelled, method="none").n_replaced == 0


@pytest.mark.parametrize("method", ["labels", "detect"])
def test_missed_and_extra_beats_are_artefacts(method):
    rr_s = sinus_rr(400)
    rr_s[100], rr_s[200:202] = 1.6, (0.38, 0.42)
    cleaned = clean(record_of(rr_s, beat_labels=np.full(401, "N")), method=method)
    assert np.flatnonzero(cleaned.replaced).tolist() == [100, 200, 201]


@pytest.mark.parametrize("method", ["labels", "detect"])
def test_long_bigeminy_is_cut_out(method):
    cleaned = clean(with_premature_beats(sinus_rr(600), range(200, 300, 2)), method=method)
    assert cleaned.n_in_runs == pytest.approx(100, abs=2)
    assert len(cleaned.pieces) == 2
    assert "ectopic or artefacts" in cleaned.warnings[0]


def test_a_short_gap_is_closed_up_and_a_long_one_cuts():
    rr_s = sinus_rr(600)
    rr_s[[100, 300]] = 12, 45
    cleaned = clean(record_of(rr_s))
    assert (cleaned.n_unreadable, cleaned.n_replaced) == (2, 0)
    assert cleaned.pieces.tolist() == [[0, 299], [299, 598]]
    assert np.flatnonzero(~cleaned.successive).tolist() == [99, 298]


def test_nothing_is_interpolated_across_a_cut():
    rr_s = sinus_rr(600)
    rr_s[300] = 45
    cleaned = clean(with_premature_beats(rr_s, [299]))
    assert (cleaned.n_replaced, cleaned.n_in_runs) == (0, 2)


@pytest.mark.parametrize(
    ("choice", "left_out", "kept"),
    [
        ("both", [[100, 200], [300, 340], [600, 650]], None),
        ("annotated", [[100, 200]], "1 min 30 s"),
        ("detected", [[300, 340], [600, 650]], "1 min 40 s"),
        ("none", [], "3 min 10 s"),
    ],
)
def test_af_is_left_out_or_warned_of(choice, left_out, kept):
    record = record_of(sinus_rr(1000), rhythms=(RhythmSpan(100, 200, "AF"),))
    episodes = (
        Finding("AF", 300, 340),
        Finding("AF", 400, 500, status="rejected"),
        Finding("AFL", 600, 650, status="added"),
    )
    cleaned = clean(record, episodes, leave_out_af=choice)
    assert cleaned.af.tolist() == left_out
    assert len(cleaned.pieces) == len(left_out) + 1
    for start_s, end_s in left_out:
        assert not ((cleaned.end_s > start_s) & (cleaned.start_s < end_s)).any()
    assert [text.split(" of AF")[0] for text in cleaned.warnings] == ([kept] if kept else [])


def test_warns_if_nobody_looked_for_af():
    assert "AF was not looked for" in clean_intervals(record_of(sinus_rr(100))).warnings[0]


def test_a_span_holds_only_whole_intervals():
    cleaned = clean(record_of(np.full(100, 1.0)), period=Period(10, 30.5))
    assert (cleaned.start_s[0], cleaned.end_s[-1]) == (10, 30)


@pytest.mark.parametrize(
    ("fields", "settings", "message"),
    [
        ({"rhythms": (RhythmSpan(0, 999, "AF"),)}, {}, "made: .* 200 of them in AF"),
        ({"beat_labels": np.full(201, "/")}, {}, "made: .* paced"),
        ({}, {"period": Period(0, 5)}, "made: .* longer span"),
        ({}, {"method": "labels"}, "made: the file does not label"),
        ({}, {"method": "best"}, "choose one of"),
    ],
)
def test_refuses(fields, settings, message):
    with pytest.raises(InputError, match=message):
        clean(record_of(sinus_rr(200), **fields), **settings)


@given(st.dictionaries(st.integers(0, 199), st.floats(0.05, 60), max_size=30))
def test_every_interval_is_accounted_for(faults):
    rr_s = sinus_rr(200)
    rr_s[list(faults)] = list(faults.values())
    cleaned = clean(record_of(rr_s))
    assert len(cleaned.rr_s) + cleaned.n_unreadable + cleaned.n_in_runs == 200
    assert ((cleaned.rr_s >= 0.25) & (cleaned.rr_s <= 3)).all()
    assert (cleaned.rr_s == cleaned.original_s)[~cleaned.replaced].all()


@pytest.mark.parametrize("name", ["100", "119"])
def test_detection_agrees_with_the_labels_of_real_records(data, name):
    record = read_record(data / "mitdb" / name)
    sinus = np.isin(record.beat_labels, SINUS_LABELS)
    ectopic = ~(sinus[1:] & sinus[:-1])
    found = find_ectopy(record.rr_s) | find_artefacts(record.rr_s)
    assert found[ectopic].mean() > 0.95
    assert found[~ectopic].mean() < 0.01


def test_the_papers_cleaning_shares_out_a_premature_beat_and_leaves_a_missed_one_interpolated():
    rr_s = np.full(200, 0.8)
    rr_s[[50, 51, 120]] = 0.5, 1.0, 1.6
    cleaned = clean_intervals(record_of(rr_s), CleaningSettings(method="median"))
    assert cleaned.rr_s[[49, 50, 51, 120]] == pytest.approx([0.8, 0.75, 0.75, 0.8])
    assert cleaned.summary()["replaced_by"] == "median"
    assert (
        clean_intervals(record_of(np.full(200, 0.8)), CleaningSettings(method="median")).n_replaced
        == 0
    )


def test_nothing_inside_af_that_is_kept_is_ectopic():
    record = record_of(np.r_[sinus_rr(200), np.random.default_rng(0).uniform(0.4, 1.1, 300)])
    episodes = [Finding("AF", record.beat_times_s[200], record.duration_s)]
    cleaned = clean_intervals(record, CleaningSettings(leave_out_af="none"), episodes)
    np.testing.assert_array_equal(cleaned.rr_s[-300:], record.rr_s[-300:])
