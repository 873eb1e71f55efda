import csv

import numpy as np
import pytest

from analysis import InputError, Settings, read_record
from analysis.multifractal.windows import FEATURES, analyze_windows, window_series
from analysis.record import RhythmSpan
from tests.records import record_of, sinus


def test_afdb_matches_the_reference(shared, data):
    with (shared / "reference" / "afdb_windows.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name in {row["record"] for row in rows}:
        windows = analyze_windows(read_record(data / "afdb" / name, annotator="qrs"), Settings())
        own = [row for row in rows if row["record"] == name]
        for part, column in ((windows, "start_s"), (windows, "n_intervals"), (windows.paper, "j2")):
            assert getattr(part, column).tolist() == [int(row[column]) for row in own]
        # The reference has eight significant figures.
        expected = [[float(row[feature]) for feature in FEATURES] for row in own]
        np.testing.assert_allclose(windows.features, expected, rtol=1e-7, atol=1e-6)


def test_an_interval_belongs_to_the_window_of_its_ending_beat():
    windows = analyze_windows(record_of(np.full(1000, 0.6)), Settings())
    assert windows.n_intervals.tolist() == [499, 500, 1]


def test_overlapping_windows_equal_the_plain_ones_where_they_coincide():
    record = record_of(sinus(2000))
    plain, halves = (analyze_windows(record, Settings(overlap=overlap)) for overlap in (0, 0.5))
    np.testing.assert_allclose(halves.features[::2], plain.features)
    assert halves.start_s[:3].tolist() == [0, 150, 300]


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (record_of(sinus(200) + 0.7), "too short: 199 intervals"),
        (record_of(np.full(400, 0.8)), "no variability"),
        (record_of(np.r_[sinus(300) / 2, 170.0, sinus(50)]), "mostly gap"),
        (record_of(sinus(800) / 2, unreadable=np.array([[20.0, 190.0]])), "mostly gap"),
    ],
)
def test_a_window_that_cannot_be_measured_gets_a_reason_and_no_number(record, reason):
    windows = analyze_windows(record, Settings())
    assert reason in windows.paper.skipped[0]
    assert np.isnan(windows.features[0]).all()


def test_an_hour_without_beats_does_not_enter_the_next_window_as_an_interval():
    windows = analyze_windows(record_of(np.r_[3601.0, sinus(800)]), Settings())
    assert "3601 s without a beat" in windows.paper.skipped[12]
    assert windows.paper.skipped[13] is None


def test_intervals_in_noise_are_left_out():
    record = record_of(np.r_[sinus(100), 5.0, sinus(400)], unreadable=np.array([[82.0, 83.0]]))
    windows = analyze_windows(record, Settings())
    series = window_series(record, windows, 0)
    assert series.max() < 1
    assert windows.moments[0, 1] == pytest.approx(series.var())


def test_unlabelled_time_is_unknown():
    rhythms = (
        RhythmSpan(450, 1000, "AF"),
        RhythmSpan(1000, 1300, "N"),
        RhythmSpan(1300, 1600, "N"),
    )
    windows = analyze_windows(record_of(sinus(1990), rhythms=rhythms), Settings())
    assert windows.rhythm == (None, None, "AF", "mixed", "N", "N")


@pytest.mark.parametrize("bad", [{"window_s": 0}, {"overlap": 1}, {"threshold": float("nan")}])
def test_settings_are_checked(bad):
    with pytest.raises(InputError, match="give"):
        Settings(**bad)


def test_windows_of_beats_hold_that_many_at_any_rate():
    record = record_of(np.r_[sinus(1000) / 2, sinus(1100) * 2])
    windows = analyze_windows(record, Settings(window_beats=500))
    assert windows.n_intervals.tolist() == [500, 500, 500, 500, 100]
    np.testing.assert_array_equal(window_series(record, windows, 3), record.rr_s[1500:2000])
    np.testing.assert_array_equal(windows.start_s[1:], windows.end_s[:-1])
    halves = analyze_windows(record, Settings(window_beats=500, overlap=0.5))
    np.testing.assert_allclose(halves.steady.w_d[::2], windows.steady.w_d)


def test_a_window_of_beats_does_not_reach_across_an_hour_without_any():
    record = record_of(np.r_[sinus(250), 3600.0, sinus(1000)])
    windows = analyze_windows(record, Settings(window_beats=500))
    assert "mostly gap" in windows.steady.skipped[0] and windows.steady.skipped[1] is None
