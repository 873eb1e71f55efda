"""What pages and routes work on: the stores, the jobs, and records opened with their results."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar, cast

from flask import current_app

from analysis.errors import InputError
from analysis.pipeline import analyze
from analysis.readers import read_file, record_files
from analysis.readers.finding.inventory import locate
from analysis.record import Record
from analysis.result import Result
from analysis.review import apply_edits
from analysis.review.approved import as_approved
from analysis.review.case import Case, findings_digest
from analysis.review.edits import CORRECTIONS
from analysis.settings import Settings
from analysis.support.progress import Progress, no_progress
from dashboard.config import Config
from dashboard.server.jobs import Job, Jobs, UnfinishedError
from dashboard.store import codec
from dashboard.store.cache import ResultCache, cache_key
from dashboard.store.cohorts import Cohorts
from dashboard.store.library.catalogue import Entry, Library
from dashboard.store.reviews import Review, Reviews
from dashboard.store.stored_record import read_for_storage

T = TypeVar("T")

SEVERAL_RECORDS = "several"
"""The tag of a result that draws on more than one record. Deleting any record removes it."""

_MAX_INLINE_S = 0.7
_MAX_INLINE_BYTES = 20_000_000
_READ_BY_RANGE = (".hea", ".edf", ".bdf", ".rec", ".ecg")
_MEMORY_ITEMS = 64
_MEMORY_BEATS = 8_000_000


class MissingRecordError(InputError):
    """No record has this id."""


class _TooSlowError(Exception):
    """Work that was tried within a request should be a job."""


@dataclass(frozen=True, eq=False)
class Opened:
    """A record, analysed and reviewed.

    Attributes:
        machine: The result before any edit.
        result: The result with the review's edits; ``result.record`` is the edited record.
        key: Changes whenever ``result`` could. Make it part of the key of whatever is derived.
        record_key: Changes whenever the unedited record could.
    """

    entry: Entry
    checksum: str
    review: Review
    machine: Result
    result: Result
    key: str
    record_key: str

    @property
    def case(self) -> Case:
        """The record as the exports take it: without what was typed about the patient."""
        entry, review = self.entry, self.review
        given = {name: value for name, value in asdict(entry.options).items() if value is not None}
        return Case(entry.name, self.checksum, self.result, review.edits, review.approval, given)


class Workspace:
    """One for each server."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.library = Library(config)
        self.reviews = Reviews(config)
        self.cohorts = Cohorts(config)
        self.cache = ResultCache(config.data_dir / "cache")
        self.jobs = Jobs(keep=self._keep)
        self.asked_for: set[str] = set()
        """The keys of the cohort analyses that someone has started."""
        self.attempts: dict[str, float] = {}
        """For a cohort's id, when its failed records were last tried again."""
        self._memory: OrderedDict[str, tuple[str, Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def entry(self, entry_id: str) -> Entry:
        """The library's entry, or an error that says it is gone."""
        entry = self.library.get(entry_id)
        if entry is None:
            raise MissingRecordError(
                "This record is not in the library. It may have been deleted or moved"
            )
        return entry

    def open(self, entry_id: str, settings: Settings | None = None) -> Opened:
        """Raises InputError, or UnfinishedError while a slow file is being read in a job."""
        entry, settings = self.entry(entry_id), settings or Settings()
        checksum = self.library.checksum(entry)
        record_key = cache_key(entry.id, entry.path.name, checksum, entry.options)
        machine_key = cache_key(record_key, settings)
        machine = self.remember(
            machine_key, entry.id, lambda: self._analyze(entry, record_key, machine_key, settings)
        )
        review = self.reviews.get(entry.id)
        key, result = machine_key, machine
        if corrections := [edit for edit in review.edits if edit.kind in CORRECTIONS]:
            key = cache_key(machine_key, corrections)
            result = self.remember(key, entry.id, lambda: apply_edits(machine, review.edits))
        if review.approval and (digest := review.approval.text) != findings_digest(result):
            today, key = machine, cache_key(key, digest)
            machine = self.remember(
                f"{key} unedited", entry.id, lambda: as_approved(today, review.edits, digest)
            )
            result = self.remember(key, entry.id, lambda: apply_edits(machine, review.edits))
        opened = Opened(entry, checksum, review, machine, result, key, record_key)
        if settings == Settings():
            if (findings := _findings(opened)) != entry.findings:
                self.library.set_findings(entry.id, findings)
        elif entry.findings and entry.findings.get("revision") != review.revision:
            self.library.set_findings(entry.id, None)
        return opened

    def with_typed_clock(self, opened: Opened) -> Opened:
        """For the clinical views alone: with the start that was typed, where the file lacks one."""
        edit, record = opened.review.details_edit, opened.result.record
        if edit is None or (timed := opened.review.details.with_start(record)) is record:
            return opened
        key = f"{opened.key} {edit.number}"
        result = self.remember(key, opened.entry.id, lambda: replace(opened.result, record=timed))
        return replace(opened, result=result)

    def unexamined(self, entry: Entry) -> Record | None:
        """What the file itself holds, if its signal stays on disk and so is there at once."""
        if entry.path.suffix.lower() not in _READ_BY_RANGE:
            return None
        key = cache_key("unexamined", entry.id, self.library.checksum(entry), entry.options)
        return self.remember(key, entry.id, lambda: read_file(locate(entry.path), entry.options))

    def findings(self, entry: Entry) -> dict[str, Any]:
        """The key findings at the default settings, which opening also saves in the library."""
        return _findings(self.open(entry.id))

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
                    value = function(*args, progress=_impatient())
                except _TooSlowError:
                    pass
                else:
                    self.cache.put(digest, codec.encode(value), tag)
                    return value
            job = self.jobs.submit(digest, tag, function, *args)
        if job.state != "done":
            raise UnfinishedError(job)
        return cast(T, codec.decode(job.blob))

    def delete(self, entry_id: str) -> None:
        """Remove a record with its review and all that was computed from it."""
        self.library.delete(entry_id)
        self.reviews.delete(entry_id)
        self.cohorts.forget(entry_id)
        for tag in (entry_id, SEVERAL_RECORDS):
            self.jobs.drop(tag)
            self.cache.evict(tag)
        with self._lock:
            self._memory = OrderedDict(
                (k, v) for k, v in self._memory.items() if v[0] not in (entry_id, SEVERAL_RECORDS)
            )

    def _keep(self, job: Job) -> None:
        self.cache.put(job.key, job.blob, job.tag)

    def _analyze(self, entry: Entry, record_key: str, key: str, settings: Settings) -> Result:
        record = self.remember(record_key, entry.id, lambda: self._read(entry, record_key))
        parts = self.compute(_analyze_parts, record, settings, key=key, tag=entry.id, inline=True)
        return Result(record=record, **parts)

    def _read(self, entry: Entry, key: str) -> Record:
        # A WFDB signal file is read by range, so its size costs nothing here.
        files = [path for path in record_files(entry.path) if path.suffix.lower() != ".dat"]
        small = sum(path.stat().st_size for path in files) <= _MAX_INLINE_BYTES
        stored = self.compute(
            read_for_storage, entry.path, entry.options, key=key, tag=entry.id, inline=small
        )
        return stored.restore(entry.path, entry.options)

    def remember(self, key: str, entry_id: str, make: Callable[[], T]) -> T:
        """Keep the latest records and results in memory, bounded by their number of beats."""
        with self._lock:
            if key in self._memory:
                self._memory.move_to_end(key)
                return cast(T, self._memory[key][1])
        value = make()
        record = value.record if isinstance(value, Result) else value
        n_beats = len(record.beat_times_s) if isinstance(record, Record) else 0
        with self._lock:
            self._memory[key] = (entry_id, value, n_beats)
            while len(self._memory) > _MEMORY_ITEMS or (
                len(self._memory) > 3 and sum(v[2] for v in self._memory.values()) > _MEMORY_BEATS
            ):
                self._memory.popitem(last=False)
        return value


def workspace() -> Workspace:
    """The workspace of the server that is handling this request."""
    return cast(Workspace, current_app.extensions["workspace"])


def _impatient() -> Progress:
    deadline = time.monotonic() + _MAX_INLINE_S

    def check(fraction: float, step: str) -> None:
        if time.monotonic() > deadline and fraction < 0.5:
            raise _TooSlowError

    return check


def _analyze_parts(
    record: Record, settings: Settings, progress: Progress = no_progress
) -> dict[str, Any]:
    """The result without its record, which is cached apart and shared by all settings."""
    result = analyze(replace(record, ecg=None), settings)
    return {name: value for name, value in vars(result).items() if name != "record"}


def _findings(opened: Opened) -> dict[str, Any]:
    result, record = opened.result, opened.result.record
    durations_s = [float(episode.duration_s) for episode in result.af_episodes]
    return {
        "stamp": cache_key(),
        "revision": opened.review.revision,
        "status": opened.case.status,
        "duration_s": float(record.duration_s),
        "n_beats": len(record.beat_times_s),
        "af_burden": result.af_burden,
        "n_episodes": len(durations_s),
        "longest_s": max(durations_s, default=None),
        "analysable_s": result.analysable_s,
        "urgent": [[alert.brief, alert.text] for alert in result.alerts],
        "has_ecg": record.ecg is not None,
        "simulated": record.simulated,
        "n_warnings": len(record.warnings),
    }
