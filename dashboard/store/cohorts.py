"""The cohorts: what was said of each one's records, and the choices last made on its page."""

import json
import secrets
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from analysis.cohort.design import Member
from analysis.errors import InputError
from dashboard.config import Config
from dashboard.store.database import Database
from dashboard.store.note import Note
from dashboard.store.room import MAKE_ROOM

_MIGRATIONS = (
    (
        """CREATE TABLE members (
            owner TEXT NOT NULL,
            record_id TEXT NOT NULL,
            included INTEGER NOT NULL,
            group_name TEXT NOT NULL,
            pair TEXT NOT NULL,
            follow_up REAL,
            event INTEGER,
            PRIMARY KEY (owner, record_id)
        )""",
        """CREATE TABLE choices (
            owner TEXT NOT NULL,
            name TEXT NOT NULL,
            value TEXT NOT NULL,
            PRIMARY KEY (owner, name)
        )""",
    ),
    (
        # Each account had one cohort, known by the account's name.
        "CREATE TABLE cohorts (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL)",
        """INSERT INTO cohorts SELECT lower(hex(randomblob(8))), owner, 'Cohort 1'
            FROM (SELECT owner FROM members UNION SELECT owner FROM choices)""",
        "CREATE TABLE old_members AS SELECT * FROM members",
        "CREATE TABLE old_choices AS SELECT * FROM choices",
        "DROP TABLE members",
        "DROP TABLE choices",
        """CREATE TABLE members (
            cohort TEXT NOT NULL REFERENCES cohorts ON DELETE CASCADE,
            record_id TEXT NOT NULL,
            included INTEGER NOT NULL,
            group_name TEXT NOT NULL,
            pair TEXT NOT NULL,
            follow_up REAL,
            event INTEGER,
            time_unit TEXT NOT NULL,
            cells TEXT NOT NULL,
            PRIMARY KEY (cohort, record_id)
        )""",
        """CREATE TABLE choices (
            cohort TEXT NOT NULL REFERENCES cohorts ON DELETE CASCADE,
            name TEXT NOT NULL,
            value TEXT NOT NULL,
            PRIMARY KEY (cohort, name)
        )""",
        """INSERT INTO members SELECT id, record_id, included, group_name, pair, follow_up, event,
            '', '[]' FROM old_members JOIN cohorts USING (owner)""",
        """INSERT INTO choices SELECT id, old_choices.name, value
            FROM old_choices JOIN cohorts USING (owner)
            WHERE old_choices.name NOT IN ('started', 'attempt')""",
        "DROP TABLE old_members",
        "DROP TABLE old_choices",
    ),
)


MAX_NAME_LENGTH = 60


class MissingCohortError(InputError):
    """No cohort has this id."""

    def __init__(self) -> None:
        super().__init__("There is no such cohort. It may have been deleted")


@dataclass(frozen=True)
class Heading:
    """``owner`` is an account, or empty for a cohort made without sign-in."""

    id: str
    owner: str
    name: str


@dataclass(frozen=True)
class Cohort(Heading):
    """``members`` holds every record of which something was said, included or not, by id."""

    members: dict[str, Member]
    choices: dict[str, Any]


