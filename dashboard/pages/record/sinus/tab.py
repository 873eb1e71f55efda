"""The frame of the tabs that analyse sinus rhythm: Multiscale, Heartbeat model and HRV.

It holds the controls, the view of the cleaning and the exports. A tab adds its own controls,
what it measures on each span, and how that is drawn.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from dashboard.pages.components import button, menu, notice
from dashboard.pages.kept import KEPT, Kept
from dashboard.pages.record.sinus.cleaning import (
    clean_spans,
    cleaning_card,
    register_cleaning,
    span_fault,
)
from dashboard.pages.record.sinus.export import JSON, Analysed, Table, export, intervals_table
from dashboard.pages.record.sinus.form import (
    FORM_STATES,
    METHOD_FIELDS,
    SPAN_FIELDS,
    Fields,
    Form,
    current_form,
    field_id,
    span_controls,
)
from dashboard.pages.states import as_sentence, guarded
from dashboard.server import trail
from dashboard.server.jobs import UnfinishedError
from dashboard.urls import open_record
from dashboard.workspace.computing import computer
from dashboard.workspace.opened import Opened

T = TypeVar("T")

_BODY = "stack sinus-body"
_KEEP = """(spans, methods, spanIds, methodIds, kept) => {
    const names = [...spanIds, ...methodIds].map((id) => id.name);
    fractalbeat.keepControls(names, [...spans, ...methods], kept);
}"""
_SHOW_WHEN = """(spans, methods, spanIds, methodIds, ids) => {
    const values = [...spans, ...methods], names = [...spanIds, ...methodIds].map((id) => id.name);
    return ids.map((id) => !id.values.split(" ").includes(values[names.indexOf(id.name)]));
}"""


@dataclass(frozen=True)
class SinusTab(Generic[T]):
    """One of the three tabs.

    Attributes:
        name: Starts the id of each of its components, and the name of each of its files.
        controls: Its own, beside the shared ones.
        prepare: Reads the form, and gives the function that measures one span.
        draw: The cards for the spans that could be measured.
        tables: What it exports, by the end of the file's name.
    """

    name: str
    controls: Callable[[Fields], Sequence[Any]]
    prepare: Callable[[Opened, Form], Callable[[Cleaned], Analysed[T]]]
    draw: Callable[[Opened, dict[str, Analysed[T]]], Any]
    tables: Mapping[str, Table[T]]

    def layout(self, opened: Opened, kept: Kept) -> list[Any]:
        """The controls and the view of the cleaning. The results follow by callback."""
        name = self.name
        items = {kind: f"{table.title} (CSV)" for kind, table in self._all_tables.items()}
        downloads = [
            button(title, {"type": f"{name}-export", "kind": kind})
            for kind, title in (items | {JSON: "All results (JSON)"}).items()
        ]
        controls = [
            *span_controls(name, opened, kept),
            *self.controls(Fields(name, kept, f"{name}_")),
            html.Div(menu("Export numbers", *downloads), className="actions"),
        ]
        return [
            kept.store(),
            dcc.Store(id=f"{name}-retry"),
            dcc.Download(id=f"{name}-download"),
            html.Div(controls, className="card controls sinus-controls"),
            html.Div(id=f"{name}-export-fault", className="sinus-fault"),
            cleaning_card(name, opened),
            html.Div(
                html.P("Computing…", className="empty"),
                id=f"{name}-body",
                className=_BODY,
            ),
        ]

    def register(self, app: Dash) -> None:
        """Add the tab's callbacks."""
        name = self.name
        groups = (field_id(SPAN_FIELDS), field_id(METHOD_FIELDS))
        conditional = {"type": f"{name}-when", "name": ALL, "values": ALL, "key": ALL}
        app.clientside_callback(
            _SHOW_WHEN,
            Output(conditional, "hidden"),
            *(Input(group, "value") for group in groups),
            *(State(group, "id") for group in (*groups, conditional)),
        )
        # Dash's own loading mark goes when any call ends, even if a later one is still under way.
        app.clientside_callback(
            f"() => '{_BODY} stale'",
            Output(f"{name}-body", "className", allow_duplicate=True),
            *(Input(group, "value") for group in groups),
            prevent_initial_call=True,
        )

        @app.callback(
            Output(f"{name}-body", "children"),
            Output(f"{name}-body", "className"),
            Input(f"{name}-retry", "data"),
            *(Input(group, "value") for group in groups),
            State("record", "data"),
        )
        def show(*values: Any) -> tuple[Any, str]:
            return guarded(lambda: self._results(open_record(values[-1])), f"{name}-retry"), _BODY

        @app.callback(
            Output(f"{name}-download", "data"),
            Output(f"{name}-export-fault", "children"),
            Input({"type": f"{name}-export", "kind": ALL}, "n_clicks"),
            State("record", "data"),
            *FORM_STATES,
            prevent_initial_call=True,
        )
        def download(clicks: list[int | None], record: dict[str, Any], *_: Any) -> tuple[Any, Any]:
            if not any(clicks):
                raise PreventUpdate
            try:
                opened = open_record(record)
                results, faults = self.measure(opened)
                if faults:
                    raise InputError(faults[0])
            except UnfinishedError:
                return no_update, notice("Nothing was exported: the results are not ready yet.")
            except InputError as error:
                return no_update, notice(as_sentence(f"Nothing was exported. {error}"), "error")
            trail.note("export", opened.entry, f"{name}, {ctx.triggered_id['kind']}")
            return export(name, ctx.triggered_id["kind"], self._all_tables, opened, results), None

        register_cleaning(app, name)

    def measure(self, opened: Opened) -> tuple[dict[str, Analysed[T]], list[str]]:
        """The result for each span by its name, and why any other span has none."""
        form = current_form()
        measure_span = self.prepare(opened, form)
        cleaned, faults = clean_spans(opened, form)
        results = {}
        for label, series in cleaned.items():
            try:
                results[label] = measure_span(series)
            except InputError as error:
                faults.append(span_fault(opened, label, error))
        return results, faults

    def _results(self, opened: Opened) -> list[Any]:
        results, faults = self.measure(opened)
        parts = [notice(as_sentence(fault), "error") for fault in faults]
        spans_by_warning: dict[str, list[str]] = {}
        for label, result in results.items():
            for warning in result.all_warnings:
                spans_by_warning.setdefault(warning, []).append(label)
        if spans_by_warning:
            lines = [
                html.P(text if len(labels) == len(results) else f"{labels[0]}: {text}")
                for text, labels in spans_by_warning.items()
            ]
            parts.append(notice(lines, "warning"))
        return [*parts, *self.draw(opened, results)] if results else parts

    @property
    def _all_tables(self) -> dict[str, Table[T]]:
        return {**self.tables, "intervals": intervals_table()}


def register_address(app: Dash) -> None:
    """Keep the controls of whichever of the tabs is shown in the address."""
    groups = (field_id(SPAN_FIELDS), field_id(METHOD_FIELDS))
    app.clientside_callback(
        _KEEP,
        *(Input(group, "value") for group in groups),
        *(State(group, "id") for group in groups),
        State(KEPT, "data", allow_optional=True),
        prevent_initial_call=True,
    )


def compute(opened: Opened, function: Callable[..., T], *args: Any, key: Any) -> T:
    """``function(*args)`` from the cache or a job. ``key`` holds the settings behind ``args``."""
    return computer().compute(
        function, *args, key=(opened.key, key), tag=opened.entry.id, inline=True
    )
