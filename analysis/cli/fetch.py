"""`fractalbeat fetch`."""

import argparse
from pathlib import Path

from analysis.cli.terminal import one_line, terminal_progress
from analysis.readers.physionet import fetch_database, fetch_record, find_database
from analysis.support.formatting import count_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("database", metavar="DATABASE", help="such as afdb, or afdb/1.0.0")
    parser.add_argument(
        "data_dir", type=Path, metavar="DATA_DIR", help="the files go to DATA_DIR/DATABASE"
    )
    parser.add_argument("--record", metavar="NAME", help="just this record, such as 04043")
    parser.add_argument(
        "--no-signals", action="store_true", help="leave out the ECG, which is most of the size"
    )


def run(args: argparse.Namespace) -> None:
    database = find_database(args.database, args.record)
    folder, signals = args.data_dir / database.name, not args.no_signals
    with terminal_progress() as progress:
        if args.record:
            files = fetch_record(database, args.record, folder, signals, progress)
        else:
            files = fetch_database(database, folder, signals, progress)
    print(one_line(f"{count_of(len(files), 'file')} in {folder}, checked against their checksums"))
    print(f"Licence and citation: {database.page}")
