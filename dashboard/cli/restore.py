"""`fractalbeat restore`."""

import argparse
from pathlib import Path

from analysis.cli.terminal import one_line
from analysis.support.formatting import count_of
from dashboard.cli.data_folder import add_data_dir, note
from dashboard.store.backup import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="ARCHIVE", help="from `fractalbeat backup`")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> None:
    n_files = restore(args.archive, args.data_dir)
    note(args.data_dir, "backup restored", one_line(str(args.archive)))
    print(one_line(f"Checked and restored {count_of(n_files, 'file')} into {args.data_dir}"))
