"""The results side of the Cohort page, from what is still missing to the finished comparison."""

from collections import defaultdict
from typing import Any

from dash import dcc, html

from analysis.cohort.parallel import Failure
from analysis.cohort.protocol import Protocol, read_protocol
from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.cohort.trial import Trial
from analysis.errors import Question
from analysis.support.formatting import count_of
from dashboard.cohort_work import Choices, Work, full_name, saved_cohort
from dashboard.pages.cohort.comparisons import curve_cards, rank_table, survival_table
from dashboard.pages.cohort.index import chooser
from dashboard.pages.components import (
    button,
    card,
    empty_state,
    field,
    menu,
    notice,
    select,
    stat,
    text_input,
)
from dashboard.urls import href, record_href

_LISTED = 60
_EXPORTS = {
    "tests.csv": "Tests, every index and scale (CSV)",
    "records.csv": "Each record's indices (CSV)",
    "results.json": "Everything (JSON)",
}
_HOW_TO = {
    "groups": (
        "Give each record a group",
        "Choose Group by folder, type the groups into the table, or import a CSV or xlsx file "
        "with the columns record and group.",
    ),
    "paired": (
        "Give each record a condition and a subject",
        "Each subject needs one record in each condition. Choose Group by folder, type them into "
        "the table, or import a file with the columns record, condition and subject.",
    ),
    "survival": (
        "Give each record its outcome",
        "Type the follow-up and whether it ended in the event, or import a file with the columns "
        "record, time and event (1 for the event, 0 if censored).",
    ),
}


def results(work: Work, choices: Choices) -> list[Any]:
    """What the cohort lacks, or the button that starts its analysis, or the comparison."""
    if lack := _lack(work):
        return lack
    saved = saved_cohort().choices
    if work.n_missing and saved.get("started") != work.key:
        start = button(
            f"Analyse {count_of(work.n_missing, 'record')}",
            {"cohort-action": "start"},
            primary=True,
        )
        samples = zip(work.plan.sample_names, work.plan.samples(work.members)[0], strict=True)
        sizes = " with ".join(f"{name} ({len(records):,})" for name, records in samples)
        known = f"{len(work.outcomes):,} of the records are analysed already." * bool(work.outcomes)
        return [empty_state(f"Ready to compare {sizes}", *filter(None, [known]), start)]
    work.finish()
    if len(open_questions(work)[1]) == len(work.tasks):
        return [_questions(work)]
    trial = work.trial()
    return [_summary(work, trial, choices), _questions(work), *_comparison(trial, saved)]


def open_questions(work: Work) -> tuple[tuple[Question, ...], list[str]]:
    """The commonest set of questions that files left open, and the records that ask it."""
    askers = defaultdict(list)
    for record, outcome in work.outcomes.items():
        if isinstance(outcome, Failure) and outcome.questions:
            askers[outcome.questions].append(record)
    return max(askers.items(), key=lambda item: len(item[1]), default=((), []))


def _lack(work: Work) -> list[Any]:
    plan = work.plan
    if plan.design != "survival" and plan.first and plan.first == plan.second:
        return [empty_state("Choose two different groups")]
    (first, second), left_out = plan.samples(work.members)
    if plan.design == "survival":
        enough = len(first) + len(second) >= 2 * MIN_VALUES and bool(second)
        need = f"It takes {2 * MIN_VALUES} records at least, and one event."
    else:
        enough = bool(plan.first and plan.second) and min(len(first), len(second)) >= MIN_VALUES
        need = f"It takes two groups with {MIN_VALUES} records each at least."
    if enough:
        return []
    names = {record: full_name(work.entries[record]) for record in left_out}
    return [empty_state(*_HOW_TO[plan.design], need), _listing("Left out", left_out, names)]


