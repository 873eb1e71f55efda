"""Erasing all that is held about a record, and finding what is held of those that have gone."""

from contextlib import suppress
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.review.edits import format_stamp
from dashboard.store import seals
from dashboard.store.library.folder import is_folder_id
from dashboard.store.note import Note
from dashboard.store.reviews import Review
from dashboard.store.room import keep_room, with_room
from dashboard.workspace.opening import Opener
from dashboard.workspace.stores import Stores


@dataclass(frozen=True)
class Remains:
    """What is still held of a record whose files have gone or changed."""

    id: str
    name: str
    review: Review


def remains(stores: Stores, only_reviewed: bool = False) -> list[Remains]:
    """Those with a review first, then in order of name."""
    library, reviewed = stores.library, stores.reviews.statuses()
    if only_reviewed and not reviewed:
        return []
    present = {entry.id for entry in (*library.binned(), *library.waiting())}
    entries = {entry.id: entry for entry in library.entries()}
    present |= {id for id, entry in entries.items() if is_folder_id(id) or entry.path.exists()}
    if only_reviewed and reviewed.keys() <= present:
        return []
    names = stores.audit.record_names()
    names |= {id: name for id, name in library.remembered().items() if name or id not in names}
    names |= {id: entry.name for id, entry in entries.items()}
    held = set(reviewed) if only_reviewed else {*reviewed, *names, *stores.cohorts.record_ids()}
    found = []
    for id in held - present - set(library.unfinished()):
        review = stores.reviews.get(id) if id in reviewed else Review()
        found.append(Remains(id, names.get(id) or _sealed_name(review) or id, review))
    return sorted(found, key=lambda each: (not each.review.history, each.name))


def _sealed_name(review: Review) -> str | None:
    with suppress(InputError, IndexError):
        return seals.record_name(review.versions[-1].content())
    return None


def touches(stores: Stores, record_id: str) -> list[str]:
    """Whose work goes with the record, in sentences."""
    review, found = stores.reviews.get(record_id), []
    for version in review.versions:
        who, when = version.approval.author, format_stamp(version.approval.at)
        found.append(f"{who} signed version {version.number} of its review, {when}.")
    if authors := ", ".join(dict.fromkeys(step.author for step in review.history)):
        state = "finished" if review.approval else "unfinished"
        found.append(f"Its {state} review holds work by {authors}.")
    for cohort in stores.cohorts.headings(holding=record_id):
        owner = f" of {cohort.owner}" if cohort.owner else ""
        found.append(f"It is in the cohort “{cohort.name}”{owner}.")
    return found


def erase(opener: Opener, record_id: str, note: Note) -> None:
    """Remove for good a record's stored files, review, seals, names, cohort rows and results.

    Nothing is removed before the erasure is in the audit trail. From then on it is sure to be
    finished, at the server's next start if not now. Files in the read-only folder stay.
    """
    library, data_dir = opener.stores.library, opener.stores.config.data_dir
    with library.changing:
        with_room(data_dir, lambda: library.condemn(record_id, note.about(record_id)))
        finish_erasing(opener, record_id)
    keep_room(data_dir)


def finish_erasing(opener: Opener, record_id: str) -> None:
    """The same of a record that is half erased, or was never wholly added."""
    stores = opener.stores

    def the_rest() -> None:
        # A record of the read-only folder keeps its id, and may be opened again.
        opener.computer.forget(record_id, for_good=not is_folder_id(record_id))
        stores.reviews.delete(record_id)
        stores.cohorts.forget(record_id)
        stores.audit.forget(record_id)

    with_room(stores.config.data_dir, lambda: stores.library.delete(record_id, the_rest))
