"""Changes to a record that are no edit of its review. Each is written into the audit trail."""

import datetime as dt

from analysis.errors import InputError
from analysis.readers import ReadOptions
from dashboard.server import trail
from dashboard.server.rights import current_user
from dashboard.store.library.catalogue import Entry, Library
from dashboard.store.note import Note
from dashboard.workspace.stores import MissingRecordError, stores

BIN_DAYS = 30


def rename(entry: Entry, name: str) -> None:
    """A sealed version keeps the name that it was signed under."""
    if (new := " ".join(name.split())) != entry.name:
        note = trail.note_of(trail.RENAMED, entry, f"Renamed “{entry.name}” to “{new}”")
        stores().library.rename(entry.id, new, note)


def read_as(entry: Entry, options: ReadOptions) -> None:
    """Change how a record's files are read."""
    if options == entry.options:
        return
    if stores().reviews.get(entry.id).sealed:
        raise InputError(f"{entry.name} has a sealed review. Reopen it to change how it is read")
    before, after = (each.describe() or "the defaults" for each in (entry.options, options))
    note = trail.note_of(trail.REREAD, entry, f"Changed the reading from {before} to {after}")
    stores().library.set_options(entry.id, options, note)


def stored_entry(entry_id: str, among: list[Entry]) -> Entry:
    """One of these records, or an error that says why it cannot be deleted."""
    if found := next((entry for entry in among if entry.id == entry_id), None):
        return found
    if (entry := stores().library.get(entry_id)) and entry.origin == "folder":
        raise InputError(
            "That record is in the read-only folder, and so cannot go to the bin. An admin can "
            "erase all that Fractalbeat holds about it"
        )
    raise MissingRecordError("This record is no longer there; reload the page")


def move_to_bin(entry: Entry) -> None:
    """Its review and its place in cohorts are kept, out of sight."""
    note = trail.note_of(trail.BINNED, entry, "Moved to the bin")
    stores().library.set_binned(entry.id, current_user(), note)


def restore(library: Library, entry: Entry, by: Note) -> None:
    """Take it out of the bin. ``by`` says who does, in the page or in the shell."""
    note = Note(by.who, trail.RESTORED, "Restored from the bin", by.address, entry.id, entry.name)
    library.set_binned(entry.id, None, note)


def erased_on(entry: Entry) -> dt.datetime:
    """When a record in the bin goes for good."""
    assert entry.binned
    return entry.binned + dt.timedelta(days=BIN_DAYS)
