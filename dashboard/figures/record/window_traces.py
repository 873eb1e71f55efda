"""What the timeline draws for each window: one estimate of w_D, over its noise band."""

from collections.abc import Sequence

import numpy as np

from analysis.multifractal.bootstrap import noise_bands
from analysis.result import Result
from analysis.rhythm.episodes import af_spans
from analysis.rhythm.rhythm_stats import detected_rhythms
from analysis.support.arrays import Floats, Ints
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS
from analysis.support.formatting import format_time
from dashboard.figures.bands import Viewport
from dashboard.figures.theme import RHYTHM_SYMBOLS, Json, translucent

_MAX_MARKS = 600
# Sinus rhythm often reaches this width, and is no outlier even in a record that is mostly AF.
_ALWAYS_ON_SCALE = 1.5
_ESTIMATE_NAMES = {"steady": "steady", "paper": "paper's"}


def window_rhythms(result: Result) -> Sequence[str | None]:
    """Each window's rhythm: by the file's labels, or as detected if the file has none."""
    if result.record.rhythms:
        return result.windows.rhythm
    return detected_rhythms(result.windows, af_spans(result.episodes), result.analysable)


def width_traces(
    result: Result, view: Viewport, estimate: str, normalised: bool
) -> tuple[list[Json], Json]:
    """The widths as a line, with a mark in each window's rhythm, and the axis that fits them."""
    windows, spectra = result.windows, result.windows.spectra(estimate)
    w_d = spectra.w_d
    noise = noise_bands(windows.n_intervals, spectra.j2, result.settings.estimator(estimate))
    measured = w_d[spectra.j2 > 0]
    if normalised and len(measured) and np.ptp(measured) > 0:
        w_d, noise = ((values - measured.min()) / np.ptp(measured) for values in (w_d, noise))
        top, title = 1.0, "normalised"
    else:
        top, title = (
            float(np.nanmax([_usual_top(measured), *noise[:, 1]])),
            _ESTIMATE_NAMES[estimate],
        )
    axis = {
        "range": [-0.08 * top, 1.08 * top],
        "nticks": 5,
        "title": {"text": f"w<sub>D</sub>, {title}"},
    }

    rows, drawn = marked_windows(result, view, w_d), np.minimum(w_d, top)

    def marks(name: str, own: Ints, marker: Json) -> Json:
        trace = window_marks(
            result, view, own, drawn, "y3", marker, "%{customdata}<br>from %{text}"
        )
        return trace | {
            "name": name,
            "customdata": [width_words(result, estimate, row) for row in own],
        }

    traces = [
        _noise_band(result, view, spectra.j2, noise, translucent(MUTED, 0.2)),
        _joining_line(result, view, rows, drawn),
    ]
    rhythms, on_scale = window_rhythms(result), w_d[rows] <= top
    for rhythm, colour in RHYTHM_COLOURS.items():
        own = rows[on_scale & np.array([rhythms[row] == rhythm for row in rows], dtype=bool)]
        traces.append(
            marks("w_D", own, {"symbol": RHYTHM_SYMBOLS[rhythm], "size": 5, "color": colour})
        )
    off_scale = {"symbol": "triangle-up-open", "size": 7, "color": INK}
    traces.append(marks("w_D off the scale", rows[~on_scale], off_scale))
    beside = np.where(drawn > 0.85 * top, -0.1 * top, 0.1 * top)
    traces.append(fault_marks(result, view, estimate, drawn + beside))

    skipped = marked_windows(result, view, np.where(spectra.j2 == 0, 0.0, np.nan))
    cross = {"symbol": "x-thin", "size": 6, "color": MUTED, "line": {"width": 1, "color": MUTED}}
    floor = np.full(len(windows), -0.03 * top)
    reasons = [f"Not measured<br>{spectra.skipped[row]}" for row in skipped]
    traces.append(
        window_marks(result, view, skipped, floor, "y3", cross, "%{text}") | {"text": reasons}
    )
    return traces, axis


def width_words(result: Result, estimate: str, row: int) -> str:
    """What hovering over one measured window says of it."""
    shape, h = result.shapes[estimate][row], result.windows.spectra(estimate).h[row].tolist()
    words = f"w<sub>D</sub> {max(h) - min(h):.2f}: {shape.kind if shape else ''}"
    if shape and shape.w_d is not None and not shape.whole:
        words += f"<br>valid width {shape.w_d:.2f}, for {shape.moments}"
    return words


