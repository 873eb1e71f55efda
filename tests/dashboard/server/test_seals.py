"""A finished review stays as it was approved, whatever changes afterwards."""

import io
import json
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis.cohort.measures import Request
from analysis.cohort.protocol import Protocol
from analysis.errors import InputError
from analysis.findings.search import FINDERS
from analysis.readers import ReadOptions
from analysis.rhythm.detector import detect
from dashboard import cohort_tasks
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.pages.record import seal
from dashboard.server import changes
from dashboard.store import seals
from tests.dashboard.lab import page_of
from tests.dashboard.reviewing import upload_holter, upload_paroxysm
from tests.dashboard.server.routing import act, client_with, download, judge_episode

FILES = ("report.pdf", "report.html", "result.json", "events.csv", "windows.csv", "annotations.fbt")


@pytest.fixture
def client(tmp_path, monkeypatch):
    return client_with(upload_paroxysm, tmp_path, monkeypatch)


def upgraded(client, monkeypatch):
    """The same folder under other software, whose detector finds no AF."""
    real, folder = detect.detect_af, client.space.stores.config.data_dir
    monkeypatch.setattr(detect, "detect_af", lambda *args: replace(real(*args), episodes=()))
    monkeypatch.setattr("dashboard.workspace.sealing.software_digest", lambda: "newer")
    monkeypatch.setattr("analysis.models.software._models_digest", lambda: "newer")
    monkeypatch.setattr("dashboard.store.cache._code_version", lambda: "newer")
    shutil.rmtree(folder / "cache")
    server = create_app(Config(folder)).server
    later = server.test_client()
    later.space, later.id = server.extensions["opener"], client.id
    return later


def test_every_file_is_the_same_after_a_rename_and_a_change_of_model(client, monkeypatch):
    act(client, "delete_beat", cursor_s=0.8)
    assert act(client, "finish", "?threshold=0.4&window_s=120").json["sealed"]
    signed = {file: download(client, file).data for file in FILES}
    assert b"Sealed as version 1" in signed["report.html"]
    assert client.space.since_sealed(client.space.open(client.id)) is None
    client.post(f"/api/library/{client.id}/rename", json={"name": "other"})

    client = upgraded(client, monkeypatch)
    assert {file: download(client, file).data for file in FILES} == signed
    sealed, entry = download(client, "result.json").json, client.space.stores.entry(client.id)
    assert (sealed["name"], sealed["settings"]["threshold"]) == ("rec", 0.4)
    now = download(client, "result.json?version=today").json
    assert now["software"]["models"] == "newer" != sealed["software"]["models"]
    assert client.space.listed(entry)["burden"][0] == sealed["af_burden"] > 0.2
    assert "since been renamed “other”" in page_of(client, f"/record/{client.id}")
    opened = client.space.open(client.id)
    task = cohort_tasks.Task("", Request(entry.path, Protocol(("rhythm",))), "", "", opened.version)
    assert cohort_tasks.measure_task(task).values["af_burden"] == sealed["af_burden"]

    today, difference = client.space.since_sealed(opened)
    assert (today.result.af_burden, [f.kind for f in difference.only_earlier]) == (0, ["AF"])
    for query in ("version=today", "threshold=0.5"):
        review = download(client, f"result.json?{query}").json["review"]
        assert (
            review["status"] == "in review" and "not the review that was" in review["warnings"][0]
        )


def test_nothing_changes_a_sealed_review_but_reopening_which_keeps_it(client):
    act(client, "finish")
    first = download(client, "report.pdf").data
    for name, fields in (("note", {"text": "x"}), ("pin", {"cursor_s": 170}), ("finish", {})):
        assert "is sealed" in act(client, name, **fields).json["error"]
    with client.application.test_request_context(), pytest.raises(InputError, match="Reopen"):
        changes.read_as(client.space.stores.entry(client.id), ReadOptions(detect_beats=True))

    assert not act(client, "reopen").json["sealed"]
    judge_episode(client, "reject")
    act(client, "finish")
    old, new = (download(client, f"result.json{query}").json for query in ("?version=1", ""))
    assert [each["review"]["sealed_version"] for each in (old, new)] == [1, 2]
    assert old["af_burden"] > 0.2 and new["af_burden"] == 0
    assert [edit["kind"] for edit in old["review"]["edits"]] == ["finish"]
    assert "no longer stands" in old["review"]["warnings"][0]
    assert download(client, "report.pdf?version=1").data == first
    assert "earlier version" in act(client, "reopen", "?version=1").json["error"]
    assert download(client, "result.json?version=3").status_code == 400


