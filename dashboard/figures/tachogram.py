"""RR intervals against time, from single beats to weeks, without losing an outlier."""

import base64
import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from analysis.record import Record
from analysis.support.arrays import Floats, Ints
from analysis.support.colours import INK
from analysis.support.formatting import format_time
from dashboard.figures.bands import Viewport
from dashboard.figures.theme import Json

MAX_BEATS_DRAWN = 400
"""With more beats in view they are drawn as a picture, under each pixel column's extremes."""

_DOT_PX = 2
_MAX_OFF_SCALE_MARKS = 150


def visible_intervals(record: Record, view: Viewport) -> slice:
    """The intervals that end in view."""
    first, last = np.searchsorted(record.rr_end_s, [view.start_s, view.end_s + 1e-9])
    return slice(int(first), int(last))


def column_extremes(
    times_s: Floats, values: Floats, view: Viewport, n_columns: int
) -> tuple[Floats, Floats, Floats]:
    """The middle, least and greatest value of each column of time; NaN where it has none."""
    edges_s = np.linspace(view.start_s, view.end_s, n_columns + 1)
    firsts = np.searchsorted(times_s, edges_s[:-1])
    filled = np.diff(firsts, append=len(times_s)) > 0
    low, high = np.full((2, n_columns), np.nan)
    if filled.any():
        low[filled] = np.fmin.reduceat(values, firsts[filled])
        high[filled] = np.fmax.reduceat(values, firsts[filled])
    return ((edges_s[:-1] + edges_s[1:]) / 2).round(3), low, high


def tachogram(
    record: Record, view: Viewport, height_px: int
) -> tuple[list[Json], list[Json], Json]:
    """Traces and images on the axis y2, and that axis."""
    shown = visible_intervals(record, view)
    times_s, rr_ms = record.rr_end_s[shown], record.rr_s[shown] * 1000
    bottom, top = _range_ms(rr_ms)
    axis = {"range": [bottom, top], "title": {"text": "RR (ms)"}, "nticks": 6}
    traces = [_off_scale(record, times_s, rr_ms, view, top)]
    if len(rr_ms) <= MAX_BEATS_DRAWN:
        return [_beats(record, shown), *traces], [], axis

    middles_s, low, high = column_extremes(times_s, rr_ms, view, view.width_px // _DOT_PX)
    for name, values in (("Shortest", low), ("Longest", high)):
        traces.append(
            {
                "name": name,
                "yaxis": "y2",
                "x": middles_s,
                "y": values.round(),
                "mode": "lines",
                "line": {"width": 0, "simplify": False},
                "hovertemplate": f"{name} here: %{{y:,.0f}} ms<extra></extra>",
            }
        )
    return traces, [_picture(times_s, rr_ms, view, height_px, bottom, top)], axis


def _range_ms(rr_ms: Floats) -> tuple[float, float]:
    """All values, unless a few long ones would flatten the rest."""
    if not len(rr_ms):
        return 400.0, 1200.0
    usual = np.quantile(rr_ms[:: 1 + len(rr_ms) // 20_000], 0.98, method="lower")
    bottom, top = float(rr_ms.min()), float(min(rr_ms.max(), 1.7 * usual))
    margin = max(0.07 * (top - bottom), (200 - (top - bottom)) / 2)
    return max(bottom - margin, 0.0), top + margin


def _beats(record: Record, shown: slice) -> Json:
    around = np.arange(max(shown.start - 1, 0), min(shown.stop + 1, len(record.rr_s)))
    times_s, rr_ms = record.rr_end_s[around], (record.rr_s[around] * 1000).round(1)
    text = np.array([format_time(time_s, record.start_time) for time_s in times_s], dtype=object)
    breaks = np.flatnonzero(np.diff(record.rr_end_beat[around]) > 1) + 1
    return {
        "name": "RR",
        "yaxis": "y2",
        "x": np.insert(times_s, breaks, np.nan),
        "y": np.insert(rr_ms, breaks, np.nan),
        "text": np.insert(text, breaks, "").tolist(),
        "mode": "lines+markers",
        "line": {"width": 1, "color": "#aab4be"},
        "marker": {"size": 4, "color": INK},
        "hovertemplate": "%{y:,.0f} ms at %{text}<extra></extra>",
    }


def _off_scale(record: Record, times_s: Floats, rr_ms: Floats, view: Viewport, top: float) -> Json:
    """A mark at the top for the longest interval of each stretch that has one off the scale."""
    above = np.flatnonzero(rr_ms > top)
    above = above[np.argsort(-rr_ms[above])]
    stretch = _bins(times_s[above], view.start_s, view.end_s, _MAX_OFF_SCALE_MARKS)
    marked = above[np.unique(stretch, return_index=True)[1]]
    return {
        "name": "Off the scale",
        "yaxis": "y2",
        "x": times_s[marked],
        "y": np.full(len(marked), top),
        "customdata": rr_ms[marked].round(),
        "text": [format_time(time_s, record.start_time) for time_s in times_s[marked]],
        "mode": "markers",
        "cliponaxis": False,
        "marker": {"symbol": "triangle-up", "size": 7, "color": INK},
        "hovertemplate": "%{customdata:,.0f} ms at %{text}, off the scale<extra></extra>",
    }


def _picture(
    times_s: Floats, rr_ms: Floats, view: Viewport, height_px: int, bottom: float, top: float
) -> Json:
    """A dot for every beat, darker where they pile up. Plotly takes seconds over as many marks."""
    inside = rr_ms <= top
    rows = _bins(rr_ms[inside], top, bottom, height_px)
    columns = _bins(times_s[inside], view.start_s, view.end_s, view.width_px)
    counts = np.bincount(rows * view.width_px + columns, minlength=height_px * view.width_px)
    counts = counts.reshape(height_px, view.width_px).astype(np.float32)
    counts[1:] += counts[:-1]
    counts[:, 1:] += counts[:, :-1]
    darkest = max(float(counts.max()) / 2, 2.0)
    shades = np.minimum(np.ceil(np.log1p(counts) * (7 / np.log1p(darkest))), 7).astype(np.uint8)

    opacities = bytes([0, 95, 105, 125, 150, 180, 215, 255])
    return {
        "source": png_source(shades, bytes.fromhex(INK[1:]) * 8, opacities),
        "xref": "x",
        "yref": "y2",
        "x": view.start_s,
        "y": top,
        "sizex": view.end_s - view.start_s,
        "sizey": top - bottom,
        "sizing": "stretch",
        "layer": "above",
    }


def png_source(shades: NDArray[np.uint8], palette: bytes, opacities: bytes) -> str:
    """A picture as a Plotly image takes it. Shades past the last opacity are opaque."""
    picture = Image.fromarray(shades)
    picture.putpalette(palette)
    png = io.BytesIO()
    picture.save(png, "png", transparency=opacities, compress_level=1)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _bins(values: Floats, first: float, last: float, n_bins: int) -> Ints:
    return np.clip(((values - first) * (n_bins / (last - first))).astype(np.int64), 0, n_bins - 1)
