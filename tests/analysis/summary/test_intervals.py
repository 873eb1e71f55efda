"""PR, QRS and QT on the median beat, and a reviewer's marks."""

import numpy as np
import pytest

from analysis import InputError, analyze, read_record
from analysis.report.write import render
from analysis.review import apply_edits
from analysis.review.actions import Action, plan_edit
from analysis.review.case import Case
from analysis.simulation.rhythm.records import Stretch, simulate_record
from tests.analysis.ecg.signals import analysed, leads_of
from tests.analysis.findings import hearts
from tests.analysis.findings.hearts import PR_S, blocked, heart
from tests.records import record_of, sinus


@pytest.fixture(scope="module")
def result():
    return heart(20, **blocked(20, [PR_S]))


def measured(result):
    return result.to_dict()["measurements"]


def test_the_intervals_of_a_drawn_beat_and_both_corrections(result):
    found = measured(result)
    assert [found[key] for key in ("heart_rate_bpm", "pr_ms", "qrs_ms")] == pytest.approx(
        [75, 150, 88], abs=20
    )
    assert found["qt_ms"] == pytest.approx(405, abs=25) and found["skipped"] == {}
    assert found["qtc_ms"] == pytest.approx(found["qt_ms"] / 0.8 ** (1 / 3), abs=2)
    assert found["qtc_bazett_ms"] == pytest.approx(found["qt_ms"] / 0.8**0.5, abs=2)


def test_a_longer_pr_is_measured_as_longer_and_ventricular_beats_change_nothing(result):
    waves = blocked(20, [PR_S + 0.1])
    later_s = waves["narrow_s"]
    waves |= {"narrow_s": np.delete(later_s, slice(3, None, 5)), "wide_s": later_s[3::5] - 0.3}
    found, usual = measured(heart(20, **waves)), measured(result)
    assert found["pr_ms"] - usual["pr_ms"] == pytest.approx(100, abs=20)
    assert found["qrs_ms"] == pytest.approx(usual["qrs_ms"], abs=12)


def test_there_is_no_number_where_a_wave_is_not_clear(monkeypatch):
    in_af = measured(analysed(*leads_of(simulate_record([Stretch("AFIB", 30, 80)]))))
    assert in_af["pr_ms"] is None and "P wave" in in_af["skipped"]["pr_ms"] and in_af["qrs_ms"]
    monkeypatch.setattr(hearts, "NARROW", hearts.NARROW[:3])
    flat = measured(heart(20, **blocked(20, [PR_S])))
    assert flat["qt_ms"] is flat["qtc_ms"] is None and "T wave" in flat["skipped"]["qt_ms"]
    bare = measured(analyze(record_of(sinus(300))))
    assert (bare["qrs_ms"], bare["skipped"]["qrs_ms"]) == (None, "it needs an ECG")


def test_each_hour_of_a_long_record_has_its_own_and_the_record_their_median(data):
    found = measured(analyze(read_record(data / "nsrdb/16483")))
    assert [hour["start_s"] for hour in found["hours"]] == [0, 3600, 7200]
    assert found["qt_ms"] == pytest.approx(
        np.median([hour["qt_ms"] for hour in found["hours"]]), abs=0.1
    )


def test_a_mark_that_a_reviewer_moves_changes_the_number_and_the_report_says_so(result):
    def marked(mark, lag_s):
        edit = plan_edit(result, Action("mark_wave", cursor_s=0, label=mark, mark_s=lag_s))
        return apply_edits(result, [edit])

    t_end_s = result.summary.median_beats[0][0].marks_s[3]
    moved = marked("t_end", t_end_s + 0.06)
    assert measured(moved)["qt_ms"] - measured(result)["qt_ms"] == pytest.approx(60, abs=0.6)
    assert measured(marked("p_start", None))["pr_ms"] is None
    with pytest.raises(InputError, match="in the order"):
        marked("t_end", -0.1)
    report = render(Case("r", "", moved), "html").decode()
    assert f"{measured(moved)['qt_ms']:.0f} ms" in report and "The reviewer has moved" in report
    assert "Rhythm only." in report


def test_a_notebook_gets_every_wave():
    waves = blocked(20, [PR_S, PR_S, PR_S, None])
    frame = heart(20, **waves).waves_frame()
    assert frame["wave"].value_counts().to_dict() == pytest.approx(
        {"P": len(waves["p_s"]), **dict.fromkeys(("QRS", "T"), len(waves["narrow_s"]))}, abs=1
    )
    assert frame["blocked"].sum() >= 5 and frame["start_s"].is_monotonic_increasing
    with pytest.raises(InputError, match="no ECG"):
        analyze(record_of(sinus(100))).waves_frame()
