"""How every command tells a data folder, and the lock that keeps it to one server."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from analysis.errors import InputError

LOCK = "server.lock"
RESTORING = ".restoring"
"""Where an archive is unpacked and checked. A server does not start beside it."""

# A server makes the first of these at its start, and `fractalbeat user add` the second.
_MARKS = ("library.sqlite", "accounts.sqlite")
# The file system, font caches and `fractalbeat compare` leave these in a folder that is not in use.
_NO_DATA = {"lost+found", ".cache", "cache", LOCK, RESTORING}


def is_data_folder(path: Path) -> bool:
    """Whether a server, or the adding of an account, has made this folder its own."""
    return any((path / name).is_file() for name in _MARKS)


def require_data_folder(path: Path, remedy: str = "check --data-dir") -> None:
    """Raise unless it is one, before anything is made there."""
    if not is_data_folder(path):
        raise InputError(f"{path.absolute()}: it is no Fractalbeat data folder; {remedy}")


def is_empty(folder: Path) -> bool:
    """Whether a folder exists, and holds nothing that anyone would keep."""
    return folder.is_dir() and {path.name for path in folder.iterdir()} <= _NO_DATA


@contextmanager
def locked(data_dir: Path) -> Iterator[None]:
    """Hold the folder for one server. The system lets go when the process ends, however it ends.

    The lock is SQLite's on an empty database, which works alike on every system.
    """
    data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    try:
        connection = sqlite3.connect(data_dir / LOCK, timeout=0, isolation_level=None)
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"{data_dir}: this data folder is in use by another Fractalbeat server; stop "
                "that one, or give this one another folder with --data-dir"
            ) from None
        raise InputError(
            f"{data_dir}: it cannot be locked ({error}); check its disk and its permissions"
        ) from error
    with closing(connection):
        yield
