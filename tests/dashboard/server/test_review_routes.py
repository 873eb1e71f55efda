import json

import pytest
from werkzeug.http import parse_options_header

from tests.dashboard.reviewing import upload_paroxysm
from tests.dashboard.server.routing import act, client_with, download, judge_episode
from tests.dashboard.uploading import kept_files


@pytest.fixture
def client(tmp_path, monkeypatch):
    return client_with(upload_paroxysm, tmp_path, monkeypatch)


def test_an_edit_reaches_the_exports_and_leaves_the_files_alone(client, tmp_path):
    files, before = kept_files(tmp_path), download(client, "result.json").json
    state = judge_episode(client, "reject").json
    assert (state["status"], state["n_unchecked"]) == ("in review", 0)
    act(client, "delete_beat", cursor_s=0.8)
    after = download(client, "result.json").json
    assert before["af_burden"] > 0.2 and after["af_burden"] == 0
    assert after["n_intervals"] == before["n_intervals"] - 1
    assert after["review"]["detector"]["episodes"] == before["episodes"]
    assert kept_files(tmp_path) == files


def test_a_stale_page_is_refused_and_told_what_happened(client):
    judge_episode(client, "confirm")
    answer = judge_episode(client, "reject", revision=0)
    assert answer.status_code == 409 and answer.json["error"].startswith("Not saved")
    assert answer.json["state"]["last"].startswith("Confirmed AF")
    assert [edit.kind for edit in client.space.stores.reviews.get(client.id).edits] == ["confirm"]


def test_the_history_shows_what_no_longer_stands(client):
    number = act(client, "noise", cursor_s=10, mark_s=20).json["revision"]
    act(client, "note", text="Seen")
    act(client, "withdraw", target=number)
    steps = client.get(f"/api/review/{client.id}/history").json["steps"]
    assert [(s["what"], s["note"], s["void"], bool(s["number"])) for s in steps] == [
        ("Removed “Marked 00:00:10 – 00:00:20 as noise”", None, False, False),
        ("Wrote a note", "Seen", False, True),
        ("Marked 00:00:10 – 00:00:20 as noise", None, True, False),
    ]


def test_a_malformed_edit_is_refused(client):
    for fields in (
        {"name": "erase"},
        {"name": "move"},
        {"name": "undo"},
        {"name": "add_beat", "cursor_s": "soon"},
        {"name": "add_beat", "cursor_s": float("nan")},
        {"name": "note", "text": 5},
        {"name": "note", "text": "x", "author": "another"},
        {"name": "finish", "revision": None},
    ):
        body = json.dumps({"revision": 0} | fields)
        answer = client.post(f"/api/review/{client.id}", data=body, mimetype="application/json")
        assert answer.status_code == 400 and answer.json["error"]
    assert client.space.stores.reviews.get(client.id).revision == 0


def test_each_download_has_its_type_and_a_safe_name(client):
    client.space.stores.library.rename(client.id, '../Müller; "患者" <1>')
    for file, start, name in (
        ("report.pdf", b"%PDF", "Müller_患者_1-report.pdf"),
        ("report.html", b"<!doctype html>", "Müller_患者_1-report.html"),
        ("episodes.csv", b"\xef\xbb\xbfrecord,", "Müller_患者_1-episodes.csv"),
        ("windows.csv", b"\xef\xbb\xbfrecord,", "Müller_患者_1-windows.csv"),
        ("result.json", b"{", "Müller_患者_1-result.json"),
        ("annotations.fbt", b"\0X", "rec.fbt"),
    ):
        answer = download(client, file)
        disposition = parse_options_header(answer.headers["Content-Disposition"])
        assert disposition == ("attachment", {"filename": name})
        assert answer.data.startswith(start)
    assert download(client, "other.txt").status_code == 404
    assert client.get("/api/download/unknown/report.pdf").status_code == 404
