"""The lowest and the highest rate, which are findings that a reviewer can pass over."""

import numpy as np
import pytest

from analysis import analyze
from analysis.review import apply_edits
from analysis.review.findings import judge
from tests.records import record_of


def with_bursts(**bursts):
    rr_s = np.full(5000, 0.8)
    for first, intervals_s in bursts.values():
        rr_s[first : first + len(intervals_s)] = intervals_s
    return analyze(record_of(rr_s))


def test_they_are_over_a_few_beats_and_the_hours_agree_with_them():
    result = with_bursts(fast=(300, [0.4] * 6), slow=(4800, [1.5] * 6))
    assert result.to_dict()["heart_rate_bpm"] == pytest.approx(
        {"lowest": 40, "mean": 75, "highest": 150}, abs=0.1
    )
    assert result.summary.extremes["highest_rate"].start_s == pytest.approx(240)
    assert result.summary.hourly["fastest_bpm"] == pytest.approx([150, 75])
    assert result.summary.hourly["slowest_bpm"] == pytest.approx([75, 40])
    assert not {event.kind for event in result.events} & {"lowest_rate", "highest_rate"}


def test_a_single_pause_and_a_beat_counted_twice_make_no_extreme_but_an_escape_rhythm_does():
    rates = with_bursts(pause=(300, [5.0]), twice=(900, [0.2, 0.6] * 3)).summary.heart_rate_bpm
    assert rates["lowest"] == pytest.approx(75) and rates["highest"] < 80
    assert with_bursts(escape=(300, [2.4] * 6)).summary.heart_rate_bpm["lowest"] == pytest.approx(
        25
    )


def test_one_that_is_rejected_gives_way_to_the_next_and_one_that_is_confirmed_says_so():
    result, edits = with_bursts(first=(300, [0.3] * 8), second=(900, [0.5] * 6)), []
    for verdict in ("reject", "confirm"):
        summary = apply_edits(result, edits).summary
        start_s = summary.extremes["highest_rate"].start_s
        edits.append(judge(summary, "highest_rate", [start_s], verdict))
    summary = apply_edits(result, edits).summary
    (highest,) = (finding for finding in summary.to_review if finding.kind == "highest_rate")
    assert (highest.size, highest.status) == ("120 bpm", "confirmed")
    assert summary.hourly["fastest_bpm"][0] == pytest.approx(120)
    assert "highest_rate" not in summary.tallies


def test_a_record_of_about_a_minute_has_only_a_mean():
    rates = analyze(record_of([1.0] * 60)).summary.heart_rate_bpm
    assert rates == {"lowest": None, "mean": 60, "highest": None}
