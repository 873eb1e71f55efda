"""The audit trail: who did what, and when. The database refuses to change or drop an entry."""

import logging
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path

from analysis.support.tables import to_csv
from dashboard.store.database import Database
from dashboard.store.note import AUDIT_FILE, Note

SERVER = "(server)"
"""Who is credited with what nobody asked for. No account can have this name."""

_MIGRATIONS = (
    (
        """CREATE TABLE entries (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            address TEXT NOT NULL,
            action TEXT NOT NULL,
            record_id TEXT NOT NULL,
            detail TEXT NOT NULL
        )""",
        "CREATE INDEX entries_by_record ON entries (record_id, action)",
        """CREATE TRIGGER never_changed BEFORE UPDATE ON entries
            BEGIN SELECT RAISE(ABORT, 'the audit trail only grows'); END""",
        """CREATE TRIGGER never_dropped BEFORE DELETE ON entries
            BEGIN SELECT RAISE(ABORT, 'the audit trail only grows'); END""",
        # A record's name may be a patient's, so what is said of a record can be erased with it.
        """CREATE TABLE about_records (
            number INTEGER PRIMARY KEY REFERENCES entries,
            record TEXT NOT NULL,
            words TEXT NOT NULL
        )""",
    ),
)
_LINES = """SELECT number, at, who, address, action, record_id, coalesce(record, '') AS record,
    coalesce(words, detail) AS said FROM entries LEFT JOIN about_records USING (number)"""
_PAGE = 1000


@dataclass(frozen=True)
class Line:
    """One entry. ``record`` is the name that the record had then; empty once it is erased."""

    number: int
    at: str
    who: str
    address: str
    action: str
    record_id: str
    record: str
    detail: str


class Audit:
    """Any process may add to it."""

    def __init__(self, data_dir: Path) -> None:
        self._database = Database(data_dir / AUDIT_FILE, _MIGRATIONS)

    def add(self, note: Note) -> None:
        """Note what changes nothing, such as a view. On a full disk it goes to the log instead.

        The note of a change is given to the store that makes it: see ``Database.write``.
        """
        try:
            with self._database.write(note):
                pass
        except sqlite3.OperationalError as error:
            said = note.who, note.address, note.action, note.record_id
            logging.getLogger(__name__).error("Not in the audit trail (%s): %r", error, said)

    def record_names(self) -> dict[str, str]:
        """The latest name of each record that the trail still names, by its id."""
        query = """SELECT record_id, record, max(number)
            FROM about_records JOIN entries USING (number) GROUP BY record_id"""
        with self._database.read() as connection:
            return {row["record_id"]: row["record"] for row in connection.execute(query)}

    def latest(self, search: str, before: int | None, limit: int) -> list[Line]:
        """The newest entries that hold these words, from before an entry's number."""
        return self._select(search, "number < ? ORDER BY number DESC", before or 2**62, limit)

    def lines(self, search: str = "") -> Iterator[Line]:
        """All that hold these words, oldest first. No writer waits for a slow reader."""
        last = 0
        while page := self._select(search, "number > ? ORDER BY number", last, _PAGE):
            yield from page
            last = page[-1].number

    def of_record(self, record_id: str, actions: tuple[str, ...]) -> list[Line]:
        """One record's entries of these kinds, oldest first."""
        query = f"{_LINES} WHERE record_id = ? AND action IN ({', '.join('?' * len(actions))})"
        with self._database.read() as connection:
            rows = connection.execute(f"{query} ORDER BY number", (record_id, *actions))
            return [Line(*row) for row in rows]

    def forget(self, record_id: str) -> None:
        """Erase a record's names and details. Who did what to it, and when, stays."""
        query = """DELETE FROM about_records
            WHERE number IN (SELECT number FROM entries WHERE record_id = ?)"""
        with self._database.write() as connection:
            connection.execute(query, (record_id,))

    def _select(self, search: str, rest: str, number: int, limit: int) -> list[Line]:
        words = search.casefold().split()[:10]
        text = " || ' ' || ".join(("at", "who", "address", "action", "record_id", "record", "said"))
        holding = f"instr(folded({text}), ?) AND " * len(words)
        with self._database.read() as connection:
            connection.create_function("folded", 1, str.casefold)
            query = f"SELECT * FROM ({_LINES}) WHERE {holding}{rest} LIMIT ?"
            return [Line(*row) for row in connection.execute(query, (*words, number, limit))]


def as_csv(lines: Iterable[Line]) -> Iterator[str]:
    """The heading, then each line, safe for a spreadsheet."""
    columns = [field.name for field in fields(Line)]
    yield (heading := to_csv((), columns))
    for line in lines:
        yield to_csv([vars(line)], columns).removeprefix(heading)
