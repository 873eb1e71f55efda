"""The list of findings, and what a verdict or a change of type does to the result."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import InputError, analyze
from analysis.findings.finding import Finding, Findings
from analysis.findings.kinds import KINDS
from analysis.review import Edit, apply_edits
from analysis.review.actions import Action, plan_edit, retype
from analysis.review.findings import judge
from tests.analysis.review.cases import make_result
from tests.records import record_of, sinus

RUN = np.arange(300, 308)


@pytest.fixture(scope="module")
def result():
    """A fast ventricular run, a pause of 4 s, a longer one, and AF."""
    rr_s = sinus(1200)
    rr_s[RUN - 1], rr_s[500], rr_s[700] = 0.35, 4.0, 6.0
    rr_s[[501, 701]] = 1.25  # The heart is slow to recover, as it is from a true pause.
    record = record_of(rr_s)
    symbols = np.where(np.isin(np.arange(1201), RUN), "V", "N")
    found = analyze(replace(record, beat_labels=symbols))
    return replace(found, findings=Findings.sorted([*found.events, Finding("AF", 20, 120)]))


def first(result, kind):
    return next(finding for finding in result.summary.listed if finding.kind == kind)


def judged(result, kind, verdict):
    return apply_edits(
        result, [judge(result.summary, kind, [first(result, kind).start_s], verdict)]
    )


def test_the_most_urgent_come_first_and_of_one_kind_the_longest(result):
    assert [(f.kind, round(f.end_s - f.start_s), f.urgent) for f in result.summary.listed] == [
        ("ventricular_run", 2, True),
        ("pause", 6, True),
        ("pause", 4, True),
        ("AF", 100, False),
    ]


def test_a_rejected_event_leaves_the_figures_and_keeps_its_place(result):
    after = judged(result, "pause", "reject")
    assert [e.duration_s for e in after.events if e.kind == "pause"] == pytest.approx([4])
    assert not any("6.0 s" in alert.headline() for alert in after.summary.alerts)
    assert [f.status for f in after.summary.listed][:3] == ["detected", "rejected", "detected"]


def test_a_confirmed_event_loses_its_doubt(result):
    assert first(result, "pause").doubt
    after = first(judged(result, "pause", "confirm"), "pause")
    assert (after.status, after.doubt, after.urgent) == ("confirmed", None, True)


@pytest.mark.parametrize(
    ("kind", "other"),
    [
        (kind, other)
        for kind in ("ventricular_run", "pause", "AF")
        for other in KINDS[kind].alternatives
    ],
)
def test_each_relabelling_gives_that_finding_in_that_place(result, kind, other):
    before, after = first(result, kind), judged(result, kind, other).summary.listed
    there = [f.kind for f in after if f.start_s < before.end_s and f.end_s > before.start_s]
    assert there == [other]


def test_every_kind_can_be_relabelled():
    assert all(set() < set(kind.alternatives) <= set(KINDS) for kind in KINDS.values())


def test_a_key_means_one_kind_whatever_is_relabelled():
    for kind in KINDS.values():
        keys = [KINDS[other].shortcut for other in kind.alternatives]
        assert all(key.isdigit() for key in keys) and len(set(keys)) == len(keys)


@pytest.mark.parametrize("verdict", ["confirm", "reject", "noise"])
def test_a_verdict_on_several_is_one_edit_that_does_what_each_would(result, verdict):
    starts_s = [pause.start_s for pause in result.findings.of_kind("pause")]
    singly = [judge(result.summary, "pause", [start_s], verdict) for start_s in starts_s]
    together = judge(result.summary, "pause", starts_s, verdict)
    assert apply_edits(result, [together]).findings == apply_edits(result, singly).findings
    assert apply_edits(result, [together]).findings != result.findings
    assert together.describe(None).endswith(", and 1 more likewise")


@pytest.mark.parametrize("kind", [key for key, kind in KINDS.items() if kind.group != "extreme"])
def test_a_stretch_can_be_marked_as_any_kind(result, kind):
    start_s, end_s = result.record.beat_times_s[[900, 901 if kind == "couplet" else 910]]
    after = apply_edits(result, [plan_edit(result, Action("mark", start_s, end_s, finding=kind))])
    (marked,) = (f for f in after.findings.of_kind(kind) if f.start_s < end_s and f.end_s > start_s)
    assert (marked.start_s, marked.end_s) == pytest.approx((start_s, end_s))
    assert marked.status in ("added", "edited") and not marked.name.startswith("Possible")
    if KINDS[kind].beat_type:
        assert set(after.beat_types[900:902]) == {KINDS[kind].beat_type}


def test_the_beats_of_a_stretch_are_retyped_at_once_and_its_mark_stays(result):
    ends_s = result.record.beat_times_s[[900, 905]]
    edits = [plan_edit(result, Action("mark", *ends_s, finding="av_block"))]
    edits.append(plan_edit(result, Action("retype", *ends_s, label="S")))
    after = apply_edits(result, edits)
    assert "".join(after.beat_types[899:907]) == "NSSSSSSN" and after.summary.count("av_block") == 1


def test_rejecting_a_pause_does_not_hide_the_longer_one_that_a_later_edit_makes(result):
    pause = first(result, "pause")
    ends = result.record.beat_times_s[701:705]
    edits = [judge(result.summary, "pause", [pause.start_s], "reject")]
    edits += [Edit("delete_beat", float(time_s)) for time_s in ends]
    longest = apply_edits(result, edits).summary.longest("pause")
    assert longest.status == "detected" and longest.end_s - longest.start_s > 8


def test_a_finding_that_has_gone_cannot_be_judged(result):
    with pytest.raises(InputError, match="Choose it again"):
        judge(result.summary, "pause", [1.0], "confirm")
    with pytest.raises(InputError, match="relabelled only as"):
        judge(result.summary, "pause", [first(result, "pause").start_s], "AF")


def test_counts_and_runs_follow_the_types(result):
    after = apply_edits(result, [retype(result, RUN, "N")])
    assert not np.any(after.beat_types == "V")
    assert "ventricular_run" not in [event.kind for event in after.events]

    at_s = float(result.record.beat_times_s[RUN[3]])
    edit = plan_edit(result, Action("retype", at_s + 0.05, label="S"))
    after = apply_edits(result, [edit])
    assert "".join(after.beat_types[RUN]) == "VVVSVVVV"
    assert [e.n_beats for e in after.events if e.kind == "ventricular_run"] == [3, 4]


def test_five_thousand_beats_are_one_edit():
    record = record_of(sinus(10_000))
    result = make_result([], replace(record, beat_labels=np.resize(["N", "V"], 10_001)))
    edit = retype(result, np.flatnonzero(result.beat_types == "V"), "N")
    assert len(edit.beat_times_s) == 5000
    assert set(apply_edits(result, [edit]).beat_types) == {"N"}
