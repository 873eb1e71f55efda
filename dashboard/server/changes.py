"""Changes to a record that are no edit of its review. Each is written into the audit trail."""

import datetime as dt

from analysis.errors import InputError
from analysis.readers import ReadOptions
from analysis.review.edits import format_stamp
from dashboard.server import trail
from dashboard.server.rights import current_user
from dashboard.store.library.catalogue import Entry
from dashboard.workspace.opening import Opener
from dashboard.workspace.stores import MissingRecordError, stores

BIN_DAYS = 30


def rename(entry: Entry, name: str) -> None:
    """A sealed version keeps the name that it was signed under."""
    stores().library.rename(entry.id, name)
    if (new := stores().entry(entry.id).name) != entry.name:
        trail.note(trail.RENAMED, entry, f"Renamed “{entry.name}” to “{new}”")


def read_as(entry: Entry, options: ReadOptions) -> None:
    """Change how a record's files are read."""
    if options == entry.options:
        return
    if stores().reviews.get(entry.id).sealed:
        raise InputError(f"{entry.name} has a sealed review. Reopen it to change how it is read")
    stores().library.set_options(entry.id, options)
    before, after = (each.describe() or "the defaults" for each in (entry.options, options))
    trail.note(trail.REREAD, entry, f"Changed the reading from {before} to {after}")


def stored_entry(entry_id: str, among: list[Entry]) -> Entry:
    """One of these records, or an error that says why it cannot be deleted."""
    if found := next((entry for entry in among if entry.id == entry_id), None):
        return found
    if (entry := stores().library.get(entry_id)) and entry.origin == "folder":
        raise InputError("That record is in the read-only folder; remove its files there.")
    raise MissingRecordError("This record is no longer there; reload the page")


def touches(entry: Entry) -> list[str]:
    """Whose work goes with the record, in sentences."""
    review, found = stores().reviews.get(entry.id), []
    for version in review.versions:
        who, when = version.approval.author, format_stamp(version.approval.at)
        found.append(f"{who} signed version {version.number} of its review, {when}.")
    if authors := ", ".join(dict.fromkeys(step.author for step in review.history)):
        state = "finished" if review.approval else "unfinished"
        found.append(f"Its {state} review holds work by {authors}.")
    for cohort in stores().cohorts.headings(holding=entry.id):
        found.append(
            f"It is in the cohort “{cohort.name}”{f' of {cohort.owner}' * bool(cohort.owner)}."
        )
    return found


def move_to_bin(entry: Entry) -> None:
    """Its review and its place in cohorts are kept, out of sight."""
    stores().library.set_binned(entry.id, current_user())
    trail.note(trail.BINNED, entry, "Moved to the bin")


def restore(entry: Entry) -> None:
    """Take it out of the bin."""
    stores().library.set_binned(entry.id, None)
    trail.note(trail.RESTORED, entry, "Restored from the bin")


def erase(opener: Opener, entry_id: str, who: str, why: str = "", address: str = "") -> None:
    """Remove a record for good, with its review, its seals and all that was computed from it."""

    held = opener.stores

    def the_rest() -> None:
        opener.computer.forget(entry_id)
        held.reviews.delete(entry_id)
        held.cohorts.forget(entry_id)
        held.audit.forget(entry_id)
        held.audit.add(who, "erase", why, (entry_id, ""), address)

    held.library.delete(entry_id, the_rest)


def erased_on(entry: Entry) -> dt.datetime:
    """When a record in the bin goes for good."""
    assert entry.binned
    return entry.binned + dt.timedelta(days=BIN_DAYS)
