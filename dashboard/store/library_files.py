"""Putting a record's files safely on disk, and telling whether files have changed."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from analysis.version import VERSION


def files_under(folder: Path) -> tuple[Path, ...]:
    """Every file in a folder and below it."""
    return tuple(sorted(path for path in folder.rglob("*") if path.is_file()))


def common_folder(files: Sequence[Path]) -> Path:
    """The deepest folder that holds all these files."""
    return Path(os.path.commonpath([path.parent for path in files]))


def place(files: Sequence[Path], folder: Path) -> list[Path]:
    """Put files in a folder, laid out as they are now, and return those that are new there.

    They are linked and not moved, since two records may share one signal file.
    """
    source, placed = common_folder(files), []
    for path in files:
        target = folder / path.relative_to(source)
        if target.exists():
            continue
        target.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        _flush(path)
        try:
            os.link(path, target)
        except OSError:
            _copy_whole(path, target)
        placed.append(target)
    if os.name == "posix":
        for parent in {path.parent for path in placed} | {folder.parent}:
            _flush(parent)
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
    """Differs once one of the files, or the software that analyses them, has changed."""
    states = ((path.name, path.stat()) for path in files)
    return ascii([VERSION, *((name, s.st_size, s.st_mtime_ns) for name, s in states)])
