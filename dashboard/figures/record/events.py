"""Events and unread stretches, as marks on the timeline and as words on the ECG."""

import numpy as np

from analysis.result import Result
from analysis.support import spans
from analysis.support.colours import INK, URGENT
from dashboard.figures.bands import Viewport
from dashboard.figures.theme import Json

_LETTER_PX = 6.8


def _in_view(result: Result, view: Viewport) -> list[tuple[float, float, str, bool]]:
    """The visible start and end of each, its words, and whether it is urgent."""
    return [
        (max(f.start_s, view.start_s), min(f.end_s, view.end_s), f"{f.name}, {f.size}", f.urgent)
        for f in result.findings.standing
        if f.end_s > view.start_s and f.start_s < view.end_s and f.row.group != "episode"
    ]


def event_marks(result: Result, view: Viewport, axis: str, height: float) -> list[Json]:
    """A mark for each urgent finding, of which a few pixels hold one at most."""
    marks = {
        round((start_s + end_s) / 2 / view.pixel_s / 5): ((start_s + end_s) / 2, words)
        for start_s, end_s, words, urgent in _in_view(result, view)
        if urgent
    }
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


def event_words(result: Result, view: Viewport, height: float) -> list[Json]:
    """What lies on a strip, in words that neither overlap nor run off it. Urgent ones go first."""
    traces, taken = [], spans.no_spans()
    for start_s, end_s, words, urgent in sorted(_in_view(result, view), key=lambda row: not row[3]):
        half_s = len(words) * _LETTER_PX * view.pixel_s / 2
        at_s = min(max((start_s + end_s) / 2, view.start_s + half_s), view.end_s - half_s)
        if not spans.overlap_s(taken, at_s - half_s, at_s + half_s):
            taken = spans.merge(taken, [(at_s - half_s, at_s + half_s)])
            font = {"size": 11, "color": URGENT if urgent else INK, "weight": 700}
            traces.append(
                {"name": "Event", "x": [at_s], "y": [height], "text": [words], "textfont": font}
                | {"mode": "text", "hoverinfo": "skip"}
            )
    return traces
