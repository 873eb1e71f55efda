"""The data folder as one archive, taken while the server runs, and back again."""

import gzip
import hashlib
import io
import json
import os
import shutil
import sqlite3
import tarfile
import time
import zlib
from contextlib import ExitStack, closing
from pathlib import Path, PurePosixPath
from typing import IO, Any

from analysis.errors import InputError
from analysis.support.files import sha256_of
from analysis.support.version import VERSION
from dashboard.store.data_folder import LOCK, RESTORING, is_empty, require_data_folder
from dashboard.store.note import AUDIT_FILE
from dashboard.store.room import RESERVE

_MARK, _SUMS = "FRACTALBEAT-BACKUP", "SHA256SUMS.json"
_FORMAT = 1
# In the container the data folder is also the home folder. Its .cache holds font caches, and the
# device id and telemetry queue that ONNX Runtime wrote under version 0.2.
_NOT_KEPT = ("cache", ".cache", "incoming", "lost+found", LOCK, RESERVE)
_ATTEMPTS = 5
_DAMAGE = (tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile, ValueError, KeyError)


class _ErasedError(Exception):
    """A file went while it was waiting to be copied."""


def back_up(data_dir: Path, archive: Path) -> int:
    """Write the archive whole or not at all. Gives the number of its files."""
    require_data_folder(data_dir)
    if archive.resolve().is_relative_to(data_dir.resolve()):
        raise InputError(f"{archive}: it would lie in the folder that it saves; choose another")
    if archive.exists() and not (archive.is_file() and _replaceable(archive)):
        raise InputError(f"{archive}: it exists, and is no backup; choose another name")
    partial = archive.with_name(f".{archive.name}.{os.getpid()}.part")
    try:
        for _ in range(_ATTEMPTS):
            partial.touch(0o600)
            with partial.open("wb") as out:
                try:
                    n_files = _write(data_dir, out)
                except _ErasedError:
                    continue
                out.flush()
                os.fsync(out.fileno())
            partial.replace(archive)
            return n_files
    finally:
        partial.unlink(missing_ok=True)
    raise InputError(f"{data_dir}: records kept being erased during the backup; run it again")


def restore(archive: Path, data_dir: Path) -> int:
    """Unpack into an empty folder, which stays empty unless every check passes."""
    if data_dir.exists() and not is_empty(data_dir):
        raise InputError(f"{data_dir}: it is not empty; restore into a new folder, or empty it")
    staging = data_dir / RESTORING
    with archive.open("rb") as source:
        shutil.rmtree(staging, ignore_errors=True)
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        staging.mkdir(mode=0o700)
        try:
            n_files = _unpack(source, staging)
            _check_databases(staging)
        except BaseException as error:
            shutil.rmtree(staging)
            if not isinstance(error, (*_DAMAGE, sqlite3.DatabaseError)):
                raise
            why = (
                error
                if isinstance(error, InputError)
                else "it is damaged or cut short; use another"
            )
            raise InputError(f"{archive}: {why}. Nothing was restored") from None
    if hasattr(os, "sync"):
        os.sync()
    for path in staging.iterdir():
        path.rename(data_dir / path.name)
    staging.rmdir()
    return n_files


def _replaceable(archive: Path) -> bool:
    try:
        with tarfile.open(archive, "r|gz") as tar:
            return getattr(tar.next(), "name", None) == _MARK
    except _DAMAGE:
        return archive.stat().st_size == 0


