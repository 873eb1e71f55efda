"""Unpacking a zip archive that nobody has vouched for."""

import re
import shutil
import stat
import tempfile
import zipfile
import zlib
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.folder import fold, is_debris

_MAX_DEPTH = 32
_MAX_DIRECTORY_BYTES = 16 * 2**20
_UTF8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
_RESERVED = re.compile(r'[\x00-\x1f<>:"|?*]')
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
"""What zipfile raises on a damaged archive."""


def unpack(zip_path: str | Path, folder: str | Path) -> None:
    """Unpack into a folder, which is created if need be. A refusal leaves nothing behind.

    Hidden files, macOS debris and links are left out. No existing file is overwritten.
    """
    zip_path = Path(zip_path)
    try:
        unpack_into(zip_path, Path(folder))
    except InputError as error:
        raise InputError(f"{zip_path.name}: {error}") from None


def unpack_into(zip_path: Path, folder: Path) -> None:
    """As ``unpack``, for a caller that puts the file's name to the error itself."""
    limits.check_size(zip_path.stat().st_size, limits.MAX_UPLOAD_BYTES, "a zip")
    created = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=folder) as staging:
            _extract(zip_path, Path(staging))
            entries = list(Path(staging).iterdir())
            if clash := next((e.name for e in entries if (folder / e.name).exists()), None):
                raise InputError(f"{clash} is both in the zip and beside it; add them one by one")
            for entry in entries:
                entry.rename(folder / entry.name)
    except BaseException:
        if created:
            shutil.rmtree(folder, ignore_errors=True)
        raise


def open_zip(path: Path, max_unpacked_bytes: int) -> zipfile.ZipFile:
    """Open an archive whose members are few and small enough."""
    too_many = InputError(
        f"it has more than the limit of {limits.MAX_ZIP_MEMBERS:,} members; split it into several"
    )
    # zipfile builds an object for every member as it opens, so the directory's size comes first.
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16 - 22, 0))
        tail = file.read()
    for mark, start, stop in ((b"PK\x06\x06", 40, 48), (b"PK\x05\x06", 12, 16)):
        if (at := tail.rfind(mark)) >= 0:
            if int.from_bytes(tail[at + start : at + stop], "little") > _MAX_DIRECTORY_BYTES:
                raise too_many
            break
    archive = zipfile.ZipFile(path)
    try:
        members = archive.infolist()
        if len(members) > limits.MAX_ZIP_MEMBERS:
            raise too_many
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        limits.check_size(sum(m.file_size for m in members), max_unpacked_bytes, "an unpacked size")
        if any(member.flag_bits & _ENCRYPTED_FLAG for member in members):
            raise InputError("it is protected by a password; unpack it and add the files")
        # Only these methods unpack in bounded memory.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("it is compressed by an unusual method; unpack it and add the files")
    except InputError:
        archive.close()
        raise
    return archive


def _extract(zip_path: Path, folder: Path) -> None:
    try:
        with open_zip(zip_path, limits.MAX_UNPACKED_BYTES) as archive:
            members = [(m, parts) for m in archive.infolist() if (parts := _safe_parts(m))]
            if len({fold("/".join(parts)) for _, parts in members}) < len(members):
                raise InputError("two files in it have the same name; put each in its own folder")
            if sum(member.file_size for member, _ in members) > shutil.disk_usage(folder).free:
                raise InputError("there is not enough room on the disk to unpack it; free some")
            for member, parts in members:
                target = folder.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("xb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    except InputError:
        raise
    except DAMAGE:
        raise InputError("the zip is damaged or incomplete; copy or download it again") from None
    except OSError as error:
        raise InputError(f"it cannot be unpacked ({error.strerror}); zip the files again") from None


def _safe_parts(member: zipfile.ZipInfo) -> list[str]:
    """Where a member goes, or nothing if it is to be left out."""
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        # macOS and Linux write UTF-8 without saying so, which zipfile reads as code page 437.
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    name = name.replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if ".." in parts or re.match(r"/.|[A-Za-z]:/", name):
        raise InputError(f"its member {name[:80]!r} points outside it; zip the files again")
    if len(parts) > _MAX_DEPTH:
        raise InputError(f"its folders nest deeper than the limit of {_MAX_DEPTH}; flatten them")
    if name.endswith("/") or stat.S_ISLNK(member.external_attr >> 16) or any(map(is_debris, parts)):
        return []
    return [_RESERVED.sub("_", part) for part in parts]
