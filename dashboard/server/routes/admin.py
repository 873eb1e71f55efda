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
from dashboard.store.note import Note
from dashboard.workspace import erasing
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import MissingRecordError, stores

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
    accounts().add(name, field("password", str), role, _note(f"Added {name} as {role}"))
    return {}


@routes.post("/accounts/role")
def set_role() -> _Json:
    name, role = _another(), field("role", str)
    accounts().set_role(name, role, _note(f"Made {name} {role}"))
    return {}


@routes.post("/accounts/password")
def set_password() -> _Json:
    name = _another()
    accounts().set_password(name, field("password", str), _note(f"Changed the password of {name}"))
    return {}


@routes.post("/accounts/remove")
def remove_account() -> _Json:
    name = _another()
    accounts().remove(name, _note(f"Removed {name}"))
    return {}


@routes.post("/bin/<entry_id>/restore")
def restore(entry_id: str) -> _Json:
    with (library := stores().library).changing:
        entry = changes.stored_entry(entry_id, library.binned())
        changes.restore(library, entry, trail.note_of(trail.RESTORED))
    return {}


@routes.post("/bin/<entry_id>/erase")
def erase(entry_id: str) -> _Json:
    """Any record of which anything is held, in the bin or not, with its files or without."""
    library = stores().library
    held = {each.id for each in (*library.binned(), *library.waiting())} | {*library.unfinished()}
    if not (entry_id in held or library.get(entry_id)) and not any(
        each.id == entry_id for each in erasing.remains(stores())
    ):
        raise MissingRecordError("Nothing is held about this record any more; reload the page")
    erasing.erase(opener(), entry_id, trail.note_of("erase"))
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


def _note(words: str) -> Note:
    return trail.note_of("account", detail=words)
