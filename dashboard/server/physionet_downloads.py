"""Fetching a record into the library. It only waits on the network, so it takes no job's place."""

import secrets
import sqlite3
import threading
from dataclasses import dataclass, replace

from analysis.errors import InputError
from analysis.readers.physionet import fetch_record, find_database
from dashboard.store.library.intake import Outcome, take_in
from dashboard.store.note import Note
from dashboard.workspace.stores import Stores

_MAX_RUNNING = 4
_MAX_REMEMBERED = 100


@dataclass
class Download:
    """``outcome`` is None until it has ended."""

    fraction: float = 0.0
    step: str = "Asking PhysioNet"
    cancelled: bool = False
    outcome: Outcome | None = None


_downloads: dict[str, Download] = {}
_lock = threading.Lock()


def start(held: Stores, database: str, record: str, signals: bool, asker: Note) -> str:
    """Start a download for a user at an address, and return the token by which to follow it."""
    token, download = secrets.token_hex(16), Download()
    with _lock:
        ended = [key for key, other in _downloads.items() if other.outcome]
        if len(_downloads) - len(ended) >= _MAX_RUNNING:
            raise InputError("The server has too many downloads in progress; try again later")
        for key in ended[:-_MAX_REMEMBERED]:
            del _downloads[key]
        _downloads[token] = download
    arguments = (download, held, database, record, signals, asker)
    threading.Thread(target=_run, args=arguments, daemon=True).start()
    return token


def find(token: str) -> Download:
    """The download with this token."""
    if download := _downloads.get(token):
        return download
    raise InputError("The download was interrupted, and nothing was kept; start it again")


def _run(
    download: Download,
    held: Stores,
    name: str,
    record: str,
    signals: bool,
    asker: Note,
) -> None:
    def progress(fraction: float, step: str) -> None:
        if download.cancelled:
            raise InputError("The download was cancelled")
        download.fraction, download.step = fraction, step

    outcome = Outcome(problems=["The download failed; the server's log says why"])
    try:
        database = find_database(name, record)
        with held.library.scratch() as folder:
            fetch_record(database, record, folder / database.name, signals, progress)
            note = replace(asker, detail=f"From PhysioNet's {database.name}")
            outcome = take_in(held.library, folder, held.reviews.statuses(), "physionet", note=note)
        outcome.notes.append(f"Licence and citation: {database.page}")
    except InputError as error:
        outcome = Outcome(problems=[str(error)])
    except (OSError, sqlite3.OperationalError) as error:
        outcome = Outcome(problems=[f"The server could not store this ({error}); check its disk"])
    finally:
        download.outcome = outcome
