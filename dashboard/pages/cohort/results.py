"""The results side of the Cohort page, from what is still missing to the finished comparison."""

from typing import Any

from dash import dcc, html

from analysis.cohort.adjustment import covariate_terms
from analysis.cohort.design import mistyped_groups
from analysis.cohort.output.headline import Headline, headline
from analysis.cohort.output.methods import methods
from analysis.cohort.parallel import Failure
from analysis.cohort.plan import Plan
from analysis.cohort.protocol import read_protocol
from analysis.cohort.recording import common_timing_hz, recording_cautions
from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.cohort.trial import Trial
from analysis.support.formatting import count_of
from dashboard.cohort_work import Choices, Work, full_name
from dashboard.figures.cohort.forest import forest_figure, forest_height
from dashboard.figures.theme import CONFIG
from dashboard.pages.cohort.comparisons import curve_cards, index_cards
from dashboard.pages.cohort.form import control_id
from dashboard.pages.cohort.index import chooser
from dashboard.pages.cohort.quality import quality_card
from dashboard.pages.cohort.reading import answer_notices, open_questions, questions_card
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import (
    button,
    empty_state,
    menu,
    notice,
    remedy_button,
    save_buttons,
)
from dashboard.pages.fold import fold
from dashboard.urls import href, record_href

_LISTED = 60
_FEWEST_PLOTTED, _MOST_PLOTTED = 10, 20
_CLOSE_UP = {
    "groups": "each record's value, and the ROC curve",
    "several": "each record's value, and each two groups",
    "paired": "each subject's two values",
    "survival": "Kaplan-Meier curves, each record's value, and the ROC curve",
}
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
        known = (
            f"{len(work.outcomes):,} of the records are analysed already." if work.outcomes else ""
        )
        return [
            empty_state(f"Ready to compare {sizes}", *filter(None, [known]), start),
            *answer_notices(work),
        ]
    work.finish()
    if len(open_questions(work)[1]) == len(work.tasks):
        return [questions_card(work), *answer_notices(work)]
    trial = work.trial()
    return [_summary(work, trial, choices), questions_card(work), *_details(trial, view)]


def _lack(work: Work) -> list[Any]:
    plan = work.plan
    if plan.design != "survival" and all(plan.groups) and len({*plan.groups}) < len(plan.groups):
        return [empty_state("Choose two different groups")]
    samples, left_out = plan.samples(work.members)
    if plan.design == "survival":
        enough = sum(map(len, samples)) >= 2 * MIN_VALUES and bool(samples[1])
        need = f"The analysis needs at least {2 * MIN_VALUES} records and one event."
    else:
        fewest, words = (3, "three") if plan.design == "several" else (2, "two")
        enough = all(plan.groups) and len(samples) >= fewest
        enough = enough and min(map(len, samples)) >= MIN_VALUES
        need = f"The comparison needs {words} groups of at least {MIN_VALUES} records each."
    if enough:
        return []
    if plan.design != "survival" and all(plan.groups):
        sizes = zip(plan.groups, map(len, samples), strict=True)
        need += f" Here: {', '.join(f'{name} ({n:,})' for name, n in sizes)}."
    names = {record: full_name(work.entries[record]) for record in left_out}
    return [
        empty_state(*_HOW_TO.get(plan.design, _HOW_TO["groups"]), need),
        *(notice(words, "warning") for words in mistyped_groups(work.members)),
        _listing("Left out", left_out, names),
    ]


