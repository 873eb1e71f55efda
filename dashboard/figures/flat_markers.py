"""Many markers as one path.

Plotly styles each marker as an element of its own, and a day's windows then take longer to draw
than all the rest of the timeline. The trace stays, without markers, so that hovering works.
"""

import numpy as np

from dashboard.figures.bands import Viewport
from dashboard.figures.theme import Json

_FEW = 30

# Corners of each symbol, in radii.
_OUTLINES = {
    "circle": [(np.cos(a), np.sin(a)) for a in np.arange(6) * np.pi / 3],
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": [(-1.3, 0), (0, -1.3), (1.3, 0), (0, 1.3)],
    "triangle-up": [(-1.15, -0.6), (1.15, -0.6), (0, 1.1)],
    "cross-thin": [(-1.1, 0), (1.1, 0), (0, 0), (0, -1.1), (0, 1.1), (0, 0)],
    "x-thin": [(-1, -1), (1, 1), (0, 0), (-1, 1), (1, -1), (0, 0)],
}


def flatten_markers(figure: Json, view: Viewport) -> Json:
    """The same figure, with a shape in place of the markers of each trace that has many."""
    layout = figure["layout"]
    traces, shapes = [], list(layout["shapes"])
    for trace in figure["data"]:
        if "markers" in trace["mode"] and len(trace["x"]) > _FEW:
            shapes.append(_shape(trace, layout[f"yaxis{trace['yaxis'][1:]}"], view))
            unseen = {"width": 0, "color": trace["marker"]["color"]}
            trace = trace | {"mode": "lines", "line": trace.get("line", unseen)}
        traces.append(trace)
    return {"data": traces, "layout": layout | {"shapes": shapes}}


def _shape(trace: Json, axis: Json, view: Viewport) -> Json:
    marker, (low, high), (bottom, top) = trace["marker"], axis["range"], axis["domain"]
    symbol = marker.get("symbol", "circle")
    across = (trace["x"] - view.start_s) / view.pixel_s
    up = (trace["y"] - low) / (high - low)
    centres = np.column_stack([across, (bottom + up * (top - bottom)) * view.height_px])
    inside = (across >= 0) & (across <= view.width_px) & (up >= 0) & (up <= 1)
    outline = np.array(_OUTLINES[symbol.removesuffix("-open")]) * marker["size"] / 2
    corners = (centres[inside, None] + outline).reshape(-1, 2 * len(outline))
    pattern = "M" + "L".join(["%.1f,%.1f"] * len(outline)) + "Z"
    stroked = symbol.endswith(("-open", "-thin"))
    return {
        "type": "path",
        "path": "".join(pattern % tuple(row) for row in corners.tolist()),
        "xref": "paper",
        "xsizemode": "pixel",
        "xanchor": 0,
        "yref": "paper",
        "ysizemode": "pixel",
        "yanchor": 0,
        "fillrule": "nonzero",
        "fillcolor": "rgba(0,0,0,0)" if stroked else marker["color"],
        "line": {"width": 1.2 if stroked else 0, "color": marker["color"]},
    }
