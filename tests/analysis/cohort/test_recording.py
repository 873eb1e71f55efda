"""How records were timed and read, and which columns of their table can be adjusted for."""

import numpy as np
import pytest

import analysis
from analysis.cohort.adjustment import find_heading, possible_covariates
from analysis.cohort.design import Member
from analysis.cohort.measures import Measures
from analysis.cohort.recording import recording_cautions
from analysis.cohort.sheet.matching import Matcher
from analysis.cohort.sheet.reading import read_sheet
from analysis.cohort.timing import retimed, timing_hz
from tests.analysis.cohort.folders import wandering


@pytest.mark.parametrize("rate_hz", [100, 128, 200, 250, 256, 360, 500, 1000, 4000])
@pytest.mark.parametrize(("spread_s", "decimals"), [(0.04, 9), (0.04, 3), (0.012, 3)])
def test_the_timing_is_found_from_the_intervals(rate_hz, spread_s, decimals):
    rr_s = np.diff(np.floor(rate_hz * wandering(300, spread_s, 0).cumsum())) / rate_hz
    record = analysis.record_from_intervals(rr_s.round(decimals), "s")
    assert timing_hz(record) == pytest.approx(min(rate_hz, 1000), rel=0.02)
    assert timing_hz(retimed(record, 125)) == pytest.approx(min(rate_hz, 125), rel=0.04)


def test_few_or_equal_intervals_show_no_timing():
    for rr_s in (wandering(20, 0.04, 0), np.full(100, 0.8)):
        assert timing_hz(analysis.record_from_intervals(rr_s, "s")) is None


def test_only_what_differs_between_the_groups_is_a_caution():
    holter = Measures(facts={"timed_at_hz": 128, "file_format": "WFDB", "cleaned_by": "labels"})
    strap = Measures(facts={"timed_at_hz": 130, "file_format": "text", "cleaned_by": "detect"})
    assert recording_cautions({"a": [holter, strap], "b": [strap, holter]}) == []
    (caution,) = recording_cautions({"a": [holter] * 3, "b": [strap, strap, holter]})
    assert "format (WFDB in a, against 2 × text, 1 × WFDB in b)" in caution
    assert "ectopic beats" in caution and "timed" not in caution


def test_a_real_sheet_offers_only_covariates_and_says_which_rows_lack_a_value(shared):
    names = [f"{stem}{n:02}" for stem in ("chf2", "nsr0") for n in range(1, 13)]
    matcher = Matcher({name: [name] for name in names})
    sheet = read_sheet(shared / "traps" / "sheets" / "two_yes_no_columns.csv", matcher)
    offered = possible_covariates(sheet.members, dict(zip(names, names, strict=True)), "survival")
    assert offered == ["Age (years)", "Sex", "Smoking status"]
    assert find_heading(sheet.members, "age") == "Age (years)"
    lacking = {name: why for name, why, _ in sheet.incomplete}
    assert (lacking["CHF205"], lacking["NSR004"]) == ("no follow-up is given", "no event is given")


def test_a_short_name_that_fits_two_columns_is_refused():
    members = [Member("a", cells=(("BP (sys)", 120), ("BP (dia)", 80)))]
    with pytest.raises(analysis.InputError, match=r"could be BP \(sys\) or BP \(dia\)"):
        find_heading(members, "BP")
