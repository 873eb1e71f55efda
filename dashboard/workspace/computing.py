"""Results that can be worked out again: from memory, from the cache on disk, or in a job."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from flask import current_app

from analysis.record import Record
from analysis.support.progress import Progress
from dashboard.server.jobs import Job, Jobs, UnfinishedError
from dashboard.store import codec
from dashboard.store.cache import SEVERAL_RECORDS, ResultCache, cache_key

T = TypeVar("T")

_MAX_INLINE_S = 0.7
_MEMORY_ITEMS = 64
_MEMORY_BEATS = 8_000_000


class _TooSlowError(Exception):
    """Work that was tried within a request should be a job."""


class Computer:
    """One for each server."""

    def __init__(self, cache_folder: Path) -> None:
        self.cache = ResultCache(cache_folder)
        self.jobs = Jobs(keep=self._keep)
        self._memory: OrderedDict[str, tuple[str, Any, int]] = OrderedDict()
        self._erased: set[str] = set()
        self._lock = threading.Lock()

    def compute(
        self, function: Callable[..., T], *args: Any, key: Any, tag: str, inline: bool = False
    ) -> T:
        """The cached result of ``function(*args, progress=...)``, which runs as a job if needed.

        Raises UnfinishedError until it is there. ``key`` must cover all that the result depends
        on. ``tag`` is the record's id or SEVERAL_RECORDS. With ``inline``, the work is first
        tried within the request, and becomes a job only if it proves slow.
        """
        digest = cache_key(function.__module__, function.__qualname__, tag, key)
        job = self.jobs.get(digest)
        if job is None:
            if (value := self.cache.get(digest)) is not None:
                return cast(T, value)
            if inline:
                try:
                    value = function(*args, progress=_progress_with_deadline())
                except _TooSlowError:
                    pass
                else:
                    self._put(digest, codec.encode(value), tag)
                    return value
            job = self.jobs.submit(digest, tag, function, *args)
        if job.state != "done":
            raise UnfinishedError(job)
        return cast(T, codec.decode(job.blob))

    def forget(self, entry_id: str, for_good: bool = True) -> None:
        """Drop all that was computed from a record, and if ``for_good`` keep nothing more of it."""
        if for_good:
            self._erased.add(entry_id)
        for tag in (entry_id, SEVERAL_RECORDS):
            self.jobs.drop(tag)
            self.cache.evict(tag)
        with self._lock:
            for key in [k for k, v in self._memory.items() if v[0] in (entry_id, SEVERAL_RECORDS)]:
                del self._memory[key]

    def remember(self, key: str, entry_id: str, make: Callable[[], T]) -> T:
        """Keep the latest records and results in memory, bounded by their number of beats."""
        with self._lock:
            if key in self._memory:
                self._memory.move_to_end(key)
                return cast(T, self._memory[key][1])
        value = make()
        result = getattr(value, "result", value)
        record = getattr(result, "record", result)
        n_beats = len(record.beat_times_s) if isinstance(record, Record) else 0
        with self._lock:
            self._memory[key] = (entry_id, value, n_beats)
            while len(self._memory) > _MEMORY_ITEMS or (
                len(self._memory) > 3 and sum(v[2] for v in self._memory.values()) > _MEMORY_BEATS
            ):
                self._memory.popitem(last=False)
        return value

    def _put(self, key: str, blob: bytes, tag: str) -> None:
        self.cache.put(key, blob, tag)
        if tag in self._erased:  # Its work was under way when the record was erased.
            self.cache.evict(tag)

    def _keep(self, job: Job) -> None:
        self._put(job.key, job.blob, job.tag)


def computer() -> Computer:
    """That of the server that is handling this request."""
    return cast(Computer, current_app.extensions["opener"].computer)


def _progress_with_deadline() -> Progress:
    deadline = time.monotonic() + _MAX_INLINE_S

    def check(fraction: float, step: str) -> None:
        if time.monotonic() > deadline and fraction < 0.5:
            raise _TooSlowError

    return check
