"""The records of the read-only folder that `--records` names."""

import hashlib
import os
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analysis.readers import RecordFiles, find_records
from analysis.readers.finding.folder import list_folder
from dashboard.store.library.files import FileState, file_state, stamp

_ID_PREFIX = "f-"
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class FolderRecord:
    """``folder`` is relative to the read-only folder; ``stamp`` changes when the files do."""

    id: str
    name: str
    path: Path
    folder: str
    stamp: str


class RecordsFolder:
    """Remembers its last look at the folder, so that finding one record is quick."""

    def __init__(self, root: Path | None) -> None:
        self._root = root
        self._found: dict[str, FolderRecord] = {}
        self._states: dict[str, FileState] = {}
        self._scanning = threading.Lock()

    def records(self) -> list[FolderRecord]:
        """Every record in the folder and below it."""
        return list(self._scan().values())

    def get(self, record_id: str) -> FolderRecord | None:
        """The record with this id, if its file is still the one that the id was made from."""
        if self._root is None or not is_folder_id(record_id):
            return None
        record = self._found.get(record_id)
        with suppress(OSError):
            if record and _identify(record.path, self._root) == record_id:
                return record
        return self._scan().get(record_id)

    def _scan(self) -> dict[str, FolderRecord]:
        """Sorting files into records opens each, so it is done only when one has changed."""
        if self._root is None:
            return {}
        with self._scanning:
            if (states := _file_states(self._root)) != self._states:
                found = {}
                for files in find_records(self._root).records:
                    # A file may go while the folder is being read.
                    with suppress(OSError):
                        record = _describe(files, self._root)
                        found[record.id] = record
                self._found, self._states = found, states
            return self._found


def is_folder_id(record_id: str) -> bool:
    """Whether this is, or was, the id of a record in the read-only folder."""
    return record_id.startswith(_ID_PREFIX)


def folder_label(path: Path, root: Path) -> str:
    """The folder of a file as it is shown: relative to the root, and empty at the top."""
    return _printable("/".join(path.parts[len(root.parts) : -1]))


def _file_states(root: Path) -> dict[str, FileState]:
    states, pending = {}, [root]
    while pending:
        folder = pending.pop()
        with suppress(OSError):
            names, subfolders = list_folder(folder)
            pending += subfolders
            for path in (f"{folder}{os.sep}{name}" for name in names):
                with suppress(OSError):
                    states[path] = file_state(path)
    return states


def _printable(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")


def _describe(record: RecordFiles, root: Path) -> FolderRecord:
    return FolderRecord(
        _identify(record.path, root),
        _printable(record.name),
        record.path,
        folder_label(record.path, root),
        stamp(record.files),
    )


def _identify(path: Path, root: Path) -> str:
    """An id that survives moving the whole folder, and adding companion files.

    The start of the file is part of it, so that another patient's file of the same name never
    inherits a review.
    """
    digest = hashlib.sha256(os.fsencode("/".join(path.parts[len(root.parts) :])) + b"\0")
    with path.open("rb") as file:
        digest.update(file.read(_HEAD_BYTES))
    return _ID_PREFIX + digest.hexdigest()[:16]