def _summary(work: Work, trial: Trial, choices: Choices) -> html.Section:
    sizes = [
        stat(name, count_of(len(records), "record"))
        for name, records in zip(trial.plan.sample_names, trial.records, strict=True)
    ]
    if others := len(work.members) - len(trial.measures) - len(trial.left_out):
        sizes.append(stat("In other groups", count_of(others, "record")))
    if edited := sum(bool(task.request.edits) for task in work.tasks):
        sizes.append(stat("With review edits", count_of(edited, "record")))
    links = [
        html.A(title, href=href("api", "cohort", "export", name, query=choices))
        for name, title in _EXPORTS.items()
    ]
    actions: list[Any] = [menu("Export", *links)]
    if any(isinstance(outcome, Failure) for outcome in work.outcomes.values()):
        actions.insert(0, button("Try the failed again", {"cohort-action": "again"}))
    notes = {
        record: text
        for record, measures in trial.measures.items()
        if (text := " | ".join(filter(None, map(measures.row().get, ("skipped", "warnings")))))
    }
    head = [html.Div(sizes, className="stats"), html.Div(actions, className="actions")]
    parts = [
        html.Div(head, className="row"),
        _departures(trial.plan.protocol),
        *(notice(caution, "warning") for caution in trial.cautions),
        _listing("Left out", trial.left_out, trial.names, warn=not open_questions(work)[0]),
        _listing("Notes", notes, trial.names),
    ]
    return html.Section(parts, className="card", id="cohort-summary")


def _departures(protocol: Protocol) -> html.P | None:
    """Settings are remembered out of sight, so any that is not the default is spelt out."""
    used = protocol.to_dict()
    usual = read_protocol({name: used[name] for name in ("indices", "series", "hours")}).to_dict()
    changed = [f"{name} = {value}" for name, value in used.items() if value != usual[name]]
    return html.P(f"Changed in Settings: {', '.join(changed)}.") if changed else None


def _listing(
    title: str, reasons: dict[str, str], names: dict[str, str], warn: bool = False
) -> html.Details | None:
    if not reasons:
        return None
    items: list[Any] = [
        html.Li([dcc.Link(names[record], href=record_href(record)), f": {reason}"])
        for record, reason in list(reasons.items())[:_LISTED]
    ]
    if len(reasons) > _LISTED:
        items.append(html.Li("The export of each record's indices has the rest."))
    summary = html.Summary(f"{title}: {count_of(len(reasons), 'record')}")
    kind = "cohort-listing notice notice-warning" if warn else "cohort-listing"
    return html.Details([summary, html.Ul(items)], className=kind, open=warn and len(items) <= 5)


def _questions(work: Work) -> html.Section | None:
    """One form for all the files that leave the same thing open. Nothing is preselected."""
    questions, records = open_questions(work)
    if not questions:
        return None
    fields = []
    for question in questions:
        control_id = {"cohort-answer": question.option}
        control = (
            select(control_id, dict(question.choices), None, placeholder="Choose")
            if question.choices
            else text_input(control_id, debounce=False)
        )
        fields.append(field(question.prompt, control))
    example: Any = work.outcomes[records[0]]
    save = button(f"Read all {len(records):,} so", {"cohort-action": "answer"}, primary=True)
    return card(
        f"How should {count_of(len(records), 'file')} be read?",
        html.P(f"For example, {example.reason.partition('; give --')[0]}."),
        html.Div([*fields, save], className="controls"),
        class_name="cohort-questions",
    )


def _comparison(trial: Trial, saved: Choices) -> list[Any]:
    if len(trial.measures) < MIN_VALUES or not trial.tests:
        return [empty_state("Too few records could be analysed", "The reasons are listed above.")]
    design, names = trial.plan.design, trial.plan.sample_names
    curves = curve_cards(trial.rank_tests, names, design == "paired", "cohort")
    scalars = [row for row in trial.tests if not row["curve"]]
    if design != "survival":
        return [*curves, card("Indices", rank_table(scalars, names)), chooser(trial, saved)]
    by_event = "Below, as in Wendt's figure 1, records are grouped by event, whenever it came."
    return [
        chooser(trial, saved),
        card("Indices, each split at its median", survival_table(scalars)),
        *([notice(by_event), *curves] if curves else []),
    ]