def _snapshot(data_dir: Path) -> tuple[dict[str, bytes], list[Path]]:
    """Every database at one moment, and the files that they then speak of.

    Writers wait for as long as the databases take to read. A stored file never changes.
    """
    with ExitStack() as stack:
        held = {}
        # A writer locks its own database and then the trail. Another order here would deadlock.
        for path in sorted(data_dir.glob("*.sqlite"), key=lambda p: (p.name == AUDIT_FILE, p)):
            connection = stack.enter_context(
                closing(sqlite3.connect(path, timeout=60, isolation_level=None))
            )
            connection.execute("BEGIN")
            if connection.execute("SELECT count(*) FROM sqlite_schema").fetchone()[0]:
                held[path.name] = connection
        files = []
        if library := held.get("library.sqlite"):
            for (id,) in library.execute("SELECT id FROM records WHERE state = 'ready'"):
                files += sorted((data_dir / "records" / id).glob("[!.]*"))
        reviews = held.get("reviews.sqlite")
        if reviews and reviews.execute("PRAGMA table_info(seals)").fetchall():
            for id, revision in reviews.execute("SELECT record_id, revision FROM seals"):
                files.append(data_dir / "seals" / id / f"{revision}.zip")
        databases = {name: connection.serialize() for name, connection in held.items()}
        # One that is lost already must not keep all the rest from being saved.
        files = [path for path in files if path.is_file()]
    for path in sorted(data_dir.iterdir()):  # Such as a lab's own models and studies.
        if path.name not in (*_NOT_KEPT, "records", "seals") and ".sqlite" not in path.name:
            files += [each for each in (path, *sorted(path.rglob("*"))) if each.is_file()]
    return databases, files


def _write(data_dir: Path, out: IO[bytes]) -> int:
    try:
        databases, files = _snapshot(data_dir)
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{data_dir}: a database cannot be read ({error}); check the disk"
        ) from None
    sums = {}
    with (
        gzip.GzipFile("", "wb", 1, out) as packed,
        tarfile.open(fileobj=packed, mode="w|") as tar,
    ):

        def add(name: str, content: Any) -> None:
            sums[name] = hashlib.file_digest(content, "sha256").hexdigest()
            member = tarfile.TarInfo(name)
            member.size, member.mode, member.mtime = (
                content.seek(0, os.SEEK_END),
                0o600,
                int(time.time()),
            )
            content.seek(0)
            tar.addfile(member, content)

        add(_MARK, io.BytesIO(json.dumps({"format": _FORMAT, "release": VERSION}).encode()))
        for name, content in databases.items():
            add(name, io.BytesIO(content))
        for path in files:
            try:
                with path.open("rb") as file:
                    add(path.relative_to(data_dir).as_posix(), file)
            except FileNotFoundError:
                raise _ErasedError from None
        add(_SUMS, io.BytesIO(json.dumps(sums).encode()))
    return len(databases) + len(files)


def _unpack(source: IO[bytes], folder: Path) -> int:
    """Extract a backup's plain files, and none that would land outside the folder."""
    foreign = InputError("it is no archive of `fractalbeat backup`; unpack one of tar with tar")
    sums: dict[str, str] = {}
    if source.read(2) != b"\x1f\x8b":
        raise foreign
    source.seek(0)
    with gzip.GzipFile(fileobj=source) as packed, tarfile.open(fileobj=packed, mode="r|") as tar:
        for member in tar:
            name = PurePosixPath(member.name)
            inside = (folder / name).resolve().is_relative_to(folder.resolve())
            content = tar.extractfile(member) if member.isfile() and inside else None
            if content is None or (not sums and member.name != _MARK):
                raise foreign
            (folder / name).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(content, file)
            sums[member.name] = sha256_of(folder / name)
        while packed.read(2**20):  # To its end, where its own checksum is.
            pass
    if json.loads((folder / _MARK).read_bytes())["format"] > _FORMAT:
        raise InputError("a newer Fractalbeat wrote it; upgrade Fractalbeat")
    del sums[_SUMS]
    if sums != json.loads((folder / _SUMS).read_bytes()):
        raise InputError("its files are not those that were saved; use another")
    for own in (_MARK, _SUMS):
        (folder / own).unlink()
    shutil.rmtree(folder / ".cache", ignore_errors=True)  # Version 0.2 saved it.
    return sum(not name.startswith(".cache/") for name in sums) - 1


def _check_databases(folder: Path) -> None:
    for path in folder.glob("*.sqlite"):
        with closing(sqlite3.connect(path)) as connection:
            if connection.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                raise InputError(f"its {path.name} is damaged; use another")
