"""Room that is kept on the disk, so that an admin can sign in and erase when it is full."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from analysis.errors import InputError

T = TypeVar("T")

RESERVE = "reserve"
"""The file that holds the room."""
MAKE_ROOM = (
    "if the server's disk is full, an admin can erase records on the Admin page or with "
    "`fractalbeat bin`. Deleting alone frees nothing, since the bin keeps the files"
)

# A sign-in needs about 50 kB, and an erasure as much as the record's rows. Other writers soon
# take what is given up, so it is given up a slice at a time.
_RESERVE_BYTES, _SLICE_BYTES = 16 * 2**20, 2**18


def keep_room(data_dir: Path) -> None:
    """Fill the reserve, as far as that leaves as much again free."""
    with suppress(OSError), (data_dir / RESERVE).open("ab") as file:
        spare = shutil.disk_usage(data_dir).free - _RESERVE_BYTES
        # Zeros would take no room on a file system that compresses.
        file.write(os.urandom(max(min(_RESERVE_BYTES - file.tell(), spare), 0)))


def with_room(data_dir: Path, change: Callable[[], T]) -> T:
    """Make a change, drawing on the reserve and then on the cache while the disk refuses it.

    ``change`` must be safe to try again.
    """
    wanted = _SLICE_BYTES
    while True:
        try:
            return change()
        except (OSError, sqlite3.OperationalError) as error:
            if not _may_be_full(error):
                raise
            if not _give_up(data_dir, wanted):
                raise InputError(
                    f"{data_dir}: nothing can be written there ({error}), and its reserve is used "
                    "up; free a megabyte on its disk, then try again"
                ) from error
        wanted *= 2


def _may_be_full(error: Exception) -> bool:
    """SQLite reports a full disk in three ways, by the step at which it meets it."""
    if isinstance(error, OSError):
        return not isinstance(error, PermissionError | FileNotFoundError)
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def _give_up(data_dir: Path, n_bytes: int) -> bool:
    """Whether anything was left to give up."""
    with suppress(OSError):
        if size := (data_dir / RESERVE).stat().st_size:
            os.truncate(data_dir / RESERVE, max(size - n_bytes, 0))
            return True
    had_cache = (data_dir / "cache").exists()
    shutil.rmtree(data_dir / "cache", ignore_errors=True)
    return had_cache and not (data_dir / "cache").exists()
