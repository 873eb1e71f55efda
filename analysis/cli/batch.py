"""`fractalbeat batch`."""

import argparse
import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from analysis.cli.protocol_flags import add_protocol_flags, protocol_of
from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.settings_flags import add_settings_flags, read_settings
from analysis.cli.terminal import one_line, terminal_progress
from analysis.cohort.batch.manifest import Item, list_items
from analysis.cohort.batch.run import run_batch
from analysis.errors import InputError
from analysis.findings.kinds import SEVERITIES
from analysis.support.formatting import count_of
from analysis.support.progress import Progress

_LOG_EVERY_S = 5.0
_MOST_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="DIR_OR_CSV", help="a folder, or a table of records' paths")
    add("--out", type=Path, required=True, metavar="TABLE.csv", help="run again to resume")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786")
    add_protocol_flags(parser, "rhythm")
    add_read_flags(parser)
    add_settings_flags(parser)


def run(args: argparse.Namespace) -> None:
    protocol = protocol_of(args, "rhythm")
    args.window_beats = (
        protocol.settings.window_beats if args.window_beats is None else args.window_beats
    )
    args.cleaned |= protocol.settings.cleaned
    protocol = replace(protocol, settings=read_settings(args))
    items = list_items(args.source, read_options(args))
    _check_table(args.out, args.source, items)
    # Being told to stop, as by a job scheduler, ends the run as tidily as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with terminal_progress() as on_terminal:
            progress = on_terminal if sys.stderr.isatty() else _log_progress()
            batch = run_batch(
                items, args.out, protocol, progress, jobs=args.jobs, scheduler=args.scheduler
            )
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to resume.", file=sys.stderr)
        raise
    finally:
        signal.signal(signal.SIGTERM, before)

    failed = [row for row in batch.rows if row["status"] == "failed"]
    if len(failed) == len(batch.rows):
        raise InputError(
            f"no record could be analysed ({args.out} has each reason); {failed[0]['reason']}"
        )
    for row in failed[:_MOST_LISTED]:
        reason = row["reason"].removeprefix(f"{Path(row['path']).name}: ")
        print(one_line(f"Failed: {row['path']}: {reason}"), file=sys.stderr)
    analysed = len(batch.rows) - len(failed) - batch.n_resumed
    counts = f"{analysed:,} analysed, {batch.n_resumed:,} already done, {len(failed):,} failed"
    print(one_line(f"{args.out}: {count_of(len(batch.rows), 'record')}; {counts}"))
    # The table keeps the order of its input, so the records to look at first are named here.
    urgent = [row for row in batch.rows if row.get("urgent")]
    urgent.sort(key=lambda row: SEVERITIES.index(row["severity"]))
    for row in urgent[:_MOST_LISTED]:
        line = f"{row['severity'].capitalize()}: {row['path']}: {row['urgent']}"
        print(one_line(line), file=sys.stderr)
    if more := urgent[_MOST_LISTED:]:
        print(f"And {len(more):,} more; see the table's severity column.", file=sys.stderr)


def _check_table(table: Path, source: Path, items: list[Item]) -> None:
    """Refuse now what would fail, or do harm, when the table is written."""
    if table.is_dir() or table.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"{table}: the table is a CSV file; give a name such as table.csv")
    if table.exists() and not table.is_file():
        raise InputError(f"{table}: a run cannot resume from a device or pipe; give a file's name")
    inputs = (source, *(path for item in items for path in (item.path, *item.files)))
    filled = table.is_file() and table.stat().st_size > 0
    if filled and os.path.realpath(table) in map(os.path.realpath, inputs):
        raise InputError(f"{table}: it is one of this run's inputs; give --out another name")
    table.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(table.parent, os.W_OK):
        raise InputError(f"{table.parent}: it cannot be written to; give --out another folder")


def _log_progress() -> Progress:
    """For a log file or a pipe: a plain line now and then."""
    last_s = time.monotonic()

    def log(fraction: float, step: str) -> None:
        nonlocal last_s
        if time.monotonic() - last_s > _LOG_EVERY_S:
            last_s = time.monotonic()
            print(one_line(step), file=sys.stderr, flush=True)

    return log