def _summary(work: Work, trial: Trial, choices: Choices) -> html.Section:
    """One sentence and the forest plot, then all that could make them mislead."""
    found = headline(trial)
    notes = list(found.notes)
    if others := len(work.members) - len(trial.measures) - len(trial.left_out):
        notes.append(f"In other groups: {count_of(others, 'record')}.")
    if edited := sum(bool(task.request.edits) for task in work.tasks):
        notes.append(f"With review edits: {count_of(edited, 'record')}.")
    links = [
        html.A(title, href=href("api", "cohort", work.cohort.id, "export", name, query=choices))
        for name, title in _EXPORTS.items()
    ]
    actions: list[Any] = [menu("Export", *links)]
    if any(isinstance(outcome, Failure) for outcome in work.outcomes.values()):
        actions.insert(0, button("Try the failed again", {"cohort-action": "again"}))
    if found.lines:
        actions.insert(0, save_buttons("cohort-effects"))
    head = [html.P(found.sentence, className="conclusion"), html.Div(actions, className="actions")]
    # What could be the whole cause of a difference stands before the plot.
    confounding = recording_cautions(trial.named_samples)
    parts = [
        html.Div(head, className="cohort-conclusion"),
        html.P(" ".join([*notes, *_departures(trial.plan)]), className="cohort-notes"),
        _cautions(_with_remedy(trial, confounding)),
        *_forest(found),
        *answer_notices(work),
        _cautions([caution for caution in trial.cautions if caution not in confounding]),
        _listing("Left out", trial.left_out, trial.names, warn=not open_questions(work)[0]),
    ]
    return html.Section(parts, className="card", id="cohort-summary")


def _forest(found: Headline) -> list[Any]:
    lines = found.lines[: min(max(found.n_passing, _FEWEST_PLOTTED), _MOST_PLOTTED)]
    if not lines:
        return []
    config: Any = CONFIG
    height = {"height": forest_height(found, lines)}
    graph = dcc.Graph(
        figure=forest_figure(found, lines), config=config, responsive=True, style=height
    )
    caption: list[Any] = [
        explained(found.effect_name),
        ". A mark is filled if its corrected p is below 0.05. The intervals are not corrected.",
    ]
    if len(lines) < len(found.lines):
        caption.append(
            f" These are the {len(lines)} with the smallest p, so their effects are likely to be "
            "overstated. The rest are under All indices."
        )
    return [graph, html.P(caption, className="caption")]


def _with_remedy(trial: Trial, cautions: list[str]) -> list[Any]:
    """The caution of timing, which comes first, with a button that times all records alike."""
    if not (rate_hz := common_timing_hz(trial.named_samples)):
        return cautions
    remedy = remedy_button(f"Time all at {rate_hz} Hz", [(control_id("timing_hz"), rate_hz)])
    return [[f"{cautions[0]} ", remedy], *cautions[1:]]


def _cautions(cautions: list[Any]) -> html.Div | None:
    listed = html.Ul([html.Li(caution) for caution in cautions], className="cohort-cautions")
    return notice(listed, "warning") if cautions else None


def _departures(plan: Plan) -> list[str]:
    """Settings are remembered out of sight, so any that is not the default is spelt out."""
    used = plan.protocol.to_dict()
    usual = read_protocol({name: used[name] for name in ("indices", "series", "hours")}).to_dict()
    changed = [f"{name} = {value}" for name, value in used.items() if value != usual[name]]
    said = [f"Changed in Settings: {', '.join(changed)}."] if changed else []
    if limits := plan.exclusion.in_words():
        said.append(f"Excluded: records {', or '.join(limits)}.")
    return said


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


def _details(trial: Trial, saved: Choices) -> list[Any]:
    """All that the summary rests on, folded."""
    records = count_of(len(trial.examined), "record")
    quality = fold("Data quality", quality_card(trial), hint=f"{records}, the worst first")
    if len(trial.measures) < MIN_VALUES or not trial.tests:
        too_few = empty_state("Too few records could be analysed", "The reasons are listed above.")
        return [too_few, quality if trial.examined else None]
    design = trial.plan.design
    curves = curve_cards(trial.rank_tests, trial.plan.sample_names, design == "paired", "cohort")
    by_scale = "each curve's medians and p, scale by scale"
    if design == "survival":
        by_scale = "with and without the event, whenever it came, as in Wendt's figure 1"
    return [
        fold("One index", chooser(trial, saved), hint=_CLOSE_UP[design]),
        fold("All indices", *index_cards(trial), hint="medians, effects and p, as tables"),
        fold("Curves against scale", *curves, hint=by_scale) if curves else None,
        quality,
        fold("Methods", _methods(trial), hint="a paragraph for a paper, with its references"),
    ]


def _methods(trial: Trial) -> html.Section:
    paragraph, references = methods(trial)
    cited = html.Ol([html.Li(reference) for reference in references], className="caption")
    return html.Section([html.P(paragraph), cited], className="card cohort-methods")
