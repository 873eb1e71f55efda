"""`fractalbeat audit`."""

import argparse
import sys

from analysis.cli.terminal import one_line
from dashboard.cli.data_folder import add_data_dir, name_folder
from dashboard.store.audit import Audit, as_csv
from dashboard.store.data_folder import require_data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--search", default="", metavar="WORDS", help="only entries that hold them all")
    add("--csv", action="store_true", help="print a table")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> None:
    require_data_folder(args.data_dir)
    name_folder(args.data_dir)
    lines = Audit(args.data_dir).lines(args.search)
    if args.csv:
        sys.stdout.writelines(row.removesuffix("\r\n") + "\n" for row in as_csv(lines))
        return
    for line in lines:
        record = f"{line.record} [{line.record_id}]".lstrip() if line.record_id else ""
        parts = line.at, line.who, line.address, line.action, record, line.detail
        print(one_line("  ".join(filter(None, parts))))
