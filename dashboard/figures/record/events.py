"""Urgent events as marks on the timeline."""

import numpy as np

from analysis.result import Result
from analysis.support.colours import URGENT
from dashboard.figures.bands import Viewport
from dashboard.figures.theme import Json


def event_marks(result: Result, view: Viewport, axis: str, height: float) -> list[Json]:
    """A mark for each urgent finding, of which a few pixels hold one at most."""
    marks = {}
    for finding in result.findings.standing:
        start_s, end_s = max(finding.start_s, view.start_s), min(finding.end_s, view.end_s)
        if start_s < end_s and finding.urgent and finding.row.group != "episode":
            middle_s = (start_s + end_s) / 2
            marks[round(middle_s / view.pixel_s / 5)] = middle_s, f"{finding.name}, {finding.size}"
    trace = {
        "name": "Urgent",
        "yaxis": axis,
        "x": np.array([time_s for time_s, _ in marks.values()]),
        "y": np.full(len(marks), height),
        "text": ["!"] * len(marks),
        "hovertext": [words for _, words in marks.values()],
        "hoverinfo": "text",
        "mode": "text",
        "textfont": {"size": 14, "color": URGENT, "weight": 800},
    }
    return [trace]
