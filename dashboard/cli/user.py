"""`fractalbeat user`."""

import argparse
import getpass
import sys

from analysis.errors import InputError
from dashboard.cli.data_folder import add_data_dir, note
from dashboard.store.accounts import REVIEWER, ROLES, Accounts, account_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["add", "password", "role", "remove", "list"])
    parser.add_argument("name", nargs="?", metavar="NAME", type=account_name)
    parser.add_argument(
        "--role", choices=ROLES, help="for add (default: reviewer) and role; list shows only those"
    )
    add_data_dir(parser)
    parser.epilog = "The password is asked for, or read from standard input if that is a pipe."


def run(args: argparse.Namespace) -> None:
    accounts, name = Accounts(args.data_dir), args.name
    if args.action == "list":
        for each, role in accounts.roles().items():
            if args.role in (None, role):
                print(each)
        return
    if not name:
        raise InputError(f"no account named; run `fractalbeat user {args.action} NAME`")
    if args.role and args.action not in ("add", "role"):
        raise InputError(
            f"{args.action} takes no role; run `fractalbeat user role {name} --role …`"
        )
    if args.action == "add":
        accounts.add(name, _ask_password(name), args.role or REVIEWER)
        done = f"Added {name}" + f" as {args.role}" * bool(args.role)
    elif args.action == "password":
        accounts.require(name)
        accounts.set_password(name, _ask_password(name))
        done = f"Changed the password of {name}, who must now sign in again"
    elif args.action == "remove":
        accounts.remove(name)
        done = f"Removed {name}"
    elif args.role:
        accounts.set_role(name, args.role)
        done = f"Made {name} {args.role}"
    else:
        accounts.require(name)
        print(accounts.roles()[name])
        return
    note(args.data_dir, "account", done)
    print(done)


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
