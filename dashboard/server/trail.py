"""What requests write into the audit trail."""

import threading
import time

from flask import current_app, request

from dashboard.server.rights import current_user
from dashboard.store.library.catalogue import Entry
from dashboard.store.library.intake import Outcome
from dashboard.workspace.stores import Stores, stores

RENAMED, REREAD, BINNED, RESTORED = IN_HISTORY = ("rename", "reading", "delete", "restore")
"""The actions that a record's history shows beside its edits."""

_ONE_VIEW_S = 600
_lock = threading.Lock()


def note(action: str, entry: Entry | None = None, detail: str = "", who: str | None = None) -> None:
    """Add an entry for the request that is being handled."""
    record = (entry.id, entry.name) if entry else ("", "")
    stores().audit.add(who or current_user(), action, detail, record, client_address())


def note_view(entry: Entry | None, detail: str = "") -> None:
    """The same of a look, of which one page makes hundreds: once in ten minutes for each thing."""
    seen, now_s = current_app.extensions.setdefault("views", {}), time.monotonic()
    key = current_user(), client_address(), entry.id if entry else detail
    with _lock:
        if now_s - seen.get(key, -_ONE_VIEW_S) < _ONE_VIEW_S:
            return
        for old in [old for old, at_s in seen.items() if now_s - at_s >= _ONE_VIEW_S]:
            del seen[old]
        seen[key] = now_s
    note("view", entry, detail)


def note_intake(held: Stores, outcome: Outcome, who: str, address: str, how: str = "") -> None:
    """An entry for each record that files were added to. It needs no request."""
    names = {entry.id: entry.name for entry in held.library.stored()}
    for entry_id in names.keys() & {*outcome.records, *outcome.waiting}:
        held.audit.add(who, "upload", how, (entry_id, names[entry_id]), address)


def client_address() -> str:
    """With the one that a proxy names, which tells its clients apart but can be forged."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
    return f"{request.remote_addr}" + f" for {forwarded[:64]}" * bool(forwarded)
