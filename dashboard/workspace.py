"""What pages and routes work on: the stores, the jobs, and records opened with their results."""

import sqlite3
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

from flask import current_app

from analysis.errors import InputError
from analysis.models.software import software_digest
from analysis.pipeline import analyze
from analysis.readers import read_file, record_files
from analysis.readers.finding.inventory import locate
from analysis.record import Record
from analysis.result import Result
from analysis.review import apply_edits
from analysis.review.case import Case
from analysis.review.difference import Difference, compare
from analysis.review.edits import CORRECTIONS, Edit
from analysis.settings import Settings
from analysis.support.progress import Progress, no_progress
from dashboard.config import Config
from dashboard.opened import TODAY, Opened
from dashboard.server.jobs import Job, Jobs, UnfinishedError
from dashboard.store import codec, seals
from dashboard.store.audit import SERVER, Audit
from dashboard.store.cache import ResultCache, cache_key
from dashboard.store.cohorts import Cohorts
from dashboard.store.database import now
from dashboard.store.earlier import Recovered, recover
from dashboard.store.library.catalogue import Entry, Library
from dashboard.store.reviews import Review, Reviews, Version
from dashboard.store.stored_record import StoredRecord, read_for_storage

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


class MissingVersionError(InputError):
    """The address names a version that the review does not have."""


class _TooSlowError(Exception):
    """Work that was tried within a request should be a job."""


