"""D(h) by rhythm and for one window, the fits behind it, and w_D by rhythm."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.multifractal.flaws import split_at_flaws
from analysis.multifractal.spectrum import LeaderFit
from analysis.multifractal.surrogates import WidthTest
from analysis.report.axes import round_ticks
from analysis.rhythm.rhythm_stats import RhythmGroup
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS
from dashboard.figures.theme import (
    RHYTHM_GLYPHS,
    RHYTHM_SYMBOLS,
    SERIES_COLOURS,
    TEMPLATE,
    Json,
    message_figure,
    translucent,
)

_MARGIN = {"l": 40, "r": 14, "t": 4, "b": 34}
_MOMENTS_DRAWN = 4
_STEPS: dict[str, Json] = {"Sound": {"width": 1.5}, "Impossible": {"width": 1, "dash": "2px,3px"}}


class NamedSpectrum(NamedTuple):
    """One window's spectrum, with its words for the legend."""

    name: str
    q: Floats
    h: Floats
    D: Floats


def spectra_figure(
    groups: Sequence[RhythmGroup],
    names: Mapping[str, str],
    window: NamedSpectrum | None,
    test: WidthTest | None = None,
) -> Json:
    """The mean spectrum of each rhythm with its number of windows, and the chosen window's.

    assets/record/sketch.js draws it.
    """
    traces, names_in_key = [surrogate_band(test, MUTED)] if test else [], []
    for group in groups:
        name, colour = f"{names[group.rhythm]} ({len(group.w_d)})", RHYTHM_COLOURS[group.rhythm]
        look = {"name": name, "marker": {"symbol": RHYTHM_SYMBOLS[group.rhythm], "size": 5}}
        traces += spectrum_traces(group.q, group.h, group.D, colour, look)
        glyph = RHYTHM_GLYPHS[group.rhythm]
        names_in_key.append(f'<span style="color:{colour}">{glyph}</span> {name}')
    gap = 3 * "\N{NO-BREAK SPACE}"
    lines = [gap.join(names_in_key[first : first + 3]) for first in range(0, len(groups), 3)]
    if window is not None:
        look = {"name": window.name, "marker": {"symbol": "circle-open", "size": 5}}
        traces += spectrum_traces(window.q, window.h, window.D, INK, look)
    if not traces:
        return message_figure("No spectrum to show")
    lines.append(f"○ {window.name}" if window else "The chosen window has no spectrum")
    layout = _layout("h (smoothness)", "D(h)")
    for axis in "xy":
        values = np.concatenate([trace[axis] for trace in traces])
        low, high = np.nanmin(values), np.nanmax(values)
        margin = max(0.05 * (high - low), 0.01)
        ends = (low - margin, high + margin)
        layout[f"{axis}axis"] |= {
            "range": ends,
            "tickvals": round_ticks(*ends, most=6),
        }
    layout["margin"]["t"] += 15 * len(lines)
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": 1}
    key = {"text": "<br>".join(lines), "align": "left", "yanchor": "bottom", "font": {"size": 11}}
    return {"data": traces, "layout": layout | {"annotations": [place | key]}}


def spectrum_traces(q: Floats, h: Floats, d: Floats, colour: str, look: Json) -> list[Json]:
    """One spectrum: a mark at each q, joined by a line that is dotted where it is impossible."""
    points = {
        "x": h.round(4),
        "y": d.round(4),
        "mode": "markers",
        "hovertext": [f"q = {a:g}: h {b:.3f}, D {c:.3f}" for a, b, c in zip(q, h, d, strict=True)],
        "hoverinfo": "text",
    }
    lines = [
        {"x": steps[:, 0].round(4), "y": steps[:, 1].round(4), "name": name, "mode": "lines"}
        | {"line": {"color": colour} | line, "showlegend": False, "hoverinfo": "skip"}
        for steps, (name, line) in zip(split_at_flaws(q, h, d), _STEPS.items(), strict=True)
        if len(steps)
    ]
    marks = points | look | {"marker": look["marker"] | {"color": colour}}
    return [trace | {"legendgroup": look["name"]} for trace in (marks, *lines)]


def surrogate_band(test: WidthTest, colour: str) -> Json:
    """The surrogates' spectra, as faint broad lines that merge into a band."""
    rows = test.usual_rows
    h, d = (
        np.column_stack([values[rows], np.full(len(rows), np.nan)]).ravel().round(4)
        for values in (test.surrogate_h, test.surrogate_D)
    )
    line = {"color": translucent(colour, 0.16), "width": 4}
    look = {"mode": "lines", "line": line, "showlegend": False, "hoverinfo": "skip"}
    return {"name": "Surrogates", "legendgroup": "Surrogates", "x": h, "y": d} | look


def widths_figure(groups: Sequence[RhythmGroup], names: Mapping[str, str]) -> Json:
    """A box of w_D for each rhythm."""
    if not groups:
        return message_figure("No measured window\nlies within one rhythm")
    traces = [
        {
            "type": "box",
            "name": names[group.rhythm],
            "x": group.w_d.round(4),
            "boxpoints": "outliers" if len(group.w_d) > 8 else "all",
            "pointpos": 0,
            "line": {"width": 1.5, "color": RHYTHM_COLOURS[group.rhythm]},
            "fillcolor": translucent(RHYTHM_COLOURS[group.rhythm], 0.2),
            "marker": {"symbol": RHYTHM_SYMBOLS[group.rhythm], "size": 4},
            "hoverinfo": "x",
            "xhoverformat": ".2f",
        }
        for group in groups
    ]
    layout = _layout("w<sub>D</sub>", "")
    layout["xaxis"]["rangemode"] = "tozero"
    layout["yaxis"] |= {"nticks": 0, "dtick": 1, "autorange": "reversed"}
    layout["margin"]["l"] = 12 + 7 * max(len(names[group.rhythm]) for group in groups)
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
    layout = _layout("Level j (2ʲ beats)", "log₂ leader (s)")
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


def _layout(x_title: str, y_title: str) -> Json:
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
        "margin": _MARGIN | {"autoexpand": False},
        "showlegend": False,
        "xaxis": axis(x_title),
        "yaxis": axis(y_title),
    }
