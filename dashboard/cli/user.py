"""`fractalbeat user`."""

import argparse
import getpass
import sys
from collections.abc import Callable
from functools import partial

from analysis.cli.terminal import one_line
from analysis.errors import InputError
from analysis.support.locations import default_data_dir
from dashboard.cli.data_folder import add_data_dir, name_folder, shell_note
from dashboard.store.accounts import ADMIN, REVIEWER, ROLES, Accounts, account_name
from dashboard.store.data_folder import is_data_folder, is_empty, require_data_folder
from dashboard.store.note import Note
from dashboard.store.room import with_room


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["add", "password", "role", "remove", "list"])
    parser.add_argument("name", nargs="?", metavar="NAME", type=account_name)
    parser.add_argument(
        "--role", choices=ROLES, help="for add (default: reviewer) and role; list shows only those"
    )
    parser.add_argument("--roles", action="store_true", help="for list: print each one's role too")
    add_data_dir(parser)
    parser.epilog = "The password is asked for, or read from standard input if that is a pipe."


def run(args: argparse.Namespace) -> None:
    name, folder = args.name, args.data_dir.absolute()
    if not name and args.action != "list":
        raise InputError(f"no account named; run `fractalbeat user {args.action} NAME`")
    if args.role and args.action in ("password", "remove"):
        raise InputError(
            f"{args.action} takes no role; run `fractalbeat user role {name} --role …`"
        )
    # The first account may come before the first start, but not in a folder that may be mistyped.
    is_new = args.action == "add" and not is_data_folder(folder)
    if not is_new:
        require_data_folder(folder)
    elif not (is_empty(folder) or args.data_dir == default_data_dir()):
        require_data_folder(folder, "check --data-dir, or make an empty folder to start one there")
    accounts = Accounts(folder)
    if args.action == "list" or (args.action == "role" and not args.role):
        name_folder(folder)
        _show(accounts, args)
        return
    had_an_admin = ADMIN in accounts.roles().values()
    done, change = _plan(accounts, args)
    with_room(folder, lambda: change(shell_note(folder, "account", done)))
    print(one_line(f"{done}, in {'the new data folder ' if is_new else ''}{folder}"))
    if had_an_admin and ADMIN not in accounts.roles().values():
        # This is no refusal: the shell can always make an admin again, and scripts may rely on it.
        warning = (
            f"Warning: {name} was the last admin, so nobody can now manage accounts or erase "
            "records in the page. Make one with `fractalbeat user role NAME --role admin`."
        )
        print(one_line(warning), file=sys.stderr)


def _show(accounts: Accounts, args: argparse.Namespace) -> None:
    if args.action == "role":
        accounts.require(args.name)
        print(accounts.roles()[args.name])
        return
    for name, role in accounts.roles().items():
        if args.role in (None, role):
            print(f"{name}\t{role}" if args.roles else name)


def _plan(accounts: Accounts, args: argparse.Namespace) -> tuple[str, Callable[[Note], None]]:
    """The change in words, and the function that makes it."""
    name, role = args.name, args.role
    if args.action == "add":
        done = f"Added {name} as {role}" if role else f"Added {name}"
        return done, partial(accounts.add, name, _ask_password(name), role or REVIEWER)
    accounts.require(name)
    if args.action == "password":
        done = f"Changed the password of {name}, who must now sign in again"
        return done, partial(accounts.set_password, name, _ask_password(name))
    if args.action == "remove":
        return f"Removed {name}", partial(accounts.remove, name)
    return f"Made {name} {role}", partial(accounts.set_role, name, role)


def _ask_password(name: str) -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        password, again = getpass.getpass("Password: "), getpass.getpass("Once more: ")
    except EOFError:
        raise InputError(f"{name}: no password was typed; run the command again") from None
    if password != again:
        raise InputError(f"{name}: the two passwords differ; run the command again")
    return password