class Workspace:
    """One for each server."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.library = Library(config)
        self.reviews = Reviews(config)
        self.cohorts = Cohorts(config)
        self.audit = Audit(config.data_dir)
        self.cache = ResultCache(config.data_dir / "cache")
        self.jobs = Jobs(keep=self._keep)
        self.asked_for: set[str] = set()
        """The keys of the cohort analyses that someone has started."""
        self.attempts: dict[str, float] = {}
        """For a cohort's id, when its failed records were last tried again."""
        self._memory: OrderedDict[str, tuple[str, Any, int]] = OrderedDict()
        self._erased: set[str] = set()
        self._lock = threading.Lock()

    def entry(self, entry_id: str) -> Entry:
        """The library's entry, or an error that says it is gone."""
        entry = self.library.get(entry_id)
        if entry is None:
            raise MissingRecordError(
                "This record is not in the library. It may have been deleted or moved"
            )
        return entry

    def open(self, entry_id: str, settings: Settings | None = None, version: str = "") -> Opened:
        """The sealed version that stands, unless ``settings`` or ``version`` ask for another thing.

        Raises InputError, or UnfinishedError while a slow file is being read in a job.
        """
        entry, settings = self.entry(entry_id), settings or Settings()
        review = self.reviews.get(entry.id)
        if review.approval and not review.sealed:
            review = self._seal_earlier(entry, review, review.approval)
        usual = settings == Settings()
        stale = entry.findings and entry.findings.get("revision") != review.revision
        if stale and (review.sealed or not usual):
            self.library.set_findings(entry.id, None)
        if version not in ("", TODAY):
            wanted = next((v for v in review.versions if str(v.number) == version), None)
            if wanted is None:
                raise MissingVersionError(f"this review has no sealed version {version[:20]!r}")
            return replace(self._open_sealed(entry, review, wanted), asked=version)
        if review.sealed and not version:
            sealed = self._open_sealed(entry, review, review.sealed)
            if usual or settings == sealed.result.settings:
                return sealed
        opened = self._open_today(entry, review, settings)
        if review.sealed:
            remark = "This is today's analysis, not the review that was sealed."
            return replace(opened, asked=version, remarks=(remark,))
        if usual and (findings := opened.findings()) != entry.findings:
            self.library.set_findings(entry.id, findings)
        return opened

    def since_sealed(self, opened: Opened) -> tuple[Opened, Difference] | None:
        """Today's analysis of a sealed version's record, if it differs."""
        if not opened.may_differ:
            return None
        today = self.open(opened.entry.id, opened.result.settings, TODAY)
        difference = self.remember(
            f"{opened.key} {today.key}",
            opened.entry.id,
            lambda: compare(opened.result, today.result),
        )
        return None if difference.same else (today, difference)

    def finish(self, opened: Opened, approval: Edit, author: str) -> None:
        """Seal the review as it is opened."""
        review, approval = opened.review, replace(approval, author=author, at=now())
        case = replace(opened.case, approval=approval, version=len(review.versions) + 1)
        case = replace(case, edits=(*case.edits, approval))
        content = seals.pack(case, review.details, opened.entry.options)
        with self.library.changing:  # So that it is not erased meanwhile, which would leave this.
            self.reviews.finish(self.entry(opened.entry.id).id, approval, review.revision, content)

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
        """The key findings, which are also saved in the library.

        Those of a sealed review, with anything urgent that only today's analysis finds.
        """
        opened = self.open(entry.id)
        found = opened.findings()
        if opened.version:
            with suppress(InputError):  # The record's own page says so.
                if since := self.since_sealed(opened):
                    found["urgent"] += [
                        [f"New: {f.name}", f"Not in the sealed review: {f.name}, {f.size}"]
                        for f in since[1].newly_urgent
                    ]
            self.library.set_findings(entry.id, found)
        return found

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
                    self._put(digest, codec.encode(value), tag)
                    return value
            job = self.jobs.submit(digest, tag, function, *args)
        if job.state != "done":
            raise UnfinishedError(job)
        return cast(T, codec.decode(job.blob))

    def forget(self, entry_id: str) -> None:
        """Drop all that was computed from a record, and keep nothing more of it."""
        self._erased.add(entry_id)
        for tag in (entry_id, SEVERAL_RECORDS):
            self.jobs.drop(tag)
            self.cache.evict(tag)
        with self._lock:
            for key in [k for k, v in self._memory.items() if v[0] in (entry_id, SEVERAL_RECORDS)]:
                del self._memory[key]

    def _open_today(self, entry: Entry, review: Review, settings: Settings) -> Opened:
        checksum = self.library.checksum(entry)
        record_key = cache_key(entry.id, entry.path.name, checksum, entry.options)
        machine_key = cache_key(record_key, settings)
        machine = self.remember(
            machine_key, entry.id, lambda: self._analyze(entry, record_key, machine_key, settings)
        )
        key, result = machine_key, machine
        if corrections := [edit for edit in review.edits if edit.kind in CORRECTIONS]:
            key = cache_key(machine_key, corrections)
            result = self.remember(key, entry.id, lambda: apply_edits(machine, review.edits))
        return Opened(entry, checksum, review, machine, result, key, record_key)

    def _open_sealed(self, entry: Entry, review: Review, version: Version) -> Opened:
        def load() -> seals.Seal:
            seal = seals.unpack(version.content())
            record = StoredRecord(seal.result.record, seal.leads).restore(entry.path, seal.options)
            return replace(seal, result=replace(seal.result, record=record))

        key = cache_key("seal", entry.id, version.sha256)
        seal, remarks = self.remember(key, entry.id, load), []
        result, detection = seal.result, seal.result.detection
        checksum = self.library.checksum(entry)
        if checksum != seal.checksum:
            remarks.append("The record's files have changed since, so its ECG may not be the same.")
        if version != review.sealed:
            remarks.append(f"Version {version.number} was reopened, and no longer stands.")
            review = self.reviews.as_sealed(entry.id, version)
        basis = software_digest(), checksum, entry.options
        return Opened(
            replace(entry, name=seal.name, options=seal.options),
            seal.checksum,
            review,
            replace(result, episodes=detection.episodes, analysable=detection.analysable),
            result,
            key,
            key,
            version,
            may_differ=basis != (seal.software, seal.checksum, seal.options),
            remarks=tuple(remarks),
        )

    def _seal_earlier(self, entry: Entry, review: Review, approval: Edit) -> Review:
        """Seal an approval that has only a digest, if its findings can be had again."""
        checksum = self.library.checksum(entry)
        key = cache_key("earlier", entry.id, checksum, entry.options, approval)

        def search() -> Recovered:
            # The key leaves the cache's contents out, since today's results keep joining them.
            arguments = entry.path, entry.options, review.edits, approval.text
            return self.compute(
                recover, *arguments, self.cache.blobs(entry.id), key=key, tag=entry.id
            )

        found = self.remember(key, entry.id, search)
        if found.result is None:
            return review
        record = StoredRecord(found.result.record, found.leads).restore(entry.path, entry.options)
        result = replace(found.result, record=record)
        case = Case(entry.name, approval.checksum or checksum, result, review.edits, approval)
        case = replace(case, version=len(review.versions) + 1)
        try:
            content = seals.pack(case, review.details, entry.options, on_upgrade=True)
            with self.library.changing:
                is_new = self.reviews.seal(self.entry(entry.id).id, approval, content)
        except (sqlite3.OperationalError, OSError):
            return review  # On a full disk the record still opens, and this is tried again.
        if is_new:
            self.library.set_findings(entry.id, None)
            self.audit.add(SERVER, "seal", "Sealed on the upgrade", (entry.id, entry.name))
        return self.reviews.get(entry.id)

    def _put(self, key: str, blob: bytes, tag: str) -> None:
        self.cache.put(key, blob, tag)
        if tag in self._erased:  # Its work was under way when the record was erased.
            self.cache.evict(tag)

    def _keep(self, job: Job) -> None:
        self._put(job.key, job.blob, job.tag)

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
        record: Any = value.result if isinstance(value, seals.Seal | Recovered) else value
        record = record.record if isinstance(record, Result) else record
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