def test_only_what_the_page_showed_can_be_signed(client):
    seen = act(client, "note", text="x").json["seen"]
    client.space.stores.library.set_options(client.id, ReadOptions(annotator="qrs"))
    assert "has changed" in act(client, "finish", text=seen).json["error"]
    assert client.space.stores.reviews.get(client.id).versions == ()


def test_a_seal_that_cannot_be_written_signs_nothing(client, tmp_path):
    (tmp_path / "seals").write_text("in the way")
    assert "Not saved" in act(client, "finish").json["error"]
    assert client.space.stores.reviews.get(client.id).revision == 0


def test_a_damaged_seal_is_named_and_never_replaced_by_todays_numbers(
    client, tmp_path, monkeypatch
):
    act(client, "finish")
    (path,) = (tmp_path / "seals").rglob("*.zip")
    path.write_bytes(path.read_bytes()[:-1] + b"!")
    client = upgraded(client, monkeypatch)
    assert "damaged" in download(client, "result.json").json["error"]
    assert "Open today's analysis" in page_of(client, f"/record/{client.id}")


def test_the_signal_beat_types_and_judged_events_are_sealed_too(tmp_path, monkeypatch):
    client = client_with(upload_holter, tmp_path, monkeypatch)
    pause = next(e for e in download(client, "result.json").json["events"] if e["kind"] == "pause")
    act(client, "judge", finding="pause", cursor_s=pause["start_s"], label="reject")
    act(client, "retype", cursor_s=0.8, label="V")
    tile = "samples?tile=0&leads=0,1&mains=0&baseline=1&muscle=0&version=1"
    routes = [f"/api/ecg/{client.id}/{route}" for route in ("findings", "beats?tile=0", tile)]
    before = [client.get(route.removesuffix("&version=1")).data for route in routes]
    act(client, "finish")
    client = upgraded(client, monkeypatch)
    assert [client.get(route).data for route in routes] == before
    assert client.space.since_sealed(client.space.open(client.id)) is None


def test_what_is_urgent_only_in_a_newer_analysis_is_on_the_page_and_in_the_library(
    tmp_path, monkeypatch
):
    client = client_with(upload_holter, tmp_path, monkeypatch)
    with monkeypatch.context() as patch:
        patch.setitem(FINDERS, "pause", lambda search: [])
        act(client, "finish")
    client = upgraded(client, monkeypatch)
    listed = client.post("/api/library/findings", json={"ids": [client.id]}).json
    assert listed[client.id]["urgent"][-1] == [
        "!! New: Pause",
        "Not in the sealed review: Pause, 6.0 s",
        "critical",
    ]
    with client.application.test_request_context():
        sealed = client.space.open(client.id)
        shown = seal._differs(sealed, *client.space.since_sealed(sealed), "")
    assert "Urgent, and not in the sealed review: Pause, 6.0 s" in str(shown)


def test_a_seal_is_plain_versioned_data_and_a_newer_format_is_refused(client):
    act(client, "finish")
    content = client.space.stores.reviews.get(client.id).sealed.content()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        text = archive.read("seal.json").decode()
        document = json.loads(text, parse_constant=pytest.fail)
        beats = archive.read(document["result"]["record"]["beat_times_s"]["array"])
    assert document["format"] == 4 and len(np.load(io.BytesIO(beats))) == 450
    assert document["result"]["findings"]["all"][0]["kind"] == "AF"
    assert not re.search(r'analysis\.|dashboard\.|"[A-Z][a-z]+([A-Z][a-z]+)*"', text)

    with zipfile.ZipFile(newer := io.BytesIO(), "w") as archive:
        archive.writestr("seal.json", json.dumps({"format": 5}))
    with pytest.raises(InputError, match="upgrade Fractalbeat"):
        seals.unpack(newer.getvalue(), Path())
