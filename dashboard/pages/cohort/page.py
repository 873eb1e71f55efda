"""The Cohort page. assets/cohort/ draws the table of records and saves its changes."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from analysis.cohort.adjustment import possible_covariates
from analysis.cohort.design import group_names
from analysis.cohort.plan import read_plan
from analysis.errors import InputError
from dashboard.cohort_work import included, library_entries, may_change, owner, plan_work, runs
from dashboard.pages.cohort.form import USUAL, VIEW, control_id, controls, current_choices
from dashboard.pages.cohort.index import close_up
from dashboard.pages.cohort.reading import ANSWERS, answers_given, open_questions
from dashboard.pages.cohort.results import results
from dashboard.pages.components import empty_state, notice
from dashboard.pages.states import as_sentence, guarded
from dashboard.server import changes
from dashboard.server.rights import may
from dashboard.store.accounts import REVIEWER
from dashboard.store.cohorts import Cohort, Heading, MissingCohortError
from dashboard.urls import href
from dashboard.workspace.stores import stores

_COHORT = State("cohort-id", "data")


def layout(query: Mapping[str, str], cohort_id: str | None = None) -> Any:
    """The records on the left; the design and its results on the right.

    An address with choices says all of them. A bare one takes those that were last made.
    """
    if not (cohort_id or may(REVIEWER)):
        how = "A viewer keeps no cohort, but can open anyone's by its address."
        return empty_state("Ask a reviewer for a cohort's address", how)
    try:
        cohort = stores().cohorts.get(cohort_id or _latest())
    except MissingCohortError as error:
        back = dcc.Link("Go to your cohorts", href=href("cohort"))
        return empty_state("No such cohort", as_sentence(str(error)), back)
    try:
        read_plan(query, ())
    except InputError as error:
        bare = dcc.Link("Open it as it was last left", href=href("cohort", cohort.id))
        return [
            _head(cohort),
            notice([f"A setting in the address is wrong: {error}. ", bare], "error"),
        ]
    saved = query or cohort.choices
    marks: dict[str, Any] = {
        "data-design": saved.get("design", "groups"),
        "data-cohort": cohort.id,
        "data-fixed": "" if may_change(cohort) else "true",
    }
    comparison = [
        controls(saved),
        html.Div(id="cohort-fault"),
        html.Div(html.P("Loading…", className="empty"), id="cohort-results", className="stack"),
    ]
    sides = [
        html.Section(id="cohort-records", className="card", **marks),
        html.Div(comparison, className="stack"),
    ]
    return [
        dcc.Store(id="cohort-id", data=cohort.id),
        dcc.Store(id="cohort-view", data=dict(saved)),
        dcc.Store(id="cohort-changed"),
        dcc.Store(id="cohort-retry"),
        _head(cohort),
        html.Div(sides, className="cohort"),
    ]


def _own() -> list[Heading]:
    return [heading for heading in stores().cohorts.headings() if may_change(heading)]


def _latest() -> str:
    if not any(heading.owner == owner() for heading in _own()):
        with suppress(InputError):  # Another page may have made it just now.
            stores().cohorts.create(owner(), "Cohort 1")
    return next((h.id for h in reversed(_own()) if h.owner == owner()), "")


def _head(cohort: Cohort) -> html.Div:
    """assets/cohort/names.js works its buttons."""
    own = _own()
    links = [
        dcc.Link(
            h.name + (f" ({h.owner})" if h.owner not in ("", owner()) else ""),
            href=href("cohort", h.id),
            className="current" if h.id == cohort.id else "",
        )
        for h in (own if may_change(cohort) else [*own, cohort])
    ]

    def action(label: str) -> html.Button:
        about = json.dumps({"action": label.lower(), "id": cohort.id, "name": cohort.name})
        data: dict[str, Any] = {"data-cohort-action": about}
        return html.Button(label, className="button small", type="button", **data)

    labels = ("New", "Copy", *(("Rename", "Delete") if may_change(cohort) else ()))
    named: dict[str, Any] = {"aria-label": "Cohorts"}
    parts = [
        html.H1("Cohort"),
        html.Nav(links, className="tabs", **named),
        html.Div([action(label) for label in labels if may(REVIEWER)], className="actions"),
    ]
    return html.Div(parts, className="page-head")


def register(app: Dash) -> None:
    """Add the page's callbacks."""
    app.clientside_callback(
        "d => [d, d === 'survival', d === 'several', d === 'paired', d !== 'groups']",
        Output("cohort-records", "data-design"),
        *(
            Output(f"cohort-{part}", "hidden")
            for part in ("groups", "second", "adjustment", "model")
        ),
        Input(control_id("design"), "value"),
    )
    app.clientside_callback(
        "split => split !== 'given'",
        Output("cohort-threshold", "hidden"),
        Input(control_id("split", VIEW), "value"),
    )
    app.clientside_callback(
        f"(...values) => fractalbeat.keepCohort({json.dumps(USUAL)}, ...values)",
        Output("cohort-view", "data"),
        *(Input(id, "value") for id in (control_id(), control_id(kind=VIEW))),
        *(State(id, "id") for id in (control_id(), control_id(kind=VIEW))),
        _COHORT,
        State("cohort-view", "data"),
    )

    @app.callback(
        *(Output(control_id(name), "options") for name in ("covariates", "first", "second")),
        *(Output(control_id(name), "value") for name in ("first", "second")),
        Input("cohort-changed", "data"),
        Input(control_id("design"), "value"),
        *(State(control_id(name), "value") for name in ("covariates", "first", "second")),
        _COHORT,
    )
    def offer_groups(
        _: Any,
        design: str,
        chosen: list[str] | None,
        first: str | None,
        second: str | None,
        cohort_id: str,
    ) -> tuple[Any, ...]:
        entries = library_entries()
        members = included(stores().cohorts.get(cohort_id), entries)
        offered = possible_covariates(members, {id: e.name for id, e in entries.items()}, design)
        names = group_names(members)
        # One that is chosen stays on offer, so that the results can say that it is gone.
        columns = list(dict.fromkeys([*offered, *(chosen or ())]))
        if ctx.triggered_id == control_id("design"):
            return columns, *[no_update] * 4
        usual = (*names, None, None)[:2]
        if (first in names and second in names) or (first, second) == usual:
            return columns, names, names, no_update, no_update
        return columns, names, names, *usual

    @app.callback(
        Output("cohort-results", "children"),
        Input(control_id(), "value"),
        Input("cohort-changed", "data"),
        Input("cohort-retry", "data"),
        State("cohort-view", "data"),
        _COHORT,
    )
    def show_results(*values: Any) -> Any:
        def build() -> list[Any]:
            choices = _remembered_choices(values[-1])
            return results(plan_work(values[-1], choices), choices, values[-2])

        # A new key draws the chosen index again, which else would stay as it was.
        return html.Div(guarded(build, "cohort-retry"), key=str(time.time()), className="stack")

    @app.callback(
        Output("cohort-index", "children"),
        Input(control_id(kind=VIEW), "value"),
        Input("cohort-index-retry", "data"),
        State(control_id(), "value"),
        _COHORT,
    )
    def show_index(*values: Any) -> Any:
        def build() -> list[Any]:
            choices = _remembered_choices(values[-1])
            work = plan_work(values[-1], choices)
            if "index" not in choices or not work.tasks:
                raise PreventUpdate
            if work.n_missing and not work.started:
                raise InputError("A record has changed since this was drawn; reload the page")
            work.finish()
            return close_up(work, choices)

        return guarded(build, "cohort-index-retry")

    @app.callback(
        Output("cohort-retry", "data"),
        Output("cohort-fault", "children"),
        Input({"cohort-action": ALL}, "n_clicks"),
        State(control_id(), "value"),
        _COHORT,
        prevent_initial_call=True,
    )
    def start(clicks: list[int | None], _: Any, cohort_id: str) -> tuple[Any, Any]:
        if not any(clicks):
            raise PreventUpdate
        if ctx.triggered_id["cohort-action"] == "again":
            runs().attempts[cohort_id] = time.time()
        return _asked_for(cohort_id)

    @app.callback(
        Output("cohort-retry", "data", allow_duplicate=True),
        Output("cohort-fault", "children", allow_duplicate=True),
        Input({"cohort-reading": ALL}, "n_clicks"),
        State({"cohort-answer": ALL}, "value"),
        State(control_id(), "value"),
        _COHORT,
        prevent_initial_call=True,
    )
    def answer(clicks: list[int | None], answers: list[Any], _: Any, cohort_id: str) -> Any:
        if not any(clicks):
            raise PreventUpdate
        options = [state["id"]["cohort-answer"] for state in ctx.states_list[0]]
        given = {option: text for option, text in zip(options, answers, strict=True) if text}
        try:
            _read_anew(cohort_id, ctx.triggered_id["cohort-reading"], given)
        except InputError as error:
            return no_update, notice(as_sentence(str(error)), "error")
        return _asked_for(cohort_id)


def _remembered_choices(cohort_id: str) -> dict[str, str]:
    choices, cohorts = current_choices(), stores().cohorts
    if not choices:
        raise PreventUpdate
    if may_change(cohorts.get(cohort_id)):
        cohorts.choose(cohort_id, choices)
    return choices


def _asked_for(cohort_id: str) -> tuple[Any, Any]:
    try:
        runs().asked_for.add(plan_work(cohort_id, current_choices()).key)
    except InputError as error:
        return no_update, notice(as_sentence(str(error)), "error")
    return time.time(), None


def _read_anew(cohort_id: str, earlier: str, given: dict[str, Any]) -> None:
    """Answer the open questions, or forget the ``earlier`` answers so that they come again."""
    work = plan_work(cohort_id, current_choices())
    if not earlier and not given:
        raise InputError("Answer the questions first")
    records = answers_given(work).get(earlier, []) if earlier else open_questions(work)[1]
    sealed = {task.record for task in work.tasks if task.sealed}
    # The others first, since a sealed one is refused.
    for entry in (work.entries[record] for record in sorted(records, key=sealed.__contains__)):
        changes.read_as(entry, entry.options.answered(dict.fromkeys(ANSWERS) if earlier else given))
