"""`fractalbeat backup`."""

import argparse
from pathlib import Path

from analysis.cli.terminal import one_line
from analysis.support.formatting import count_of
from dashboard.cli.data_folder import add_data_dir, note
from dashboard.store.backup import back_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="ARCHIVE", help="such as backup.tar.gz")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> None:
    n_files = back_up(args.data_dir, args.archive)
    note(args.data_dir, "backup", one_line(str(args.archive)))
    print(one_line(f"Saved {count_of(n_files, 'file')} of {args.data_dir} as {args.archive}"))
