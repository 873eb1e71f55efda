"""D(h) by rhythm and for one window, the fits behind it, and w_D by rhythm."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.af.rhythm_stats import RhythmGroup
from analysis.multifractal.spectrum import LeaderFit
from dashboard.figures.theme import (
    INK,
    RHYTHM_COLOURS,
    RHYTHM_SYMBOLS,
    SERIES_COLOURS,
    SERIES_SYMBOLS,
    TEMPLATE,
    Json,
    message_figure,
    translucent,
)

_MARGIN = {"l": 40, "r": 6, "t": 4, "b": 34}
_MOMENTS_DRAWN = 4


def spectra_figure(
    groups: Sequence[RhythmGroup], names: Mapping[str, str], fit: LeaderFit | None
) -> Json:
    """The mean spectrum of each rhythm with its number of windows, and the chosen window's."""
    traces: list[Json] = [
        {
            "name": f"{names[group.rhythm]} ({len(group.w_d)})",
            "x": group.h.round(4),
            "y": group.D.round(4),
            "line": {"width": 1.5, "color": RHYTHM_COLOURS[group.rhythm]},
            "marker": {"symbol": RHYTHM_SYMBOLS[group.rhythm], "size": 5},
        }
        for group in groups
    ]
    if fit is not None:
        traces.append(
            {
                "name": "Window",
                "x": fit.h.round(4),
                "y": fit.D.round(4),
                "line": {"width": 1.5, "color": INK, "dash": "dot"},
                "marker": {"symbol": "circle-open", "size": 5},
            }
        )
    if not traces:
        return message_figure("No spectrum to show")
    common = {"mode": "lines+markers", "hovertemplate": "h %{x:.2f}, D %{y:.2f}"}
    layout = _layout("h (smoothness)", "D(h)", legend_rows=math.ceil(len(traces) / 2))
    return {"data": [trace | common for trace in traces], "layout": layout}


def widths_figure(groups: Sequence[RhythmGroup], names: Mapping[str, str]) -> Json:
    """A box of w_D for each rhythm."""
    if not groups:
        return message_figure("No measured window\nlies within one rhythm")
    traces = [
        {
            "type": "box",
            "name": names[group.rhythm],
            "y": group.w_d.round(4),
            "boxpoints": "outliers" if len(group.w_d) > 8 else "all",
            "pointpos": 0,
            "line": {"width": 1.5, "color": RHYTHM_COLOURS[group.rhythm]},
            "fillcolor": translucent(RHYTHM_COLOURS[group.rhythm], 0.2),
            "marker": {"symbol": RHYTHM_SYMBOLS[group.rhythm], "size": 4},
            "hoverinfo": "y",
            "yhoverformat": ".2f",
        }
        for group in groups
    ]
    layout = _layout("", "w<sub>D</sub>", legend_rows=0)
    layout["yaxis"]["rangemode"] = "tozero"
    layout["xaxis"] |= {"nticks": 0, "dtick": 1, "automargin": True}
    return {"data": traces, "layout": layout}


def fits_figure(fit: LeaderFit) -> Json:
    """For a few moments, the mean leader of order q at each level, and the fitted line.

    Dividing by q keeps all moments on one scale: parallel lines mean a narrow spectrum.
    """
    usable = np.flatnonzero(fit.q != 0)
    drawn = usable[np.unique(np.linspace(0, len(usable) - 1, _MOMENTS_DRAWN).round().astype(int))]
    ends = np.array([fit.j1, fit.j2])
    colours = (SERIES_COLOURS[3], SERIES_COLOURS[4], SERIES_COLOURS[1], SERIES_COLOURS[5])
    traces: list[Json] = []
    for index, colour, symbol in zip(drawn, colours, SERIES_SYMBOLS, strict=False):
        unit = fit.q[index] * math.log(2)
        line = (fit.intercepts[index] + fit.zeta[index] * ends * math.log(2)) / unit
        traces += [
            {
                "name": f"q {fit.q[index]:g}",
                "x": fit.j,
                "y": (fit.log_moments[:, index] / unit).round(4),
                "mode": "markers",
                "marker": {"size": 5, "color": colour, "symbol": symbol},
                "hovertemplate": "level %{x}: %{y:.2f}",
            },
            {
                "x": ends,
                "y": line.round(4),
                "mode": "lines",
                "line": {"width": 1.5, "color": colour},
                "showlegend": False,
                "hoverinfo": "skip",
            },
        ]
    layout = _layout("Level j (2<sup>j</sup> beats)", "log<sub>2</sub> leader (s)", legend_rows=0)
    layout["xaxis"]["dtick"] = 1
    layout["margin"] = _MARGIN | {"r": 66}
    layout["showlegend"] = True
    layout["legend"] |= {"orientation": "v", "x": 0.97, "yanchor": "top", "traceorder": "reversed"}
    return {"data": traces, "layout": layout}


def _layout(x_title: str, y_title: str, legend_rows: int) -> Json:
    """Small figures with fixed margins, which Plotly draws in one pass."""

    def axis(title: str) -> Json:
        text = {"text": title, "font": {"size": 11}, "standoff": 4}
        return {"title": text, "fixedrange": True, "automargin": False, "nticks": 5}

    return {
        "template": TEMPLATE,
        "margin": _MARGIN
        | {"t": 4 + 19 * legend_rows + 6 * bool(legend_rows), "autoexpand": False},
        "showlegend": legend_rows > 0,
        "legend": {"font": {"size": 10}, "itemwidth": 30, "bgcolor": "rgba(0,0,0,0)", "x": -0.2},
        "xaxis": axis(x_title),
        "yaxis": axis(y_title),
    }
