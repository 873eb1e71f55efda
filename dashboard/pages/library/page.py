"""The Library page. assets/shared/upload.js and assets/library/library.js work its parts."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, dcc, html

from analysis.errors import InputError
from analysis.readers.limits import MAX_UPLOAD_BYTES, format_bytes
from analysis.support.formatting import format_percent
from dashboard.figures.library import preview_figure
from dashboard.pages.components import button, figure_card
from dashboard.pages.glossary import explained
from dashboard.pages.library import gone
from dashboard.pages.states import guarded
from dashboard.urls import record_href
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores

_RETRY = "welcome-retry"


def layout(query: Mapping[str, str]) -> list[Any]:
    """The drop zone and the list, with the demo between them until there are other records."""
    return [
        html.Div(html.H1("Library"), className="page-head"),
        _drop_zone(),
        html.Div(id="library-waiting", className="stack"),
        dcc.Store(id=_RETRY),
        html.Div(guarded(_welcome, _RETRY), id="welcome"),
        _list(),
        gone.layout(),
    ]


def register(app: Dash) -> None:
    """The list itself has no callback: a thousand rows are too many for Dash's components."""
    gone.register(app)

    @app.callback(Output("welcome", "children"), Input(_RETRY, "data"), prevent_initial_call=True)
    def show_demo(_: Any) -> Any:
        return guarded(_welcome, _RETRY)


def _drop_zone() -> html.Section:
    formats = (
        "WFDB (the .hea with its annotation and signal files), EDF, ISHNE, DICOM, SCP, ECG as XML, "
        "a watch's or Kardia's export, BIOPAC, LabChart, XDF, BrainVision, MATLAB, NumPy, "
        f"text, CSV or xlsx. Up to {format_bytes(MAX_UPLOAD_BYTES)} at a time."
    )
    choices = [html.Span(id="upload-choices"), button("Open from PhysioNet", "physionet-open")]
    return html.Section(
        [
            html.H2("Drop a record's files, a folder or a zip here"),
            html.P(formats, className="caption"),
            html.Div(choices, className="row"),
        ],
        className="drop-zone",
    )


def _welcome() -> html.Section | None:
    """On the very first start the demo's ECG takes a moment to read, in a job."""
    stored, records_dir = stores().library.stored(), stores().config.records_dir
    if not stored or any(entry.origin != "demo" for entry in stored):
        return None
    if records_dir and any(records_dir.glob("[!.]*")):
        return None
    try:
        opened = opener().open(stored[0].id)
    except InputError:
        return None
    caption = [
        "Each dot is the time from one heartbeat to the next. Shading marks where atrial "
        f"fibrillation (AF) was detected: {format_percent(opened.result.af_burden)} of the time. ",
        dcc.Link("Open the demo", href=record_href(opened.entry.id), className="button primary"),
    ]
    badge = [html.Span("Simulated", className="badge")] if opened.result.record.simulated else []
    title = [f"{opened.entry.name} ", *badge]
    figure = preview_figure(opened.result, height_px=140)
    return figure_card(title, figure, "demo", height=190, caption=caption, class_name="welcome")


def _list() -> html.Section:
    columns = {
        "name": "Record",
        "duration": "Length",
        "burden": "AF burden",
        "episodes": "Episodes",
        "longest": "Longest",
        "analysable": "Analysable",
        "status": "Review",
        "added": "Source",
    }
    headings = [_heading(key, title) for key, title in columns.items()]
    head = html.Thead(html.Tr([*headings, html.Th("Actions", scope="col")]))
    return html.Section(
        [
            html.Div(id="library-tools", className="row"),
            html.Table([head, html.Tbody(id="library-rows")]),
        ],
        id="library",
        className="card",
    )


def _heading(key: str, title: str) -> html.Th:
    sort: dict[str, Any] = {"data-sort": key}
    if key in ("burden", "episodes", "analysable"):
        # A term can take focus, and so cannot stand inside a button.
        sort["data-tip"] = getattr(explained(title), "data-tip")
    return html.Th(html.Button(title, type="button", **sort), scope="col")
