"""Measuring a cohort's records in worker processes.

Every worker imports this file, so it imports neither Flask nor the cohort's statistics.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.cohort.measures import Measures, Request, measure, measure_result
from analysis.cohort.parallel import Failure, run_all
from analysis.pipeline import measure_windows
from analysis.support.progress import Progress, no_progress
from dashboard.store import codec, seals
from dashboard.store.cache import ResultCache
from dashboard.store.reviews import Version

Outcome = Measures | Failure

_MAX_PROCESSES = 8


@dataclass(frozen=True)
class Task:
    """One record's work. Its failure is cached apart, under a key that "Try again" changes."""

    record: str
    request: Request
    key: str
    failure_key: str
    sealed: Version | None = None


def cached_outcomes(tasks: Sequence[Task], cache: ResultCache) -> dict[str, Outcome]:
    """What the cache holds for these tasks, by record."""
    found = {task.record: cache.get(task.key) or cache.get(task.failure_key) for task in tasks}
    return {record: outcome for record, outcome in found.items() if outcome}


def measure_task(task: Task) -> Measures:
    """A sealed review gives its own beats, episodes and events. Its windows are the protocol's."""
    if task.sealed is None:
        return measure(task.request)
    request, settings = task.request, task.request.protocol.settings
    assert isinstance(request.source, Path)
    seal = seals.unpack(task.sealed.content(), request.source)
    windows = measure_windows(seal.result.record, settings, seal.result.episodes)
    result = replace(seal.result, settings=settings, **windows)
    return measure_result(result, replace(request, options=seal.options))


def measure_tasks(
    tasks: Sequence[Task], cache_folder: Path, progress: Progress = no_progress
) -> dict[str, Outcome]:
    """Runs as a job. Each record is cached as it ends, so a cancelled run loses nothing."""
    # Cancelling kills the pools, and their tracker would fill the log while it tidies up.
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
    cache = ResultCache(cache_folder)
    outcomes = cached_outcomes(tasks, cache)
    to_do = [task for task in tasks if task.record not in outcomes]

    def keep(place: int, outcome: Outcome) -> None:
        task = to_do[place]
        outcomes[task.record] = outcome
        key = task.failure_key if isinstance(outcome, Failure) else task.key
        cache.put(key, codec.encode(outcome), task.record)
        if isinstance(source := task.request.source, Path) and not source.exists():
            cache.evict(task.record)  # It was erased meanwhile.

    jobs = min(os.cpu_count() or 1, _MAX_PROCESSES)
    run_all(measure_task, to_do, progress, jobs=jobs, keep=keep)
    return outcomes
