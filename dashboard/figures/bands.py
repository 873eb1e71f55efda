"""Stretches of time drawn as bands. All of one kind share a single path, which keeps it quick."""

from dataclasses import dataclass

import numpy as np

from analysis.findings.finding import time_of
from analysis.record import RHYTHMS
from analysis.result import Result
from analysis.support import spans
from analysis.support.colours import INK, RHYTHM_COLOURS, URGENT
from analysis.support.spans import Spans
from dashboard.figures.theme import RHYTHM_NAMES, Json, plain_text, translucent

NOT_ANALYSABLE = "#c9ced4"

# Each rhythm fills its own part of the band's height, so that colour is never the only sign.
_HEIGHTS = {"AF": (0.0, 1.0), "AFL": (0.3, 1.0), "J": (0.0, 0.7), "N": (0.38, 0.62)}
_LOWER_ROW, _UPPER_ROW = 0.0, 1.25
_SINUS, _OTHER_LABEL = ("", "N", "SR", "NSR"), "#b5d5ea"
_NARROWEST_PX = 1.5
_LETTER_PX = 7


@dataclass(frozen=True)
class Viewport:
    """The visible time, and the pixels that it is drawn on."""

    start_s: float
    end_s: float
    width_px: int
    height_px: int

    @property
    def pixel_s(self) -> float:
        """The time that one pixel covers."""
        return (self.end_s - self.start_s) / self.width_px

    def clip(self, stretches: Spans) -> Spans:
        """The visible part of the stretches."""
        clipped = stretches.clip(self.start_s, self.end_s)
        return clipped[clipped[:, 1] > clipped[:, 0]]


def band(
    stretches: Spans, view: Viewport, y: tuple[float, float], yref: str, colour: str
) -> list[Json]:
    """A shape for the visible stretches, if there is one. None is too narrow to see."""
    shown = view.clip(stretches)
    if not len(shown):
        return []
    shown[:, 1] = np.maximum(shown[:, 1], shown[:, 0] + _NARROWEST_PX * view.pixel_s)
    path = "".join(
        f"M{start:.3f},{y[0]}H{end:.3f}V{y[1]}H{start:.3f}Z" for start, end in spans.merge(shown)
    )
    shape = {"type": "path", "path": path, "xref": "x", "yref": yref, "layer": "below"}
    return [shape | {"fillcolor": colour, "line": {"width": 0}}]


def rhythm_bands(result: Result, view: Viewport) -> tuple[list[Json], Json, Json]:
    """The annotated and the detected band: their shapes, a trace of labels, and their axis."""
    record = result.record
    summary = result.summary
    detected = {rhythm: summary.time_in(rhythm) for rhythm in RHYTHMS if rhythm != "N"}
    detected["AFL"] = summary.flutter_time
    detected["N"] = spans.subtract(result.analysable, spans.merge(*detected.values()))
    rejected = time_of(e for e in result.episodes if e.status == "rejected")
    unanalysable = spans.subtract(np.array([[0.0, record.duration_s]]), result.analysable)
    # The slivers before the first beat and after the last would only be clutter.
    at_edge = (unanalysable[:, 0] == 0) | (unanalysable[:, 1] == record.duration_s)
    unanalysable = unanalysable[~at_edge | (np.diff(unanalysable)[:, 0] > 2)]

    rows = {"Detected" if result.episodes == result.detection.episodes else "Reviewed": detected}
    if record.rhythms:
        rows["Annotated"] = {rhythm: record.labelled(rhythm) for rhythm in RHYTHMS}
    shapes = band(rejected, view, (0, 1), "y", translucent(RHYTHM_COLOURS["AF"], 0.15))
    shapes += band(unanalysable, view, (0, 1), "y", NOT_ANALYSABLE)
    labels = _labels(rejected, view, 0.0, "Rejected")
    # What may be a dangerous rhythm is never given as merely not analysable.
    for tally in summary.tallies.values():
        if tally.gravest.row.colour != URGENT:
            continue
        held = spans.intersect(time_of(tally.findings), unanalysable)
        shapes += band(held, view, (0, 1), "y", translucent(URGENT, 0.45))
        labels += _labels(held, view, 0.0, tally.gravest.short_name)
        unanalysable = spans.subtract(unanalysable, held)
    labels += _labels(unanalysable, view, 0.0, "Not analysable")
    for base, row in zip((_LOWER_ROW, _UPPER_ROW), rows.values(), strict=False):
        for rhythm in reversed(RHYTHMS):
            low, high = _HEIGHTS[rhythm]
            shapes += band(
                row[rhythm], view, (base + low, base + high), "y", RHYTHM_COLOURS[rhythm]
            )
            if rhythm != "N":
                middle = base + (low + high - 1) / 2
                labels += _labels(row[rhythm], view, middle, RHYTHM_NAMES[rhythm])
    others = [s for s in record.rhythms if s.rhythm == "N" and s.label not in _SINUS]
    named = spans.merge([(span.start_s, span.end_s) for span in others])
    shapes += band(named, view, (_UPPER_ROW, _UPPER_ROW + 1), "y", _OTHER_LABEL)
    for word in dict.fromkeys(span.label for span in others):
        held = spans.merge([(s.start_s, s.end_s) for s in others if s.label == word])
        labels += _labels(held, view, _UPPER_ROW, plain_text(word[:30]))

    trace = {
        "mode": "text",
        "x": [x for x, _, _ in labels],
        "y": [y for _, y, _ in labels],
        "text": [text for _, _, text in labels],
        "textfont": {"size": 10, "color": ["white" if t == "AF" else INK for _, _, t in labels]},
        "hoverinfo": "skip",
    }
    axis = {
        "range": [0, 1 + _UPPER_ROW * (len(rows) - 1)],
        "tickvals": [_LOWER_ROW + 0.5, _UPPER_ROW + 0.5][: len(rows)],
        "ticktext": list(rows),
        "showgrid": False,
        "showline": False,
        "ticklabelstandoff": 3,
    }
    return shapes, trace, axis


def _labels(
    stretches: Spans, view: Viewport, base: float, text: str
) -> list[tuple[float, float, str]]:
    shown = view.clip(stretches)
    wide = shown[np.diff(shown)[:, 0] > (10 + _LETTER_PX * len(text)) * view.pixel_s]
    return [(middle, base + 0.5, text) for middle in wide.mean(axis=1).tolist()]
