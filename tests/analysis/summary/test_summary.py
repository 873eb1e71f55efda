import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from analysis.findings.finding import Finding
from analysis.review import Edit
from analysis.review.case import findings_digest
from analysis.summary import rates as f
from tests.analysis.review.cases import make_case, make_record, make_result


def record_of(rr_s, **fields):
    times_s = np.r_[0, np.cumsum(rr_s)]
    return make_record(round(times_s[-1]), beat_times_s=times_s, **fields)


def test_heart_rate_is_beats_over_usable_time():
    record = record_of([1.0] * 119 + [0.5] * 121 + [59.5] + [0.75] * 80)
    assert f.mean_rate_bpm(record, np.array([[0, 300]])) == pytest.approx(60 * 320 / 239.5)
    assert f.mean_rate_bpm(record, np.array([[185, 235]])) is None
    rates_bpm = f.episode_rates_bpm(record, [Finding("AF", 120, 170), Finding("AF", 185, 235)])
    np.testing.assert_allclose(rates_bpm, [120, np.nan])


def test_burden_by_hour_follows_the_clock():
    record = make_record(7300, start_time=dt.time(23, 30))
    result = make_case(make_result([(900, 2700)], record), [Edit("noise", 5400, 7300)]).result
    hours = f.hours(record)
    assert hours.tolist() == [[0, 1800], [1800, 5400], [5400, 7300]]
    np.testing.assert_allclose(result.summary.burden_within(*hours.T), [0.5, 0.25, np.nan])


def test_an_approval_holds_only_for_the_findings_that_were_approved():
    finish = Edit("finish", text=findings_digest(make_result()), author="admin")
    same = make_case(edits=[finish], approval=finish)
    assert (same.status, same.doubts) == ("reviewed", ())
    other = make_case(make_result([(100, 260)]), [finish], approval=finish)
    assert other.status == "in review"
    assert "have since changed" in other.doubts[0]


@pytest.mark.parametrize("change", [{"checksum": "another"}, {"duration_s": 500.0}])
def test_edits_made_on_other_files_or_another_time_scale_are_doubted(change):
    edit = Edit("reject", 100, 200, checksum=make_case().checksum, duration_s=1000.0)
    assert make_case(edits=[edit]).doubts == ()
    assert "changed after 1 edit" in make_case(edits=[replace(edit, **change)]).doubts[0]
