"""Rhythm bands, tachogram, w_D and probabilities on one time axis."""

import numpy as np

from analysis.multifractal.bootstrap import noise_bands
from analysis.record import RHYTHMS
from analysis.result import Result
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import format_time
from dashboard.figures.bands import NOT_ANALYSABLE, Viewport, band, episode_spans, rhythm_bands
from dashboard.figures.flat_markers import flatten_markers
from dashboard.figures.record.events import alarming_time, event_marks
from dashboard.figures.tachogram import (
    MAX_BEATS_DRAWN,
    column_extremes,
    tachogram,
    visible_intervals,
)
from dashboard.figures.theme import (
    INK,
    MUTED,
    RHYTHM_COLOURS,
    RHYTHM_NAMES,
    RHYTHM_SYMBOLS,
    SERIES_COLOURS,
    TEMPLATE,
    URGENT,
    Json,
    time_axis,
    translucent,
)

_MARGIN = {"l": 70, "r": 28, "t": 4, "b": 38}
_BAND_ROW_PX, _GAP_PX = 16, 12
_MAX_MARKS = 600


def timeline_figure(
    result: Result,
    start_s: float,
    end_s: float,
    size_px: tuple[int, int],
    normalised: bool = False,
    parts: bool = False,
) -> Json:
    """The figure of one range of time, holding no more detail than its pixels can show."""
    record = result.record
    width_px = size_px[0] - _MARGIN["l"] - _MARGIN["r"]
    view = Viewport(start_s, end_s, width_px, size_px[1] - _MARGIN["t"] - _MARGIN["b"])
    shapes, labels, band_axis = rhythm_bands(result, view)
    domains = _domains(view.height_px, _BAND_ROW_PX * band_axis["range"][1])
    rr_height_px = round((domains[1][1] - domains[1][0]) * view.height_px)
    rr_traces, images, rr_axis = tachogram(record, view, rr_height_px)

    for rhythm in RHYTHMS[:-1]:
        held = record.labelled(rhythm) if record.rhythms else episode_spans(result, rhythm)
        shapes += band(held, view, (0, 1), "y2 domain", translucent(RHYTHM_COLOURS[rhythm], 0.13))
    shapes += band(record.unreadable, view, (0, 1), "y2 domain", translucent(NOT_ANALYSABLE, 0.6))
    shapes += band(alarming_time(result), view, (0, 1), "y2 domain", translucent(URGENT, 0.22))
    rr_traces += event_marks(result, view, "y2", np.interp(0.94, [0, 1], rr_axis["range"]))
    width_traces, width_axis = _widths(result, view, normalised)
    threshold = result.detection.threshold
    shapes.append(
        {"type": "line", "xref": "paper", "yref": "y4", "x0": 0, "x1": 1}
        | {"y0": threshold, "y1": threshold, "line": {"width": 1, "dash": "dot", "color": MUTED}}
    )
    p_axis = {"range": [-0.08, 1.08], "tickvals": [0, 0.5, 1], "title": {"text": "P(AF)"}}

    x_axis = time_axis(start_s, end_s, record.start_time, max(width_px // 85, 2))
    layout = {
        "template": TEMPLATE,
        "margin": _MARGIN,
        "width": size_px[0],
        "height": size_px[1],
        "showlegend": False,
        "dragmode": False,  # The page zooms by asking for a new figure, and so draws only once.
        "shapes": shapes,
        "images": images,
        "xaxis": x_axis
        | {
            "anchor": "y4",
            "automargin": False,
            "showgrid": False,
            "ticks": "outside",
            "ticklen": 3,
            "ticklabeloverflow": "allow",
        },
    }
    for number, axis, domain in zip(
        ("", "2", "3", "4"), (band_axis, rr_axis, width_axis, p_axis), domains, strict=True
    ):
        layout[f"yaxis{number}"] = axis | {
            "domain": domain,
            "fixedrange": True,
            "ticklabeloverflow": "allow",
            "automargin": False,
        }
    traces = [labels, *rr_traces, *width_traces, *_probabilities(result, view, parts)]
    drawn = [trace for trace in traces if len(trace["x"])]
    # Plotly draws an axis only if a trace uses it.
    unused = {"y", "y2", "y3", "y4"} - {trace.get("yaxis", "y") for trace in drawn}
    drawn += [{"yaxis": name, "x": [], "y": [], "mode": "none"} for name in sorted(unused)]
    return flatten_markers({"data": drawn, "layout": layout}, view)


def _domains(height_px: int, band_px: float) -> list[tuple[float, float]]:
    """From the top: the bands, the tachogram, w_D and the probabilities."""
    rest_px = height_px - band_px - 3 * _GAP_PX
    domains, top_px = [], float(height_px)
    for panel_px in (band_px, 0.48 * rest_px, 0.31 * rest_px, 0.21 * rest_px):
        domains.append((max((top_px - panel_px) / height_px, 0.0), top_px / height_px))
        top_px -= panel_px + _GAP_PX
    return domains


def _widths(result: Result, view: Viewport, normalised: bool) -> tuple[list[Json], Json]:
    windows = result.windows
    raw = windows.feature("w_d")
    measured = raw[np.isfinite(raw)]
    offset, span = 0.0, 1.0
    if normalised and len(measured) > 1 and np.ptp(measured) > 0:
        offset, span = float(measured.min()), float(np.ptp(measured))
    else:
        normalised = False
    w_d = (raw - offset) / span
    noise = (noise_bands(windows.n_intervals, windows.j2, result.settings.leaders) - offset) / span
    top = 1.0 if normalised else max(_usual_top(measured), np.nanmax(noise, initial=0.0))
    title = "w<sub>D</sub>" + (" (norm.)" if normalised else "")
    axis = {"range": [-0.1 * top, 1.08 * top], "nticks": 4, "title": {"text": title}}

    traces = [_noise_band(result, view, noise)]
    rows = _marked_windows(result, view, w_d)
    rows, above = rows[w_d[rows] <= top], rows[w_d[rows] > top]
    for rhythm, colour in RHYTHM_COLOURS.items():
        own = rows[np.array([windows.rhythm[row] == rhythm for row in rows], dtype=bool)]
        marker = {"symbol": RHYTHM_SYMBOLS[rhythm], "size": 6, "color": colour}
        hover = f"w<sub>D</sub> %{{y:.2f}}<br>{RHYTHM_NAMES[rhythm]}, from %{{text}}"
        traces.append(_marks(result, view, own, w_d, "y3", marker, hover) | {"name": "w_D"})
    marker = {"symbol": "triangle-up-open", "size": 7, "color": INK}
    hover = "w<sub>D</sub> %{customdata:.2f}, off the scale<br>from %{text}"
    marks = _marks(result, view, above, np.full(len(windows), top), "y3", marker, hover)
    traces.append(marks | {"name": "w_D off the scale", "customdata": w_d[above]})
    skipped = _marked_windows(result, view, np.where(windows.j2 == 0, 0.0, np.nan))
    marker = {"symbol": "x-thin", "size": 6, "color": MUTED, "line": {"width": 1, "color": MUTED}}
    reasons = {"text": [f"Not measured<br>{windows.skipped[row]}" for row in skipped]}
    floor = np.full(len(windows), -0.04 * top)
    traces.append(_marks(result, view, skipped, floor, "y3", marker, "%{text}") | reasons)
    return traces, axis


def _usual_top(w_d: Floats) -> float:
    """The widest window, unless a few would flatten the rest. Those get a triangle at the top."""
    if not len(w_d):
        return 1.0
    return float(min(w_d.max(), max(2.0, 1.2 * np.quantile(w_d, 0.9))))


def _noise_band(result: Result, view: Viewport, noise: Floats) -> Json:
    """It steps where the number of levels changes, since that changes what noise gives."""
    windows = result.windows
    rows = np.flatnonzero(
        (windows.j2 > 0) & (windows.end_s >= view.start_s) & (windows.start_s <= view.end_s)
    )
    rows = rows[:: 1 + len(rows) // _MAX_MARKS]
    rows = rows[np.diff(windows.j2[rows], prepend=0) != 0]
    edges_s = np.repeat(np.r_[view.start_s, windows.start_s[rows[1:]], view.end_s], 2)[1:-1]
    low, high = np.repeat(noise[rows], 2, axis=0).T.round(3)
    return {
        "name": "White noise",
        "yaxis": "y3",
        "x": np.r_[edges_s, edges_s[::-1]][: 2 * len(low)],
        "y": np.r_[low, high[::-1]],
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(MUTED, 0.16),
        "hoverinfo": "skip",
    }


def _marked_windows(result: Result, view: Viewport, values: Floats) -> Ints:
    """The windows in view that have a value; of too many, each stretch's least and greatest."""
    windows = result.windows
    rows = np.flatnonzero(
        np.isfinite(values) & (windows.end_s > view.start_s) & (windows.start_s < view.end_s)
    )
    if len(rows) <= _MAX_MARKS:
        return rows
    stretches = np.array_split(rows, _MAX_MARKS // 2)
    return np.unique([s[[values[s].argmin(), values[s].argmax()]] for s in stretches])


def _marks(
    result: Result, view: Viewport, rows: Ints, values: Floats, axis: str, marker: Json, hover: str
) -> Json:
    """A mark in the middle of the visible part of each window."""
    starts_s, ends_s = result.windows.start_s[rows], result.windows.end_s[rows]
    return {
        "yaxis": axis,
        "x": (np.maximum(starts_s, view.start_s) + np.minimum(ends_s, view.end_s)) / 2,
        "y": values[rows].round(4),
        "text": [format_time(start_s, result.record.start_time) for start_s in starts_s.tolist()],
        "mode": "markers",
        "marker": marker,
        "hovertemplate": f"{hover}<extra></extra>",
    }


def _line(result: Result, view: Viewport, of_intervals: Floats, name: str, line: Json) -> Json:
    record = result.record
    shown = visible_intervals(record, view)
    times_s, p_af = record.rr_end_s[shown], of_intervals[shown]
    if len(p_af) > MAX_BEATS_DRAWN:
        n_columns = min(view.width_px, len(p_af) // 3)
        middles_s, low, high = column_extremes(times_s, p_af, view, n_columns)
        times_s, p_af = np.repeat(middles_s, 2), np.column_stack([low, high]).ravel()
    else:
        breaks = np.flatnonzero(np.diff(record.rr_end_beat[shown]) > 1) + 1
        times_s, p_af = np.insert(times_s, breaks, np.nan), np.insert(p_af, breaks, np.nan)
    return {
        "name": name,
        "yaxis": "y4",
        "x": times_s,
        "y": p_af.round(3),
        "mode": "lines",
        "line": {"width": 1} | line,
        "hovertemplate": f"{name}: %{{y:.2f}}<extra></extra>",
    }


def _probabilities(result: Result, view: Viewport, parts: bool) -> list[Json]:
    lines, detection = [], result.detection
    if parts and detection.parts is not None:
        for row, (name, dash) in enumerate((("Intervals", "dot"), ("Waveform", "dash"))):
            colour = SERIES_COLOURS[2 * row]
            lines.append(
                _line(result, view, detection.parts[row], name, {"color": colour, "dash": dash})
            )
            at_s = view.start_s + (45 + 95 * row) * view.pixel_s
            key = {"x": [at_s], "y": [0.62], "text": [f"{'┈╌'[row]} {name}"], "hoverinfo": "skip"}
            lines.append(
                key | {"yaxis": "y4", "mode": "text", "textfont": {"size": 11, "color": colour}}
            )
    lines.append(_line(result, view, detection.p_af, "Detector", {"color": RHYTHM_COLOURS["AF"]}))
    rows = _marked_windows(result, view, result.window_p_af)
    marker = {"symbol": "square", "size": 4, "color": INK}
    hover = "Window classifier: %{y:.2f}<br>from %{text}"
    classifier = _marks(result, view, rows, result.window_p_af, "y4", marker, hover)
    return [*lines, classifier | {"name": "Window classifier"}]
