"""What the Library page asks of the server. assets/library/library.js is their client."""

import logging
import sqlite3
import threading
import time
from dataclasses import asdict
from typing import Any

from flask import Blueprint

from analysis.errors import AmbiguousInputError, InputError
from analysis.review.case import UNREVIEWED
from dashboard.server import changes, physionet_downloads, trail
from dashboard.server.jobs import UnfinishedError
from dashboard.server.rights import may
from dashboard.server.routes.messages import field
from dashboard.server.routes.upload import not_stored
from dashboard.store.accounts import ADMIN
from dashboard.store.cache import cache_key
from dashboard.store.library.catalogue import Entry
from dashboard.workspace import erasing
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores

routes = Blueprint("library", __name__, url_prefix="/api/library")
routes.register_error_handler(OSError, not_stored)
routes.register_error_handler(sqlite3.OperationalError, not_stored)

_Json = dict[str, Any]
_TURN_S = 0.3
# However many people have the list open, one record at a time is analysed for it.
_analysing = threading.Lock()


@routes.get("")
def listing() -> _Json:
    library, statuses, stamp = stores().library, stores().reviews.statuses(), cache_key()
    details = stores().reviews.all_details()
    records = [
        {
            "id": entry.id,
            "name": entry.name,
            "patient": details[entry.id].patient if entry.id in details else "",
            "file": entry.path.name,
            "folder": entry.folder,
            "origin": entry.origin,
            "added": entry.added and entry.added.isoformat(),
            "status": statuses.get(entry.id, UNREVIEWED),
            "findings": _current(entry, stamp),
        }
        for entry in library.entries()
    ]
    waiting = [{"id": e.id, "name": e.name, "lacks": e.lacks} for e in library.waiting()]
    return {
        "records": records,
        "waiting": waiting,
        "binned": len(library.binned()) if may(ADMIN) else 0,
    }


@routes.post("/findings")
def findings() -> _Json:
    """Analyse these ids in turn, for a moment. The page asks again for those not answered."""
    ids, found = field("ids", list), {}
    if not _analysing.acquire(timeout=1):
        return {}
    try:
        deadline = time.monotonic() + _TURN_S
        for entry_id in map(str, ids):
            found[entry_id] = _analyze(entry_id)
            if time.monotonic() > deadline:
                break
    except UnfinishedError as unfinished:
        unfinished.job.ended.wait(_TURN_S)
    finally:
        _analysing.release()
    return found


@routes.post("/<entry_id>/rename")
def rename(entry_id: str) -> _Json:
    changes.rename(stores().entry(entry_id), field("name", str))
    return {}


@routes.get("/<entry_id>/touches")
def touches(entry_id: str) -> _Json:
    """What to say before a record is deleted."""
    entry = stores().library.get(entry_id) or changes.stored_entry(
        entry_id, stores().library.waiting()
    )
    return {"touches": erasing.touches(stores(), entry.id), "days": changes.BIN_DAYS}


@routes.post("/<entry_id>/delete")
def delete(entry_id: str) -> _Json:
    changes.move_to_bin(changes.stored_entry(entry_id, stores().library.stored()))
    return {}


@routes.post("/physionet")
def start_download() -> _Json:
    names = field("database", str), field("record", str)
    asker = trail.note_of("upload")
    return {"token": physionet_downloads.start(stores(), *names, field("signals", bool), asker)}


@routes.get("/physionet/<token>")
def follow_download(token: str) -> _Json:
    return asdict(physionet_downloads.find(token))


@routes.post("/physionet/<token>/cancel")
def cancel_download(token: str) -> _Json:
    physionet_downloads.find(token).cancelled = True
    return {}


def _current(entry: Entry, stamp: str) -> _Json | None:
    return entry.findings if entry.findings and entry.findings["stamp"] == stamp else None


def _analyze(entry_id: str) -> _Json:
    """The findings, or why there are none. Raises UnfinishedError while a job reads the file."""
    stamp = cache_key()
    try:
        entry = stores().entry(entry_id)
        return _current(entry, stamp) or opener().listed(entry)
    except UnfinishedError as unfinished:
        if unfinished.job.state == "cancelled":
            return {"problem": "Reading was cancelled"}
        if unfinished.job.state != "failed":
            raise
        error: Exception | None = unfinished.job.error
    except InputError as refusal:
        error = refusal
    except Exception:
        logging.getLogger(__name__).exception("A record could not be analysed")
        return {"problem": "It could not be analysed; the server's log says why"}
    asks = isinstance(error, AmbiguousInputError)
    problem = "Open it to say how it should be read" if asks else f"Cannot be read. {error}"
    stores().library.set_findings(entry_id, {"stamp": stamp, "problem": problem})
    return {"problem": problem}
