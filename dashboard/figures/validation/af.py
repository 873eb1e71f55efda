"""The figures of the AF study, after those of Gadhoumi et al. 2018."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.multifractal.settings import DEFAULT_Q
from analysis.record import RHYTHMS
from analysis.studies.af.tables import FEATURE_SET_NAMES, PROTOCOLS
from analysis.support.colours import RHYTHM_COLOURS
from dashboard.figures.record.spectra import spectrum_traces
from dashboard.figures.theme import (
    RHYTHM_NAMES,
    RHYTHM_SYMBOLS,
    SERIES_COLOURS,
    SERIES_SYMBOLS,
    Json,
    new_figure,
    new_subplots,
    plain_text,
    translucent,
)

Results = Mapping[str, Any]

_COLUMNS, _ROW_HEIGHT = 4, 165
_DASHES = ("dot", "dash", "solid")
_TOP_LEGEND = {"y": 1, "yref": "container", "yanchor": "top"}


def grid_height(records: Sequence[Results]) -> int:
    """The height, in pixels, of a figure with a panel for each record."""
    return 90 + _ROW_HEIGHT * math.ceil(len(records) / _COLUMNS)


def spectra_figure(records: Sequence[Results]) -> go.Figure:
    """Each record's mean spectrum by rhythm, under its numbers of windows."""
    titles, panels = [], []
    for record in records:
        counts = ", ".join(f"{RHYTHM_NAMES[r]} {n}" for r, n in record["counts"].items())
        titles.append(f"<b>{plain_text(record['name'])}</b>  {counts}")
        traces = []
        for rhythm, mean in record["spectra"].items():
            look = {
                "name": RHYTHM_NAMES[rhythm],
                "marker": {"symbol": RHYTHM_SYMBOLS[rhythm], "size": 5},
            }
            q, h, d = (np.array(values) for values in (DEFAULT_Q, mean["h"], mean["D"]))
            traces += spectrum_traces(q, h, d, RHYTHM_COLOURS[rhythm], look)
        panels.append(traces)
    return _grid(titles, panels, "h (smoothness)", "D(h)")


def timelines_figure(records: Sequence[Results]) -> go.Figure:
    """Each record's w_D through time, as a share of its largest."""
    panels = []
    for record in records:
        timeline = record["timeline"]
        hours, w_d = np.array(timeline["start_s"]) / 3600, np.array(timeline["w_d"], dtype=float)
        w_d /= np.nanmax(w_d)
        masks = {r: np.array(timeline["rhythm"], dtype=object) == r for r in (*RHYTHMS, "mixed")}
        panels.append(
            [
                _series(rhythm, hours[mask], w_d[mask])
                for rhythm, mask in masks.items()
                if mask.any()
            ]
        )
    titles = [f"<b>{plain_text(record['name'])}</b>" for record in records]
    return _grid(titles, panels, "Time (h)", "Normalised w<sub>D</sub>")


def widths_figure(comparisons: Mapping[str, Results]) -> go.Figure:
    """Boxes of w_D by rhythm, a group for each comparison."""
    figure = new_figure("", "w<sub>D</sub>", boxmode="group")
    ends = {"lowerfence": "p5", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "p95"}
    for rhythm in RHYTHMS:
        boxes = {name: c["w_d"][rhythm] for name, c in comparisons.items() if rhythm in c["w_d"]}
        if boxes:
            figure.add_box(
                name=RHYTHM_NAMES[rhythm],
                x=[plain_text(name) for name in boxes],
                line={"width": 1.5, "color": RHYTHM_COLOURS[rhythm]},
                fillcolor=translucent(RHYTHM_COLOURS[rhythm], 0.7 if rhythm == "AF" else 0.15),
                **{end: [box[key] for box in boxes.values()] for end, key in ends.items()},
            )
    names = [plain_text(name) for name in comparisons]
    return figure.update_xaxes(type="category", categoryarray=names).update_yaxes(
        rangemode="tozero"
    )


