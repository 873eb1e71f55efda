"""Every release must open the folders in stored/, one a format. They hold only simulated data.

Never change or rewrite those files. A new format adds a migration, and a folder beside them.
"""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from analysis.cohort.design import Member
from analysis.findings.kinds import KINDS
from analysis.readers import ReadOptions
from analysis.review import Edit
from analysis.review.diary import Symptom, diary_of
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.server import upkeep
from dashboard.store.accounts import Accounts
from dashboard.store.cohorts import Cohorts
from tests.dashboard.lab import page_of

STORED = Path(__file__).with_name("stored")
UPLOAD, IN_FOLDER = "2276e4b7ca686710", "f-65f111e0d0b60df3"
CHECKSUM = "eed777511c99333feb892c70e99bb7e56e499d728354c451244f7f5439c82e22"


@pytest.fixture
def server(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    return create_app(Config(tmp_path / "v1", tmp_path / "v1-records")).server


def test_library_account_and_cohort(server):
    space = server.extensions["opener"]
    entries = space.stores.library.entries()
    assert {e.id: (e.name, e.origin) for e in entries if e.origin != "demo"} == {
        UPLOAD: ("Simulated: Ærø 患者", "upload"),
        IN_FOLDER: ("Simulated, steady", "folder"),
    }
    assert "simulated-af.hea" not in [e.path.name for e in entries], "a deleted demo came back"
    upload = space.stores.entry(UPLOAD)
    assert upload.options == ReadOptions(column="simulated_b", unit="ms", kind="intervals")
    assert space.stores.library.checksum(upload) == CHECKSUM
    assert space.stores.reviews.statuses() == {UPLOAD: "reviewed", IN_FOLDER: "in review"}

    accounts = Accounts(space.stores.config.data_dir)
    assert accounts.roles() == {"admin": "admin"}
    assert accounts.accepts("admin", "simulated-password")
    assert not accounts.accepts("admin", "another-password")
    (cohort,) = Cohorts(space.stores.config).headings()
    assert cohort.owner == "admin"
    assert Cohorts(space.stores.config).get(cohort.id).members == {
        UPLOAD: Member(UPLOAD, group="AF", pair="p1", time=2.5, event=True, included=True)
    }


def test_the_review_means_what_it_meant_and_can_go_on(server):
    space = server.extensions["opener"]
    upkeep.seal_earlier_reviews(space)
    opened = space.open(UPLOAD)
    review, result = opened.review, opened.result
    unstamped = {"number": 0, "at": "", "checksum": "", "duration_s": None}
    assert [replace(edit, **unstamped) for edit in review.edits[:-3]] == [
        Edit("reject", 0, 680, author="admin"),
        Edit("add", 240, 400, author="admin"),
        Edit("move", 240, 400, 240, 450, author="admin"),
        Edit("add", 500, 560, author="admin"),
        Edit("relabel", 500, 560, rhythm="AFL", author="lab"),
        Edit("confirm", 240, 450, author="lab"),
        Edit("noise", 600, 620, author="admin"),
        Edit("delete_beat", 4.8, author="admin"),
        Edit("add_beat", 10, author="admin"),
        Edit("note", 240, text="Simulated onset: 心房細動", author="admin"),
    ]
    assert [edit.kind for edit in review.edits[-3:]] == ["finish", "reopen", "finish"]
    assert {(edit.checksum, edit.duration_s) for edit in review.edits} == {(CHECKSUM, 694.464)}
    assert (len(review.history), review.history[0].at) == (19, "2026-12-20T01:08:18+00:00")

    kept = [(e.start_s, e.end_s, e.kind) for e in result.episodes if e.status != "rejected"]
    assert kept == [(240, 450, "AF"), (500, 560, "AFL")]
    assert result.af_burden == pytest.approx(210 / 674, abs=0.005)
    unedited = space.open(UPLOAD, version="today").unedited
    assert set(result.record.beat_times_s) ^ set(unedited.beat_times_s) == {4.8, 10}
    assert opened.version.approval == review.edits[-1]
    assert server.test_client().get(f"/api/download/{UPLOAD}/report.pdf").data.startswith(b"%PDF")

    assert space.stores.reviews.redo(UPLOAD, review.revision, "admin").status == "in review"
    assert space.open(UPLOAD).result.af_burden == 0


def test_every_kind_of_edit_of_format_2_means_what_it_meant(tmp_path):
    shutil.copytree(STORED / "v2", tmp_path, dirs_exist_ok=True)
    space = create_app(Config(tmp_path)).server.extensions["opener"]
    (entry,) = (entry for entry in space.stores.library.entries() if entry.origin == "upload")
    case = space.open(entry.id).case
    assert [(f.kind, round(f.start_s), f.status) for f in case.result.summary.listed] == [
        ("vf", 80, "edited"),
        ("pause", 197, "confirmed"),
        ("pause", 20, "rejected"),
    ]
    assert "".join(case.result.beat_types[[128, 158]]) == "SV"
    assert diary_of(case.edits) == [Symptom(200, "Simulated: 心悸")]
    assert [(pin.start_s, pin.text) for pin in case.pins] == [(30, "Simulated pin")]
    details = space.stores.reviews.get(entry.id).details
    assert (details.name, details.start_time) == ("Simulated Ærø", "14:00")


def holds(found, signed):
    """Whether the JSON has every key and value that was signed. It may have gained keys."""
    if isinstance(signed, dict):
        return all(holds(found[key], value) for key, value in signed.items())
    if isinstance(signed, list):
        return len(found) == len(signed) and all(map(holds, found, signed))
    return found == signed


def test_format_3_keeps_its_seals_roles_bin_cohort_and_trail(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    shutil.copytree(STORED / "v3", tmp_path, dirs_exist_ok=True)
    server = create_app(Config(tmp_path)).server
    space = server.extensions["opener"]
    (entry,), (binned,) = space.stores.library.entries(), space.stores.library.binned()
    assert (entry.name, binned.name, binned.binned_by) == ("Simulated, renamed", "gone", "reviewer")
    assert Accounts(tmp_path).roles() == {role: role for role in ("admin", "reviewer", "viewer")}
    (member,) = space.stores.cohorts.get(space.stores.cohorts.headings()[0].id).members.values()
    assert (member.time, member.time_unit, member.cells) == (
        88,
        "days",
        (("Age", 73), ("Sex", "f")),
    )
    assert [line.action for line in space.stores.audit.lines("reviewer")].count("seal") == 2

    for version, signed in json.loads((STORED / "v3.json").read_text("utf-8")).items():
        address = f"/api/download/{entry.id}/%s?version={version}"
        found = server.test_client().get(address % "result.json").json
        assert found["review"]["status"] == "reviewed"
        assert holds(found, signed["result"])
        report = server.test_client().get(address % "report.pdf").data
        assert hashlib.sha256(report).hexdigest() == signed["report_sha256"]
        for tab in ("", "/ecg"):
            page = page_of(server.test_client(), f"/record/{entry.id}{tab}", f"?version={version}")
            assert "signed by reviewer" in page and "could not be shown" not in page


@pytest.mark.parametrize(
    ("folder", "severities"),
    [
        ("v3-judged", ["urgent", "urgent", "urgent"]),
        ("v4", ["urgent", "critical", "check"]),
        ("v4-waves", ["critical", "urgent", "urgent", "urgent", "urgent"]),
    ],
)
def test_a_seal_with_every_verdict_gives_what_was_signed_whatever_the_rules_become(
    folder, severities, tmp_path, monkeypatch
):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    for key, kind in KINDS.items():
        if key != "lost":  # What a rejected stretch without beats becomes.
            monkeypatch.setitem(KINDS, key, replace(kind, severity="note"))
    shutil.copytree(STORED / folder, tmp_path, dirs_exist_ok=True)
    client = create_app(Config(tmp_path)).server.test_client()
    ((id, signed),) = json.loads((STORED / f"{folder}.json").read_text("utf-8")).items()
    found = client.get(f"/api/download/{id}/result.json").json
    assert holds(found, signed["result"])
    assert [e["severity"] for e in found["events"] if e["severity"] != "note"] == severities
    report = client.get(f"/api/download/{id}/report.pdf").data
    assert hashlib.sha256(report).hexdigest() == signed["report_sha256"]


def test_the_edits_of_format_4_mean_the_same_on_the_analysis_of_today(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    shutil.copytree(STORED / "v4-waves", tmp_path, dirs_exist_ok=True)
    space = create_app(Config(tmp_path)).server.extensions["opener"]
    (entry,), reviews = space.stores.library.entries(), space.stores.reviews
    assert [edit.kind for edit in reviews.get(entry.id).edits] == [
        *("several", "mark_event", "mark_wave", "finish")
    ]
    summary = space.open(entry.id, version="today").result.summary
    assert [(found.kind, found.status) for found in summary.listed] == [
        ("vf", "added"),
        *[("av_block", "confirmed")] * 4,
    ]
    assert summary.median_beats[0][0].marks_s[3] == pytest.approx(0.41)
