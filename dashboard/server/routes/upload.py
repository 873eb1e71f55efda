"""The routes that take an upload. assets/shared/upload.js is their client."""

import errno
import sqlite3
from dataclasses import asdict
from typing import Any

from flask import Blueprint, current_app, request

from analysis.errors import InputError
from dashboard.server import trail
from dashboard.server.transfers import PIECE_BYTES, Transfers
from dashboard.store.library.intake import take_in
from dashboard.store.room import MAKE_ROOM
from dashboard.workspace.stores import stores

routes = Blueprint("upload", __name__, url_prefix="/api/upload")
_Json = dict[str, Any]


@routes.post("")
def begin() -> _Json:
    """The body lists each file as [path, size]."""
    files = request.get_json(silent=True)
    if not isinstance(files, list) or not all(map(_is_path_and_size, files)):
        raise InputError("The upload did not list its files; reload the page and add them again")
    return {"token": _transfers().begin(files), "piece_bytes": PIECE_BYTES}


@routes.put("/<token>")
def write(token: str) -> _Json:
    request.max_content_length = PIECE_BYTES
    _transfers().write(token, request.args.get("offset", -1, type=int), request.get_data())
    return {}


@routes.post("/<token>")
def finish(token: str) -> _Json:
    transfer, held = _transfers().finish(token), stores()
    try:
        reviewed = held.reviews.statuses()
        note = trail.note_of("upload")
        outcome = take_in(
            held.library, transfer.folder, reviewed, "upload", held.audit.forget, note
        )
        return asdict(outcome)
    finally:
        transfer.discard()


@routes.delete("/<token>")
def cancel(token: str) -> _Json:
    _transfers().cancel(token)
    return {}


@routes.errorhandler(OSError)
@routes.errorhandler(sqlite3.OperationalError)
def not_stored(error: Exception) -> tuple[_Json, int]:
    """The answer when the disk refuses a change."""
    full = getattr(error, "errno", None) == errno.ENOSPC
    cause = "its disk is full" if full else getattr(error, "strerror", None) or error
    return {"error": f"The server could not store this ({cause}); {MAKE_ROOM}"}, 507


def _is_path_and_size(item: object) -> bool:
    match item:
        case [str(), int(size)]:
            return 0 <= size < 2**63
    return False


def _transfers() -> Transfers:
    transfers: Transfers = current_app.extensions.setdefault(
        "transfers", Transfers(stores().library)
    )
    return transfers