def fault_marks(result: Result, view: Viewport, estimate: str, heights: Floats) -> Json:
    """A question mark at each window whose width cannot be trusted."""
    faulty = [bool(shape and shape.is_fault) for shape in result.shapes[estimate]]
    rows = marked_windows(result, view, np.where(faulty, heights, np.nan))
    return {
        "name": "Faults",
        "yaxis": "y3",
        "x": _visible_middles_s(result, view, rows),
        "y": heights[rows].round(4),
        "text": ["?"] * len(rows),
        "mode": "text",
        "textfont": {"size": 12, "color": INK, "weight": 800},
        "hoverinfo": "skip",
    }


def _joining_line(result: Result, view: Viewport, rows: Ints, w_d: Floats) -> Json:
    """It breaks at each window that has no value."""
    unmeasured = np.flatnonzero(np.isnan(w_d))
    passed = np.searchsorted(unmeasured, rows)
    rows = np.union1d(rows, unmeasured[passed[:-1][np.diff(passed) > 0]])
    return {
        "name": "w_D line",
        "yaxis": "y3",
        "x": _visible_middles_s(result, view, rows),
        "y": w_d[rows].round(4),
        "mode": "lines",
        "line": {"width": 1, "color": "#8a94a0"},
        "hoverinfo": "skip",
    }


def _usual_top(w_d: Floats) -> float:
    """The widest window, unless a few would flatten the rest. Those get a triangle at the top."""
    if not len(w_d):
        return 0.5
    lower, upper = np.quantile(w_d, [0.25, 0.75])
    far_outliers = upper + 3 * (upper - lower)  # Tukey's limit.
    return float(min(w_d.max(), max(far_outliers, np.quantile(w_d, 0.9), _ALWAYS_ON_SCALE)))


def _noise_band(result: Result, view: Viewport, j2: Ints, noise: Floats, colour: str) -> Json:
    """It steps where the number of levels changes, since that changes what noise gives."""
    windows = result.windows
    rows = np.flatnonzero(
        (j2 > 0) & (windows.end_s >= view.start_s) & (windows.start_s <= view.end_s)
    )
    rows = rows[:: 1 + len(rows) // _MAX_MARKS]
    rows = rows[np.diff(j2[rows], prepend=0) != 0]
    edges_s = np.repeat(np.r_[view.start_s, windows.start_s[rows[1:]], view.end_s], 2)[1:-1]
    low, high = np.repeat(noise[rows], 2, axis=0).T.round(3)
    return {
        "name": "White noise",
        "yaxis": "y3",
        "x": np.r_[edges_s, edges_s[::-1]][: 2 * len(low)],
        "y": np.r_[low, high[::-1]],
        "mode": "none",
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }


def marked_windows(result: Result, view: Viewport, values: Floats) -> Ints:
    """The windows in view that have a value; of too many, each stretch's least and greatest."""
    windows = result.windows
    rows = np.flatnonzero(
        np.isfinite(values) & (windows.end_s > view.start_s) & (windows.start_s < view.end_s)
    )
    if len(rows) <= _MAX_MARKS:
        return rows
    stretches = np.array_split(rows, _MAX_MARKS // 2)
    return np.unique([s[[values[s].argmin(), values[s].argmax()]] for s in stretches])


def window_marks(
    result: Result, view: Viewport, rows: Ints, values: Floats, axis: str, marker: Json, hover: str
) -> Json:
    """A mark in the middle of the visible part of each window."""
    starts_s = result.windows.start_s[rows]
    return {
        "yaxis": axis,
        "x": _visible_middles_s(result, view, rows),
        "y": values[rows].round(4),
        "text": [format_time(start_s, result.record.start_time) for start_s in starts_s.tolist()],
        "mode": "markers",
        "marker": marker,
        "hovertemplate": f"{hover}<extra></extra>",
    }


def _visible_middles_s(result: Result, view: Viewport, rows: Ints) -> Floats:
    starts_s, ends_s = result.windows.start_s[rows], result.windows.end_s[rows]
    return (np.maximum(starts_s, view.start_s) + np.minimum(ends_s, view.end_s)) / 2
