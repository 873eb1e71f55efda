"""Every record's review: a log that only grows, from which the edits in force are replayed."""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.review.case import IN_REVIEW, REVIEWED, UNREVIEWED
from analysis.review.details import Details, read_details
from analysis.review.edits import Edit
from dashboard.config import Config
from dashboard.store.database import Database, now
from dashboard.store.library.files import write_new
from dashboard.store.note import Note
from dashboard.store.room import MAKE_ROOM
from dashboard.store.seals import DamagedSealError

_MIGRATIONS = (
    (
        # AUTOINCREMENT: a revision is never used twice, even after its record was deleted.
        """CREATE TABLE steps (
            revision INTEGER PRIMARY KEY AUTOINCREMENT,
            record_id TEXT NOT NULL,
            action TEXT NOT NULL CHECK (action IN ('edit', 'undo', 'redo')),
            edit TEXT,
            author TEXT NOT NULL,
            at TEXT NOT NULL,
            status TEXT NOT NULL
        )""",
        "CREATE INDEX steps_by_record ON steps (record_id, revision)",
    ),
    # Version 2 has more kinds of edit. Its number makes a release that lacks them refuse the file.
    (),
    (
        # ``revision`` is that of the edit that finished the review.
        """CREATE TABLE seals (
            revision INTEGER PRIMARY KEY,
            record_id TEXT NOT NULL,
            sha256 TEXT NOT NULL
        )""",
        "CREATE INDEX seals_by_record ON seals (record_id, revision)",
    ),
    # Version 4 writes its seals as plain data, and gives unread time a key in its edits.
    (),
)


@dataclass(frozen=True)
class Step:
    """One line of the log. ``action`` is "edit", "undo" or "redo", and ``edit`` its object."""

    action: str
    edit: Edit
    author: str
    at: str


@dataclass(frozen=True)
class Version:
    """One sealed version of a review, counted from 1, with the edit that finished it."""

    number: int
    approval: Edit
    path: Path
    sha256: str

    def content(self) -> bytes:
        """The seal's file, if it is the one that was written."""
        with suppress(OSError):
            content = self.path.read_bytes()
            if hashlib.sha256(content).hexdigest() == self.sha256:
                return content
        raise DamagedSealError


@dataclass(frozen=True)
class Review:
    """One record's review.

    Attributes:
        revision: Grows with each step; 0 before the first.
        done, undone: The stacks of undo and redo, the next one last.
        history: Every step, oldest first.
        versions: Each time that it was finished and sealed, oldest first.
    """

    revision: int = 0
    done: tuple[Edit, ...] = ()
    undone: tuple[Edit, ...] = ()
    history: tuple[Step, ...] = ()
    versions: tuple[Version, ...] = ()

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The edits in force, oldest first. The report's details are kept apart from them."""
        withdrawn = {edit.target for edit in self.done if edit.kind == "withdraw"}
        return tuple(
            e
            for e in self.done
            if e.kind not in ("withdraw", "details") and e.number not in withdrawn
        )

    @property
    def details_edit(self) -> Edit | None:
        """The one that last gave the report's details."""
        return next((edit for edit in reversed(self.done) if edit.kind == "details"), None)

    @property
    def details(self) -> Details:
        """What has been typed for the report."""
        return read_details(edit.text) if (edit := self.details_edit) else Details()

    @property
    def approval(self) -> Edit | None:
        """The edit that marked the record as reviewed, if nothing has been done since."""
        return self.done[-1] if self.done and self.done[-1].kind == "finish" else None

    @property
    def sealed(self) -> Version | None:
        """The version that stands. An approval of an earlier release may have none."""
        return next((v for v in self.versions if v.approval == self.approval), None)

    @property
    def status(self) -> str:
        """One of analysis.review.case.STATUSES."""
        return REVIEWED if self.approval else IN_REVIEW if self.edits else UNREVIEWED


