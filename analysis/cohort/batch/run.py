"""Many records into one table, with a row for each, whatever became of it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.cohort.batch.manifest import LEADING_COLUMNS, Item
from analysis.cohort.batch.resume import Journal, Row, row_key
from analysis.cohort.indices import in_order
from analysis.cohort.measures import Request, measure
from analysis.cohort.parallel import Failure, attempt, run_all
from analysis.cohort.protocol import Protocol
from analysis.errors import InputError
from analysis.models.software import software_digest
from analysis.support.files import write_whole
from analysis.support.progress import Progress, no_progress
from analysis.support.tables import to_csv
from analysis.support.version import VERSION

_WRITE_EVERY_S = 5.0


@dataclass(frozen=True)
class Batch:
    """The table's rows, and how many of them an earlier run had finished."""

    rows: list[Row]
    n_resumed: int


def run_batch(
    items: Sequence[Item],
    table: Path,
    protocol: Protocol,
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Batch:
    """Write the table. Until the run ends, and if it is stopped, rows still to do say "pending"."""
    journal = Journal(table)
    finished = journal.read()
    requests = [Request(item.path, protocol, item.options) for item in items]
    outcomes: dict[int, Row | Failure] = {}
    keys: dict[int, str] = {}
    for place, item in enumerate(items):
        key: str | Failure = attempt(partial(row_key, item.files), requests[place])
        key = item.failure or key
        if isinstance(key, Failure):
            outcomes[place] = key
            continue
        keys[place] = key
        if key in finished:
            outcomes[place] = finished[key]
    to_do = [place for place in keys if place not in outcomes]
    n_resumed = len(keys) - len(to_do)
    written_s = 0.0

    def write() -> list[Row]:
        nonlocal written_s
        rows = [_row(item, outcomes.get(place)) for place, item in enumerate(items)]
        write_whole(table, _as_csv(rows, items, protocol))
        written_s = time.monotonic()
        return rows

    def keep(n: int, outcome: Row | Failure) -> None:
        outcomes[to_do[n]] = outcome
        # A failure is tried again by the next run: its cause may have been the disk or memory.
        if not isinstance(outcome, Failure):
            journal.add(keys[to_do[n]], outcome)
        if time.monotonic() - written_s > _WRITE_EVERY_S:
            write()

    work = partial(_measure_row, software_digest() if scheduler else None)
    try:
        tasks = [requests[place] for place in to_do]
        run_all(work, tasks, progress, jobs=jobs, scheduler=scheduler, keep=keep)
    except BaseException:
        # A run that never began leaves an earlier table as it was.
        if written_s:
            write()
        raise
    journal.keep_only({keys[n]: row for n, row in outcomes.items() if isinstance(row, dict)})
    return Batch(write(), n_resumed)


def _measure_row(software: str | None, request: Request) -> Row:
    if software not in (None, software_digest()):
        raise InputError(
            "a worker has another version of Fractalbeat or of its models; install the same on all"
        )
    if software and isinstance(path := request.source, Path) and not path.exists():
        raise InputError(f"{path}: a worker cannot see it; mount it there at that path")
    return measure(request).row()


def _row(item: Item, outcome: Row | Failure | None) -> Row:
    row = {"record": item.name, "path": item.label}
    if outcome is None:
        return row | {"status": "pending"}
    if isinstance(outcome, Failure):
        return row | {"status": "failed", "reason": outcome.reason}
    return row | {"status": "ok"} | outcome


def _as_csv(rows: list[Row], items: Sequence[Item], protocol: Protocol) -> str:
    used = protocol.settings.to_dict()
    stamp = {"settings": _listed(used), "version": VERSION}
    if protocol.indices != ("rhythm",):
        stamp = {"protocol": _listed(protocol.to_dict())} | stamp
    last = ["skipped", "warnings", *stamp]
    own = [key for key in in_order(k for row in rows for k in row) if key not in last]
    own = [key for key in own if key not in LEADING_COLUMNS]
    # A manifest's column never takes the place of one of the results.
    taken = {*LEADING_COLUMNS, *own, *last}
    carried = [{f"manifest_{k}" if k in taken else k: v for k, v in i.cells} for i in items]
    columns = [*LEADING_COLUMNS, *dict.fromkeys(k for cells in carried for k in cells), *own, *last]
    return to_csv((row | cells | stamp for row, cells in zip(rows, carried, strict=True)), columns)


def _listed(settings: dict[str, object]) -> str:
    return "; ".join(
        f"{name}={value}" for name, value in settings.items() if value not in (None, "")
    )
