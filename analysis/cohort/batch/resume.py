"""The finished rows of a batch run, kept so that it can go on where it stopped."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from analysis.models.software import software_digest
from analysis.support.files import write_whole

Row = dict[str, Any]


def files_state(files: Iterable[Path]) -> list[tuple[str, int, int, int]]:
    """Differs once a file is added, removed or written, even if its date was then put back."""
    states = ((path, path.stat()) for path in sorted(files))
    return [(str(path), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in states]


def row_key(files: Sequence[Path], request: object) -> str:
    """A digest of all that a row depends on."""
    parts = software_digest(), files_state(files), request
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


class Journal:
    """One line of JSON for each row. A line that a crash cut short is simply not there."""

    def __init__(self, table: Path) -> None:
        self.path = table.with_name(f"{table.name}.resume")

    def read(self) -> dict[str, Row]:
        """The rows by their keys."""
        rows = {}
        with suppress(FileNotFoundError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    key, row = json.loads(line)
                    rows[key] = dict(row)
        return rows

    def add(self, key: str, row: Row) -> None:
        """Keep one more row."""
        with self.path.open("a", encoding="ascii") as file:
            file.write(_line(key, row))

    def keep_only(self, rows: Mapping[str, Row]) -> None:
        """Drop the rows of files and settings that are no longer in the run."""
        write_whole(self.path, "".join(_line(key, row) for key, row in rows.items()))


def _line(key: str, row: Row) -> str:
    # The line break comes first, to part this row from one that was cut short.
    return "\n" + json.dumps([key, row], allow_nan=False)
