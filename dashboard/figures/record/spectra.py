"""D(h) by rhythm and for one window, the fits behind it, and w_D by rhythm."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.multifractal.flaws import split_at_flaws
from analysis.multifractal.spectrum import LeaderFit
from analysis.rhythm.rhythm_stats import RhythmGroup
from analysis.support.arrays import Floats
from analysis.support.colours import INK, RHYTHM_COLOURS
from dashboard.figures.theme import (
    RHYTHM_SYMBOLS,
    SERIES_COLOURS,
    TEMPLATE,
    Json,
    message_figure,
    translucent,
)

_MARGIN = {"l": 40, "r": 6, "t": 4, "b": 34}
_MOMENTS_DRAWN = 4
_STEPS: dict[str, Json] = {"Sound": {"width": 1.5}, "Impossible": {"width": 1, "dash": "2px,3px"}}


def spectra_figure(
    groups: Sequence[RhythmGroup], names: Mapping[str, str], fit: LeaderFit | None
) -> Json:
    """The mean spectrum of each rhythm with its number of windows, and the chosen window's."""
    traces = []
    for group in groups:
        name, colour = f"{names[group.rhythm]} ({len(group.w_d)})", RHYTHM_COLOURS[group.rhythm]
        look = {"name": name, "marker": {"symbol": RHYTHM_SYMBOLS[group.rhythm], "size": 5}}
        traces += spectrum_traces(group.q, group.h, group.D, colour, look)
    if fit is not None:
        look = {"name": "Window", "marker": {"symbol": "circle-open", "size": 5}}
        traces += spectrum_traces(fit.q, fit.h, fit.D, INK, look)
    if not traces:
        return message_figure("No spectrum to show")
    layout = _layout("h (smoothness)", "D(h)", math.ceil((len(groups) + bool(fit)) / 2))
    return {"data": traces, "layout": layout}


def spectrum_traces(q: Floats, h: Floats, d: Floats, colour: str, look: Json) -> list[Json]:
    """One spectrum: a mark at each q, joined by a line that is dotted where it is impossible."""
    points = {
        "x": h.round(4),
        "y": d.round(4),
        "text": [f"{moment:g}" for moment in q],
        "mode": "markers",
        "hovertemplate": "q = %{text}: h %{x:.2f}, D %{y:.2f}",
    }
    lines = [
        {"x": steps[:, 0].round(4), "y": steps[:, 1].round(4), "name": name, "mode": "lines"}
        | {"line": {"color": colour} | line, "showlegend": False, "hoverinfo": "skip"}
        for steps, (name, line) in zip(split_at_flaws(q, h, d), _STEPS.items(), strict=True)
        if len(steps)
    ]
    marks = points | look | {"marker": look["marker"] | {"color": colour}}
    return [trace | {"legendgroup": look["name"]} for trace in (marks, *lines)]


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
    assets/record/sketch.js draws it.
    """
    usable = np.flatnonzero(fit.q != 0)
    drawn = usable[np.unique(np.linspace(0, len(usable) - 1, _MOMENTS_DRAWN).round().astype(int))]
    ends = np.array([fit.j1, fit.j2])
    colours = (SERIES_COLOURS[3], SERIES_COLOURS[0], "#a86a00", INK)
    values = fit.log_moments[:, drawn] / (fit.q[drawn] * math.log(2))
    lines = (fit.intercepts[drawn] / math.log(2) + fit.zeta[drawn] * ends[:, None]) / fit.q[drawn]
    points = {
        "x": np.tile(fit.j, len(drawn)),
        "y": values.T.ravel().round(4),
        "customdata": np.repeat(fit.q[drawn], len(fit.j)),
        "mode": "markers",
        "marker": {"size": 4, "color": np.repeat(colours[: len(drawn)], len(fit.j)).tolist()},
    }
    # Labels beside the lines, evenly spread, take less room and less time than a legend.
    low, high = np.nanmin(values), np.nanmax(values)
    labels = {
        "x": np.full(len(drawn), fit.j[-1] + 0.25),
        "y": high - max(high - low, 2) * np.arange(len(drawn))[::-1] / 4.5,
        "text": [f"q = {q:g}" for q in fit.q[drawn]],
        "mode": "text",
        "textposition": "middle right",
        "textfont": {"size": 10, "color": colours[: len(drawn)]},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    layout = _layout("Level j (2ʲ beats)", "log₂ leader (s)", legend_rows=0)
    layout["xaxis"] |= {"tickvals": fit.j[:: 1 + len(fit.j) // 9], "range": [0.7, fit.j[-1] + 0.3]}
    bottom, top = math.floor(low - 0.2), math.ceil(high + 0.2)
    ticks = np.arange(bottom, top + 1, 1 + (top - bottom) // 5)
    layout["yaxis"] |= {"tickvals": ticks, "range": [bottom, top]}
    layout["margin"]["r"] = 42
    layout["shapes"] = [
        {"type": "line", "x0": fit.j1, "x1": fit.j2, "y0": first, "y1": last}
        | {"line": {"width": 1.5, "color": colour}}
        for (first, last), colour in zip(lines.T, colours, strict=False)
    ]
    return {"data": [points, labels], "layout": layout}


def _layout(x_title: str, y_title: str, legend_rows: int) -> Json:
    """Small figures with fixed margins, which Plotly draws in one pass."""

    def axis(title: str) -> Json:
        text = {"text": title, "font": {"size": 11}, "standoff": 4}
        return {
            "title": text,
            "fixedrange": True,
            "automargin": False,
            "nticks": 5,
            "ticklabeloverflow": "allow",
        }

    return {
        "template": TEMPLATE,
        "margin": _MARGIN
        | {"t": 4 + 19 * legend_rows + 6 * bool(legend_rows), "autoexpand": False},
        "showlegend": legend_rows > 0,
        "legend": {
            "font": {"size": 10},
            "itemwidth": 30,
            "bgcolor": "rgba(0,0,0,0)",
            "x": -0.2,
            "tracegroupgap": 0,
        },
        "xaxis": axis(x_title),
        "yaxis": axis(y_title),
    }
