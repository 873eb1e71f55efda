"""Downloads from PhysioNet: the only code that uses the network, and only when it is asked to.

PhysioNet serves a database under files/NAME/VERSION/, where SHA256SUMS.txt lists every file.
"""

import hashlib
import os
import re
import ssl
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from http.client import HTTPException, HTTPResponse
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import Request, urlopen

import certifi

from analysis.errors import InputError
from analysis.readers.limits import MAX_UNPACKED_BYTES, check_size
from analysis.readers.wfdb.header import read_header
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION

_DATABASE = re.compile(r"([a-z0-9][a-z0-9_-]*)(?:/(\d+(?:\.\d+){1,2}))?", re.A)
_CHECKSUM_LINE = re.compile(r"^([0-9a-f]{64}) [ *]?(?:\./)?([^\r\n]+)", re.M)
_PATH_STEP = re.compile(r"\w[\w .+=,()@#~-]*")
_SIGNAL_ENDINGS = (".dat", ".mat", ".xyz")
# Superseded copies, and the settings of a viewer.
_DEBRIS_ENDINGS = ("-", "~", ".xws")
_MAX_PAGE_BYTES = 2**24
_TIMEOUT_S = 20


class _NotThere(InputError):
    """The server answered, and has no such file."""


@dataclass(frozen=True)
class Database:
    """One version of a database. ``checksums`` maps each file's path to its SHA-256."""

    name: str
    version: str
    checksums: dict[str, str]

    @property
    def page(self) -> str:
        """Where its licence and citation are."""
        return f"{_site()}/content/{self.name}/{self.version}/"


def find_database(name: str, record: str | None = None) -> Database:
    """Look up "afdb", which means its latest version, or "afdb/1.0.0".

    A listing can have millions of lines. With ``record``, only that one's folder is kept of it.
    """
    if not (asked := _DATABASE.fullmatch(name.strip().strip("/").lower())):
        raise InputError(f"{name}: not a database's name; give one such as afdb or afdb/1.0.0")
    slug, version = asked[1], asked[2] or _latest_version(asked[1])
    with tempfile.TemporaryFile() as listing:
        try:
            for piece, _ in _pieces(f"files/{slug}/{version}/SHA256SUMS.txt", MAX_UNPACKED_BYTES):
                listing.write(piece)
        except _NotThere:
            raise InputError(
                f"{name}: PhysioNet has no such database or version; check the name in its address"
            ) from None
        checksums = _beside(record, listing) if record else dict(_listed(listing))
    if not checksums:
        raise InputError(
            f"{name}: the answer is not a list of files; check that the network needs no sign-in"
        )
    return Database(slug, version, checksums)


def _listed(listing: IO[bytes]) -> Iterator[tuple[str, str]]:
    """Each file's path and checksum."""
    listing.seek(0)
    while lines := listing.read(2**20) + listing.readline(2**12):
        for digest, path in _CHECKSUM_LINE.findall(lines.decode(errors="replace")):
            if all(map(_PATH_STEP.fullmatch, path.split("/"))) and not path.endswith(
                _DEBRIS_ENDINGS
            ):
                yield path, digest


def _beside(record: str, listing: IO[bytes]) -> dict[str, str]:
    """The files in the folders that hold such a record; if none does, a few to show as examples."""
    ending = f"/{_stem(record.strip())}"
    paths = (path for path, _ in _listed(listing) if f"/{_stem(path)}".endswith(ending))
    if not (folders := {path.rpartition("/")[0] for path in paths}):
        return dict(islice(_listed(listing), 1000))
    return {path: digest for path, digest in _listed(listing) if path.rpartition("/")[0] in folders}


def _stem(path: str) -> str:
    """Without the file's endings. A folder's name may have dots of its own."""
    folder, slash, name = path.rpartition("/")
    return folder + slash + name.partition(".")[0]


def fetch_database(
    database: Database, folder: Path, signals: bool = True, progress: Progress = no_progress
) -> list[Path]:
    """Download every record. Files that are already there, and right, are kept."""
    names = [name for name in database.checksums if signals or not _is_signal(name)]
    if "RECORDS" in names:
        # Other folders hold old copies of the records, and web pages.
        listed = _download(database, "RECORDS", folder, no_progress).read_text(errors="replace")
        wanted = {line.partition("/")[0] for line in listed.split() if "/" in line}
        names = [name for name in names if "/" not in name or name.partition("/")[0] in wanted]
    return _download_all(database, names, folder, progress)


