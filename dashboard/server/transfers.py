"""Uploads in progress.

An upload announces its files, then sends their bytes as one stream, a small piece a request. So
a folder of small files needs few requests, and no proxy or buffer ever holds a large one.
"""

import secrets
import shutil
import threading
import time
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.limits import MAX_UPLOAD_BYTES, MAX_ZIP_MEMBERS, check_size, format_bytes
from dashboard.store.library.catalogue import Library
from dashboard.store.room import MAKE_ROOM

PIECE_BYTES = 2**20
ABANDONED_AFTER_S = 120.0
# Uploads never take the last of the disk, which reviews need.
_SPARE_BYTES = 32 * 2**20
_MAX_TRANSFERS = 64
_MAX_DEPTH = 32


class Transfer:
    """One upload's files, written to a scratch folder as their bytes arrive."""

    def __init__(self, folder: Path, files: Sequence[tuple[Path, int]]) -> None:
        self.folder = folder
        self.last_heard_s = time.monotonic()
        self._paths = [folder / path for path, _ in files]
        self._ends = list(accumulate(size for _, size in files))
        self._received = 0
        self._lock = threading.Lock()

    @property
    def remaining_bytes(self) -> int:
        """How much is still to come."""
        return self._ends[-1] - self._received

    def create_files(self) -> None:
        """Create each file empty, which shows at once any that the disk cannot hold."""
        for path in self._paths:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch(exist_ok=False)
            except (FileExistsError, NotADirectoryError):
                raise InputError(
                    f"{path.name}: two files have this name; add them one record at a time, "
                    "or add their folders"
                ) from None

    def write(self, offset: int, piece: bytes) -> None:
        """Take the next piece. One that is sent again, its answer lost, is ignored."""
        with self._lock:
            self.last_heard_s = time.monotonic()
            if offset >= 0 and offset + len(piece) <= self._received:
                return
            if offset != self._received or len(piece) > self.remaining_bytes:
                raise InputError("The upload does not match what it announced; add the files again")
            rest = memoryview(piece)
            while rest:
                index = bisect_right(self._ends, self._received)
                with self._paths[index].open("ab") as file:
                    written = file.write(rest[: self._ends[index] - self._received])
                self._received += written
                rest = rest[written:]

    def discard(self) -> None:
        """Remove all that has arrived."""
        with self._lock:
            shutil.rmtree(self.folder, ignore_errors=True)


class Transfers:
    """The uploads in progress, each known by a token that only its sender has."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._open: dict[str, Transfer] = {}

    def begin(self, files: Sequence[tuple[str, int]]) -> str:
        """Check the announced names and sizes against the limits, before any byte is sent."""
        if not files:
            raise InputError("There are no files in what you added; choose a record's files")
        if len(files) > MAX_ZIP_MEMBERS:
            raise InputError(
                f"An upload of {len(files):,} files is over the limit of {MAX_ZIP_MEMBERS:,}; "
                "add them in parts"
            )
        if len(self._open) >= _MAX_TRANSFERS:
            raise InputError("The server has too many uploads in progress; try again in a minute")
        total = sum(size for _, size in files)
        check_size(total, MAX_UPLOAD_BYTES, "An upload")
        paths = [(_relative_path(name), size) for name, size in files]
        transfer = Transfer(self._library.new_scratch(), paths)
        try:
            promised = sum(other.remaining_bytes for other in list(self._open.values()))
            free = shutil.disk_usage(transfer.folder).free - promised - _SPARE_BYTES
            if total > free:
                raise InputError(
                    f"The server's disk has too little room for this upload "
                    f"({format_bytes(max(free, 0))} free); {MAKE_ROOM}"
                )
            transfer.create_files()
        except BaseException:
            transfer.discard()
            raise
        token = secrets.token_hex(16)
        self._open[token] = transfer
        self._watch(token)
        return token

    def write(self, token: str, offset: int, piece: bytes) -> None:
        """Take a piece. If that fails, the whole upload is discarded."""
        transfer = _known(self._open.get(token))
        try:
            transfer.write(offset, piece)
        except BaseException:
            self.cancel(token)
            raise

    def finish(self, token: str) -> Transfer:
        """Hand over a complete upload, which the caller then discards."""
        transfer = _known(self._open.pop(token, None))
        if transfer.remaining_bytes:
            transfer.discard()
            raise InputError("The upload was cut short, and nothing was kept; add the files again")
        return transfer

    def cancel(self, token: str) -> None:
        """Discard an upload, if it is still in progress."""
        if transfer := self._open.pop(token, None):
            transfer.discard()

    def _watch(self, token: str) -> None:
        """Discard an upload whose sender has fallen silent."""
        if transfer := self._open.get(token):
            left_s = transfer.last_heard_s + ABANDONED_AFTER_S - time.monotonic()
            if left_s <= 0:
                self.cancel(token)
            else:
                timer = threading.Timer(left_s, self._watch, [token])
                timer.daemon = True
                timer.start()


def _known(transfer: Transfer | None) -> Transfer:
    if transfer is None:
        raise InputError("The upload was interrupted, and nothing was kept; add the files again")
    return transfer


def _relative_path(name: str) -> Path:
    """A sender's path as one that stays inside the upload's folder on every system."""
    steps = unicodedata.normalize("NFC", name).replace("\\", "/").split("/")
    # Windows drops a final dot or space, and takes a colon for a drive.
    steps = ["".join(map(_storable, step)).rstrip(". ") for step in steps]
    if len(steps) > _MAX_DEPTH or not all(0 < len(step.encode()) <= 240 for step in steps):
        raise InputError(f"{name[:80]!r}: a file cannot be stored under this name; rename it")
    return Path(*steps)


def _storable(character: str) -> str:
    return character if character.isprintable() and character not in '<>:"|?*' else "_"
