"""A server with sign-in, and a test client for each role."""

from functools import partial
from types import SimpleNamespace

from werkzeug.security import generate_password_hash

from dashboard.app import create_app
from dashboard.config import Config
from dashboard.store.accounts import ROLES, Accounts

PASSWORD = "correct horse"


def make_lab(data_dir, monkeypatch, records_dir=None):
    """Each account is named after its role."""
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    monkeypatch.setattr(
        "dashboard.workspace.computing._MAX_INLINE_S", 1e9
    )  # However slow the machine.
    # At its real strength, hashing the passwords would take most of a test's time.
    quick = partial(generate_password_hash, method="scrypt:1024:1:1")
    monkeypatch.setattr("dashboard.store.accounts.generate_password_hash", lambda p, **_: quick(p))
    for role in ROLES:
        Accounts(data_dir).add(role, PASSWORD, role)
    app = create_app(Config(data_dir, records_dir, sign_in=True))
    lab = SimpleNamespace(app=app, space=app.server.extensions["opener"])
    for role in ROLES:
        client = app.server.test_client()
        client.post("/sign-in", data={"name": role, "password": PASSWORD})
        client.space = lab.space
        setattr(lab, role, client)
    return lab


def page_of(client, path, search=""):
    """What the callback that draws a page answers, as text."""
    outputs = [{"id": id, "property": "children"} for id in ("page", "nav", "account")]
    address = {"path": path, "search": search, "turn": 1}
    body = {
        "output": "..page.children...nav.children...account.children..",
        "outputs": outputs,
        "inputs": [{"id": "address", "property": "data", "value": address}],
        "changedPropIds": [],
    }
    return str(client.post("/_dash-update-component", json=body).json)