def fetch_record(
    database: Database,
    record: str,
    folder: Path,
    signals: bool = True,
    progress: Progress = no_progress,
) -> list[Path]:
    """Download one record, with the signal files and segments that its header names."""
    names = _files_of(database, record.strip())
    headers = [name for name in names if name.endswith(".hea")]
    for name in headers:  # The list grows as segments are found.
        path = _download(database, name, folder, part_of(progress, 0, 0))
        try:
            header = read_header(path)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        parts = [s.file_name for s in header.signals] + [f"{s}.hea" for s, _ in header.segments]
        for part in (str(PurePosixPath(name).parent / part) for part in parts):
            if part in database.checksums and part not in names:
                names.append(part)
                headers += [part] * part.endswith(".hea")
    names = [name for name in names if signals or not _is_signal(name)]
    return _download_all(database, names, folder, progress)


def _files_of(database: Database, record: str) -> list[str]:
    """A record in a subfolder may be asked for by its own name, if no other has that name."""
    by_record: dict[str, list[str]] = {}
    for name in database.checksums:
        by_record.setdefault(_stem(name), []).append(name)
    stem = _stem(record)
    found = [stem] if stem in by_record else [r for r in by_record if r.endswith(f"/{stem}")]
    if len(found) == 1:
        return by_record[found[0]]
    examples = found or sorted(n[:-4] for n in database.checksums if n.endswith((".hea", ".edf")))
    raise InputError(
        f"{record}: {database.name} has {'more than one' if found else 'no'} record of that name; "
        f"give one such as {', '.join(examples[:3]) or 'those on its page'}"
    )


def _is_signal(name: str) -> bool:
    return name.lower().endswith(_SIGNAL_ENDINGS)


def _download_all(
    database: Database, names: list[str], folder: Path, progress: Progress
) -> list[Path]:
    return [
        _download(database, name, folder, part_of(progress, i / len(names), (i + 1) / len(names)))
        for i, name in enumerate(names)
    ]


def _download(database: Database, name: str, folder: Path, progress: Progress) -> Path:
    """A file gets its name only once it is whole and matches its checksum."""
    path, step = folder / name, f"Downloading {name}"
    progress(0.0, step)
    if path.exists():
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() == database.checksums[name]:
                return path
        raise InputError(f"{path}: differs from PhysioNet's copy; move it away and fetch again")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial, digest = path.with_name(f".{path.name}.part"), hashlib.sha256()
    try:
        with partial.open("wb") as file:
            for piece, fraction in _pieces(
                f"files/{database.name}/{database.version}/{name}", MAX_UNPACKED_BYTES
            ):
                file.write(piece)
                digest.update(piece)
                progress(fraction, step)
        if digest.hexdigest() != database.checksums[name]:
            raise InputError(f"{name}: arrived damaged or cut short; fetch it again")
        return partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _latest_version(slug: str) -> str:
    with suppress(_NotThere):
        if stated := re.search(r"Version:\s*(\d+(?:\.\d+)+)", _text(f"content/{slug}/")):
            return stated[1]
    return "1.0.0"


def _text(path: str) -> str:
    pieces = _pieces(path, _MAX_PAGE_BYTES)
    return b"".join(piece for piece, _ in pieces).decode(errors="replace")


def _pieces(path: str, limit: int) -> Iterator[tuple[bytes, float]]:
    """A file's bytes as they arrive, each piece with the fraction received."""
    with _open(path) as response:
        size, received = response.length or 0, 0
        while piece := response.read1(2**18):
            received += len(piece)
            check_size(max(size, received), limit, f"{path}: a download")
            yield piece, received / size if size else 0.0


@contextmanager
def _open(path: str) -> Iterator[HTTPResponse]:
    site = _site()
    request = Request(f"{site}/{quote(path)}", headers={"User-Agent": f"Fractalbeat/{VERSION}"})
    try:
        with urlopen(request, timeout=_TIMEOUT_S, context=_tls()) as response:
            yield response
    except HTTPError as error:
        error.close()
        if error.code == 404:
            raise _NotThere(f"{path}: not found at {site}; check the name") from None
        if error.code in (401, 403):
            raise InputError(
                f"{path}: access is restricted; download the files with your PhysioNet account"
            ) from None
        raise InputError(f"{path}: {site} gave error {error.code}; try again later") from None
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        cause = getattr(cause, "strerror", None) or cause
        raise InputError(
            f"No connection to PhysioNet at {site} ({cause}); "
            "check the network, or download the files elsewhere and open them here"
        ) from error


@cache
def _tls() -> ssl.SSLContext:
    """Python on macOS may know no authorities, so certifi's are added to the system's."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _site() -> str:
    site = (os.environ.get("FRACTALBEAT_PHYSIONET_URL") or "https://physionet.org").rstrip("/")
    if urlsplit(site).scheme not in ("http", "https"):
        raise InputError(
            f"FRACTALBEAT_PHYSIONET_URL: {site} is no web address; start with https://"
        )
    return site
