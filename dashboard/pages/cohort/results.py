"""The results side of the Cohort page, from what is still missing to the finished comparison."""

from typing import Any

from dash import dcc, html

from analysis.cohort.adjustment import covariate_terms
from analysis.cohort.methods import methods
from analysis.cohort.parallel import Failure
from analysis.cohort.plan import Plan
from analysis.cohort.protocol import read_protocol
from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.cohort.trial import Trial
from analysis.support.formatting import count_of
from dashboard.cohort_work import Choices, Work, full_name
from dashboard.pages.cohort.comparisons import (
    adjusted_card,
    curve_cards,
    rank_table,
    survival_table,
)
from dashboard.pages.cohort.index import chooser
from dashboard.pages.cohort.quality import quality_card
from dashboard.pages.cohort.reading import answer_notices, open_questions, questions_card
from dashboard.pages.components import (
    button,
    card,
    empty_state,
    menu,
    notice,
    stat,
)
from dashboard.urls import href, record_href

_LISTED = 60
_EXPORTS = {
    "tests.csv": "Tests, every index and scale (CSV)",
    "records.csv": "Each record's columns and indices (CSV)",
    "quality.csv": "Each record's quality and reading (CSV)",
    "methods.txt": "Methods, with references (text)",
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


def results(work: Work, choices: Choices, view: Choices) -> list[Any]:
    """What the cohort lacks, or the button that starts its analysis, or the comparison."""
    if lack := _lack(work):
        return lack
    covariate_terms(work.members, work.plan.covariates)  # A wrong one is refused before the work.
    if work.n_missing and not work.started:
        start = button(
            f"Analyse {count_of(work.n_missing, 'record')}",
            {"cohort-action": "start"},
            primary=True,
        )
        samples = zip(work.plan.sample_names, work.plan.samples(work.members)[0], strict=True)
        sizes = " with ".join(f"{name} ({len(records):,})" for name, records in samples)
        known = f"{len(work.outcomes):,} of the records are analysed already." * bool(work.outcomes)
        return [
            empty_state(f"Ready to compare {sizes}", *filter(None, [known]), start),
            *answer_notices(work),
        ]
    work.finish()
    if len(open_questions(work)[1]) == len(work.tasks):
        return [questions_card(work), *answer_notices(work)]
    trial = work.trial()
    return [
        _summary(work, trial, choices),
        questions_card(work),
        quality_card(trial),
        *_comparison(trial, view),
    ]


def _lack(work: Work) -> list[Any]:
    plan = work.plan
    if plan.design != "survival" and all(plan.groups) and len({*plan.groups}) < len(plan.groups):
        return [empty_state("Choose two different groups")]
    samples, left_out = plan.samples(work.members)
    if plan.design == "survival":
        enough = sum(map(len, samples)) >= 2 * MIN_VALUES and bool(samples[1])
        need = f"It takes {2 * MIN_VALUES} records at least, and one event."
    else:
        fewest, words = (3, "three") if plan.design == "several" else (2, "two")
        enough = all(plan.groups) and len(samples) >= fewest
        enough = enough and min(map(len, samples)) >= MIN_VALUES
        need = f"It takes {words} groups with {MIN_VALUES} records each at least."
    if enough:
        return []
    names = {record: full_name(work.entries[record]) for record in left_out}
    return [
        empty_state(*_HOW_TO.get(plan.design, _HOW_TO["groups"]), need),
        _listing("Left out", left_out, names),
    ]


def _summary(work: Work, trial: Trial, choices: Choices) -> html.Section:
    sizes = [stat(name, count_of(n, "record")) for name, n in trial.sizes]
    if others := len(work.members) - len(trial.measures) - len(trial.left_out):
        sizes.append(stat("In other groups", count_of(others, "record")))
    if edited := sum(bool(task.request.edits) for task in work.tasks):
        sizes.append(stat("With review edits", count_of(edited, "record")))
    links = [
        html.A(title, href=href("api", "cohort", work.cohort.id, "export", name, query=choices))
        for name, title in _EXPORTS.items()
    ]
    actions: list[Any] = [menu("Export", *links)]
    if any(isinstance(outcome, Failure) for outcome in work.outcomes.values()):
        actions.insert(0, button("Try the failed again", {"cohort-action": "again"}))
    head = [html.Div(sizes, className="stats"), html.Div(actions, className="actions")]
    parts = [
        html.Div(head, className="row"),
        _departures(trial.plan),
        *answer_notices(work),
        *(notice(caution, "warning") for caution in trial.cautions),
        _listing("Left out", trial.left_out, trial.names, warn=not open_questions(work)[0]),
    ]
    return html.Section(parts, className="card", id="cohort-summary")


def _departures(plan: Plan) -> html.P | None:
    """Settings are remembered out of sight, so any that is not the default is spelt out."""
    used = plan.protocol.to_dict()
    usual = read_protocol({name: used[name] for name in ("indices", "series", "hours")}).to_dict()
    changed = [f"{name} = {value}" for name, value in used.items() if value != usual[name]]
    said = [f"Changed in Settings: {', '.join(changed)}."] if changed else []
    if limits := plan.exclusion.in_words():
        said.append(f"Excluded: records {', or '.join(limits)}.")
    return html.P(" ".join(said)) if said else None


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


def _comparison(trial: Trial, saved: Choices) -> list[Any]:
    if len(trial.measures) < MIN_VALUES or not trial.tests:
        return [empty_state("Too few records could be analysed", "The reasons are listed above.")]
    design, names = trial.plan.design, trial.plan.sample_names
    curves = curve_cards(trial.rank_tests, names, design == "paired", "cohort")
    scalars = [row for row in trial.tests if not row["curve"]]
    adjusted = [adjusted_card(trial, None)] if trial.adjusted else []
    if design != "survival":
        indices = card("Indices", rank_table(scalars, names))
        return [*curves, indices, *adjusted, chooser(trial, saved), _methods(trial)]
    by_event = "Below, as in Wendt's figure 1, records are grouped by event, whenever it came."
    return [
        chooser(trial, saved),
        *adjusted,
        card("Indices, each split at its median", survival_table(scalars)),
        *([notice(by_event), *curves] if curves else []),
        _methods(trial),
    ]


def _methods(trial: Trial) -> html.Section:
    paragraph, references = methods(trial)
    cited = html.Ol([html.Li(reference) for reference in references], className="caption")
    return card("Methods", html.P(paragraph), cited, class_name="cohort-methods")
