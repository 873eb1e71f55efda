import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.review import Edit, apply_edits, edit_record
from analysis.support import spans
from tests.analysis.review.cases import listed, make_record, make_result

RESULT = make_result()
FIRST, SECOND = (100, 200, "AF", "detected"), (500, 700, "AF", "detected")


@pytest.mark.parametrize(
    ("edits", "episodes", "burden"),
    [
        ([Edit("note", text="Seen")], [FIRST, SECOND], 0.3),
        ([Edit("confirm", 100, 200)], [(100, 200, "AF", "confirmed"), SECOND], 0.3),
        ([Edit("reject", 100, 200)], [(100, 200, "AF", "rejected"), SECOND], 0.2),
        ([Edit("relabel", 100, 200, rhythm="AFL")], [(100, 200, "AFL", "edited"), SECOND], 0.2),
        ([Edit("add", 300, 310)], [FIRST, (300, 310, "AF", "added"), SECOND], 0.31),
        ([Edit("add", 150, 250)], [(100, 250, "AF", "edited"), SECOND], 0.35),
        ([Edit("move", 100, 200, 150, 220)], [(150, 220, "AF", "edited"), SECOND], 0.27),
        ([Edit("move", 100, 200, 100, 690)], [(100, 700, "AF", "edited")], 0.6),
        ([Edit("noise", 90, 210)], [SECOND], 200 / 880),
        ([Edit("noise", 50, 150)], [(150, 200, "AF", "detected"), SECOND], 250 / 900),
        ([Edit("noise", 600, 610)], [FIRST, SECOND], 290 / 990),
        (
            [Edit("noise", 550, 650)],
            [FIRST, (500, 550, "AF", "detected"), (650, 700, "AF", "detected")],
            200 / 900,
        ),
        (
            [Edit("reject", 100, 200), Edit("confirm", 100, 200)],
            [(100, 200, "AF", "confirmed"), SECOND],
            0.3,
        ),
        (
            [Edit("add", 300, 400), Edit("move", 300, 400, 300, 350), Edit("confirm", 300, 350)],
            [FIRST, (300, 350, "AF", "added"), SECOND],
            0.35,
        ),
        (
            [Edit("noise", 100, 150), Edit("confirm", 150, 200)],
            [(150, 200, "AF", "confirmed"), SECOND],
            250 / 950,
        ),
        ([Edit("add", 900, 1200)], [FIRST, SECOND, (900, 1000, "AF", "added")], 0.4),
        ([Edit("noise", 0, 1000)], [], None),
    ],
)
def test_episodes_and_burden_follow_the_edits(edits, episodes, burden):
    reviewed = apply_edits(RESULT, edits)
    assert listed(reviewed) == episodes
    assert reviewed.af_burden == pytest.approx(burden)
    assert reviewed.detection.episodes == RESULT.episodes


@pytest.mark.parametrize(
    ("kind", "detected", "expected"),
    [
        ("reject", [(95, 210)], [(100, 200, "AF", "rejected")]),
        ("reject", [(100, 400)], [(100, 200, "AF", "rejected"), (200, 400, "AF", "detected")]),
        ("confirm", [], [(100, 200, "AF", "confirmed")]),
        ("confirm", [(95, 140), (160, 210)], [(100, 200, "AF", "confirmed")]),
        ("confirm", [(100, 400)], [(100, 400, "AF", "detected")]),
    ],
)
def test_a_decision_keeps_its_meaning_when_the_detector_changes(kind, detected, expected):
    assert listed(apply_edits(make_result(detected), [Edit(kind, 100, 200)])) == expected


def test_beat_edits_give_the_windows_of_a_record_that_had_those_beats():
    reviewed = apply_edits(RESULT, [Edit("delete_beat", 310.02), Edit("add_beat", 20.5)])
    times_s = np.sort(np.r_[np.delete(RESULT.record.beat_times_s, 310), 20.5])
    expected = make_result(record=make_record(beat_times_s=times_s))
    np.testing.assert_array_equal(reviewed.record.beat_times_s, times_s)
    assert reviewed.window_rows() == expected.window_rows() != RESULT.window_rows()
    assert len(RESULT.record.beat_times_s) == 1001


