"""Sealing what version 0.1 approved, which is found again in its cache or with its detector."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from analysis.ecg.signal import Lead
from analysis.errors import AmbiguousInputError, InputError
from analysis.findings.finding import Findings
from analysis.loading.files import read_with
from analysis.pipeline import analyze, measure_windows, result_of
from analysis.readers import ReadOptions
from analysis.record import Record
from analysis.result import Result
from analysis.review import Edit, apply_edits
from analysis.review.approved import by_first_detector, if_approved
from analysis.review.case import Case
from analysis.review.difference import compare
from analysis.rhythm.episodes import Detection
from analysis.settings import Settings
from analysis.support.progress import Progress, part_of
from dashboard.store import plain, seal_format_3, seals
from dashboard.store.audit import SERVER
from dashboard.store.cache import cache_key
from dashboard.store.library.catalogue import Entry
from dashboard.store.note import Note
from dashboard.store.reviews import Review
from dashboard.store.stored_record import StoredRecord, without_signal
from dashboard.workspace.computing import Computer
from dashboard.workspace.stores import Stores

_NOT_REVIEWED = "found on the upgrade, and not reviewed"
_SEALED_LATER = (
    "This review was finished in an earlier release, and sealed on the upgrade, when its report "
    "was made. Its episodes, analysable time and number of beats are those that were approved; "
    "events and beat types were no part of it."
)


@dataclass(frozen=True, eq=False)
class Recovered:
    """The approved findings, without their signal; None if nothing gives their digest."""

    result: Result | None
    leads: tuple[Lead, ...] = ()


def seal_earlier(
    stores: Stores, computer: Computer, entry: Entry, review: Review, approval: Edit
) -> Review:
    """Seal an approval that has only a digest, if its findings can be had again."""
    checksum = stores.library.checksum(entry)
    key = cache_key("earlier", entry.id, checksum, entry.options, approval)

    def search() -> Recovered:
        # The key leaves the cache's contents out, since today's results keep joining them.
        arguments = entry.path, entry.options, review.edits, approval.text
        return computer.compute(
            recover, *arguments, computer.cache.blobs(entry.id), key=key, tag=entry.id
        )

    found = computer.remember(key, entry.id, search)
    if found.result is None:
        return review
    record = StoredRecord(found.result.record, found.leads).restore(entry.path, entry.options)
    result = replace(found.result, record=record)
    case = Case(entry.name, approval.checksum or checksum, result, review.edits, approval)
    case = replace(case, version=len(review.versions) + 1)
    note = Note(SERVER, "seal", "Sealed on the upgrade").about(entry.id, entry.name)
    try:
        content = seals.pack(case, review.details, entry.options, on_upgrade=True)
        with stores.library.changing:
            stores.reviews.seal(stores.entry(entry.id).id, approval, content, note)
    except (sqlite3.OperationalError, OSError):
        return review  # On a full disk the record still opens, and this is tried again.
    stores.library.set_findings(entry.id, None)
    return stores.reviews.get(entry.id)


def recover(
    path: Path,
    options: ReadOptions,
    edits: Sequence[Edit],
    digest: str,
    cached: Sequence[bytes],
    progress: Progress,
) -> Recovered:
    """``cached`` is what the cache holds of the record, of which only format 1's is of use."""
    today = None
    leads: tuple[Lead, ...] = ()
    with suppress(InputError):  # The cache may hold it all the same.
        try:
            stored = without_signal(read_with(path, options, part_of(progress, 0, 0.7)))
        except AmbiguousInputError:
            # That release took a channel for ECG without evidence, and the reviewer has seen it.
            as_then = replace(options, kind=options.kind or "ecg", stored_earlier=True)
            stored = without_signal(read_with(path, as_then, part_of(progress, 0, 0.7)))
        today, leads = analyze(stored.record), stored.leads
    progress(0.8, "Sealing the review of an earlier release")
    candidates = chain(_from_cache(cached), *((by_first_detector(today), [today]) if today else ()))
    found = next(filter(None, (if_approved(each, edits, digest) for each in candidates)), None)
    if found is None:
        return Recovered(None)
    if today:
        found = _with_urgent(found, apply_edits(today, edits))
    return Recovered(replace(found, cautions=(_SEALED_LATER, *found.cautions)), leads)


def _with_urgent(approved: Result, today: Result) -> Result:
    """That release took asystole and fibrillation for noise, which no report may now repeat."""
    findings = list(approved.findings.all)
    for found in compare(approved, today).only_later:
        if found.urgent:
            # It takes the place of the same finding, where that was too doubtful to be urgent.
            findings = [
                other
                for other in findings
                if other.kind != found.kind or not found.start_s <= other.start_s < found.end_s
            ]
            doubt = "; ".join(filter(None, (_NOT_REVIEWED, found.doubt)))
            findings.append(replace(found, doubt=doubt, sealed_severity=found.severity))
    return replace(approved, findings=Findings.sorted(findings))


def _from_cache(cached: Sequence[bytes]) -> Iterator[Result]:
    """Each analysis with each reading that fits it, those at the default settings first."""
    records: list[Record] = []
    analyses: list[tuple[Settings, Detection, Any]] = []
    for blob in cached:
        # Format 1 wrote these with fields that they still have. Later entries are passed over.
        with suppress(ValueError, TypeError, LookupError):
            match seal_format_3.decode(blob):
                case {"record": record, "leads": _} if "waveform" not in record:
                    records.append(plain.build(Record, record))
                case {"detection": found, "settings": settings, "cautions": cautions} if (
                    "events" not in settings
                ):
                    detection = plain.build(Detection, seal_format_3.detection(found))
                    analyses.append((plain.build(Settings, settings), detection, cautions))
    for settings, detection, cautions in sorted(analyses, key=lambda each: each[0] != Settings()):
        for record in records:
            if len(record.rr_s) == len(detection.p_af):
                windows = measure_windows(record, settings, detection.episodes)
                yield result_of(record, settings, detection, windows, cautions)
