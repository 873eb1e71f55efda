"""The records that the dashboard knows: its own copies, and those of a read-only folder."""

import dataclasses
import datetime as dt
import json
import logging
import secrets
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from analysis.errors import InputError
from analysis.readers import ReadOptions, record_files
from dashboard.config import Config
from dashboard.store.database import Database, now
from dashboard.store.library import files as disk
from dashboard.store.library.folder import FolderRecord, RecordsFolder
from dashboard.store.note import Note

Origin = Literal["upload", "folder", "physionet", "demo"]
MAX_NAME_LENGTH = 120

# A row is "adding" until its files are safely in place, and again while it is being erased. A
# record of the read-only folder has a row, in the state "listed", once anything is said of it.
_MIGRATIONS = [
    [
        """CREATE TABLE records (
            id TEXT PRIMARY KEY,
            state TEXT NOT NULL CHECK (state IN ('adding', 'ready', 'listed')),
            origin TEXT NOT NULL,
            name TEXT,
            file TEXT,
            folder TEXT NOT NULL DEFAULT '',
            added TEXT,
            lacks TEXT,
            options TEXT NOT NULL DEFAULT '{}',
            findings TEXT,
            findings_stamp TEXT
        )""",
        "CREATE TABLE demos_written (key TEXT PRIMARY KEY)",
    ],
    [
        "ALTER TABLE records ADD COLUMN binned TEXT",
        "ALTER TABLE records ADD COLUMN binned_by TEXT",
    ],
    # A time column with no unit is now asked about. What is stored keeps the rate that it had.
    ["UPDATE records SET options = json_set(options, '$.stored_earlier', json('true'))"],
]


@dataclass(frozen=True)
class Entry:
    """One record of the library.

    Attributes:
        path: The file to give to the reader.
        findings: What the last analysis found; None before it, and once it is out of date.
        folder: Where it lies within the read-only folder, or lay within its upload; "" at the top.
        added: When it was added, in UTC; None for a record of the read-only folder.
        lacks: Why these files make no record yet. Only ``Library.waiting`` gives such entries.
        binned, binned_by: When it was moved to the bin and by whom, if it is there.
    """

    id: str
    name: str
    path: Path
    origin: Origin
    options: ReadOptions = dataclasses.field(default_factory=ReadOptions)
    findings: dict[str, Any] | None = None
    folder: str = ""
    added: dt.datetime | None = None
    lacks: str | None = None
    binned: dt.datetime | None = None
    binned_by: str | None = None


@dataclass(frozen=True)
class Incoming:
    """Files that belong together, on their way in. ``path`` is the one to read."""

    name: str
    path: Path
    files: tuple[Path, ...]
    folder: str = ""
    lacks: str | None = None