def test_the_detector_s_probability_stays_with_its_time():
    p_af = apply_edits(RESULT, [Edit("add_beat", 20.5)]).detection.p_af
    np.testing.assert_array_equal(p_af, np.insert(RESULT.detection.p_af, 20, p_af[21]))


def test_noise_leaves_the_windows():
    windows = apply_edits(RESULT, [Edit("noise", 10, 30), Edit("noise", 300, 600)]).windows
    assert windows.n_intervals[0] == RESULT.windows.n_intervals[0] - 20
    assert windows.paper.skipped[1].startswith("mostly gap")


def test_deleting_beats_until_there_is_a_gap_costs_analysable_time():
    edits = [Edit("delete_beat", time_s) for time_s in RESULT.record.beat_times_s[801:820]]
    assert apply_edits(RESULT, edits).summary.analysable_s == pytest.approx(980)


def test_a_filled_gap_counts_only_once_the_reviewer_names_its_rhythm():
    gapped = make_record(beat_times_s=np.delete(RESULT.record.beat_times_s, range(801, 820)))
    result = make_result(record=gapped)
    beats = [Edit("add_beat", float(time_s)) for time_s in range(801, 820)]
    assert apply_edits(result, beats).summary.analysable_s == pytest.approx(980)
    assert apply_edits(result, [*beats, Edit("add", 800, 820)]).af_burden == pytest.approx(0.32)


def test_labels_and_breaks_stay_with_their_beats():
    record = make_record(
        5, beat_times_s=np.arange(6.0), beat_labels=np.array(list("NVNANN")), breaks=np.array([3])
    )
    edited = edit_record(record, [Edit("delete_beat", 1), Edit("add_beat", 3.5)])
    assert "".join(edited.beat_labels) == "NNANNN"
    assert edited.rr_s.tolist() == [2, 1, 1]


def test_a_beat_edit_that_another_annotator_makes_needless_says_so():
    edited = edit_record(RESULT.record, [Edit("add_beat", 10.04), Edit("delete_beat", 20.5)])
    np.testing.assert_array_equal(edited.beat_times_s, RESULT.record.beat_times_s)
    assert "No effect from 2 beat edits" in edited.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "erase"},
        {"kind": "add", "start_s": 5},
        {"kind": "add", "start_s": 5, "end_s": 5},
        {"kind": "add", "start_s": 5, "end_s": 9, "rhythm": "VT"},
        {"kind": "move", "start_s": 5, "end_s": 9},
        {"kind": "move", "start_s": 5, "end_s": 9, "new_start_s": 9, "new_end_s": 5},
        {"kind": "add_beat"},
        {"kind": "add_beat", "start_s": float("nan")},
        {"kind": "note", "text": " "},
        {"kind": "note", "text": "x" * 2001},
    ],
)
def test_a_senseless_edit_is_refused(fields):
    with pytest.raises(InputError):
        Edit(**fields)


@st.composite
def any_edit(draw):
    kinds = ("confirm", "reject", "add", "relabel", "move", "noise", "add_beat", "delete_beat")
    kind, pair = draw(st.sampled_from(kinds)), st.sets(st.integers(0, 2000), min_size=2, max_size=2)
    times_s = [half / 2 for _ in range(2) for half in sorted(draw(pair))]
    n_times = 4 if kind == "move" else 1 if kind.endswith("beat") else 2
    return Edit(kind, *times_s[:n_times], rhythm=draw(st.sampled_from(["AF", "AFL"])))


@given(st.lists(any_edit(), min_size=1, max_size=8))
def test_any_edits_leave_a_consistent_result(edits):
    reviewed = apply_edits(RESULT, edits)
    edges = np.array([(e.start_s, e.end_s) for e in reviewed.episodes]).reshape(-1, 2)
    assert (np.diff(edges.ravel()) >= 0).all() and (np.diff(edges) > 0).all()
    assert len(reviewed.detection.p_af) == len(reviewed.record.rr_s)
    usable = reviewed.record.spans_of(reviewed.record.rr_usable)
    assert spans.total_s(spans.subtract(reviewed.analysable, usable)) == 0
    assert reviewed.detection.episodes == RESULT.episodes