class Cohorts:
    """Changes are made cell by cell, so that two open pages do not undo each other's."""

    def __init__(self, config: Config) -> None:
        self._database = Database(config.data_dir / "cohorts.sqlite", _MIGRATIONS)

    def headings(self, holding: str | None = None) -> list[Heading]:
        """Every cohort, or those that include one record, the oldest first."""
        query = """SELECT * FROM cohorts WHERE ?1 IS NULL OR id IN
            (SELECT cohort FROM members WHERE record_id = ?1 AND included) ORDER BY rowid"""
        with self._database.read() as connection:
            return [Heading(*row) for row in connection.execute(query, (holding,))]

    def get(self, id: str) -> Cohort:
        """Raises MissingCohortError."""
        with self._database.read() as connection:
            heading = _heading(connection, id)
            rows = connection.execute("SELECT * FROM choices WHERE cohort = ?", (id,))
            choices = {row["name"]: json.loads(row["value"]) for row in rows}
            return Cohort(**vars(heading), members=_members(connection, id), choices=choices)

    def create(
        self, owner: str, name: str, copy_of: str | None = None, note: Note | None = None
    ) -> str:
        """A new cohort's id, which is also put after the note's detail."""
        id = secrets.token_hex(8)
        with self._writing(note and replace(note, detail=f"{note.detail} {id}")) as connection:
            name = _free_name(connection, Heading(id, owner, name))
            connection.execute("INSERT INTO cohorts VALUES (?, ?, ?)", (id, owner, name))
            for table in ("members", "choices") if copy_of else ():
                for row in connection.execute(
                    f"SELECT * FROM {table} WHERE cohort = ?", (copy_of,)
                ).fetchall():
                    places = ", ".join("?" * len(row))
                    connection.execute(f"INSERT INTO {table} VALUES ({places})", (id, *row[1:]))
        return id

    def rename(self, id: str, name: str, note: Note | None = None) -> None:
        """Give a cohort another name. Its address stays the same."""
        with self._writing(note) as connection:
            name = _free_name(connection, replace(_heading(connection, id), name=name))
            connection.execute("UPDATE cohorts SET name = ? WHERE id = ?", (name, id))

    def delete(self, id: str, note: Note | None = None) -> None:
        """The records themselves stay."""
        with self._writing(note) as connection:
            connection.execute("DELETE FROM cohorts WHERE id = ?", (id,))

    def change(
        self, id: str, changes: Mapping[str, Mapping[str, Any]], note: Note | None = None
    ) -> None:
        """Set fields of Member, for each record id; all or none."""
        with self._writing(note) as connection:
            members = _members(connection, _heading(connection, id).id)
            for record, fields in changes.items():
                m = replace(members.get(record, Member(record, included=False)), **fields)
                outcome = m.time, m.event, m.time_unit
                connection.execute(
                    "REPLACE INTO members VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (id, record, m.included, m.group, m.pair, *outcome, json.dumps(m.cells)),
                )

    def choose(self, id: str, choices: Mapping[str, Any]) -> None:
        """Remember these choices, and keep the others."""
        known = self.get(id).choices
        if new := [(id, k, json.dumps(v)) for k, v in choices.items() if known.get(k) != v]:
            with self._writing() as connection:
                _heading(connection, id)
                connection.executemany("REPLACE INTO choices VALUES (?, ?, ?)", new)

    def record_ids(self) -> set[str]:
        """Every record of which any cohort says anything."""
        with self._database.read() as connection:
            return {row[0] for row in connection.execute("SELECT record_id FROM members")}

    def forget(self, record_id: str) -> None:
        """Erase a record from every cohort."""
        with self._database.write() as connection:
            connection.execute("DELETE FROM members WHERE record_id = ?", (record_id,))

    @contextmanager
    def _writing(self, note: Note | None = None) -> Iterator[sqlite3.Connection]:
        try:
            with self._database.write(note) as connection:
                yield connection
        except sqlite3.OperationalError as error:
            raise InputError(
                f"Not saved: {self._database.path.name} cannot be written ({error}); {MAKE_ROOM}"
            ) from error


def _heading(connection: sqlite3.Connection, id: str) -> Heading:
    if row := connection.execute("SELECT * FROM cohorts WHERE id = ?", (id,)).fetchone():
        return Heading(*row)
    raise MissingCohortError


def _free_name(connection: sqlite3.Connection, wanted: Heading) -> str:
    name = " ".join(wanted.name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(f"Give a name of 1 to {MAX_NAME_LENGTH} printable characters.")
    query = "SELECT 1 FROM cohorts WHERE owner = ? AND name = ? AND id != ?"
    if connection.execute(query, (wanted.owner, name, wanted.id)).fetchone():
        raise InputError("Another cohort has this name; choose a different one.")
    return name


def _members(connection: sqlite3.Connection, id: str) -> dict[str, Member]:
    return {
        row["record_id"]: Member(
            record=row["record_id"],
            group=row["group_name"],
            pair=row["pair"],
            time=row["follow_up"],
            event=None if row["event"] is None else bool(row["event"]),
            included=bool(row["included"]),
            time_unit=row["time_unit"],
            cells=json.loads(row["cells"]),
        )
        for row in connection.execute("SELECT * FROM members WHERE cohort = ?", (id,))
    }
