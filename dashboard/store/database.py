"""A SQLite file with a schema version and a migration path."""

import datetime as dt
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from analysis.errors import InputError
from dashboard.store.note import AUDIT_FILE, Note

Migration = Sequence[str]
"""The statements that take a file from one version to the next. A released one never changes."""


def now() -> str:
    """The time as the stores write it: ISO 8601, in UTC."""
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


class Database:
    """Opens a connection for each use, so that any thread or process may share the file.

    The schema version is SQLite's ``user_version``: the number of migrations applied.
    """

    def __init__(self, path: Path, migrations: Sequence[Migration]) -> None:
        self.path = path
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        try:
            self._migrate(migrations)
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{path}: cannot be opened ({error}); check the disk and the file's permissions, "
                "or restore it from a backup"
            ) from error

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """A connection whose rows can be indexed by column name."""
        with closing(sqlite3.connect(self.path, timeout=30, isolation_level=None)) as connection:
            connection.row_factory = sqlite3.Row
            yield connection

    @contextmanager
    def write(self, *notes: Note | None) -> Iterator[sqlite3.Connection]:
        """One transaction, alone among writers, and on disk when the block ends.

        The notes go into the audit trail in the same transaction. SQLite commits the two files
        together, so whatever happens, a change and its entry both stand or neither does.
        """
        entries = [note for note in notes if note]
        with self.read() as connection:
            if entries and self.path.name != AUDIT_FILE:
                audit = str(self.path.with_name(AUDIT_FILE))
                connection.execute("ATTACH DATABASE ? AS audit", (audit,))
                connection.execute("PRAGMA audit.synchronous = EXTRA")
            # A rollback journal, unlike a write-ahead log, can still be read on a full disk.
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            for note in entries:
                note.insert(connection)
            connection.execute("COMMIT")

    def _migrate(self, migrations: Sequence[Migration]) -> None:
        with self.write() as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > len(migrations):
                raise InputError(
                    f"{self.path}: written by a newer Fractalbeat (format {version}, and this "
                    f"one reads up to {len(migrations)}); upgrade Fractalbeat"
                )
            for number, statements in enumerate(migrations[version:], start=version + 1):
                for statement in statements:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")
