import datetime as dt
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from analysis.errors import InputError
from analysis.review import Edit
from dashboard.config import Config
from dashboard.store.database import Database
from dashboard.store.reviews import ConflictError, Review, Reviews

REJECT, NOISE = Edit("reject", 100, 200), Edit("noise", 5, 9)


@pytest.fixture
def reviews(tmp_path):
    return Reviews(Config(tmp_path))


def do(reviews, *steps, record="a"):
    for step in steps:
        revision = reviews.get(record).revision
        if isinstance(step, Edit):
            reviews.add(record, step, revision, "admin")
        else:
            getattr(reviews, step)(record, revision, "admin")
    return [edit.kind for edit in reviews.get(record).edits]


def test_an_edit_is_there_after_a_restart_with_who_and_when(reviews, tmp_path):
    do(reviews, REJECT)
    (edit,) = Reviews(Config(tmp_path)).get("a").edits
    assert (edit.kind, edit.span, edit.author) == ("reject", (100, 200), "admin")
    assert dt.datetime.now(dt.UTC) - dt.datetime.fromisoformat(edit.at) < dt.timedelta(minutes=5)
    assert reviews.get("b") == Review()


def test_undo_and_redo_keep_the_history(reviews):
    assert do(reviews, REJECT, NOISE, "undo", "undo") == []
    assert do(reviews, "redo") == ["reject"]
    assert do(reviews, Edit("add_beat", 3)) == ["reject", "add_beat"]
    with pytest.raises(InputError, match="nothing to redo"):
        do(reviews, "redo")
    actions = [step.action for step in reviews.get("a").history]
    assert actions == ["edit", "edit", "undo", "undo", "redo", "edit"]


def test_an_earlier_edit_can_be_removed_alone_and_that_undone(reviews):
    do(reviews, NOISE, REJECT)
    withdraw = Edit("withdraw", target=reviews.get("a").edits[0].number)
    assert do(reviews, withdraw) == ["reject"]
    with pytest.raises(InputError, match="no longer in force"):
        do(reviews, withdraw)
    assert do(reviews, "undo") == ["noise", "reject"]


def test_any_edit_reopens_a_finished_review(reviews):
    seen = []
    for step in (REJECT, Edit("finish"), NOISE, "undo", "undo", "undo"):
        do(reviews, step)
        seen.append(reviews.statuses()["a"])
    assert seen == ["in review", "reviewed", "in review", "reviewed", "in review", "unreviewed"]


def test_of_many_who_edit_one_revision_exactly_one_succeeds(reviews):
    def attempt(number):
        try:
            return reviews.add("a", REJECT, 0, f"user{number}")
        except ConflictError as conflict:
            return str(conflict)

    with ThreadPoolExecutor(6) as pool:
        refusals = [answer for answer in pool.map(attempt, range(6)) if isinstance(answer, str)]
    (edit,) = reviews.get("a").edits
    assert len(refusals) == 5
    assert all(f"Not saved: {edit.author} changed" in refusal for refusal in refusals)
    with pytest.raises(ConflictError):
        reviews.undo("a", 0, "late")


def test_delete_erases_one_review_and_its_revisions_are_not_reused(reviews, tmp_path):
    do(reviews, REJECT, record="b")
    do(reviews, Edit("note", text="a private remark"))
    revision = reviews.get("a").revision
    reviews.delete("a")
    assert reviews.statuses() == {"b": "in review"}
    assert b"private" not in (tmp_path / "reviews.sqlite").read_bytes()
    assert reviews.add("a", NOISE, 0, "admin").revision > revision


def test_a_full_disk_refuses_the_edit_and_loses_nothing(reviews, monkeypatch):
    do(reviews, REJECT)
    write = Database.write

    @contextmanager
    def full(database, *_):
        with write(database) as connection:
            yield connection
            raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(Database, "write", full)
    with pytest.raises(InputError, match=r"Not saved.*disk is full"):
        do(reviews, NOISE)
    assert do(reviews) == ["reject"]
