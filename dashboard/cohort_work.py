"""The signed-in user's cohort, measured through the cache and the jobs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.cohort.batch.resume import files_state
from analysis.cohort.design import Member
from analysis.cohort.measures import Measures, Request, measure
from analysis.cohort.parallel import Failure, attempt, run_all
from analysis.cohort.protocol import NAMES, read_protocol
from analysis.cohort.statistics.survival import Split, Threshold, split_survival
from analysis.cohort.trial import Plan, Trial, assemble
from analysis.readers import find_records
from analysis.support.formatting import parse_number
from analysis.support.progress import Progress, no_progress
from dashboard.server.guards import signed_in_user
from dashboard.store import codec
from dashboard.store.cache import ResultCache, cache_key
from dashboard.store.cohorts import Cohort
from dashboard.store.library.catalogue import Entry
from dashboard.workspace import SEVERAL_RECORDS, workspace

Choices = Mapping[str, Any]
Outcome = Measures | Failure

_MAX_PROCESSES = 8


@dataclass(frozen=True)
class Task:
    """One record's work. Its failure is cached apart, under a key that "Try again" changes."""

    record: str
    request: Request
    key: str
    failure_key: str


@dataclass(frozen=True)
class Work:
    """The records that a plan needs, and what is known of them. ``key`` covers all the tasks."""

    plan: Plan
    entries: dict[str, Entry]
    members: list[Member]
    tasks: list[Task]
    outcomes: dict[str, Outcome]
    key: str

    @property
    def n_missing(self) -> int:
        """How many records are still to be analysed."""
        return len(self.tasks) - len(self.outcomes)

    def finish(self) -> None:
        """Analyse what is missing. Raises UnfinishedError while that goes on."""
        if self.n_missing:
            space = workspace()
            arguments = self.tasks, space.config.data_dir / "cache"
            self.outcomes.update(
                space.compute(_measure_all, *arguments, key=self.key, tag=SEVERAL_RECORDS)
            )

    def trial(self) -> Trial:
        """The comparison of the finished work."""
        names = {record: full_name(entry) for record, entry in self.entries.items()}
        return assemble(self.plan, self.members, names, self.outcomes)


def owner() -> str:
    """Whose cohort this is. Without sign-in there is one, whoever runs the server."""
    return signed_in_user() or ""


def saved_cohort() -> Cohort:
    """As the store has it."""
    return workspace().cohorts.get(owner())


def full_name(entry: Entry) -> str:
    """The record's name after its folder."""
    return f"{entry.folder}/{entry.name}" if entry.folder else entry.name


def plan_work(choices: Choices) -> Work:
    """Look up what the page's choices need, and start nothing."""
    protocol = read_protocol({name: choices[name] for name in NAMES if name in choices})
    first, second = (choices.get(name) or "" for name in ("first", "second"))
    plan = Plan(choices.get("design", "groups"), first, second, protocol)
    space, cohort = workspace(), saved_cohort()
    entries = {entry.id: entry for entry in space.library.entries()}
    members = [m for id in entries if (m := cohort.members.get(id)) and m.included]
    reviewed = space.reviews.statuses()
    # One look at the folder: finding each record's files apart would list it once for each.
    folder = space.config.records_dir
    listed = {r.path: r.files for r in find_records(folder).records} if folder and members else {}
    tasks = []
    for record in sorted(record for side in plan.samples(members)[0] for record in side):
        entry = entries[record]
        review = space.reviews.get(record) if record in reviewed else None
        edits, approval = (review.edits, review.approval) if review else ((), None)
        files = listed.get(entry.path) or space.library.files(entry)
        request = Request(
            entry.path, protocol, entry.options, edits, approval.text if approval else None
        )
        key = cache_key("cohort", record, repr(request), attempt(files_state, files))
        tasks.append(Task(record, request, key, cache_key(key, cohort.choices.get("attempt"))))
    key = cache_key([task.failure_key for task in tasks])
    return Work(plan, entries, members, tasks, _known(tasks, space.cache), key)


def split_at(trial: Trial, key: str, choices: Choices) -> Split:
    """Survival across the chosen threshold on one index. Permuting may become a job."""
    threshold: Threshold = "optimised" if choices.get("split") == "optimised" else "median"
    if choices.get("split") == "given" and choices.get("threshold"):
        threshold = parse_number("The threshold", choices["threshold"])
    arguments = np.concatenate(trial.values(key)), *trial.outcomes, threshold
    return workspace().compute(
        split_survival, *arguments, key=arguments, tag=SEVERAL_RECORDS, inline=True
    )


def _known(tasks: Sequence[Task], cache: ResultCache) -> dict[str, Outcome]:
    found = {task.record: cache.get(task.key) or cache.get(task.failure_key) for task in tasks}
    return {record: outcome for record, outcome in found.items() if outcome}


def _measure_all(
    tasks: Sequence[Task], cache_folder: Path, progress: Progress = no_progress
) -> dict[str, Outcome]:
    """Runs as a job. Each record is cached as it ends, so a cancelled run loses nothing."""
    # Cancelling kills the pools, and their tracker would fill the log while it tidies up.
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
    cache = ResultCache(cache_folder)
    outcomes = _known(tasks, cache)
    to_do = [task for task in tasks if task.record not in outcomes]

    def keep(place: int, outcome: Outcome) -> None:
        task = to_do[place]
        outcomes[task.record] = outcome
        key = task.failure_key if isinstance(outcome, Failure) else task.key
        cache.put(key, codec.encode(outcome), task.record)

    jobs = min(os.cpu_count() or 1, _MAX_PROCESSES)
    run_all(measure, [task.request for task in to_do], progress, jobs=jobs, keep=keep)
    return outcomes
