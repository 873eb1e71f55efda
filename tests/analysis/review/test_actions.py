from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.review import Edit, apply_edits
from analysis.review.actions import Action, plan_edit
from tests.analysis.review.cases import make_record, make_result, with_ecg

RESULT = make_result()


@pytest.mark.parametrize(
    ("action", "edit"),
    [
        (Action("judge", 100, finding="AF", label="confirm"), Edit("confirm", 100, 200)),
        (Action("judge", 500, finding="AF", label="AFL"), Edit("relabel", 500, 700, rhythm="AFL")),
        (Action("start_here", 120), Edit("move", 100, 200, 120, 200)),
        (Action("start_here", 450), Edit("move", 500, 700, 450, 700)),
        (Action("end_here", 450), Edit("move", 100, 200, 100, 450)),
        (Action("add", 300, mark_s=350), Edit("add", 300, 350)),
        (Action("noise", 1200, mark_s=900), Edit("noise", 900, 1000)),
        (Action("delete_beat", 20.2), Edit("delete_beat", 20)),
        (Action("note", text=" Seen \ud800"), Edit("note", text="Seen ?")),
    ],
)
def test_an_action_becomes_an_edit_in_time(action, edit):
    assert plan_edit(RESULT, action) == edit


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (Action("judge", 300, finding="AF", label="reject"), "Choose it again"),
        (Action("judge", finding="AF", label="reject", starts_s=[]), "No finding is chosen"),
        (Action("mark", 300, mark_s=310, finding="highest_rate"), "no kind of finding"),
        (Action("mark", 20.3, mark_s=20.7, finding="ventricular_run"), "fewer than two beats"),
        (Action("retype", 20.3, mark_s=20.7, label="V"), "holds no beat"),
        (Action("judge", 100, finding="AF", label="reject"), "rejected already"),
        (Action("start_here", 900), "no episode at or after"),
        (Action("end_here", 300), "no episode at or before"),
        (Action("start_here", 500), "here already"),
        (Action("add", 300, mark_s=300), "one place"),
        (Action("add", 810, mark_s=820), "all noise"),
        (Action("add_beat", 20.1), "beat here already"),
        (Action("delete_beat", 20.5), "no beat at the cursor"),
    ],
)
def test_an_action_that_would_do_nothing_says_why(action, message):
    reviewed = apply_edits(RESULT, [Edit("reject", 100, 200), Edit("noise", 800, 900)])
    with pytest.raises(InputError, match=message):
        plan_edit(reviewed, action)


def test_an_added_beat_goes_to_the_peak_of_the_ecg():
    record = with_ecg(make_record(60))
    missed = replace(record, beat_times_s=np.delete(record.beat_times_s, 20))
    assert plan_edit(make_result((), missed), Action("add_beat", 20.045)).start_s == 20
