"""The Heartbeat model tab: the point-process model's instantaneous moments, and its fit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, html
from dash.exceptions import PreventUpdate

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.point_process.goodness import MIN_INTERVALS, Goodness, check_fit
from analysis.point_process.model import HeartbeatModel, ModelSettings, fit_heartbeat_model
from analysis.support import spans
from analysis.support.arrays import as_rows
from analysis.support.formatting import MISSING, format_duration, format_number
from dashboard.figures.record.heartbeat_model import (
    autocorrelation_figure,
    ks_figure,
    moments_figure,
)
from dashboard.pages.components import card, figure_card, table
from dashboard.pages.record.sinus.cleaning import zoomed_range
from dashboard.pages.record.sinus.export import Analysed, Row, Table
from dashboard.pages.record.sinus.form import FORM_STATES, Fields, Form, model_controls, read_model
from dashboard.pages.record.sinus.tab import SinusTab, compute
from dashboard.pages.record.sinus.terms import explained
from dashboard.server.jobs import UnfinishedError
from dashboard.urls import open_record
from dashboard.workspace.opened import Opened

Fitted = tuple[HeartbeatModel, Goodness | None]

_MAX_EXPORTED_INSTANTS = 150_000


def fitted_model(opened: Opened, cleaned: Cleaned, settings: ModelSettings) -> HeartbeatModel:
    """The model of one span, which the Multiscale tab shares."""
    key = (cleaned.settings, settings)
    return compute(opened, fit_heartbeat_model, cleaned, settings, key=key)


def _controls(fields: Fields) -> list[Any]:
    form, *numbers = model_controls(fields)
    return [form, html.Div(numbers, className="sinus-numbers roomy")]


def _prepare(opened: Opened, form: Form) -> Callable[[Cleaned], Analysed[Fitted]]:
    settings = read_model(form)

    def measure(cleaned: Cleaned) -> Analysed[Fitted]:
        model = fitted_model(opened, cleaned, settings)
        goodness = compute(opened, check_fit, model, cleaned, key=(cleaned.settings, settings))
        warnings = model.warnings
        if goodness is None:
            warnings += (f"The fit is not checked: under {MIN_INTERVALS} intervals are modelled.",)
        return Analysed(cleaned, (model, goodness), model.settings_used(), warnings)

    return measure


def _moments(opened: Opened, results: dict[str, Analysed[Fitted]], view: Any = None) -> Any:
    models = {label: (result.value[0], result.cleaned) for label, result in results.items()}
    return moments_figure(models, opened.result.record.start_time, view)


def _draw(opened: Opened, results: dict[str, Analysed[Fitted]]) -> list[Any]:
    checks = {label: result.value[1] for label, result in results.items()}
    stem = opened.entry.name
    names = [
        explained("Window"),
        "Time modelled",
        "Intervals predicted",
        explained("KS distance"),
        explained("KS plot", "Its 95 % bound"),
        explained("KS plot", "Within the bound"),
        explained("Autocorrelation", "Lags outside the bounds"),
    ]
    columns = (_column(*result.value) for result in results.values())
    summary = table(["", *results], zip(names, *columns, strict=True))
    note = (
        "A fit to one window is itself uncertain, so even a true model often exceeds the bound, "
        "and over hours always does. Judge by the distance."
    )
    fit_cards = [
        card("Fit", summary, html.P(note, className="caption")),
        figure_card(explained("KS plot"), ks_figure(checks), f"{stem}-ks", height=260),
        figure_card(
            explained("Autocorrelation"),
            autocorrelation_figure(checks),
            f"{stem}-autocorrelation",
            height=260,
        ),
    ]
    return [
        figure_card(
            explained("Instantaneous", "Instantaneous RR and heart rate"),
            _moments(opened, results),
            f"{stem}-heartbeat-model",
            height=420,
            id="model-moments",
            caption="Drag to zoom, and double-click to see all. Views over ten minutes show the "
            "range of evenly spaced instants. For the multiscale analysis of the mean heart rate, "
            "choose it as the input on the Multiscale tab.",
        ),
        html.Div(fit_cards, className="grid-3"),
    ]


def _column(model: HeartbeatModel, check: Goodness | None) -> list[str]:
    column = [f"{model.window_s:g} s", format_duration(spans.total_s(model.fitted))]
    if check is None:
        return column + [MISSING] * 5
    return [
        *column,
        f"{len(check.uniform):,}",
        format_number(check.ks_distance, 3),
        format_number(check.ks_bound, 3),
        "yes" if check.ks_distance <= check.ks_bound else "no",
        f"{check.n_lags_outside} of {len(check.autocorrelation)}",
    ]


def _fit_rows(result: Analysed[Fitted]) -> list[Row]:
    model, check = result.value
    row = {"modelled_s": spans.total_s(model.fitted)} | (check.summary() if check else {})
    return [row | {f"mean_theta{lag}": value for lag, value in enumerate(model.coefficients)}]


def _moment_rows(result: Analysed[Fitted]) -> list[Row]:
    model = result.value[0]
    n_instants = spans.total_s(model.fitted) / model.settings.step_s
    moments = model.at(np.concatenate(model.grid(math.ceil(n_instants / _MAX_EXPORTED_INSTANTS))))
    names = ("time_s", "mean_rr_s", "sd_rr_s", "mean_hr_bpm", "sd_hr_bpm")
    return as_rows({name: getattr(moments, name).round(6) for name in names})


def _rescaled_rows(result: Analysed[Fitted]) -> list[Row]:
    check = result.value[1]
    return as_rows({"end_s": check.end_s.round(6), "rescaled": check.uniform}) if check else []


def _lag_rows(result: Analysed[Fitted]) -> list[Row]:
    if (check := result.value[1]) is None:
        return []
    return [
        {"lag": lag, "autocorrelation": value, "bound": check.autocorrelation_bound}
        for lag, value in enumerate(check.autocorrelation, 1)
    ]


_TAB = SinusTab[Fitted](
    "model",
    _controls,
    _prepare,
    _draw,
    {
        "moments": Table("Instantaneous RR and heart rate", _moment_rows, long=True),
        "fit": Table("Fit", _fit_rows),
        "rescaled": Table("Rescaled intervals", _rescaled_rows, long=True),
        "autocorrelation": Table("Autocorrelation", _lag_rows),
    },
)
layout = _TAB.layout


def register(app: Dash) -> None:
    """Add the tab's callbacks."""
    _TAB.register(app)

    @app.callback(
        Output("model-moments", "figure"),
        Input("model-moments", "relayoutData"),
        State("record", "data"),
        *FORM_STATES,
        prevent_initial_call=True,
    )
    def zoom(relayout: Any, record: dict[str, Any], *_: Any) -> Any:
        view = zoomed_range(relayout)
        try:
            opened = open_record(record)
            results = _TAB.measure(opened)[0]
        except (InputError, UnfinishedError):
            results = {}
        if not results:  # The settings have changed, and the figure is about to be replaced.
            raise PreventUpdate
        return _moments(opened, results, view)
