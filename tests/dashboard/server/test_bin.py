import datetime as dt
import json
import shutil
import sqlite3
import subprocess
import sys

import pytest

import app
from dashboard.pages.library.gone import gone_card
from dashboard.server import upkeep
from dashboard.store.note import Note
from dashboard.workspace.erasing import erase, remains
from tests.dashboard.lab import make_lab, page_of
from tests.dashboard.reviewing import holter_files, upload_holter
from tests.dashboard.server.routing import act, download
from tests.dashboard.uploading import write_files

SECRET = "Zyxwvut"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A signed record that is in a cohort, with a word of its own in everything said of it."""
    lab = make_lab(tmp_path, monkeypatch)
    return worked_on(lab, upload_holter(lab.reviewer, SECRET))


def worked_on(lab, record_id):
    client = lab.reviewer
    lab.id = client.id = record_id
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
        erase(lab.space, lab.id, Note("admin", "erase"))
    assert list(lab.space.stores.audit.lines(lab.id))[-1].action == "erase"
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


@pytest.mark.parametrize("files_go", ["first", "last"])
def test_a_record_of_the_read_only_folder_can_be_erased(tmp_path, monkeypatch, files_go):
    data, ward = tmp_path / "data", tmp_path / "ward"
    ward.mkdir()
    paths = write_files(ward, holter_files(SECRET))
    lab = make_lab(data, monkeypatch, ward)
    worked_on(lab, lab.space.stores.library.entries()[0].id)
    report = download(lab.reviewer, "report.pdf").data
    assert remains(lab.space.stores) == []
    if files_go == "first":
        shutil.rmtree(ward)
        assert lab.viewer.get(f"/api/download/{lab.id}/report.pdf").data == report
        with lab.app.server.test_request_context():
            listed = str(gone_card("Gone", remains(lab.space.stores, only_reviewed=True)))
        assert f"{SECRET} 2" in listed and f"{lab.id}/report.pdf?version=1" in listed
        assert f"{lab.id}/erase" in page_of(lab.admin, "/admin", "?view=bin")
    assert lab.reviewer.post(f"/api/admin/bin/{lab.id}/erase", json={}).status_code == 403
    assert lab.admin.post(f"/api/admin/bin/{lab.id}/erase", json={}).status_code == 200
    assert holding_it(data) == set() and remains(lab.space.stores) == []
    if files_go == "last":
        assert all(path.exists() for path in paths)
        # While its files are there it is analysed anew, and that too can be erased later.
        assert lab.viewer.get(f"/api/rhythm/{lab.id}/record").status_code == 200
        shutil.rmtree(ward)
        assert [each.name for each in remains(lab.space.stores)] == [SECRET]
        assert app.main(["bin", "erase", SECRET, "--yes", "--data-dir", str(data)]) == 0
        assert holding_it(data) == set()
    assert lab.admin.post(f"/api/admin/bin/{lab.id}/erase", json={}).status_code == 404


def test_the_shell_has_the_bins_actions(lab, tmp_path, capsys):
    def shell(*arguments):
        status = app.main(["bin", *arguments, "--data-dir", str(tmp_path)])
        return status, "".join(capsys.readouterr())

    assert "The bin is empty" in shell()[1] and lab.id in shell("list", "--all")[1]
    assert "not in the bin" in shell("restore", lab.id)[1]
    lab.reviewer.post(f"/api/library/{lab.id}/delete", json={})
    assert f"{SECRET} 2" in shell()[1]
    assert shell("restore", f"{SECRET} 2")[0] == 0
    assert download(lab.reviewer, "report.pdf").status_code == 200
    lab.reviewer.post(f"/api/library/{lab.id}/delete", json={})
    assert "add --yes" in shell("empty")[1] and "no such record" in shell("erase", "nobody")[1]
    assert str(tmp_path) in shell("empty", "--yes")[1]
    assert holding_it(tmp_path) == set()
    last = list(lab.space.stores.audit.lines())[-1]
    assert (last.action, last.address, last.record_id) == ("erase", "shell", lab.id)


def test_no_change_stands_without_its_entry_in_the_trail(lab, tmp_path):
    def stored():
        names = ("library", "reviews", "cohorts", "accounts")
        return [list(sqlite3.connect(tmp_path / f"{name}.sqlite").iterdump()) for name in names]

    act(lab.reviewer, "reopen")
    download(lab.reviewer, "events.csv")
    before, held = stored(), holding_it(tmp_path)
    with sqlite3.connect(tmp_path / "audit.sqlite") as connection:
        connection.execute("CREATE TRIGGER fault BEFORE INSERT ON entries BEGIN SELECT gone(); END")
    answers = [
        *(act(lab.reviewer, name) for name in ("undo", "finish")),
        act(lab.reviewer, "note", text="Dizzy"),
        lab.admin.post(f"/api/library/{lab.id}/rename", json={"name": "x"}),
        lab.admin.post(f"/api/library/{lab.id}/delete", json={}),
        lab.admin.post(f"/api/admin/bin/{lab.id}/erase", json={}),
        lab.admin.post(f"/api/cohort/{lab.cohort}/delete", json={}),
        lab.admin.post("/api/admin/accounts/remove", json={"name": "viewer"}),
    ]
    assert {answer.status_code for answer in answers} == {400, 507}
    assert (stored(), holding_it(tmp_path)) == (before, held)


def test_on_a_full_disk_an_admin_gets_in_and_erases(tmp_path):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*own_mounts, "true"]).returncode:
        pytest.skip("it needs leave to make a mount namespace")
    script = [sys.executable, "-m", "tests.dashboard.full_disk", tmp_path]
    done = subprocess.run([*own_mounts, *script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
