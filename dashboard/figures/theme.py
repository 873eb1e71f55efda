"""One look for every figure."""

import datetime as dt
import html
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from analysis.support.colours import INK, MUTED
from analysis.support.colours import SERIES_COLOURS as SERIES_COLOURS
from analysis.support.ticks import round_times

Json = dict[str, Any]

GRID, ACCENT = "#e6eaee", "#0b6bb0"
RHYTHM_SYMBOLS = {
    "AF": "diamond",
    "AFL": "triangle-up",
    "J": "square",
    "N": "circle",
    "mixed": "cross-thin-open",
    None: "circle-open",
}
RHYTHM_GLYPHS = {"AF": "◆", "AFL": "▲", "J": "■", "N": "●", "mixed": "✚"}
"""The same symbols as letters, for a key in words."""
RHYTHM_NAMES = {
    "AF": "AF",
    "AFL": "Flutter",
    "J": "Junctional",
    "N": "Other",
    "mixed": "Mixed",
    None: "Unlabelled",
}

SERIES_SYMBOLS = (
    "circle",
    "square",
    "triangle-up",
    "diamond",
    "cross",
    "x",
    "triangle-down",
    "star",
)

CONFIG: Json = {
    "showSendToCloud": False,  # That button would upload a patient's data to Plotly.
    "displayModeBar": False,
    "displaylogo": False,
    "showTips": False,
}

_AXIS = {
    "gridcolor": GRID,
    "linecolor": "#b9c2cb",
    "zeroline": False,
    "showline": True,
    "automargin": True,
    "tickfont": {"size": 11, "color": MUTED},
    "title": {"font": {"size": 12}, "standoff": 6},
}
TEMPLATE: Json = {
    "layout": {
        "font": {"family": "system-ui, 'Segoe UI', Roboto, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": SERIES_COLOURS,
        "margin": {"l": 52, "r": 12, "t": 28, "b": 42},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK, "size": 12}, "namelength": -1},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}},
        "annotationdefaults": {"showarrow": False, "font": {"size": 12}},
    }
}


def new_figure(x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """An empty figure in the product's look."""
    axes = {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
    return go.Figure(layout={"template": TEMPLATE, **axes}).update_layout(**layout)


def new_subplots(rows: int, cols: int, **options: Any) -> go.Figure:
    """An empty grid in the product's look. ``options`` go to Plotly's ``make_subplots``."""
    return make_subplots(rows, cols, figure=go.Figure(layout={"template": TEMPLATE}), **options)


def message_figure(message: str) -> Json:
    """A figure that says why it has nothing to draw."""
    note = {"text": plain_text(message), "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    hidden = {"visible": False, "fixedrange": True}
    return {
        "data": [],
        "layout": {
            "template": TEMPLATE,
            "xaxis": hidden,
            "yaxis": hidden,
            "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
            "annotations": [note | {"font": {"color": MUTED}}],
        },
    }


def plain_text(text: str) -> str:
    """A user's words, safe from Plotly's tags and templates. Line ends become line breaks."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("\n", "<br>")


def translucent(colour: str, opacity: float) -> str:
    """A #rrggbb colour as a fill."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def time_axis(start_s: float, end_s: float, clock: dt.time | None, n_ticks: int = 9) -> Json:
    """An axis in the record's seconds, labelled in clock time where the record has it."""
    ticks_s, labels = round_times(start_s, end_s, clock, n_ticks)
    return {
        "range": [start_s, end_s],
        "tickvals": ticks_s,
        "ticktext": labels,
        "tickangle": 0,
        "title": {"text": "Clock time" if clock else "Time from the start (h:min:s)"},
    }
