"""One function over many tasks, on this machine's cores or on a Dask cluster.

A task that raises, or that takes its process down with it, fails alone.
"""

import logging
import os
import re
import runpy
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from analysis.errors import AmbiguousInputError, InputError, Question
from analysis.support.formatting import format_duration
from analysis.support.processes import how_it_ended, ignore_working_folder
from analysis.support.progress import Progress, no_progress

Task = TypeVar("Task")
Value = TypeVar("Value")

# A run yields each task's place and outcome, and between them a few words while it waits, so
# that the caller can show progress and cancel.
_Run = Generator[tuple[int, Any] | str, None, None]

_TICK_S = 0.25
_CONNECT_S = 10
# A worker takes over the module path of a user's script, on which an analysis.py may come before
# this package. So it first runs this file, which loads the package by its place.
_LOADER = Path(__file__).parents[1] / "alias" / "fractalbeat" / "__init__.py"
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


@dataclass(frozen=True)
class Failure:
    """Why a task gave nothing. ``questions`` are what its file left open."""

    reason: str
    questions: tuple[Question, ...] = ()


def run_all(
    work: Callable[[Task], Value],
    tasks: Sequence[Task],
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    keep: Callable[[int, Value | Failure], None] | None = None,
) -> list[Value | Failure]:
    """The outcome of each task, in order. ``keep`` is given each one as soon as it is known.

    ``work`` must be importable by name. ``jobs`` defaults to every core.
    """
    if not tasks:
        return []
    outcomes: dict[int, Value | Failure] = {}
    started_s = time.monotonic()
    run = _on_cluster(work, tasks, scheduler) if scheduler else _on_cores(work, tasks, jobs)
    with closing(run):
        for event in run:
            if not isinstance(event, str):
                outcomes[event[0]] = event[1]
                if keep:
                    keep(*event)
            step = f"Analysed {len(outcomes):,} of {len(tasks):,} records"
            if isinstance(event, str) and event:
                step += f", {event}"
            elif 3 < len(outcomes) < len(tasks):
                left_s = (time.monotonic() - started_s) * (len(tasks) / len(outcomes) - 1)
                step += f", about {format_duration(max(left_s, 1))} left"
            progress(len(outcomes) / len(tasks), step)
    return [outcomes[place] for place in range(len(tasks))]


def attempt(work: Callable[[Task], Value], task: Task) -> Value | Failure:
    """The task's value, or why there is none."""
    try:
        return work(task)
    except AmbiguousInputError as error:
        return Failure(str(error), error.questions)
    except InputError as error:
        return Failure(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return Failure(f"{place}{error.strerror or error}; check the file and the disk")
    except Exception as error:  # A fault that one record meets must not cost the others.
        return Failure(
            f"a fault in Fractalbeat ({type(error).__name__}: {error}); please report it"
        )


def _on_cores(work: Callable[[Task], Value], tasks: Sequence[Task], jobs: int | None) -> _Run:
    # Unlike the standard library's, these pools can be killed, and never re-run __main__.
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    ignore_working_folder()
    waiting = deque(range(len(tasks)))
    running: dict[Future[Any], tuple[int, Any]] = {}
    pools = []

    # One pool for each process: when a process dies, the task that killed it is known.
    def start_next(pool: Any = None) -> None:
        if pool is None:
            pool = ProcessPoolExecutor(
                1, initializer=runpy.run_path, initargs=(str(_LOADER),), env=_ONE_THREAD
            )
            pool.submit(_follow_parent, os.getpid())
            pools.append(pool)
        future = pool.submit(attempt, work, tasks[waiting[0]])
        running[future] = waiting.popleft(), pool

    try:
        for _ in range(min(jobs or cpu_count(), len(tasks))):
            start_next()
        while running:
            yield ""
            for future in wait(running, _TICK_S, FIRST_COMPLETED).done:
                place, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                if waiting:
                    try:
                        start_next(None if died else pool)
                    except BrokenExecutor:  # It was killed between two tasks.
                        start_next()
                yield place, _crash(future.exception()) if died else future.result()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


def _crash(error: BaseException | None) -> Failure:
    """The pool tells how its process ended only in words, such as "{SIGKILL(-9)}"."""
    code = re.search(r"\{\w+\((-?\d+)\)", str(error))
    ending = how_it_ended(int(code[1]) if code else None)
    return Failure(f"the process that analysed it died: it {ending}; try it on its own")


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(work: Callable[[Task], Value], tasks: Sequence[Task], address: str) -> _Run:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install it with pip install 'dask[distributed]'"
        ) from None

    # Dask logs tracebacks for what is reported below in one line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there; start one with `dask scheduler`, "
            "and give its address as tcp://HOST:PORT"
        ) from error
    lost = InputError(f"{address}: the scheduler was lost; run the same command again to resume")
    with client:
        executor = client.get_executor(pure=False)
        running = {executor.submit(attempt, work, task): n for n, task in enumerate(tasks)}
        while running:
            done = wait(running, 4 * _TICK_S, FIRST_COMPLETED).done
            try:
                if not done:
                    if client.status != "running":
                        raise lost
                    yield "" if client.nthreads() else "waiting for a worker to join"
                for future in done:
                    died = isinstance(future.exception(), KilledWorker)
                    outcome = _crash(future.exception()) if died else future.result()
                    yield running.pop(future), outcome
            except (CancelledError, OSError) as error:
                raise lost from error
