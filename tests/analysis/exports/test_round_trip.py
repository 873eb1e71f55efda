"""A reviewed record, exported as WFDB annotations and opened again, says the same."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError, analyze, read_record
from analysis.exports.annotations import annotation_file
from analysis.review import apply_edits
from analysis.review.actions import Action, plan_edit
from analysis.review.findings import judge
from tests.analysis.review.cases import make_case
from tests.records import fibrillation, record_of, sinus


def simulated(typed):
    """AF, pauses of 4 and 15 s, 80 s without beats, a logger's dropout and a ventricular run."""
    rr_s = np.round(np.r_[sinus(300), fibrillation(200), sinus(300)], 3)
    rr_s[[50, 100, 150, 600]], rr_s[699:705] = (4, 15, 80, 25), 0.35
    labels = np.where(np.isin(np.arange(801), range(700, 706)), "V", "N") if typed else None
    return analyze(record_of(rr_s, breaks=np.array([600]), beat_labels=labels))


RESULTS = {typed: simulated(typed) for typed in (False, True)}
STEPS = st.lists(
    st.tuples(
        st.sampled_from(["noise", "add", "delete_beat", "retype", "judge", "judge"]),
        st.integers(0, 700),
        st.integers(0, 59),
    ),
    max_size=5,
)


def reviewed(result, steps):
    edits = []
    for name, time_s, n in steps:
        now = apply_edits(result, edits)
        with suppress(InputError):
            if name == "judge":
                findings = now.summary.listed
                finding = findings[time_s % len(findings)]
                verdicts = ("confirm", "reject", *finding.row.alternatives)
                edits.append(
                    judge(now.summary, finding.kind, [finding.start_s], verdicts[n % len(verdicts)])
                )
            else:
                edits.append(plan_edit(now, Action(name, time_s, mark_s=time_s + n, label="S")))
    return make_case(result, edits)


def reopened(case, folder):
    (folder / "out.fbt").write_bytes(annotation_file(case))
    return analyze(read_record(folder / "out.fbt"))


def same(ours, theirs):
    assert [word for *_, word in ours] == [word for *_, word in theirs]
    np.testing.assert_allclose([o[:2] for o in ours], [t[:2] for t in theirs], atol=0.011)


@given(typed=st.booleans(), steps=STEPS)
def test_beats_types_unread_time_pauses_and_episodes_come_back(tmp_path, typed, steps):
    case = reviewed(RESULTS[typed], steps)
    before, after = case.result, reopened(case, tmp_path)
    np.testing.assert_allclose(after.record.beat_times_s, before.record.beat_times_s, atol=1e-6)
    np.testing.assert_array_equal(after.record.beat_types, before.record.beat_types)
    same(*([(s.start_s, s.end_s, s.kind) for s in r.unread] for r in (before, after)))
    for kind in ("pause", "vf"):
        same(
            *(
                [(e.start_s, e.end_s, kind) for e in r.events if e.kind == kind]
                for r in (before, after)
            )
        )
    same(
        [(e.start_s, e.end_s, e.kind) for e in before.findings.in_group("episode")],
        [(s.start_s, s.end_s, s.rhythm) for s in after.record.rhythms if s.rhythm != "N"],
    )


@pytest.mark.parametrize("name", ["ecg/pauses", "ecg/after_gap", "ecg/flat_start"])
def test_what_a_signal_showed_comes_back_without_it(shared, tmp_path, name):
    before = analyze(read_record(shared / "traps" / name))
    after = reopened(make_case(before), tmp_path)
    same(*([(s.start_s, s.end_s, s.kind) for s in r.unread] for r in (before, after)))
    assert [a.headline() for a in after.summary.alerts] == [
        a.headline() for a in before.summary.alerts
    ]
