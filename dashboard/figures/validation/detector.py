"""The episode detector's study, one series for each database."""

from collections.abc import Iterator, Mapping
from typing import Any

import plotly.graph_objects as go

from analysis.studies.detector.summary import DATABASE_NAMES
from analysis.support.colours import MUTED
from dashboard.figures.theme import SERIES_COLOURS, SERIES_SYMBOLS, new_figure, plain_text

Databases = Mapping[str, Any]


def burden_figure(databases: Databases) -> go.Figure:
    """Each record's detected burden against its labelled one."""
    figure = _against_diagonal("Labelled AF burden (%)", "Detected AF burden (%)")
    for scores, look in _series(databases):
        records = scores["by_record"]
        figure.add_scatter(
            x=_percents(row["reference_burden"] for row in records),
            y=_percents(row["detected_burden"] for row in records),
            text=[plain_text(row["record"]) for row in records],
            mode="markers",
            opacity=0.8,
            hovertemplate="Record %{text}<br>labelled %{x:.1f} %, detected %{y:.1f} %",
            **look,
        )
    return figure


def calibration_figure(databases: Databases) -> go.Figure:
    """How often beats of each stated probability were in AF."""
    figure = _against_diagonal("Stated probability of AF (%)", "Beats labelled AF (%)")
    for scores, look in _series(databases):
        bins = scores["calibration"]
        figure.add_scatter(
            x=_percents(bins["predicted"]),
            y=_percents(bins["observed"]),
            customdata=bins["beats"],
            mode="lines+markers",
            hovertemplate="%{customdata:,} beats<br>stated %{x:.1f} %, labelled %{y:.1f} %",
            **look,
        )
    return figure


def length_figure(databases: Databases) -> go.Figure:
    """The share of episodes found at each length, with its interval."""
    figure = new_figure("Length of the labelled episode", "Episodes found (%)", scattermode="group")
    lowest = 0.8
    for scores, look in _series(databases):
        rows = [row for row in scores["by_length"] if row["sensitivity"]]
        found = [row["sensitivity"] for row in rows]
        lowest = min([lowest, *(each["low"] for each in found)])
        figure.add_scatter(
            x=[row["length"] for row in rows],
            y=_percents(each["value"] for each in found),
            error_y={
                "array": _percents(each["high"] - each["value"] for each in found),
                "arrayminus": _percents(each["value"] - each["low"] for each in found),
                "thickness": 1,
                "width": 3,
            },
            customdata=[row["episodes"] for row in rows],
            mode="markers",
            hovertemplate="%{y:.1f} % of %{customdata} episodes",
            **look,
        )
        figure.update_xaxes(categoryarray=[row["length"] for row in scores["by_length"]])
    return figure.update_layout(scattergap=0.5, yaxis_range=[100 * lowest - 3, 102])


def threshold_figure(databases: Databases, threshold: float) -> go.Figure:
    """Sensitivity against false alarms as the threshold moves, with the default drawn large."""
    figure = new_figure("Other time called AF (%)", "Sensitivity (%)")
    for scores, look in _series(databases):
        rows = [row | row["flutter_left_out"] for row in scores["by_threshold"]]
        rows = [row for row in rows if row["specificity"] is not None]
        look["marker"] |= {
            "size": [13 if row["threshold"] == threshold else 6 for row in rows],
            "opacity": 1,
        }
        figure.add_scatter(
            x=_percents(1 - row["specificity"] for row in rows),
            y=_percents(row["sensitivity"] for row in rows),
            customdata=[row["threshold"] for row in rows],
            mode="lines+markers",
            hovertemplate="Threshold %{customdata}<br>%{y:.1f} % found, %{x:.2f} % false",
            **look,
        )
    return figure.update_xaxes(rangemode="tozero")


def _series(databases: Databases) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each database's scores, and the name, colour and symbol that it has in every figure."""
    for index, (name, label) in enumerate(DATABASE_NAMES.items()):
        if name in databases:
            marker = {"color": SERIES_COLOURS[index], "symbol": SERIES_SYMBOLS[index], "size": 7}
            line = {"color": SERIES_COLOURS[index], "width": 1.5}
            yield databases[name], {"name": label, "marker": marker, "line": line}


def _against_diagonal(x_title: str, y_title: str) -> go.Figure:
    line = {"color": MUTED, "width": 1, "dash": "dot"}
    diagonal = {
        "type": "line",
        "x0": 0,
        "y0": 0,
        "x1": 100,
        "y1": 100,
        "line": line,
        "layer": "below",
    }
    figure = new_figure(x_title, y_title, shapes=[diagonal])
    return figure.update_xaxes(range=[-3, 103]).update_yaxes(range=[-4, 104])


def _percents(fractions: Any) -> list[float | None]:
    return [None if fraction is None else 100 * fraction for fraction in fractions]
