"""The finished reviews of stored/v1-finished, which commit bbb23a9 wrote, are sealed as approved.

Its records are simulated, and of each one's three episodes two were approved without an edit.
v1-finished.json holds what that release exported for them.
"""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys

import numpy as np
import pytest

from analysis import analyze, read_record
from analysis.review.approved import by_first_detector, if_approved
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.server import upkeep
from tests.dashboard.test_stored_folder import STORED

APPROVED = json.loads((STORED / "v1-finished.json").read_text())
KILLED_AT = """
import os, signal, sqlite3, sys, app, analysis.simulation.demos
analysis.simulation.demos.DEMOS = ()
connect, seen = sqlite3.connect, []

def trace(statement):
    seen.extend([statement] * statement.startswith(sys.argv[1]))
    if len(seen) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

def tracing(*arguments, **keywords):
    connection = connect(*arguments, **keywords)
    connection.set_trace_callback(trace)
    return connection

sqlite3.connect = tracing
app.main(["serve", "--port", "0", "--data-dir", sys.argv[3]])
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    monkeypatch.setattr(
        "dashboard.workspace.computing._MAX_INLINE_S", 1e9
    )  # However slow the machine.
    return shutil.copytree(STORED / "v1-finished", tmp_path / "data")


def started(folder):
    server = create_app(Config(folder)).server
    space = server.extensions["opener"]
    upkeep.before_serving(space)
    upkeep.seal_earlier_reviews(space)
    return server.test_client(), space


def assert_as_approved(client, kind):
    then = APPROVED[kind]
    now = client.get(f"/api/download/{then['id']}/result.json").json
    assert (now["review"]["status"], now["review"]["sealed_version"]) == ("reviewed", 1)
    episodes = [(episode["start_s"], episode["end_s"]) for episode in now["episodes"]]
    np.testing.assert_allclose(episodes, then["episodes"], atol=1e-6)
    assert now["af_burden"] == pytest.approx(then["af_burden"])
    assert now["n_intervals"] == then["n_intervals"]
    return now


def test_with_the_old_cache_all_are_sealed_and_then_need_it_no_more(folder):
    started(folder)
    shutil.rmtree(folder / "cache")
    client, space = started(folder)
    found = {kind: assert_as_approved(client, kind) for kind in APPROVED}
    assert found["threshold"]["settings"]["threshold"] == 0.35
    assert [line.action for line in space.stores.audit.lines("upgrade")] == ["seal"] * 3

    # That release took this record's 14 s of asystole for noise. The seal must not hide it.
    id = APPROVED["detected"]["id"]
    urgent = "Pause, 14.0 s (found on the upgrade, and not reviewed)"
    assert found["detected"]["urgent"] == [urgent]
    assert "found on the upgrade" in client.get(f"/api/download/{id}/report.html").text
    tile = "tile=0&leads=0&mains=0&baseline=1&muscle=0&version=1"
    assert client.get(f"/api/ecg/{id}/samples?{tile}").status_code == 200


def test_without_it_what_cannot_be_found_again_keeps_its_edits_and_the_rest_is_sealed(folder):
    shutil.rmtree(folder / "cache")
    with sqlite3.connect(folder / "reviews.sqlite") as reviews:
        # No detector gives this digest, as may happen where beats were found on the signal.
        column = reviews.execute("SELECT * FROM steps").description[3][0]
        reviews.execute(f"UPDATE steps SET {column} = replace({column}, 'f2cb442de690', '0')")
    client, space = started(folder)
    assert_as_approved(client, "annotated")
    assert_as_approved(client, "threshold")
    id = APPROVED["detected"]["id"]
    assert space.stores.reviews.unsealed() == [id]
    review = client.get(f"/api/download/{id}/result.json").json["review"]
    assert [edit["kind"] for edit in review["edits"]] == [
        "confirm",
        "delete_beat",
        "note",
        "finish",
    ]
    assert review["status"] == "in review" and "admin marked the record as" in review["warnings"][0]
    body = {"name": "finish", "revision": space.stores.reviews.get(id).revision}
    assert client.post(f"/api/review/{id}", json=body).json["sealed"]


def test_a_migration_that_is_killed_half_way_is_finished_by_the_next_start(folder):
    def steps():
        return sqlite3.connect(folder / "reviews.sqlite").execute("SELECT * FROM steps").fetchall()

    before = steps()
    for statement, n in (
        ("CREATE INDEX seals", 1),
        ("DROP TABLE old_m", 1),
        ("INSERT INTO seals", 2),
    ):
        command = [sys.executable, "-c", KILLED_AT, statement, str(n), folder]
        assert subprocess.run(command, timeout=300, check=False).returncode == -signal.SIGKILL
    client, _ = started(folder)
    for kind in APPROVED:
        assert_as_approved(client, kind)
    assert steps() == before


def test_the_first_detector_gives_its_digest_for_a_real_record_with_typed_beats(data):
    today, digest = analyze(read_record(data / "mitdb/201")), "f84a6f2d468a1fe2"
    assert if_approved(today, [], digest) is None
    assert if_approved(next(by_first_detector(today)), [], digest)
