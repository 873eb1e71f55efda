"""Putting a record's files safely on disk, and telling whether files have changed."""

import os
import shutil
import time
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from analysis.readers import record_files
from analysis.support.files import joint_checksum, sha256_of

FileState = tuple[int, int, int]
_COARSEST_TICK_NS = 3 * 10**9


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


def write_new(path: Path, content: bytes) -> None:
    """A file that is on disk, with its folders, when this returns."""
    for folder in (path.parent.parent, path.parent):
        folder.mkdir(exist_ok=True, mode=0o700)
    try:
        path.write_bytes(content)
        for written in (path, *path.parents[:3]) if os.name == "posix" else (path,):
            _flush(written)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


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


def file_state(path: str | Path) -> FileState:
    """What changes when a file does, or when a folder's list of files does."""
    status = os.stat(path)  # noqa: PTH116 - thousands of Paths would cost more than the calls
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, read again only when the file has changed."""
    return _digest(path, file_state(path))


@lru_cache(maxsize=8192)
def _digest(path: Path, _state: FileState) -> str:
    return sha256_of(path)


def checksum(path: Path) -> str:
    """One SHA-256 for the names and contents of a record's files."""
    folder = file_state(path.parent)
    # File times are coarse: a folder that has just changed may change again unnoticed.
    settled = time.time_ns() - folder[1] > _COARSEST_TICK_NS
    files = _record_files(path, folder, file_state(path)) if settled else record_files(path)
    return joint_checksum(files, file_digest)


@lru_cache(maxsize=1024)
def _record_files(path: Path, *_states: FileState) -> tuple[Path, ...]:
    """Finding them lists the whole folder, which is too slow for every request."""
    return record_files(path)


def stamp(files: Sequence[Path]) -> str:
    """Differs once one of the files has changed."""
    return ascii([(path.name, *file_state(path)[:2]) for path in files])