class ConflictError(InputError):
    """The review has changed since the caller read it. ``review`` is how it stands now."""

    def __init__(self, review: Review) -> None:
        who = review.history[-1].author if review.history else "Someone"
        super().__init__(
            f"Not saved: {who} changed this review after your page last showed it. "
            "Check it as it stands now, then make your edit again."
        )
        self.review = review


class Reviews:
    """A step is on disk when its method returns, and is refused unless ``revision`` is current.

    Its ``note`` goes into the audit trail with it: both or neither.
    """

    def __init__(self, config: Config) -> None:
        self._database = Database(config.data_dir / "reviews.sqlite", _MIGRATIONS)
        self._seals = config.data_dir / "seals"

    def get(self, record_id: str) -> Review:
        """The review of a record; an empty one if it has none."""
        with self._database.read() as connection:
            connection.execute("BEGIN")
            return self._load(connection, record_id)

    def as_sealed(self, record_id: str, version: Version) -> Review:
        """The review as it stood when that version was finished."""
        with self._database.read() as connection:
            return _replay(_steps(connection, record_id, version.approval.number))

    def unsealed(self) -> list[str]:
        """The records whose review is finished but has no seal, as an earlier release left them."""
        finished = (id for id, status in self.statuses().items() if status == REVIEWED)
        return [id for id in finished if not self.get(id).sealed]

    def finish(
        self, record_id: str, approval: Edit, revision: int, content: bytes, note: Note
    ) -> Review:
        """Store the approval, with its own author and time, and its seal: both or neither."""
        return self._append(record_id, "edit", approval, revision, approval.author, note, content)

    def seal(self, record_id: str, approval: Edit, content: bytes, note: Note) -> None:
        """Give a seal to an approval, if it still stands and still has none."""
        with suppress(ConflictError), self._database.write(note) as connection:
            review = self._load(connection, record_id)
            if review.approval != approval or review.sealed:
                raise ConflictError(review)
            self._keep(connection, record_id, approval.number, content)

    def statuses(self) -> dict[str, str]:
        """The status of each record that has ever been edited. Any other is unreviewed."""
        query = "SELECT record_id, status, max(revision) FROM steps GROUP BY record_id"
        with self._database.read() as connection:
            return {row["record_id"]: row["status"] for row in connection.execute(query)}

    def all_details(self) -> dict[str, Details]:
        """What has been typed about each patient, by record. No other edit is read."""
        is_details = """edit LIKE '{"kind": "details"%'"""
        query = (
            f"SELECT record_id, action, CASE WHEN {is_details} THEN edit END FROM steps WHERE "
            f"record_id IN (SELECT record_id FROM steps WHERE {is_details}) ORDER BY revision"
        )
        stacks: dict[str, tuple[list[str | None], list[str | None]]] = {}
        with self._database.read() as connection:
            for record_id, action, edit in connection.execute(query):
                done, undone = stacks.setdefault(record_id, ([], []))
                if action == "undo":
                    undone.append(done.pop())
                else:
                    done.append(undone.pop() if action == "redo" else edit)
        latest = {key: next(filter(None, done[::-1]), None) for key, (done, _) in stacks.items()}
        return {key: read_details(json.loads(e)["text"]) for key, e in latest.items() if e}

    def add(
        self, record_id: str, edit: Edit, revision: int, author: str, note: Note | None = None
    ) -> Review:
        """Make an edit. What was undone can then no longer be redone."""
        return self._append(record_id, "edit", edit, revision, author, note)

    def undo(self, record_id: str, revision: int, author: str, note: Note | None = None) -> Review:
        """Take back the last edit, whoever made it."""
        return self._append(record_id, "undo", None, revision, author, note)

    def redo(self, record_id: str, revision: int, author: str, note: Note | None = None) -> Review:
        """Restore the edit that was last undone."""
        return self._append(record_id, "redo", None, revision, author, note)

    def delete(self, record_id: str) -> None:
        """Erase a record's review, its history and its seals."""
        # Files first: on a full disk, that makes room for the database's journal.
        if (self._seals / record_id).exists():
            shutil.rmtree(self._seals / record_id)
        with self._database.write() as connection:
            for table in ("steps", "seals"):
                connection.execute(f"DELETE FROM {table} WHERE record_id = ?", (record_id,))

    def _keep(
        self, connection: sqlite3.Connection, record_id: str, revision: int, content: bytes
    ) -> None:
        # A file that a crash leaves without its row is harmless, and goes with its record.
        write_new(self._seals / record_id / f"{revision}.zip", content)
        row = revision, record_id, hashlib.sha256(content).hexdigest()
        connection.execute("INSERT INTO seals VALUES (?, ?, ?)", row)

    def _load(self, connection: sqlite3.Connection, record_id: str) -> Review:
        review = _replay(_steps(connection, record_id))
        edits = {step.edit.number: step.edit for step in review.history}
        query = "SELECT revision, sha256 FROM seals WHERE record_id = ? ORDER BY revision"
        versions = (
            Version(n, edits[revision], self._seals / record_id / f"{revision}.zip", sha256)
            for n, (revision, sha256) in enumerate(connection.execute(query, (record_id,)), 1)
        )
        return replace(review, versions=tuple(versions))

    def _append(
        self,
        record_id: str,
        action: str,
        edit: Edit | None,
        revision: int,
        author: str,
        note: Note | None,
        seal: bytes | None = None,
    ) -> Review:
        at = edit.at if edit and seal else now()
        try:
            with self._database.write(note) as connection:
                _check(self._load(connection, record_id), action, edit, revision)
                cursor = connection.execute(
                    "INSERT INTO steps (record_id, action, edit, author, at, status) "
                    "VALUES (?, ?, ?, ?, ?, '')",
                    (record_id, action, _stored(edit) if edit else None, author, at),
                )
                if seal and cursor.lastrowid:
                    self._keep(connection, record_id, cursor.lastrowid, seal)
                review = self._load(connection, record_id)
                # Kept with the step so that the library can list statuses without a replay.
                connection.execute(
                    "UPDATE steps SET status = ? WHERE revision = ?",
                    (review.status, cursor.lastrowid),
                )
        except (sqlite3.OperationalError, OSError) as error:
            raise InputError(
                f"Not saved: {self._database.path.name} cannot be written ({error}); {MAKE_ROOM}."
            ) from error
        return review


