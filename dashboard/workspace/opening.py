"""Opening an entry of the library: from its seal, or analysed and with its review laid over it."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, cast

from flask import current_app

from analysis.errors import AmbiguousInputError, InputError
from analysis.pipeline import analyze
from analysis.readers import read_file, record_files
from analysis.readers.channels import UnnamedChannels
from analysis.readers.finding.inventory import locate
from analysis.record import Record
from analysis.result import Result
from analysis.review import apply_edits
from analysis.review.difference import Difference, compare
from analysis.review.edits import CORRECTIONS
from analysis.settings import Settings
from analysis.support.progress import Progress, no_progress
from dashboard.config import Config
from dashboard.store.cache import cache_key
from dashboard.store.library.catalogue import Entry
from dashboard.store.reviews import Review
from dashboard.store.stored_record import read_for_storage
from dashboard.workspace.computing import Computer
from dashboard.workspace.listing import Row, library_row
from dashboard.workspace.opened import TODAY, Opened
from dashboard.workspace.sealing import open_sealed
from dashboard.workspace.stores import Stores
from dashboard.workspace.upgrade import seal_earlier

_MAX_INLINE_BYTES = 20_000_000
_READ_BY_RANGE = (".hea", ".edf", ".bdf", ".rec", ".ecg")


class MissingVersionError(InputError):
    """The address names a version that the review does not have."""


class Opener:
    """One for each server."""

    def __init__(self, config: Config) -> None:
        self.stores = Stores(config)
        self.computer = Computer(config.data_dir / "cache")

    def open(self, entry_id: str, settings: Settings | None = None, version: str = "") -> Opened:
        """The sealed version that stands, unless ``settings`` or ``version`` ask for another thing.

        Raises InputError, or UnfinishedError while a slow file is being read in a job.
        """
        entry, settings = self.stores.entry(entry_id), settings or Settings()
        review = self.stores.reviews.get(entry.id)
        if review.approval and not review.sealed:
            review = seal_earlier(self.stores, self.computer, entry, review, review.approval)
        usual = settings == Settings()
        stale = entry.findings and entry.findings.get("revision") != review.revision
        if stale and (review.sealed or not usual):
            self.stores.library.set_findings(entry.id, None)
        if version not in ("", TODAY):
            wanted = next((v for v in review.versions if str(v.number) == version), None)
            if wanted is None:
                raise MissingVersionError(f"this review has no sealed version {version[:20]!r}")
            return replace(
                open_sealed(self.stores, self.computer, entry, review, wanted), asked=version
            )
        if review.sealed and not version:
            sealed = open_sealed(self.stores, self.computer, entry, review, review.sealed)
            if usual or settings == sealed.result.settings:
                return sealed
        opened = self._open_today(entry, review, settings)
        if review.sealed:
            remark = "This is today's analysis, not the review that was sealed."
            return replace(opened, asked=version, remarks=(remark,))
        if usual and (row := library_row(opened)) != entry.findings:
            self.stores.library.set_findings(entry.id, row)
        return opened

    def since_sealed(self, opened: Opened) -> tuple[Opened, Difference] | None:
        """Today's analysis of a sealed version's record, if it differs."""
        if not opened.may_differ:
            return None
        today = self.open(opened.entry.id, opened.result.settings, TODAY)
        difference = self.computer.remember(
            f"{opened.key} {today.key}",
            opened.entry.id,
            lambda: compare(opened.result, today.result),
        )
        return None if difference.same else (today, difference)

    def with_typed_clock(self, opened: Opened) -> Opened:
        """For the clinical views alone: with the start that was typed, where the file lacks one."""
        edit, record = opened.review.details_edit, opened.result.record
        if edit is None or (timed := opened.review.details.with_start(record)) is record:
            return opened
        key = f"{opened.key} {edit.number}"
        result = self.computer.remember(
            key, opened.entry.id, lambda: replace(opened.result, record=timed)
        )
        return replace(opened, result=result)

    def unexamined(self, entry: Entry) -> Record | None:
        """What the file itself holds, if its signal stays on disk and so is there at once."""
        if entry.path.suffix.lower() not in _READ_BY_RANGE:
            return None
        key = cache_key("unexamined", entry.id, self.stores.library.checksum(entry), entry.options)
        try:
            record = self.computer.remember(
                key, entry.id, lambda: read_file(locate(entry.path), entry.options)
            )
        except AmbiguousInputError:
            return None  # A sealed review has its leads all the same.
        # Which of these are ECG is known only once the record has been read.
        return None if isinstance(record.ecg, UnnamedChannels) else record

    def listed(self, entry: Entry) -> Row:
        """Its row in the library, which is also saved there.

        That of a sealed review, with anything urgent that only today's analysis finds.
        """
        opened, since = self.open(entry.id), None
        with suppress(InputError):  # The record's own page says so.
            since = self.since_sealed(opened)
        row = library_row(opened, since[1].newly_urgent if since else ())
        if opened.version:
            self.stores.library.set_findings(entry.id, row)
        return row

    def _open_today(self, entry: Entry, review: Review, settings: Settings) -> Opened:
        checksum = self.stores.library.checksum(entry)
        record_key = cache_key(entry.id, entry.path.name, checksum, entry.options)
        machine_key = cache_key(record_key, settings)
        machine = self.computer.remember(
            machine_key, entry.id, lambda: self._analyze(entry, record_key, machine_key, settings)
        )
        key, result = machine_key, machine
        if corrections := [edit for edit in review.edits if edit.kind in CORRECTIONS]:
            key = cache_key(machine_key, corrections)
            result = self.computer.remember(
                key, entry.id, lambda: apply_edits(machine, review.edits)
            )
        return Opened(entry, checksum, review, machine.record, result, key, record_key)

    def _analyze(self, entry: Entry, record_key: str, key: str, settings: Settings) -> Result:
        record = self.computer.remember(record_key, entry.id, lambda: self._read(entry, record_key))
        parts = self.computer.compute(
            _analyze_parts, record, settings, key=key, tag=entry.id, inline=True
        )
        return Result(record=record, **parts)

    def _read(self, entry: Entry, key: str) -> Record:
        # A WFDB signal file is read by range, so its size costs nothing here.
        files = [path for path in record_files(entry.path) if path.suffix.lower() != ".dat"]
        small = sum(path.stat().st_size for path in files) <= _MAX_INLINE_BYTES
        stored = self.computer.compute(
            read_for_storage, entry.path, entry.options, key=key, tag=entry.id, inline=small
        )
        return stored.restore(entry.path, entry.options)


def opener() -> Opener:
    """That of the server that is handling this request."""
    return cast(Opener, current_app.extensions["opener"])


def _analyze_parts(
    record: Record, settings: Settings, progress: Progress = no_progress
) -> dict[str, Any]:
    """The result without its record, which is cached apart and shared by all settings."""
    result = analyze(replace(record, ecg=None), settings)
    return {f.name: getattr(result, f.name) for f in fields(result) if f.name != "record"}