class Library:
    """Each stored record has a folder of its own, so two of one name never meet."""

    def __init__(self, config: Config) -> None:
        self._database = Database(config.data_dir / "library.sqlite", _MIGRATIONS)
        self._stored = config.data_dir / "records"
        self._incoming = config.data_dir / "incoming"
        self._folder = RecordsFolder(config.records_dir)
        self.changing = threading.RLock()
        """Held while stored files are added or removed."""
        for folder in (self._stored, self._incoming):
            folder.mkdir(exist_ok=True, mode=0o700)

    def entries(self) -> list[Entry]:
        """Stored records, the newest first, then those of the read-only folder."""
        rows = {row["id"]: row for row in self._rows("lacks IS NULL AND binned IS NULL")}
        listed = self._folder.records()
        return [self._stored_entry(row) for row in rows.values() if row["state"] == "ready"] + [
            _folder_entry(record, rows.get(record.id)) for record in listed
        ]

    def stored(self) -> list[Entry]:
        """Everything that the library holds a copy of, whole or waiting, the newest first."""
        return [self._stored_entry(row) for row in self._rows("state = 'ready' AND binned IS NULL")]

    def waiting(self) -> list[Entry]:
        """Uploaded files that lack a companion."""
        rows = self._rows("state = 'ready' AND lacks IS NOT NULL AND binned IS NULL")
        return [self._stored_entry(row) for row in rows]

    def binned(self) -> list[Entry]:
        """What is in the bin, which no other list holds."""
        rows = self._rows("state = 'ready' AND binned IS NOT NULL")
        return [self._stored_entry(row) for row in rows]

    def remembered(self) -> dict[str, str]:
        """Each record of the read-only folder of which anything is kept, whether or not its files
        are still there: its name after its folder, or "" if that was not kept, by its id."""
        return {
            row["id"]: "/".join(filter(None, (row["folder"], row["name"] or row["file"])))
            for row in self._rows("state = 'listed'")
        }

    def unfinished(self) -> list[str]:
        """The ids of what a server that was killed had half added, or half erased."""
        return [row["id"] for row in self._rows("state = 'adding'")]

    def get(self, entry_id: str) -> Entry | None:
        """The record with this id, if there is one."""
        row = next(iter(self._rows("id = ? AND lacks IS NULL AND binned IS NULL", entry_id)), None)
        if row is not None and row["state"] == "ready":
            return self._stored_entry(row)
        record = self._folder.get(entry_id)
        return None if record is None else _folder_entry(record, row)

    def files(self, entry: Entry) -> tuple[Path, ...]:
        """Every file kept for a stored entry."""
        return tuple(sorted(entry.path.parent.glob("[!.]*")))

    def size_in_words(self, entry: Entry) -> str:
        """The room that erasing a stored entry would free."""
        megabytes = sum(path.stat().st_size for path in self.files(entry)) / 2**20
        return f"{megabytes:,.1f} MB" if megabytes >= 0.1 else "< 0.1 MB"

    def checksum(self, entry: Entry) -> str:
        """SHA-256 of what `sha256sum` prints for the record's files, in order of name."""
        try:
            return disk.checksum(entry.path)
        except OSError as error:
            raise InputError(
                f"{entry.path.name}: cannot be read ({error.strerror}); check that the record's "
                "files are still there"
            ) from error

    def add(
        self, records: Sequence[Incoming], origin: Origin, note: Note | None = None
    ) -> list[Entry]:
        """Keep these records, all or none. They are on disk when this returns."""
        ids = [secrets.token_hex(8) for _ in records]
        added_at = now()
        rows = [
            (entry_id, origin, record.name, record.path.name, record.folder, added_at, record.lacks)
            for entry_id, record in zip(ids, records, strict=True)
        ]
        notes = [note and note.about(row[0], row[2]) for row in rows]
        with self.changing:
            with self._database.write() as connection:
                # The last row is listed first.
                connection.executemany(
                    "INSERT INTO records (id, state, origin, name, file, folder, added, lacks)"
                    " VALUES (?, 'adding', ?, ?, ?, ?, ?, ?)",
                    reversed(rows),
                )
            try:
                for entry_id, record in zip(ids, records, strict=True):
                    disk.place(record.files, self._stored / entry_id)
                with self._database.write(*notes) as connection:
                    connection.executemany(
                        "UPDATE records SET state = 'ready' WHERE id = ?", [(i,) for i in ids]
                    )
            except BaseException:
                for entry_id in ids:
                    shutil.rmtree(self._stored / entry_id, ignore_errors=True)
                raise
        added = {row["id"]: row for row in self._rows("added = ?", added_at)}
        return [self._stored_entry(added[entry_id]) for entry_id in ids]

    def extend(self, entry: Entry, whole: Incoming, note: Note | None = None) -> None:
        """Give a stored entry those files of ``whole`` that it lacks. None is overwritten."""
        with self.changing:
            placed = disk.place(whole.files, self._stored / entry.id)
            name = whole.name if entry.lacks else entry.name
            note = note and note.about(entry.id, name)
            try:
                self._update(
                    entry.id,
                    note,
                    name=name,
                    file=whole.path.name,
                    lacks=whole.lacks,
                    findings=None,
                )
            except BaseException:
                for path in placed:
                    path.unlink()
                raise

    def set_options(self, entry_id: str, options: ReadOptions, note: Note | None = None) -> None:
        """Remember how the record is to be read."""
        self._update(entry_id, note, options=json.dumps(dataclasses.asdict(options)), findings=None)

    def set_findings(self, entry_id: str, findings: dict[str, Any] | None) -> None:
        """Remember the key findings for the list; None has them worked out again."""
        listed = self._folder.get(entry_id)
        text = None if findings is None else json.dumps(findings, allow_nan=False)
        stamp = listed.stamp if listed else ""
        # They can be worked out again, and a full disk must not stop a record from opening.
        with suppress(sqlite3.OperationalError):
            self._update(entry_id, None, findings=text, findings_stamp=stamp)

    def rename(self, entry_id: str, name: str, note: Note | None = None) -> None:
        """Change the name shown. The files keep theirs."""
        name = " ".join(name.split())
        if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
            raise InputError(f"Give a name of 1 to {MAX_NAME_LENGTH} printable characters.")
        self._update(entry_id, note, name=name)

    def set_binned(self, entry_id: str, by: str | None, note: Note | None = None) -> None:
        """Move a stored record to the bin in someone's name, or with None back out of it."""
        with self.changing:
            self._update(entry_id, note, binned=by and now(), binned_by=by)

    def condemn(self, entry_id: str, note: Note | None = None) -> None:
        """Take a record out of every list. From now on it is ``unfinished`` until it is deleted."""
        if not entry_id.replace("-", "").isalnum():
            raise InputError(f"{entry_id[:40]!r} is no record's id; check it")
        with self.changing, self._database.write(note) as connection:
            connection.execute(
                "REPLACE INTO records (id, state, origin) VALUES (?, 'adding', '')", (entry_id,)
            )

    def delete(self, entry_id: str, with_it: Callable[[], None] = lambda: None) -> None:
        """Remove the row and the stored files of a record that is ``unfinished``.

        ``with_it`` removes what else belongs to it. The read-only folder is never touched.
        """
        with self.changing:
            if not self._rows("id = ? AND state = 'adding'", entry_id):
                return
            # Files first: on a full disk, that makes room for the database's journal.
            if (self._stored / entry_id).exists():
                shutil.rmtree(self._stored / entry_id)
            with_it()
            with self._database.write() as connection:
                connection.execute("DELETE FROM records WHERE id = ?", (entry_id,))

    def ensure_demos(self) -> None:
        """Write each demo once. One that was deleted stays deleted."""
        from analysis.simulation.demos import DEMOS

        with self.changing, _unless_disk_refuses("The demos could not be written"):
            with self._database.read() as connection:
                written = {row["key"] for row in connection.execute("SELECT * FROM demos_written")}
            # The newest entry is listed first, and that should be the first demo.
            for demo in reversed([demo for demo in DEMOS if demo.key not in written]):
                with self.scratch() as folder:
                    path = demo.write(folder)
                    self.add([Incoming(demo.title, path, record_files(path))], "demo")
                with self._database.write() as connection:
                    connection.execute("INSERT INTO demos_written VALUES (?)", (demo.key,))

    def new_scratch(self) -> Path:
        """An empty folder on the library's own disk. The caller removes it."""
        return Path(tempfile.mkdtemp(dir=self._incoming))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder on the library's own disk, which goes when the block ends."""
        folder = self.new_scratch()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def tidy(self, erase: Callable[[str], None]) -> None:
        """Remove what a server that was killed left half done. Call before serving."""
        for leftover in self._incoming.iterdir():
            shutil.rmtree(leftover, ignore_errors=True)
        with _unless_disk_refuses("An unfinished upload or erasure could not be removed"):
            for entry_id in self.unfinished():
                erase(entry_id)

    def _rows(self, condition: str, *values: str | None) -> list[sqlite3.Row]:
        with self._database.read() as connection:
            query = f"SELECT * FROM records WHERE {condition} ORDER BY rowid DESC"
            return connection.execute(query, values).fetchall()

    def _update(self, entry_id: str, note: Note | None, **columns: str | None) -> None:
        listed = self._folder.get(entry_id)
        with self._database.write(note) as connection:
            if listed:
                # Its place is kept so that the record can be told once its files have gone.
                connection.execute(
                    "INSERT INTO records (id, state, origin, file, folder)"
                    " VALUES (?1, 'listed', 'folder', ?2, ?3)"
                    " ON CONFLICT (id) DO UPDATE SET file = ?2, folder = ?3",
                    (entry_id, listed.name, listed.folder),
                )
            assignments = ", ".join(f"{column} = ?" for column in columns)
            connection.execute(
                f"UPDATE records SET {assignments} WHERE id = ?", (*columns.values(), entry_id)
            )

    def _stored_entry(self, row: sqlite3.Row) -> Entry:
        return Entry(
            id=row["id"],
            name=row["name"],
            path=self._stored / row["id"] / row["file"],
            origin=row["origin"],
            options=ReadOptions(**json.loads(row["options"])),
            findings=_findings(row, ""),
            folder=row["folder"],
            added=dt.datetime.fromisoformat(row["added"]),
            lacks=row["lacks"],
            binned=row["binned"] and dt.datetime.fromisoformat(row["binned"]),
            binned_by=row["binned_by"],
        )


@contextmanager
def _unless_disk_refuses(warning: str) -> Iterator[None]:
    """A server must start on a full disk too, so that records can be read, and deleted."""
    try:
        yield
    except (OSError, sqlite3.OperationalError, InputError) as error:
        logging.getLogger(__name__).warning("%s: %s", warning, error)


def _folder_entry(record: FolderRecord, row: sqlite3.Row | None) -> Entry:
    if row is None:
        return Entry(record.id, record.name, record.path, "folder", folder=record.folder)
    options = ReadOptions(**json.loads(row["options"]))
    findings = _findings(row, record.stamp)
    name = row["name"] or record.name
    return Entry(record.id, name, record.path, "folder", options, findings, record.folder)


def _findings(row: sqlite3.Row, stamp: str) -> dict[str, Any] | None:
    current = row["findings"] is not None and row["findings_stamp"] == stamp
    return json.loads(row["findings"]) if current else None
