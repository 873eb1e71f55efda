import datetime as dt
import json
import sqlite3

import pytest

from dashboard.server import changes, upkeep
from tests.dashboard.lab import make_lab
from tests.dashboard.reviewing import upload_holter
from tests.dashboard.server.routing import act, download

SECRET = "Zyxwvut"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A signed record that is in a cohort, with a word of its own in everything said of it."""
    lab = make_lab(tmp_path, monkeypatch)
    client = lab.reviewer
    lab.id = client.id = upload_holter(client, SECRET)
    act(client, "note", text=SECRET * 200)
    act(client, "details", text=json.dumps({"name": SECRET}))
    act(client, "finish")
    client.post(f"/api/library/{lab.id}/rename", json={"name": f"{SECRET} 2"})
    lab.cohort = client.post("/api/cohort", json={"name": "Trial"}).json["id"]
    member = {"included": True, "cells": [["Name", SECRET]]}
    client.post(f"/api/cohort/{lab.cohort}/records", json={"changes": {lab.id: member}})
    return lab


def holding_it(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {
        path.relative_to(folder).parts[0]
        for path in files
        if SECRET.encode() in path.read_bytes() or path.suffix in (".val", ".zip", ".dat")
    }


def test_deleting_says_what_it_touches_and_restoring_brings_all_of_it_back(lab):
    report = download(lab.reviewer, "report.pdf").data
    touches = " ".join(lab.admin.get(f"/api/library/{lab.id}/touches").json["touches"])
    assert "reviewer signed version 1" in touches and "“Trial” of reviewer" in touches
    assert lab.admin.post(f"/api/library/{lab.id}/delete", json={}).status_code == 200
    listed = [c.get("/api/library").json for c in (lab.reviewer, lab.admin)]
    assert [(each["records"], each["binned"]) for each in listed] == [([], 0), ([], 1)]
    assert download(lab.reviewer, "report.pdf").status_code == 404
    assert lab.admin.post(f"/api/library/{lab.id}/delete", json={}).status_code == 404

    lab.admin.post(f"/api/admin/bin/{lab.id}/restore", json={})
    assert download(lab.reviewer, "report.pdf").data == report
    assert lab.reviewer.get(f"/api/cohort/{lab.cohort}/records").json["records"][0]["included"]


def test_erasing_leaves_nothing_but_who_did_what(lab, tmp_path):
    databases = {f"{name}.sqlite" for name in ("library", "reviews", "cohorts", "audit")}
    assert holding_it(tmp_path) == {"records", "seals", "cache", *databases}
    lab.admin.post(f"/api/admin/bin/{lab.id}/erase", json={})
    lab.space.computer.compute(lambda progress: SECRET, key="under way", tag=lab.id, inline=True)
    assert holding_it(tmp_path) == set()
    done = [(line.who, line.action) for line in lab.space.stores.audit.lines(lab.id)]
    assert (done[0], done[-1]) == (("reviewer", "upload"), ("admin", "erase"))


def test_an_erasure_that_is_cut_short_is_finished_at_the_next_start(lab, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(lab.space.stores.reviews, "delete", lambda _: 1 / 0)
        changes.erase(lab.space, lab.id, "admin")
    assert lab.space.stores.library.entries() == [] and "seals" in holding_it(tmp_path)
    upkeep.before_serving(lab.space)
    assert holding_it(tmp_path) == set()


@pytest.mark.parametrize(("days", "left"), [(29.9, 1), (30.1, 0)])
def test_the_bin_keeps_a_record_for_thirty_days(lab, tmp_path, days, left):
    then = (dt.datetime.now(dt.UTC) - dt.timedelta(days)).isoformat()
    with sqlite3.connect(tmp_path / "library.sqlite") as connection:
        connection.execute("UPDATE records SET binned = ?, binned_by = 'admin'", (then,))
    upkeep.empty_bin(lab.space)
    assert len(lab.space.stores.library.binned()) == left == bool(holding_it(tmp_path))
