"""Putting a record's files safely on disk, and telling whether files have changed."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path


def place(files: Sequence[Path], folder: Path) -> list[Path]:
    """Put files in a folder, and return those that are new there.

    They are linked and not moved, since two records may share one signal file.
    """
    folder.mkdir(exist_ok=True, mode=0o700)
    placed = []
    for path in files:
        target = folder / path.name
        if target.exists():
            continue
        _flush(path)
        try:
            os.link(path, target)
        except OSError:
            _copy_whole(path, target)
        placed.append(target)
    if os.name == "posix":
        _flush(folder)
        _flush(folder.parent)
    return placed


def _copy_whole(path: Path, target: Path) -> None:
    partial = target.with_name(".partial")
    try:
        shutil.copyfile(path, partial)
        _flush(partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, read again only when the file has changed."""
    status = path.stat()
    return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=8192)
def _digest(path: Path, *_state: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum(files: Sequence[Path]) -> str:
    """One SHA-256 for the names and contents of several files."""
    lines = [f"{file_digest(path)}  {path.name}\n" for path in sorted(files)]
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()


def stamp(files: Sequence[Path]) -> str:
    """Differs once one of the files has changed."""
    states = ((path.name, path.stat()) for path in files)
    return ascii([(name, status.st_size, status.st_mtime_ns) for name, status in states])
