"""The Cohort page. assets/cohort/cohort.js draws the table of records and saves its changes."""

import time
from collections.abc import Mapping
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from analysis.cohort.design import group_names
from analysis.errors import InputError
from dashboard.cohort_work import owner, plan_work, saved_cohort
from dashboard.pages.cohort.form import VIEW, control_id, controls, current_choices
from dashboard.pages.cohort.index import close_up
from dashboard.pages.cohort.results import open_questions, results
from dashboard.pages.components import notice
from dashboard.pages.states import as_sentence, guarded
from dashboard.workspace import workspace


def layout(query: Mapping[str, str]) -> list[Any]:
    """The records on the left; the design and its results on the right."""
    saved = saved_cohort().choices
    design: dict[str, Any] = {"data-design": saved.get("design", "groups")}
    comparison = [
        controls(saved),
        html.Div(id="cohort-fault"),
        html.Div(html.P("Loading…", className="empty"), id="cohort-results", className="stack"),
    ]
    sides = [
        html.Section(id="cohort-records", className="card", **design),
        html.Div(comparison, className="stack"),
    ]
    return [
        dcc.Store(id="cohort-changed"),
        dcc.Store(id="cohort-retry"),
        html.Div(html.H1("Cohort"), className="page-head"),
        html.Div(sides, className="cohort"),
    ]


def register(app: Dash) -> None:
    """Add the page's callbacks."""
    app.clientside_callback(
        "design => [design, design === 'survival']",
        Output("cohort-records", "data-design"),
        Output("cohort-groups", "hidden"),
        Input(control_id("design"), "value"),
    )
    app.clientside_callback(
        "split => split !== 'given'",
        Output("cohort-threshold", "hidden"),
        Input(control_id("split", VIEW), "value"),
    )

    @app.callback(
        *(
            Output(control_id(name), prop)
            for prop in ("options", "value")
            for name in ("first", "second")
        ),
        Input("cohort-changed", "data"),
        State(control_id("first"), "value"),
        State(control_id("second"), "value"),
    )
    def offer_groups(_: Any, first: str | None, second: str | None) -> tuple[Any, ...]:
        known = {entry.id for entry in workspace().library.entries()}
        members = saved_cohort().members.values()
        names = group_names(m for m in members if m.included and m.record in known)
        if first in names and second in names:
            return names, names, no_update, no_update
        return names, names, *[*names, None, None][:2]

    @app.callback(
        Output("cohort-results", "children"),
        Input(control_id(), "value"),
        Input("cohort-changed", "data"),
        Input("cohort-retry", "data"),
    )
    def show_results(*_: Any) -> Any:
        def build() -> list[Any]:
            choices = _remembered_choices()
            return results(plan_work(choices), choices)

        # A new key draws the chosen index again, which else would stay as it was.
        return html.Div(guarded(build, "cohort-retry"), key=str(time.time()), className="stack")

    @app.callback(
        Output("cohort-index", "children"),
        Input(control_id(kind=VIEW), "value"),
        Input("cohort-index-retry", "data"),
        State(control_id(), "value"),
    )
    def show_index(*_: Any) -> Any:
        def build() -> list[Any]:
            choices = _remembered_choices()
            work = plan_work(choices)
            if "index" not in choices or not work.tasks:
                raise PreventUpdate
            if work.n_missing and saved_cohort().choices.get("started") != work.key:
                raise InputError("A record has changed since this was drawn; reload the page")
            work.finish()
            return close_up(work.trial(), choices)

        return guarded(build, "cohort-index-retry")

    @app.callback(
        Output("cohort-retry", "data"),
        Output("cohort-fault", "children"),
        Input({"cohort-action": ALL}, "n_clicks"),
        State({"cohort-answer": ALL}, "value"),
        State(control_id(), "value"),
        prevent_initial_call=True,
    )
    def act(clicks: list[int | None], answers: list[Any], _: Any) -> tuple[Any, Any]:
        if not any(clicks):
            raise PreventUpdate
        options = [state["id"]["cohort-answer"] for state in ctx.states_list[0]]
        try:
            _start(ctx.triggered_id["cohort-action"], dict(zip(options, answers, strict=True)))
        except InputError as error:
            return no_update, notice(as_sentence(str(error)), "error")
        return time.time(), None


def _remembered_choices() -> dict[str, str]:
    choices = current_choices()
    if not choices:
        raise PreventUpdate
    workspace().cohorts.choose(owner(), choices)
    return choices


def _start(action: str, answers: dict[str, Any]) -> None:
    """Mark the work as asked for, after what must come first."""
    space, choices = workspace(), current_choices()
    if action == "again":
        space.cohorts.choose(owner(), {"attempt": time.time()})
    if action == "answer":
        work = plan_work(choices)
        given = {option: answer for option, answer in answers.items() if answer}
        if not given:
            raise InputError("Answer the questions first")
        for record in open_questions(work)[1]:
            space.library.set_options(record, work.entries[record].options.answered(given))
    space.cohorts.choose(owner(), {"started": plan_work(choices).key})
