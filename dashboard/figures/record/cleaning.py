"""The record's intervals, with the chosen spans and what cleaning did to them."""

from collections.abc import Mapping

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.record import Record
from analysis.support import spans
from analysis.support.colours import RHYTHM_COLOURS
from dashboard.figures.bands import NOT_ANALYSABLE, Viewport, band
from dashboard.figures.record.span_series import styled
from dashboard.figures.tachogram import tachogram
from dashboard.figures.theme import SERIES_COLOURS, TEMPLATE, Json, time_axis, translucent

_WIDTH_PX, _HEIGHT_PX = 1300, 105
_MAX_MARKS = 400
_REPLACED = SERIES_COLOURS[3]


def cleaning_figure(
    record: Record, cleaned: Mapping[str, Cleaned], view_s: tuple[float, float] | None
) -> Json:
    """The tachogram between two times, or of the whole record."""
    start_s, end_s = view_s or (0.0, max(record.duration_s, 1.0))
    view = Viewport(start_s, end_s, _WIDTH_PX, _HEIGHT_PX)
    traces, images, rr_axis = tachogram(record, view, _HEIGHT_PX)
    traces = [trace | {"showlegend": False} for trace in traces]

    shapes: list[Json] = []
    for row, (style, series) in enumerate(styled(cleaned)):
        bar = (0.97 - 0.04 * row, 1.0 - 0.04 * row)
        shapes += band(series.covered, view, bar, "paper", style.colour)
        traces.append(_key(style.label, style.colour, "line-ew"))
    if cleaned:
        af = spans.merge(*(series.af for series in cleaned.values()))
        kept = spans.merge(*(np.column_stack([s.start_s, s.end_s]) for s in cleaned.values()))
        covered = spans.merge(*(series.covered for series in cleaned.values()))
        lost = spans.subtract(covered, spans.merge(kept, af))
        # Single intervals at the edges of a span or an episode would only be clutter.
        lost = lost[np.diff(lost)[:, 0] > 3.0]
        for name, stretches, colour in (
            ("AF or flutter, left out", af, translucent(RHYTHM_COLOURS["AF"], 0.25)),
            ("Otherwise left out", lost, NOT_ANALYSABLE),
        ):
            if shape := band(stretches, view, (0, 0.92), "paper", colour):
                shapes += shape
                traces.append(_key(name, colour, "square"))
        traces += _replacements(list(cleaned.values()), view, rr_axis["range"])

    layout = {
        "template": TEMPLATE,
        "margin": {"l": 56, "r": 16, "t": 28, "b": 38, "autoexpand": False},
        "showlegend": True,
        "legend": {
            "bgcolor": "rgba(0,0,0,0)",
            "itemclick": False,
            "y": 1.0,
            "yref": "container",
            "yanchor": "top",
            "itemdoubleclick": False,
        },
        "xaxis": time_axis(start_s, end_s, record.start_time) | {"anchor": "y2", "showgrid": False},
        "yaxis2": rr_axis | {"domain": [0, 0.92], "fixedrange": True, "showgrid": False},
        "images": images,
        "shapes": shapes,
    }
    return {"data": traces, "layout": layout}


def _key(name: str, colour: str, symbol: str) -> Json:
    """An entry of the legend, for a shape."""
    outline = {"color": colour, "width": 4 if symbol == "line-ew" else 0}
    marker = {"color": colour, "symbol": symbol, "size": 11, "line": outline}
    return {
        "name": name,
        "x": [None],
        "y": [None],
        "yaxis": "y2",
        "mode": "markers",
        "marker": marker,
    }


def _replacements(cleaned: list[Cleaned], view: Viewport, range_ms: list[float]) -> list[Json]:
    """Each replaced interval and its replacement; in a crowded view, a sample of the former."""
    rows = np.unique(
        np.concatenate([np.c_[s.end_s, s.original_s, s.rr_s][s.replaced] for s in cleaned]), axis=0
    )
    rows = rows[(rows[:, 0] >= view.start_s) & (rows[:, 0] <= view.end_s)]
    if not (n := len(rows)):
        return []
    crowded = n > _MAX_MARKS
    time_s, was_s, now_s = rows[np.linspace(0, n - 1, min(n, _MAX_MARKS)).astype(int)].T
    common = {
        "yaxis": "y2",
        "x": time_s.round(3),
        "mode": "markers",
        "customdata": np.c_[1000 * was_s, 1000 * now_s].round().tolist(),
        "hovertemplate": "%{customdata[0]:,} ms, replaced by %{customdata[1]:,} ms<extra></extra>",
    }
    cross = {"symbol": "x-thin", "size": 6, "line": {"width": 1.3, "color": _REPLACED}}
    traces = [
        {
            "name": f"Replaced ({_MAX_MARKS} of {n:,} marked)" if crowded else "Replaced",
            "y": np.clip(1000 * was_s, range_ms[0], range_ms[1]).round(1),
            "marker": cross,
        }
    ]
    if view.end_s - view.start_s <= 3600 and not crowded:
        ring = {"symbol": "circle-open", "size": 6, "color": SERIES_COLOURS[2]}
        traces.append({"name": "Replacement", "y": (1000 * now_s).round(1), "marker": ring})
    return [common | trace for trace in traces]
