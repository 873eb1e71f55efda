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
        for column in ("start_s", "n_intervals", "j2"):
            assert getattr(windows, column).tolist() == [int(row[column]) for row in own]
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
    assert reason in windows.skipped[0]
    assert np.isnan(windows.features[0]).all()


def test_an_hour_without_beats_does_not_enter_the_next_window_as_an_interval():
    windows = analyze_windows(record_of(np.r_[3601.0, sinus(800)]), Settings())
    assert "3601 s without a beat" in windows.skipped[12]
    assert windows.skipped[13] is None


def test_intervals_in_noise_are_left_out():
    record = record_of(np.r_[sinus(100), 5.0, sinus(400)], unreadable=np.array([[82.0, 83.0]]))
    windows = analyze_windows(record, Settings())
    series = window_series(record, windows, 0)
    assert series.max() < 1
    assert windows.feature("variance")[0] == pytest.approx(series.var())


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