def _check(review: Review, action: str, edit: Edit | None, revision: int) -> None:
    if revision != review.revision:
        raise ConflictError(review)
    if review.sealed and edit and edit.kind != "reopen":
        raise InputError("This review is sealed. Reopen it to make a new version.")
    if (action == "undo" and not review.done) or (action == "redo" and not review.undone):
        raise InputError(f"There is nothing to {action}.")
    if edit and edit.kind == "withdraw" and edit.target not in {e.number for e in review.edits}:
        raise InputError("That edit is no longer in force; there is nothing to remove.")


def _stored(edit: Edit) -> str:
    return json.dumps(
        {k: v for k, v in asdict(edit).items() if k not in ("number", "author", "at")}
    )


def _steps(connection: sqlite3.Connection, record_id: str, last: int = 2**62) -> list[sqlite3.Row]:
    query = "SELECT * FROM steps WHERE record_id = ? AND revision <= ? ORDER BY revision"
    return connection.execute(query, (record_id, last)).fetchall()


def _replay(rows: Sequence[sqlite3.Row]) -> Review:
    done: list[Edit] = []
    undone: list[Edit] = []
    history = []
    for row in rows:
        if row["action"] == "edit":
            stamp = {"number": row["revision"], "author": row["author"], "at": row["at"]}
            edit = Edit(**json.loads(row["edit"]), **stamp)
            done.append(edit)
            undone.clear()
        else:
            source, destination = (done, undone) if row["action"] == "undo" else (undone, done)
            edit = source.pop()
            destination.append(edit)
        history.append(Step(row["action"], edit, row["author"], row["at"]))
    return Review(rows[-1]["revision"] if rows else 0, tuple(done), tuple(undone), tuple(history))
