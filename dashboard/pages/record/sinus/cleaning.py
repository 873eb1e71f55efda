"""The card that shows which intervals are analysed, which were replaced and which left out."""

import math
from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned, clean_intervals
from analysis.support.formatting import count_of, format_percent, format_time
from dashboard.figures.record.cleaning import cleaning_figure
from dashboard.figures.theme import message_figure
from dashboard.pages.components import button, figure_card
from dashboard.pages.record.sinus.form import SPAN_FIELDS, Form, current_form, field_id, read_spans
from dashboard.urls import open_record
from dashboard.workspace.opened import Opened

_FOUND_BY = {
    "labels": "by the file's labels",
    "types": "by the ECG's beat types",
    "detect": "by detection",
}
_NARROWEST_S = 2.0


def clean_spans(opened: Opened, form: Form) -> tuple[dict[str, Cleaned], list[str]]:
    """The cleaned series of each span by its name, and why any other span has none."""
    result, cleaned, faults = opened.result, {}, []
    for label, settings in read_spans(form, result.record):
        try:
            cleaned[label] = clean_intervals(result.record, settings, result.episodes)
        except InputError as error:
            faults.append(span_fault(opened, label, error))
    return cleaned, faults


def span_fault(opened: Opened, label: str, error: InputError) -> str:
    """The error, about the span: the page already names the record."""
    return f"{label}: {str(error).removeprefix(f'{opened.result.record.name}: ')}"


def zoomed_range(relayout: Mapping[str, Any] | None) -> tuple[float, float] | None:
    """The time that a figure was zoomed to, or None for all. Other events stop the callback."""
    relayout = relayout or {}
    if relayout.get("xaxis.autorange") or "xaxis.range" in relayout:
        return None
    if "xaxis.range[0]" not in relayout or "xaxis.range[1]" not in relayout:
        raise PreventUpdate
    start_s, end_s = (float(relayout[f"xaxis.range[{end}]"]) for end in (0, 1))
    return start_s, max(end_s, start_s + _NARROWEST_S)


def cleaning_card(tab: str, opened: Opened) -> html.Section:
    """The card, which its callback fills."""
    footer = [
        dcc.Store(id=f"{tab}-view"),
        html.Span(id=f"{tab}-counts", className="sinus-counts"),
        html.Span("Drag across the plot to zoom."),
        button("Analyse the part in view", f"{tab}-take", disabled=True),
        button("Show all", f"{tab}-all", disabled=True),
    ]
    return figure_card(
        "Intervals and cleaning",
        message_figure("Loading…"),
        f"{opened.entry.name}-cleaning",
        height=180,
        caption=footer,
        id=f"{tab}-cleaning",
        class_name="sinus-cleaning",
    )


def register_cleaning(app: Dash, tab: str) -> None:
    """Add the card's callbacks for one tab."""

    @app.callback(
        Output(f"{tab}-cleaning", "figure"),
        Output(f"{tab}-counts", "children"),
        Output(f"{tab}-view", "data"),
        Output(f"{tab}-take", "disabled"),
        Output(f"{tab}-all", "disabled"),
        Input(f"{tab}-cleaning", "relayoutData"),
        Input(f"{tab}-all", "n_clicks"),
        Input(field_id(SPAN_FIELDS), "value"),
        State(f"{tab}-view", "data"),
        State("record", "data"),
    )
    def show(relayout: Any, _: Any, __: Any, view: Any, record: Any) -> tuple[Any, ...]:
        # The figure reports its first sizing too, which may stand in for the first call.
        if ctx.triggered_id == f"{tab}-cleaning" and "autosize" not in (relayout or {}):
            view = zoomed_range(relayout)
        elif ctx.triggered_id == f"{tab}-all":
            view = None
        opened = open_record(record)
        try:
            cleaned = clean_spans(opened, current_form())[0]
        except InputError:
            cleaned = {}  # The results say what is wrong.
        counts = [
            html.Span([html.B(f"{label}: "), _counts(series)]) for label, series in cleaned.items()
        ]
        return (
            cleaning_figure(opened.result.record, cleaned, view),
            counts,
            view,
            not view,
            not view,
        )

    @app.callback(
        *(
            Output(field_id(SPAN_FIELDS, name), "value", allow_duplicate=True)
            for name in ("span", "span_from", "span_to")
        ),
        Input(f"{tab}-take", "n_clicks"),
        State(f"{tab}-view", "data"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def take_view(clicks: int | None, view: Any, record: Any) -> tuple[str, ...]:
        if not clicks or not view:
            raise PreventUpdate
        clock = open_record(record).result.record.start_time
        return "stretch", *(format_time(max(math.ceil(time_s), 0), clock) for time_s in view)


def _counts(cleaned: Cleaned) -> str:
    n = len(cleaned.rr_s)
    text = f"{count_of(n, 'interval')}, " + (
        f"{cleaned.n_replaced:,} replaced ({format_percent(cleaned.n_replaced / n)}) "
        f"{_FOUND_BY[cleaned.method]}."
        if cleaned.method in _FOUND_BY
        else "not cleaned."
    )
    causes = {
        "in AF or flutter": cleaned.n_in_af,
        "in gaps or noise": cleaned.n_unreadable,
        "that could not be replaced": cleaned.n_in_runs,
    }
    if left_out := [f"{count:,} {cause}" for cause, count in causes.items() if count]:
        text += f" Left out: {', '.join(left_out)}."
    if len(cleaned.pieces) > 1:
        text += f" Analysed in {len(cleaned.pieces):,} pieces."
    return text