def roc_figure(classification: Results, protocol: str) -> go.Figure:
    """A curve for each feature set, with its band and its best operating point."""
    figure = new_figure("False positive rate (1 − specificity)", "Sensitivity")
    for (key, name), colour, dash in zip(
        FEATURE_SET_NAMES.items(), SERIES_COLOURS, _DASHES, strict=False
    ):
        roc = classification[key][protocol]["roc"]
        hover = "%{x:.1%} false, %{y:.1%} found"
        common: Json = {"legendgroup": key, "name": name}
        figure.add_scatter(
            x=roc["fpr"] + roc["fpr"][::-1],
            y=roc["high"] + roc["low"][::-1],
            mode="none",
            fill="toself",
            fillcolor=translucent(colour, 0.18),
            hoverinfo="skip",
            showlegend=False,
            **common,
        )
        line = {"color": colour, "dash": dash, "width": 2}
        figure.add_scatter(
            x=roc["fpr"], y=roc["tpr"], mode="lines", line=line, hovertemplate=hover, **common
        )
        figure.add_scatter(
            x=[roc["best"]["fpr"]],
            y=[roc["best"]["tpr"]],
            mode="markers",
            marker={"color": "white", "size": 8, "line": {"color": colour, "width": 2}},
            hovertemplate=hover,
            showlegend=False,
            **common,
        )
    axis = {"range": [-0.01, 1.01], "tickformat": ".0%"}
    return figure.update_xaxes(axis).update_yaxes(axis)


def ranking_figure(classification: Results) -> go.Figure:
    """Every model's accuracy in the selection, best on both feature sets at the top."""
    titles = [name.capitalize() for name in PROTOCOLS.values()]
    figure = new_subplots(1, 2, shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03)
    for column, protocol in enumerate(PROTOCOLS, start=1):
        for index, (key, name) in enumerate(FEATURE_SET_NAMES.items()):
            ranking = classification[key][protocol]["selection"]["ranking"]
            figure.add_scatter(
                x=[row["accuracy"] for row in ranking],
                y=[row["model"] for row in ranking],
                name=name,
                legendgroup=key,
                showlegend=column == 1,
                mode="markers",
                marker={"color": SERIES_COLOURS[index], "symbol": SERIES_SYMBOLS[index], "size": 8},
                hovertemplate="%{y}: %{x:.1%}",
                row=1,
                col=column,
            )
    order = [row["model"] for row in classification["both"]["random_split"]["selection"]["ranking"]]
    figure.update_yaxes(categoryarray=order[::-1], dtick=1)
    figure.update_xaxes(title_text="Mean accuracy in selection", tickformat=".0%", matches="x")
    figure.update_annotations(font_size=12)
    return figure.update_layout(legend=_TOP_LEGEND, margin_t=50)


def _series(rhythm: str, x: Any, y: Any) -> Json:
    return {
        "type": "scatter",
        "name": RHYTHM_NAMES[rhythm],
        "legendgroup": rhythm,
        "legendrank": list(RHYTHM_NAMES).index(rhythm),
        "x": x,
        "y": y,
        "mode": "markers",
        "marker": {"color": RHYTHM_COLOURS[rhythm], "symbol": RHYTHM_SYMBOLS[rhythm], "size": 5},
        "hovertemplate": "%{x:.1f} h: %{y:.2f}",
    }


def _grid(titles: list[str], panels: list[list[Json]], x_title: str, y_title: str) -> go.Figure:
    """Panels on common axes, with each series once in the legend."""
    n_rows = math.ceil(len(panels) / _COLUMNS)
    figure = new_subplots(
        n_rows,
        _COLUMNS,
        subplot_titles=titles,
        horizontal_spacing=0.035,
        vertical_spacing=0.3 / n_rows,
    )
    named = set()
    for index, traces in enumerate(panels):
        cell = {"row": index // _COLUMNS + 1, "col": index % _COLUMNS + 1}
        for trace in traces:
            figure.add_trace(
                trace | {"showlegend": trace.get("showlegend", trace["name"] not in named)}, **cell
            )
            named.add(trace["name"])
        if index + _COLUMNS >= len(panels):
            figure.update_xaxes(title_text=x_title, **cell)
    figure.update_xaxes(matches="x").update_yaxes(matches="y")
    figure.update_yaxes(title_text=y_title, col=1).update_annotations(font_size=11)
    return figure.update_layout(legend=_TOP_LEGEND, margin_t=52)
