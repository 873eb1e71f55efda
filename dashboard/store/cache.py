"""The result cache. It is disposable: whatever goes wrong with it, the result is recomputed."""

import contextlib
import hashlib
import json
import logging
import shutil
import sqlite3
import threading
from collections.abc import Iterable
from dataclasses import asdict, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import diskcache
import numpy as np
from diskcache.core import DBNAME, MODE_BINARY, MODE_RAW

from analysis.cohort.batch.resume import files_state
from analysis.cohort.parallel import attempt
from analysis.models.software import software_digest
from dashboard.store import codec

SIZE_LIMIT_BYTES = 2**30
SEVERAL_RECORDS = "several"
"""The tag of a result that draws on more than one record. Erasing any record removes it."""

_log = logging.getLogger(__name__)
_FAULTS = (sqlite3.Error, diskcache.Timeout, OSError, ValueError, TypeError, KeyError)


def cache_key(*parts: Any) -> str:
    """A digest of the parts, and of the code and models that would compute the result."""
    text = json.dumps([_code_version(), *parts], default=_describe, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def measures_key(request: object, files: Iterable[Path], sealed: object = None) -> str:
    """The key of one record's cohort indices, which the page and `fractalbeat compare` share."""
    return cache_key("cohort", repr((request, sealed)), attempt(files_state, files))


def _describe(part: Any) -> Any:
    if is_dataclass(part) and not isinstance(part, type):
        return [type(part).__name__, asdict(part)]
    if isinstance(part, np.ndarray | np.generic):
        return part.tolist()
    if isinstance(part, Path):
        return str(part)
    raise TypeError(f"a {type(part).__name__} cannot be part of a cache key")


@cache
def _code_version() -> str:
    """A digest of the source itself, so that no change can be left out of a version number."""
    digest = hashlib.sha256((np.__version__ + software_digest()).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class _BytesOnly(diskcache.Disk):
    """Refuses pickled rows, with which whoever can write to the folder could run code."""

    def get(self, key: Any, raw: bool) -> Any:
        if not raw:
            raise ValueError("the cache holds a pickled key")
        return key

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        if mode not in (MODE_RAW, MODE_BINARY):
            raise ValueError("the cache holds a pickled value")
        return super().fetch(mode, filename, value, read)


class ResultCache:
    """Encoded results on disk, the least recently used dropped first."""

    def __init__(self, folder: Path, size_limit_bytes: int = SIZE_LIMIT_BYTES) -> None:
        self._folder = folder
        self._size_limit_bytes = size_limit_bytes
        self._lock = threading.Lock()
        self._cache: diskcache.Cache | None = None

    def get(self, key: str) -> Any:
        """The result, or None if it is absent or damaged."""
        try:
            blob = self._open().get(key)
            return None if blob is None else codec.decode(blob)
        except _FAULTS as fault:
            self._recover(fault)
            return None

    def put(self, key: str, blob: bytes, tag: str) -> None:
        """Keep an encoded result if there is room. ``tag`` names the record that it is of."""
        try:
            self._open().set(key, blob, tag=tag)
        except _FAULTS as fault:
            self._recover(fault)

    def blobs(self, tag: str) -> list[bytes]:
        """Everything with this tag as it was written, by whichever release. It counts as used."""
        try:
            cache, query = self._open(), "SELECT key FROM Cache WHERE tag = ? AND raw"
            with contextlib.closing(sqlite3.connect(self._folder / DBNAME)) as connection:
                keys = connection.execute(query, (tag,)).fetchall()
            return [blob for (key,) in keys if isinstance(blob := cache.get(key), bytes)]
        except _FAULTS:
            return []

    def evict(self, tag: str) -> None:
        """Remove every result with this tag."""
        try:
            self._open().evict(tag, retry=True)
        except _FAULTS as fault:
            self._recover(fault)

    def _open(self) -> diskcache.Cache:
        with self._lock:
            if self._cache is None or not (self._folder / DBNAME).exists():
                self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._folder.chmod(0o700)
                self._cache = diskcache.Cache(
                    str(self._folder),
                    timeout=5,
                    disk=_BytesOnly,
                    size_limit=self._size_limit_bytes,
                    eviction_policy="least-recently-used",
                    # Values stay out of the database, so that deleting one leaves no trace.
                    disk_min_file_size=0,
                )
            return self._cache

    def _recover(self, fault: Exception) -> None:
        """Start afresh. On a full disk that also gives the space back to what is durable."""
        _log.warning("The result cache is emptied after a fault: %s", type(fault).__name__)
        with self._lock:
            if self._cache is not None:
                with contextlib.suppress(*_FAULTS):
                    self._cache.close()
            self._cache = None
            shutil.rmtree(self._folder, ignore_errors=True)
