"""Ten seconds of ECG on a paper grid, with the beats marked. assets/record/sketch.js draws it."""

import math

import numpy as np

from analysis.result import Result
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, URGENT
from dashboard.figures.bands import NOT_ANALYSABLE, Viewport, band
from dashboard.figures.record.events import event_words
from dashboard.figures.theme import ACCENT, TEMPLATE, Json, time_axis, translucent

STRIP_S = 10.0

_MM_PER_S = 25
_GAINS_MM_PER_MV = (20, 10, 5, 2.5, 1.25)
_MARGIN = {"l": 30, "r": 28, "t": 0, "b": 18}
_BEAT_ROW_PX = 16


def ecg_figure(
    result: Result, start_s: float, lead: int, size_px: tuple[int, int]
) -> tuple[Json, str]:
    """The strip, and its scale in words. The y axis counts the paper's millimetres."""
    record = result.record
    width_px = size_px[0] - _MARGIN["l"] - _MARGIN["r"]
    view = Viewport(start_s, start_s + STRIP_S, width_px, size_px[1] - _MARGIN["b"])
    mm_px = width_px / (STRIP_S * _MM_PER_S)
    top_mm, paper_mm = view.height_px / mm_px, (view.height_px - _BEAT_ROW_PX) / mm_px

    traces = _beats(result, view, (paper_mm + top_mm) / 2)
    shapes = band(record.unreadable, view, (0, paper_mm), "y", translucent(NOT_ANALYSABLE, 0.6))
    shapes += band(
        result.summary.alarming_time, view, (0, paper_mm), "y", translucent(URGENT, 0.12)
    )
    for rhythm in ("AF", "AFL", "J"):
        colour = translucent(RHYTHM_COLOURS[rhythm], 0.25)
        shapes += band(result.summary.time_in(rhythm), view, (paper_mm, top_mm), "y", colour)
    if record.ecg is None:
        scale = "This record has no ECG signal; the lines are its beats."
        path = "".join(
            f"M{s:.3f},{0.15 * paper_mm:.1f}V{0.95 * paper_mm:.1f}" for s in traces[0]["x"]
        )
        shapes.append({"type": "path", "path": path, "line": {"width": 1.5, "color": MUTED}})
    else:
        shapes += _grid(view, paper_mm)
        signal, scale = _signal(
            *record.ecg.read(lead, view.start_s, view.end_s), paper_mm, record.ecg.leads[lead].unit
        )
        traces.append(signal)
        scale = f"{record.ecg.leads[lead].name}: {scale}"

    traces += event_words(result, view, 8 / mm_px)
    fixed = {"fixedrange": True, "showgrid": False, "showline": False, "automargin": False}
    x_axis = time_axis(view.start_s, view.end_s, record.start_time, max(width_px // 75, 2))
    layout = {
        "template": TEMPLATE,
        "margin": _MARGIN,
        "width": size_px[0],
        "height": size_px[1],
        "showlegend": False,
        "shapes": shapes,
        "xaxis": x_axis | fixed | {"title": None},
        "yaxis": fixed | {"range": [0, top_mm], "tickvals": []},
    }
    return {"data": traces, "layout": layout}, scale


def _signal(times_s: Floats, values: Floats, paper_mm: float, unit: str) -> tuple[Json, str]:
    """The trace in millimetres, at the largest usual gain at which it fits."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return {"x": [], "y": [], "mode": "markers"}, "no signal here"
    low, high = np.quantile(finite, [0.001, 0.999])
    fitting = 0.95 * paper_mm / (high - low) if high > low else 10.0
    if unit == "mV":
        # Double gain is for faint signals only, so that most strips share the standard 10 mm/mV.
        usual = _GAINS_MM_PER_MV[0 if high - low < 0.8 else 1 :]
        gain = next((gain for gain in usual if gain <= fitting), float(f"{fitting:.1g}") / 2)
        scale = f"a large square is 0.2 s by {5 / gain:.3g} mV"
    else:
        gain, scale = fitting, "a large square is 0.2 s; the amplitude is not calibrated"
    trace = {
        "name": "ECG",
        "x": times_s.round(4),
        "y": ((values - (low + high) / 2) * gain + paper_mm / 2).round(2),
        "mode": "lines",
        "line": {"width": 1.1, "color": INK},
        "hoverinfo": "skip",
    }
    return trace, scale


def _grid(view: Viewport, paper_mm: float) -> list[Json]:
    shapes = []
    for step_mm, colour in ((1, "#fbeaea"), (5, "#efb9b9")):
        step_s = step_mm / _MM_PER_S
        lines = range(math.ceil(view.start_s / step_s), math.floor(view.end_s / step_s) + 1)
        path = "".join(f"M{line * step_s:.3f},0V{paper_mm:.2f}" for line in lines)
        heights_mm = range(0, int(paper_mm) + 1, step_mm)
        path += "".join(f"M{view.start_s:.3f},{mm}H{view.end_s:.3f}" for mm in heights_mm)
        line = {"width": 1, "color": colour}
        shapes.append({"type": "path", "path": path, "layer": "below", "line": line})
    return shapes


def _beats(result: Result, view: Viewport, height_mm: float) -> list[Json]:
    """A mark at each beat, or its label if that is not N; between them, the interval in ms."""
    record = result.record
    first, last = np.searchsorted(record.beat_times_s, [view.start_s, view.end_s])
    times_s = record.beat_times_s[first:last]
    own = result.summary.beat_letters if record.typed_by == "signal" else record.beat_labels
    labels = [] if own is None else own[first:last].tolist()
    marks = ["▾" if label == "N" else label for label in labels] or ["▾"] * len(times_s)
    around = slice(*np.searchsorted(record.rr_end_s, [view.start_s, view.end_s]) + np.array([0, 1]))
    ends_s, starts_s = record.rr_end_s[around], record.rr_start_s[around]
    left_s, right_s = np.maximum(starts_s, view.start_s), np.minimum(ends_s, view.end_s)
    roomy = (right_s - left_s > 27 * view.pixel_s) & (
        spans.overlap_s(record.vf, starts_s, ends_s) == 0
    )
    text = {"mode": "text", "hoverinfo": "skip"}
    return [
        text
        | {"name": "Beats", "x": times_s, "y": np.full(len(times_s), height_mm), "text": marks}
        | {"textfont": {"size": 11, "color": ACCENT, "weight": 700}},
        text
        | {"x": ((left_s + right_s) / 2)[roomy], "y": np.full(roomy.sum(), height_mm)}
        | {"text": [f"{1000 * rr_s:.0f}" for rr_s in record.rr_s[around][roomy]]}
        | {"textfont": {"size": 10, "color": INK}},
    ]
