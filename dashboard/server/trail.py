"""What requests write into the audit trail."""

import threading
import time

from flask import current_app, request

from dashboard.server.rights import current_user
from dashboard.store.library.catalogue import Entry
from dashboard.store.note import Note
from dashboard.workspace.stores import stores

RENAMED, REREAD, BINNED, RESTORED = IN_HISTORY = ("rename", "reading", "delete", "restore")
"""The actions that a record's history shows beside its edits."""

_ONE_VIEW_S = 600
_lock = threading.Lock()


def note_of(
    action: str, entry: Entry | None = None, detail: str = "", who: str | None = None
) -> Note:
    """The entry for a change that this request is about to make, to be given to its store."""
    made = Note(who or current_user(), action, detail, client_address())
    return made.about(entry.id, entry.name) if entry else made


def note(action: str, entry: Entry | None = None, detail: str = "", who: str | None = None) -> None:
    """Add an entry for a request that changes nothing, such as an export."""
    stores().audit.add(note_of(action, entry, detail, who))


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


def client_address() -> str:
    """With the one that a proxy names, which tells its clients apart but can be forged."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
    return f"{request.remote_addr}" + (f" for {forwarded[:64]}" if forwarded else "")
