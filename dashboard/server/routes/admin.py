"""What the Admin page asks of the server: accounts, the bin and the audit trail."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, current_app, request

from analysis.errors import InputError
from dashboard.server import changes, trail
from dashboard.server.rights import current_user
from dashboard.server.routes.messages import field
from dashboard.server.routes.upload import not_stored
from dashboard.store.accounts import Accounts, account_name
from dashboard.store.audit import as_csv
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores

routes = Blueprint("admin", __name__, url_prefix="/api/admin")
routes.register_error_handler(OSError, not_stored)
routes.register_error_handler(sqlite3.OperationalError, not_stored)

_Json = dict[str, Any]


def accounts() -> Accounts:
    """Those of this server."""
    found: Accounts | None = current_app.extensions.get("accounts")
    if found is None:
        raise InputError("This server has no sign-in, and so no accounts; start it with --sign-in")
    return found


@routes.post("/accounts/add")
def add_account() -> _Json:
    name, role = account_name(field("name", str)), field("role", str)
    accounts().add(name, field("password", str), role)
    return _changed(f"Added {name} as {role}")


@routes.post("/accounts/role")
def set_role() -> _Json:
    name, role = _another(), field("role", str)
    accounts().set_role(name, role)
    return _changed(f"Made {name} {role}")


@routes.post("/accounts/password")
def set_password() -> _Json:
    accounts().set_password(name := _another(), field("password", str))
    return _changed(f"Changed the password of {name}")


@routes.post("/accounts/remove")
def remove_account() -> _Json:
    accounts().remove(name := _another())
    return _changed(f"Removed {name}")


@routes.post("/bin/<entry_id>/restore")
def restore(entry_id: str) -> _Json:
    with (library := stores().library).changing:
        changes.restore(changes.stored_entry(entry_id, library.binned()))
    return {}


@routes.post("/bin/<entry_id>/erase")
def erase(entry_id: str) -> _Json:
    """It need not be in the bin first: on a full disk, it could not be moved there."""
    entry = changes.stored_entry(entry_id, stores().library.binned() + stores().library.stored())
    changes.erase(opener(), entry.id, current_user(), address=trail.client_address())
    return {}


@routes.get("/audit.csv")
def export_audit() -> Response:
    trail.note("export", detail="The audit trail")
    lines = stores().audit.lines(request.args.get("search", ""))

    def content() -> Iterator[str]:
        yield "\ufeff"  # Without the mark, Excel reads UTF-8 as its own code page.
        yield from as_csv(lines)

    headers = {"Content-Disposition": "attachment; filename=audit.csv"}
    return Response(content(), mimetype="text/csv", headers=headers)


def _another() -> str:
    """Nobody can lock themselves out here, so one admin always remains."""
    if (name := account_name(field("name", str))) == current_user():
        raise InputError("This is your own account; another admin must change it")
    return name


def _changed(words: str) -> _Json:
    trail.note("account", detail=words)
    return {}
