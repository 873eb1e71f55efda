"""Sealing a finished review, and opening a sealed version again."""

from dataclasses import replace

from analysis.models.software import software_digest
from analysis.review.edits import Edit
from dashboard.store import seals
from dashboard.store.cache import cache_key
from dashboard.store.database import now
from dashboard.store.library.catalogue import Entry
from dashboard.store.note import Note
from dashboard.store.reviews import Review, Version
from dashboard.workspace.computing import Computer
from dashboard.workspace.opened import Opened
from dashboard.workspace.stores import Stores


def finish(stores: Stores, opened: Opened, approval: Edit, note: Note) -> None:
    """Seal the review as it is opened, in the name of whoever the note credits."""
    review, approval = opened.review, replace(approval, author=note.who, at=now())
    case = replace(opened.case, approval=approval, version=len(review.versions) + 1)
    case = replace(case, edits=(*case.edits, approval))
    content = seals.pack(case, review.details, opened.entry.options)
    with stores.library.changing:  # So that it is not erased meanwhile, which would leave this.
        stores.reviews.finish(
            stores.entry(opened.entry.id).id, approval, review.revision, content, note
        )


def open_sealed(
    stores: Stores, computer: Computer, entry: Entry, review: Review, version: Version
) -> Opened:
    """One version of a review as it was signed, with the signal that its files now hold."""
    key, remarks = cache_key("seal", entry.id, version.sha256), []
    seal = computer.remember(key, entry.id, lambda: seals.unpack(version.content(), entry.path))
    checksum = stores.library.checksum(entry)
    if checksum != seal.checksum:
        remarks.append("The record's files have changed since, so its ECG may not be the same.")
    if version != review.sealed:
        remarks.append(f"Version {version.number} was reopened, and no longer stands.")
        review = stores.reviews.as_sealed(entry.id, version)
    basis = software_digest(), checksum, entry.options
    return Opened(
        replace(entry, name=seal.name, options=seal.options),
        seal.checksum,
        review,
        seal.result.record,
        seal.result,
        key,
        key,
        version,
        may_differ=basis != (seal.software, seal.checksum, seal.options),
        remarks=tuple(remarks),
        sealed_with=seal.versions,
    )
