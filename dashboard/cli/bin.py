"""`fractalbeat bin`."""

import argparse
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.cli.terminal import one_line
from analysis.errors import InputError
from analysis.support.formatting import aligned, count_of
from dashboard.cli.data_folder import add_data_dir, name_folder, shell_note
from dashboard.config import Config
from dashboard.server import changes
from dashboard.store.data_folder import require_data_folder
from dashboard.store.library.catalogue import Entry
from dashboard.store.library.folder import is_folder_id
from dashboard.store.room import with_room
from dashboard.workspace.erasing import erase, remains, touches
from dashboard.workspace.opening import Opener
from dashboard.workspace.stores import Stores


@dataclass(frozen=True)
class _Held:
    """A record of which anything is held. It has no ``entry`` if its files are not to be seen."""

    id: str
    name: str
    state: str
    entry: Entry | None = None
    always_listed: bool = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", nargs="?", choices=["list", "restore", "erase", "empty"], default="list")
    add("names", nargs="*", metavar="RECORD", help="an id or a name; erase takes any record's")
    add("--all", action="store_true", help="for list: the library's records too")
    add("--yes", action="store_true", help="erase without asking")
    add("--records", type=Path, metavar="DIR", help="the server's read-only folder")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> None:
    folder = args.data_dir.resolve()
    require_data_folder(folder)
    if args.records and not args.records.is_dir():
        raise InputError(f"{args.records}: not a folder; give --records the server's own")
    if bool(args.names) != (args.action in ("restore", "erase")):
        raise InputError("name records to restore or erase, and none to list or empty the bin")
    opener = Opener(Config(folder, args.records and args.records.resolve()))
    held = _everything(opener.stores)
    if args.action == "list":
        name_folder(folder)
        _show(opener.stores, [each for each in held if args.all or each.always_listed])
        return
    chosen = list({(one := _find(name, held)).id: one for name in args.names}.values())
    if args.action == "empty":
        chosen = [each for each in held if each.entry and each.entry.binned]
    if args.action == "restore":
        _restore(opener.stores, chosen)
    else:
        _erase(opener, chosen, ask=not args.yes)


def _everything(stores: Stores) -> list[_Held]:
    library = stores.library
    held = [
        _Held(entry.id, entry.name, f"in the bin until {changes.erased_on(entry):%Y-%m-%d}", entry)
        for entry in library.binned()
    ]
    for gone in remains(stores):
        unseen = is_folder_id(gone.id) and stores.config.records_dir is None
        state = "of the read-only folder" if unseen else "its files have gone"
        held.append(_Held(gone.id, gone.name, state, None, not unseen or bool(gone.review.history)))
    held += [_Held(id, id, "half added or half erased") for id in library.unfinished()]
    known = {each.id for each in held}
    for entry in (*library.entries(), *library.waiting()):
        if entry.id not in known:
            name = f"{entry.folder}/{entry.name}" if entry.folder else entry.name
            held.append(_Held(entry.id, name, "in the library", entry, always_listed=False))
    return held


def _show(stores: Stores, held: list[_Held]) -> None:
    def size(entry: Entry | None) -> str:
        if entry is None or entry.origin == "folder":
            return ""
        return stores.library.size_in_words(entry)

    rows = [[each.id, one_line(each.name), size(each.entry), each.state] for each in held]
    print("\n".join(aligned(rows)) or "The bin is empty; --all lists the library's records too")


def _find(typed: str, held: list[_Held]) -> _Held:
    found = [each for each in held if typed in (each.id, each.name, each.name.rpartition("/")[2])]
    if len(found) > 1:
        ids = ", ".join(f"{each.id} ({each.state})" for each in found[:8])
        raise InputError(f"{typed}: {len(found)} records have this name; give one id of {ids}")
    if not found:
        raise InputError(f"{typed}: no such record; `fractalbeat bin list --all` shows them")
    return found[0]


def _restore(stores: Stores, chosen: list[_Held]) -> None:
    folder = stores.config.data_dir
    for each in chosen:
        if not (entry := each.entry) or not entry.binned:
            raise InputError(f"{each.name}: it is not in the bin; `fractalbeat bin` shows what is")
        note = shell_note(folder, "restore")
        with_room(folder, partial(changes.restore, stores.library, entry, note))
        print(one_line(f"Restored {each.name}, in {folder}"))


def _erase(opener: Opener, chosen: list[_Held], ask: bool) -> None:
    folder = opener.stores.config.data_dir
    if ask and chosen:
        what = f"{count_of(len(chosen), 'record')} in {folder}"
        if not sys.stdin.isatty():
            raise InputError(f"this would erase {what} for good; add --yes to do so")
        for each in chosen:
            print(one_line(" ".join([f"{each.name}.", *touches(opener.stores, each.id)])))
        print(one_line(f"Erase {what} for good? Type yes: "), end="", flush=True)
        if sys.stdin.readline().strip().lower() != "yes":
            raise InputError("nothing was erased")
    for each in chosen:
        erase(opener, each.id, shell_note(folder, "erase"))
        line = f"Erased {each.name}, in {folder}"
        if is_folder_id(each.id) and (each.entry or opener.stores.config.records_dir is None):
            line += "; remove its files from the read-only folder too, if they are still there"
        print(one_line(line))
    if not chosen:
        print(one_line(f"The bin of {folder} is empty"))
