"""Each user's cohort: what they have said of each record, and their choices on the page."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from analysis.cohort.design import Member
from analysis.errors import InputError
from dashboard.config import Config
from dashboard.store.database import Database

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
)


@dataclass(frozen=True)
class Cohort:
    """``members`` holds every record of which something was said, included or not, by id."""

    members: dict[str, Member]
    choices: dict[str, Any]


class Cohorts:
    """Changes are made cell by cell, so that two open pages do not undo each other's."""

    def __init__(self, config: Config) -> None:
        self._database = Database(config.data_dir / "cohorts.sqlite", _MIGRATIONS)

    def get(self, owner: str) -> Cohort:
        """A user's cohort; an empty one if they have none."""
        with self._database.read() as connection:
            rows = connection.execute("SELECT * FROM choices WHERE owner = ?", (owner,))
            choices = {row["name"]: json.loads(row["value"]) for row in rows}
            return Cohort(_members(connection, owner), choices)

    def change(self, owner: str, changes: Mapping[str, Mapping[str, Any]]) -> None:
        """Set fields of Member, for each record id; all or none."""
        with self._writing() as connection:
            members = _members(connection, owner)
            for record, fields in changes.items():
                m = replace(members.get(record, Member(record, included=False)), **fields)
                connection.execute(
                    "REPLACE INTO members VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (owner, record, m.included, m.group, m.pair, m.time, m.event),
                )

    def choose(self, owner: str, choices: Mapping[str, Any]) -> None:
        """Remember these choices, and keep the others."""
        known = self.get(owner).choices
        new = [(owner, k, json.dumps(v)) for k, v in choices.items() if known.get(k) != v]
        if new:
            with self._writing() as connection:
                connection.executemany("REPLACE INTO choices VALUES (?, ?, ?)", new)

    def forget(self, record_id: str) -> None:
        """Erase a record from everyone's cohort."""
        with self._writing() as connection:
            connection.execute("DELETE FROM members WHERE record_id = ?", (record_id,))

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._database.write() as connection:
                yield connection
        except sqlite3.OperationalError as error:
            raise InputError(
                f"Not saved: {self._database.path.name} cannot be written ({error}); check the "
                "server's disk, then make the change again"
            ) from error


def _members(connection: sqlite3.Connection, owner: str) -> dict[str, Member]:
    return {
        row["record_id"]: Member(
            record=row["record_id"],
            group=row["group_name"],
            pair=row["pair"],
            time=row["follow_up"],
            event=None if row["event"] is None else bool(row["event"]),
            included=bool(row["included"]),
        )
        for row in connection.execute("SELECT * FROM members WHERE owner = ?", (owner,))
    }
