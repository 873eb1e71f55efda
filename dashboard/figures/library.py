"""The picture of the demo that the Library page starts with."""

from analysis.result import Result
from analysis.support.colours import RHYTHM_COLOURS
from dashboard.figures.bands import Viewport
from dashboard.figures.tachogram import tachogram
from dashboard.figures.theme import TEMPLATE, Json, time_axis, translucent


def preview_figure(result: Result, height_px: int) -> Json:
    """The whole tachogram, with each AF episode shaded and named."""
    record = result.record
    traces, images, rr_axis = tachogram(
        record, Viewport(0.0, record.duration_s, 1300, height_px), height_px
    )
    shading = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "line": {"width": 0},
        "fillcolor": translucent(RHYTHM_COLOURS["AF"], 0.2),
        "label": {"text": "AF", "textposition": "top center", "font": {"size": 11}},
    }
    axis = time_axis(0.0, record.duration_s, record.start_time)
    layout = {
        "template": TEMPLATE,
        "margin": {"t": 6},
        "showlegend": False,
        "xaxis": axis | {"anchor": "y2", "fixedrange": True},
        "yaxis2": rr_axis | {"fixedrange": True, "showgrid": False},
        "images": images,
        "shapes": [shading | {"x0": e.start_s, "x1": e.end_s} for e in result.af_episodes],
    }
    return {"data": traces, "layout": layout}
