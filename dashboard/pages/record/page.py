"""The Record page: the headline, the tabs, and the tab that is chosen."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from analysis.errors import InputError
from analysis.result import Result
from dashboard.pages.components import empty_state, notice
from dashboard.pages.kept import AddressError, Kept
from dashboard.pages.record import (
    ecg,
    heartbeat_model,
    hrv,
    multiscale,
    reading,
    review,
    rhythm,
    seal,
    settings_drawer,
)
from dashboard.pages.record.attractor import tab as attractor
from dashboard.pages.record.headline import alert_line, headline
from dashboard.pages.record.sinus.tab import register_address
from dashboard.pages.states import PAGE_REFRESH, as_sentence, guarded, job_panel
from dashboard.server.jobs import UnfinishedError
from dashboard.store.seals import DamagedSealError
from dashboard.urls import (
    first_tab,
    href,
    open_record,
    query_of,
    record_href,
    settings_from_query,
    tab_href,
)
from dashboard.workspace.computing import computer
from dashboard.workspace.opened import TODAY, Opened
from dashboard.workspace.opening import MissingVersionError, opener
from dashboard.workspace.stores import MissingRecordError, stores

_TABS = {
    "rhythm": ("Rhythm", rhythm),
    "ecg": ("ECG", ecg),
    "multiscale": ("Multiscale", multiscale),
    "heartbeat-model": ("Heartbeat model", heartbeat_model),
    "hrv": ("HRV", hrv),
    "attractor": ("ECG attractor", attractor),
}
_CLINICAL = ("rhythm", "ecg")


def layout(entry_id: str, tab: str, query: Mapping[str, str]) -> Any:
    """The page, or what stands in the way of it."""
    try:
        entry = stores().entry(entry_id)
    except MissingRecordError as error:
        back = dcc.Link("Go to the library", href=href())
        return empty_state("No such record", as_sentence(str(error)), back)
    head = html.Div(html.H1(entry.name), className="page-head")
    try:
        settings_from_query(query)
    except InputError as error:
        return [head, _wrong_address(entry.id, tab, error)]
    try:
        opened = open_record({"id": entry.id, "query": query})
    except MissingVersionError as error:
        return [head, _wrong_address(entry.id, tab, error)]
    except DamagedSealError as error:
        today = dcc.Link(
            "Open today's analysis", href=record_href(entry.id, tab, {"version": TODAY})
        )
        return [head, notice([as_sentence(str(error)), " ", today], "error")]
    except UnfinishedError as unfinished:
        if unfinished.job.state == "failed" and unfinished.job.error:
            computer().jobs.forget(unfinished.job.key)
            return [head, reading.refusal(entry, unfinished.job.error)]
        panel = job_panel(unfinished.job, PAGE_REFRESH)
        if (signal := ecg.first_look(entry)) is None:
            return [head, panel]
        note = notice("Nothing has been analysed yet: this is the signal alone.")
        return html.Div([head, panel, note, signal], className="stack fills-window first-look")
    except InputError as error:
        return [head, reading.refusal(entry, error)]

    address, tab = tab, tab if tab in _TABS else first_tab(opened.result)
    shown = opener().with_typed_clock(opened) if tab in _CLINICAL else opened
    parts = [
        dcc.Store(
            id="record",
            data={
                "id": entry.id,
                "tab": address if address in _TABS else "",
                "query": query_of(opened),
                "sealed": opened.locked,
            },
        ),
        dcc.Store(id="revision"),
        _head(opened, tab),
        html.Div(alert_line(opened, tab), id="alerts"),
        seal.layout(opened, address if address in _TABS else ""),
        _tabs(opened, tab, query),
        *_notices(opened.result, tab),
        html.Div(guarded(lambda: _body(shown, tab, query)), className="stack tab-body"),
    ]
    return html.Div(
        parts, className=f"stack fills-window {tab}-tab" if tab in _CLINICAL else "stack"
    )


def register(app: Dash) -> None:
    """Add the callbacks of the page and its tabs."""
    for module in (
        reading,
        seal,
        settings_drawer,
        review,
        *(tab for _, tab in _TABS.values()),
    ):
        module.register(app)
    register_address(app)

    @app.callback(
        Output("headline", "children"),
        Output("alerts", "children"),
        Input("revision", "data"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def follow_review(_: Any, record: dict[str, Any]) -> Any:
        return (
            guarded(lambda: headline(open_record(record), record["tab"])),
            guarded(lambda: alert_line(open_record(record), record["tab"])),
        )


def _body(opened: Opened, tab: str, query: Mapping[str, str]) -> Any:
    if tab in _CLINICAL:
        return _TABS[tab][1].layout(opened)
    try:
        return _TABS[tab][1].layout(opened, Kept(query))
    except AddressError as error:
        return _wrong_address(opened.entry.id, tab, error)


def _wrong_address(entry_id: str, tab: str, error: InputError) -> html.Div:
    defaults = dcc.Link("Open it with the default settings", href=record_href(entry_id, tab))
    return notice([f"A setting in the address is wrong: {error}. ", defaults], "error")


def _head(opened: Opened, tab: str) -> html.Div:
    record = opened.result.record
    names: list[Any] = [html.H1(opened.entry.name, title=opened.entry.name)]
    below: list[Any] = [html.Span("Simulated", className="badge")] if record.simulated else []
    if patient := opened.review.details.patient:
        below.append(html.Bdi(patient, id="patient", title=patient))
    if below:
        names.append(html.P(below))
    actions = [
        settings_drawer.threshold_control(opened),
        settings_drawer.layout(opened, tab),
        review.actions(opened),
    ]
    return html.Div(
        [
            html.Div(html.Div(names, className="names"), className="title"),
            html.Div(headline(opened, tab), id="headline", className="stats"),
            html.Div(actions, className="actions"),
        ],
        className="page-head",
    )


def _tabs(opened: Opened, current: str, query: Mapping[str, str]) -> html.Div:
    """Each link carries the whole query, so that every tab keeps its settings."""

    def link(tab: str, title: str) -> html.A:
        mark: dict[str, Any] = {"data-tab": tab}
        address = tab_href(opened, tab, query)
        return html.A(title, href=address, className="current" if tab == current else "", **mark)

    links = [link(tab, title) for tab, (title, _) in _TABS.items()]
    label: dict[str, Any] = {"aria-label": "Views of this record"}
    return html.Div(
        [html.Nav(links, className="tabs", **label), reading.summary(opened)], className="tab-row"
    )


def _notices(result: Result, tab: str) -> list[html.Div]:
    warnings = [as_sentence(text) for text in result.record.warnings]
    in_verdict = tab == "ecg" and result.summary.verdict
    if (reason := result.summary.why_no_burden) and not in_verdict:
        warnings.insert(0, as_sentence(f"AF was not assessed: {reason}"))
    return [notice([html.P(text) for text in warnings], "warning")] if warnings else []
