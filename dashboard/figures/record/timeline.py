"""Rhythm bands, tachogram, w_D and probabilities on one time axis."""

from dataclasses import dataclass

import numpy as np

from analysis.record import RHYTHMS
from analysis.result import Result
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, URGENT
from dashboard.figures.bands import NOT_ANALYSABLE, Viewport, band, rhythm_bands
from dashboard.figures.flat_markers import flatten_markers
from dashboard.figures.record.events import event_marks
from dashboard.figures.record.through_time import colour_scale_labels, through_time
from dashboard.figures.record.window_traces import marked_windows, width_traces, window_marks
from dashboard.figures.tachogram import (
    MAX_BEATS_DRAWN,
    column_extremes,
    tachogram,
    visible_intervals,
)
from dashboard.figures.theme import SERIES_COLOURS, TEMPLATE, Json, time_axis, translucent

_MARGIN = {"l": 66, "r": 32, "t": 4, "b": 35}
_BAND_ROW_PX, _GAP_PX = 15, 9
# The shares of the height that the tachogram, the row of the spectra and the probabilities take.
_SHARES, _SHARES_THROUGH_TIME = (0.42, 0.36, 0.22), (0.33, 0.49, 0.18)


@dataclass(frozen=True)
class TimelineChoices:
    """What the timeline draws.

    Attributes:
        estimate: "steady" or "paper".
        through_time: Every window's whole spectrum, in place of its width.
        normalised: The widths from 0 to 1 over the record.
        parts: Also the detector's probabilities from the intervals and from the waveform.
    """

    estimate: str = "steady"
    through_time: bool = False
    normalised: bool = False
    parts: bool = False


def timeline_figure(
    result: Result,
    start_s: float,
    end_s: float,
    size_px: tuple[int, int],
    choices: TimelineChoices | None = None,
) -> Json:
    """The figure of one range of time, holding no more detail than its pixels can show."""
    record, choices = result.record, choices or TimelineChoices()
    width_px = size_px[0] - _MARGIN["l"] - _MARGIN["r"]
    view = Viewport(start_s, end_s, width_px, size_px[1] - _MARGIN["t"] - _MARGIN["b"])
    shapes, labels, band_axis = rhythm_bands(result, view)
    shares = _SHARES_THROUGH_TIME if choices.through_time else _SHARES
    domains = _domains(view.height_px, _BAND_ROW_PX * band_axis["range"][1], shares)
    _, rr_height_px, row_height_px, _ = (
        round((top - low) * view.height_px) for low, top in domains
    )
    rr_traces, images, rr_axis = tachogram(record, view, rr_height_px)

    for rhythm in RHYTHMS[:-1]:
        held = record.labelled(rhythm) if record.rhythms else result.summary.time_in(rhythm)
        shapes += band(held, view, (0, 1), "y2 domain", translucent(RHYTHM_COLOURS[rhythm], 0.13))
    shapes += band(record.unreadable, view, (0, 1), "y2 domain", translucent(NOT_ANALYSABLE, 0.6))
    shapes += band(
        result.summary.alarming_time, view, (0, 1), "y2 domain", translucent(URGENT, 0.22)
    )
    rr_traces += event_marks(result, view, "y2", np.interp(0.94, [0, 1], rr_axis["range"]))
    if choices.through_time:
        widths, pictures, width_axis = through_time(result, view, choices.estimate, row_height_px)
        images += pictures
    else:
        widths, width_axis = width_traces(result, view, choices.estimate, choices.normalised)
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
        "annotations": colour_scale_labels() if choices.through_time else [],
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
    traces = [labels, *rr_traces, *widths, *_probabilities(result, view, choices.parts)]
    drawn = [trace for trace in traces if len(trace["x"])]
    # Plotly draws an axis only if a trace uses it.
    unused = {"y", "y2", "y3", "y4"} - {trace.get("yaxis", "y") for trace in drawn}
    drawn += [{"yaxis": name, "x": [], "y": [], "mode": "none"} for name in sorted(unused)]
    return flatten_markers({"data": drawn, "layout": layout}, view)


def _domains(
    height_px: int, band_px: float, shares: tuple[float, ...]
) -> list[tuple[float, float]]:
    """From the top: the bands, the tachogram, w_D and the probabilities."""
    rest_px = height_px - band_px - 3 * _GAP_PX
    domains, top_px = [], float(height_px)
    for panel_px in (band_px, *(share * rest_px for share in shares)):
        domains.append((max((top_px - panel_px) / height_px, 0.0), top_px / height_px))
        top_px -= panel_px + _GAP_PX
    return domains


def _line(result: Result, view: Viewport, of_intervals: Floats, name: str, line: Json) -> Json:
    record = result.record
    shown = visible_intervals(record, view)
    times_s, p_af = record.rr_end_s[shown], of_intervals[shown]
    if len(p_af) > MAX_BEATS_DRAWN:
        n_columns = min(view.width_px // 2, len(p_af) // 3)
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
    rows = marked_windows(result, view, result.window_p_af)
    marker = {"symbol": "square", "size": 4, "color": INK}
    hover = "Window classifier: %{y:.2f}; the paper's: %{customdata:.2f}<br>from %{text}"
    classifier = window_marks(result, view, rows, result.window_p_af, "y4", marker, hover)
    return [
        *lines,
        classifier
        | {"name": "Window classifier", "customdata": result.window_p_af_paper[rows].round(3)},
    ]
