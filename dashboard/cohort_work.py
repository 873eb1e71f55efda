"""A cohort, measured through the cache and the jobs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from flask import current_app

from analysis.cohort.design import Member
from analysis.cohort.measures import Request
from analysis.cohort.plan import Plan, read_plan
from analysis.cohort.statistics.survival import Split, Threshold, split_survival
from analysis.cohort.trial import Trial, assemble
from analysis.errors import InputError
from analysis.readers import find_records
from analysis.support.formatting import parse_number
from dashboard.cohort_tasks import Outcome, Task, cached_outcomes, measure_tasks
from dashboard.server.rights import may, signed_in_user
from dashboard.store.accounts import ADMIN, REVIEWER
from dashboard.store.cache import SEVERAL_RECORDS, cache_key, measures_key
from dashboard.store.cohorts import Cohort, Heading
from dashboard.store.library.catalogue import Entry
from dashboard.workspace.computing import computer
from dashboard.workspace.stores import stores

Choices = Mapping[str, Any]


@dataclass
class Runs:
    """What users have asked of one server.

    Attributes:
        asked_for: The keys of the work that someone has started.
        attempts: For a cohort's id, when its failed records were last tried again.
    """

    asked_for: set[str] = field(default_factory=set)
    attempts: dict[str, float] = field(default_factory=dict)


def runs() -> Runs:
    """Those of the server that is handling this request."""
    return cast(Runs, current_app.extensions.setdefault("cohort_runs", Runs()))


@dataclass(frozen=True)
class Work:
    """The records that a plan needs, and what is known of them. ``key`` covers all the tasks."""

    cohort: Cohort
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

    @property
    def started(self) -> bool:
        """Whether someone has asked for this work."""
        return self.key in runs().asked_for

    def finish(self) -> None:
        """Analyse what is missing. Raises UnfinishedError while that goes on."""
        if self.n_missing:
            arguments = self.tasks, stores().config.data_dir / "cache"
            self.outcomes.update(
                computer().compute(measure_tasks, *arguments, key=self.key, tag=SEVERAL_RECORDS)
            )

    def trial(self) -> Trial:
        """The comparison of the finished work."""
        names = {record: full_name(entry) for record, entry in self.entries.items()}
        # Its tests take a moment, and each part of the page asks for them.
        return computer().remember(
            cache_key(self.key, repr((self.plan, self.members)), names),
            SEVERAL_RECORDS,
            lambda: assemble(self.plan, self.members, names, self.outcomes),
        )


def owner() -> str:
    """Whose a new cohort is. Without sign-in, that is whoever runs the server."""
    return signed_in_user() or ""


def may_change(cohort: Heading) -> bool:
    """Anyone who has its address may look at a cohort."""
    return may(ADMIN) or (may(REVIEWER) and signed_in_user() == cohort.owner)


def changeable(cohort_id: str) -> Cohort:
    """The cohort, if this user may change it."""
    if not may_change(cohort := stores().cohorts.get(cohort_id)):
        raise InputError("Not saved: this cohort is not yours. Make a copy of it, and change that")
    return cohort


def included(cohort: Cohort, entries: Mapping[str, Entry]) -> list[Member]:
    """The members that take part, in the library's order."""
    return [m for id in entries if (m := cohort.members.get(id)) and m.included]


def library_entries() -> dict[str, Entry]:
    """By id."""
    return {entry.id: entry for entry in stores().library.entries()}


def full_name(entry: Entry) -> str:
    """The record's name after its folder."""
    return f"{entry.folder}/{entry.name}" if entry.folder else entry.name


def plan_work(cohort_id: str, choices: Choices) -> Work:
    """Look up what the page's choices need, and start nothing."""
    entries = library_entries()
    cohort = stores().cohorts.get(cohort_id)
    members = included(cohort, entries)
    plan = read_plan(choices, members)
    reviewed = stores().reviews.statuses()
    # One look at the folder: finding each record's files apart would list it once for each.
    folder = stores().config.records_dir
    listed = {r.path: r.files for r in find_records(folder).records} if folder and members else {}
    tasks = []
    for record in sorted(record for side in plan.samples(members)[0] for record in side):
        entry = entries[record]
        review = stores().reviews.get(record) if record in reviewed else None
        edits, sealed = (review.edits, review.sealed) if review else ((), None)
        files = listed.get(entry.path) or stores().library.files(entry)
        request = Request(entry.path, plan.protocol, entry.options, edits)
        key = measures_key(request, files, sealed)
        again = cache_key(key, runs().attempts.get(cohort_id))
        tasks.append(Task(record, request, key, again, sealed))
    key = cache_key([(task.record, task.failure_key) for task in tasks])
    return Work(
        cohort, plan, entries, members, tasks, cached_outcomes(tasks, computer().cache), key
    )


def split_at(trial: Trial, key: str, choices: Choices) -> Split:
    """Survival across the chosen threshold on one index. Permuting may become a job."""
    threshold: Threshold = "optimised" if choices.get("split") == "optimised" else "median"
    if choices.get("split") == "given" and choices.get("threshold"):
        threshold = parse_number("The threshold", choices["threshold"])
    arguments = np.concatenate(trial.values(key)), *trial.outcomes, threshold
    return computer().compute(
        split_survival, *arguments, key=arguments, tag=SEVERAL_RECORDS, inline=True
    )
