"""`fractalbeat user`."""

import argparse
import getpass
import sys
from pathlib import Path

from analysis.errors import InputError
from analysis.support.locations import default_data_dir
from dashboard.store.accounts import Accounts, account_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["add", "password", "remove", "list"])
    parser.add_argument("name", nargs="?", metavar="NAME", type=account_name)
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="the server's data folder")
    parser.epilog = "The password is asked for, or read from standard input if that is a pipe."


def run(args: argparse.Namespace) -> None:
    accounts = Accounts(args.data_dir or default_data_dir())
    if args.action == "list":
        for name in accounts.names():
            print(name)
    elif not args.name:
        raise InputError(f"no account named; run `fractalbeat user {args.action} NAME`")
    elif args.action == "add":
        accounts.add(args.name, _ask_password(args.name))
        print(f"Added {args.name}")
    elif args.action == "password":
        accounts.require(args.name)
        accounts.set_password(args.name, _ask_password(args.name))
        print(f"Changed the password of {args.name}, who must now sign in again")
    else:
        accounts.remove(args.name)
        print(f"Removed {args.name}")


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
