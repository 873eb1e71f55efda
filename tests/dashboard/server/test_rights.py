"""Every route and every callback, asked by every role."""

import io
import re
import sqlite3

import pytest

import app
from dashboard.server import rights
from dashboard.store.accounts import ROLES
from tests.dashboard.lab import PASSWORD, make_lab, page_of
from tests.dashboard.reviewing import upload_paroxysm
from tests.dashboard.server.routing import act

# Written apart from the product's own table: all that a viewer may send but GET.
VIEWERS_POSTS = {"sign-in", "sign-out", "api/password", "api/library/findings"}
VIEWERS_POSTS |= {"api/jobs/x/cancel", "api/jobs/x/forget"}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = make_lab(tmp_path, monkeypatch)
    lab.reviewer.id = lab.viewer.id = lab.admin.id = upload_paroxysm(lab.reviewer, "rec")
    return lab


def test_each_route_answers_the_roles_that_it_should(lab):
    seen = set()
    for rule in lab.app.server.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", "x", rule.rule)[1:]
        seen.add(rule.endpoint)
        if path in ("sign-out", "_dash-update-component") or "component-suites" in path:
            continue
        for method in rule.methods - {"OPTIONS"}:
            least = "reviewer"
            if path.startswith("api/admin"):
                least = "admin"
            elif (
                method in ("GET", "HEAD") and not re.search("touches|physionet", path)
            ) or path in VIEWERS_POSTS:
                least = "viewer"
            answers = {
                r: getattr(lab, r).open(f"/{path}", method=method).status_code for r in ROLES
            }
            refused = [role for role in ROLES if answers[role] == 403]
            assert refused == list(ROLES[: ROLES.index(least)]), (method, path)
    assert {name for name in seen if name[0] not in "/_"} == set(rights.ROUTES)


def test_each_callback_answers_the_roles_that_it_should(lab):
    callbacks = {k: v["callback"] for k, v in lab.app.callback_map.items() if "callback" in v}
    names = {output: rights.callback_name(function) for output, function in callbacks.items()}
    assert set(names.values()) == set(rights.CALLBACKS)
    refused = {
        (role, names.get(output))
        for output in (*callbacks, "made-up")
        for role in ROLES
        if getattr(lab, role).post("/_dash-update-component", json={"output": output}).status_code
        == 403
    }
    assert refused == {
        *(("viewer", name) for name in ("record.reading:save", "cohort.page:answer", None)),
        ("reviewer", None),
    }


def test_a_viewer_reads_and_exports_but_changes_nothing(lab, tmp_path):
    cohort = lab.reviewer.post("/api/cohort", json={"name": "Trial"}).json["id"]
    before = [(tmp_path / f"{name}.sqlite").read_bytes() for name in ("reviews", "cohorts")]
    assert "Not allowed" in act(lab.viewer, "note", text="x").json["error"]
    assert lab.viewer.get(f"/api/download/{lab.viewer.id}/events.csv").status_code == 200
    assert "Trial" in page_of(lab.viewer, f"/cohort/{cohort}")
    assert "Ask a reviewer" in page_of(lab.viewer, "/cohort")
    for client in (lab.viewer, lab.reviewer):
        assert "Not allowed" in page_of(client, "/admin", "?view=audit")
    assert before == [(tmp_path / f"{name}.sqlite").read_bytes() for name in ("reviews", "cohorts")]

    theirs = lab.admin.post("/api/cohort", json={"name": "Own", "copy_of": cohort}).json["id"]
    assert "not yours" in lab.reviewer.post(f"/api/cohort/{theirs}/delete", json={}).json["error"]
    assert lab.admin.post(f"/api/cohort/{cohort}/delete", json={}).status_code == 200


def test_an_admin_manages_others_and_everyone_their_own_password(lab):
    def manage(action, **body):
        return lab.admin.post(f"/api/admin/accounts/{action}", json=body)

    assert manage("role", name="viewer", role="reviewer").status_code == 200
    assert act(lab.viewer, "note", text="x").status_code == 200
    assert "no role" in manage("add", name="n", role="root", password=PASSWORD).json["error"]
    for action in ("role", "remove", "password"):
        assert (
            "your own" in manage(action, name=" Admin", role="viewer", password="x").json["error"]
        )
    manage("remove", name="viewer")
    assert lab.viewer.get("/api/library").status_code == 401

    def change(client, current, again="new password"):
        body = {"current": current, "new": "new password", "again": again}
        return client.post("/api/password", json=body)

    elsewhere = lab.app.server.test_client()
    elsewhere.post("/sign-in", data={"name": "reviewer", "password": PASSWORD})
    assert "is wrong" in change(lab.reviewer, "a guess").json["error"]
    assert "differ" in change(lab.reviewer, PASSWORD, "other").json["error"]
    assert change(lab.reviewer, PASSWORD).status_code == 200
    assert [c.get("/api/library").status_code for c in (lab.reviewer, elsewhere)] == [200, 401]
    assert [change(lab.admin, "a guess").status_code for _ in range(6)][-2:] == [400, 429]


def test_the_trail_has_who_did_what_and_only_grows(lab, tmp_path, capsys, monkeypatch):
    id, stranger = lab.reviewer.id, lab.app.server.test_client()
    for name in ("viewer", "a password by mistake"):
        stranger.post("/sign-in", data={"name": name, "password": "wrong"})
    for _ in range(3):
        lab.viewer.get(f"/api/rhythm/{id}/record")
    lab.viewer.get(f"/api/download/{id}/events.csv")
    lab.reviewer.post(f"/api/library/{id}/rename", json={"name": "=Ærø\u00a0b"})
    act(lab.reviewer, "note", text="Dizzy")
    act(lab.reviewer, "finish")
    lab.reviewer.post(f"/api/library/{id}/delete", json={})
    lab.admin.post(f"/api/admin/bin/{id}/restore", json={})
    lab.viewer.post("/sign-out")
    folder = ["--data-dir", str(tmp_path)]
    monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
    assert app.main(["user", "add", "nurse", "--role", "viewer", *folder]) == 0

    lines = list(lab.space.stores.audit.lines())
    assert [(line.who, line.action) for line in lines[3:-1]] == [
        ("reviewer", "upload"),
        ("viewer", "sign-in failed"),
        ("(unknown name)", "sign-in failed"),
        ("viewer", "view"),
        ("viewer", "export"),
        *(("reviewer", action) for action in ("rename", "view", "edit", "seal", "delete")),
        ("admin", "restore"),
        ("viewer", "sign-out"),
    ]
    assert (lines[0].action, lines[-1].detail) == ("sign-in", "Added nurse as viewer")
    assert b"Dizzy" not in (tmp_path / "audit.sqlite").read_bytes()
    history = lab.admin.get(f"/api/review/{id}/history").json["steps"]
    assert {"Renamed “rec” to “=Ærø b”", "Moved to the bin"} < {step["what"] for step in history}

    assert ",'=Ærø b," in lab.admin.get("/api/admin/audit.csv?search=seal").text
    assert "Restored from the bin" in page_of(lab.admin, "/admin", "?view=audit&search=ærø+ADMIN")
    capsys.readouterr()
    assert app.main(["audit", "--search", "failed", *folder]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 2
    connection = sqlite3.connect(tmp_path / "audit.sqlite", isolation_level=None)
    for statement in ("DELETE FROM entries", "UPDATE entries SET who = ''"):
        with pytest.raises(sqlite3.IntegrityError, match="only grows"):
            connection.execute(statement)
