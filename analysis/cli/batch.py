"""`fractalbeat batch`."""

import argparse
import json
import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.settings_flags import add_settings_flags, read_settings
from analysis.cli.terminal import one_line, terminal_progress
from analysis.cohort.batch.manifest import Item, list_items
from analysis.cohort.batch.run import run_batch
from analysis.cohort.protocol import FAMILIES, Protocol, read_protocol
from analysis.errors import InputError
from analysis.support.formatting import count_of
from analysis.support.progress import Progress

_LOG_EVERY_S = 5.0
_FAILURES_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="DIR_OR_CSV", help="a folder, or a table of records' paths")
    add("--out", type=Path, required=True, metavar="TABLE.csv", help="run again to resume")
    add("--jobs", type=int, metavar="N", help="processes on this machine; default: every core")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786")
    add("--indices", metavar="A,B", help=f"any of {','.join(FAMILIES)}; default: rhythm")
    add("--protocol", type=Path, metavar="FILE", help="settings as the Cohort page's JSON has them")
    add_read_flags(parser)
    add_settings_flags(parser)


def run(args: argparse.Namespace) -> None:
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs is {args.jobs}; give 1 or more")
    protocol = _protocol(args.protocol, args.indices)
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
    for row in failed[:_FAILURES_LISTED]:
        reason = row["reason"].removeprefix(f"{Path(row['path']).name}: ")
        print(one_line(f"Failed: {row['path']}: {reason}"), file=sys.stderr)
    analysed = len(batch.rows) - len(failed) - batch.n_resumed
    counts = f"{analysed:,} analysed, {batch.n_resumed:,} already done, {len(failed):,} failed"
    print(one_line(f"{args.out}: {count_of(len(batch.rows), 'record')}; {counts}"))


def _protocol(path: Path | None, indices: str | None) -> Protocol:
    values: Any = {"indices": "rhythm"}
    if path:
        try:
            given = json.loads(path.read_bytes())
            values |= given.get("protocol", given)
            read_protocol(values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                f"{path}: it is not a JSON object of settings; export one from the Cohort page"
            ) from None
    return read_protocol(values if indices is None else values | {"indices": indices})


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
