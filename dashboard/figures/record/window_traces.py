"""What the timeline draws for each window: both estimates of w_D, and their noise bands."""

import numpy as np

from analysis.multifractal.bootstrap import noise_bands
from analysis.multifractal.windows import ESTIMATES
from analysis.result import Result
from analysis.support.arrays import Floats, Ints
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, STEADY
from analysis.support.formatting import format_time
from dashboard.figures.bands import Viewport
from dashboard.figures.theme import RHYTHM_NAMES, RHYTHM_SYMBOLS, Json, translucent

_MAX_MARKS = 600


def width_traces(result: Result, view: Viewport, normalised: bool) -> tuple[list[Json], Json]:
    """The paper's estimate as dots and the steady one as a line, each over its noise band."""
    windows = result.windows
    normalised &= all(_varies(windows.spectra(name).w_d) for name in ESTIMATES)
    (steady, steady_noise), (w_d, noise) = (_scaled(result, name, normalised) for name in ESTIMATES)
    top = 1.0
    if not normalised:
        top = np.nanmax([_usual_top(w_d), _usual_top(steady), *noise[:, 1], *steady_noise[:, 1]])
    title = "w<sub>D</sub>" + (" (norm.)" if normalised else "")
    axis = {"range": [-0.1 * top, 1.08 * top], "nticks": 4, "title": {"text": title}}

    traces = [
        _noise_band(result, view, windows.paper.j2, noise, translucent(MUTED, 0.14)),
        _noise_band(result, view, windows.steady.j2, steady_noise, translucent(STEADY, 0.2)),
    ]
    rows = marked_windows(result, view, w_d)
    rows, above = rows[w_d[rows] <= top], rows[w_d[rows] > top]
    for rhythm, colour in RHYTHM_COLOURS.items():
        own = rows[np.array([windows.rhythm[row] == rhythm for row in rows], dtype=bool)]
        marker = {"symbol": RHYTHM_SYMBOLS[rhythm], "size": 5, "color": colour}
        hover = "Paper's w<sub>D</sub> %{y:.2f}%{customdata}<br>"
        hover += f"{RHYTHM_NAMES[rhythm]}, from %{{text}}"
        more = {"name": "w_D", "customdata": [_flag(windows.paper.flaws[row]) for row in own]}
        traces.append(window_marks(result, view, own, w_d, "y3", marker, hover) | more)
    marker = {"symbol": "triangle-up-open", "size": 7, "color": INK}
    hover = "Paper's w<sub>D</sub> %{customdata:.2f}, off the scale<br>from %{text}"
    marks = window_marks(result, view, above, np.full(len(windows), top), "y3", marker, hover)
    traces.append(marks | {"name": "w_D off the scale", "customdata": w_d[above]})
    traces.append(_steady_line(result, view, steady, top))
    skipped = marked_windows(result, view, np.where(windows.paper.j2 == 0, 0.0, np.nan))
    marker = {"symbol": "x-thin", "size": 6, "color": MUTED, "line": {"width": 1, "color": MUTED}}
    reasons = [
        ("No w<sub>D</sub> as in the paper" if windows.steady.j2[row] else "Not measured")
        + f"<br>{windows.paper.skipped[row]}"
        for row in skipped
    ]
    floor = np.full(len(windows), -0.04 * top)
    traces.append(
        window_marks(result, view, skipped, floor, "y3", marker, "%{text}") | {"text": reasons}
    )
    return traces, axis


def _varies(w_d: Floats) -> bool:
    """Whether the widths have a range to normalise by, or there are none to draw."""
    return len(np.unique(w_d[np.isfinite(w_d)])) != 1


def _scaled(result: Result, estimate: str, normalised: bool) -> tuple[Floats, Floats]:
    """One estimate's widths and noise bands, from 0 to 1 over its own range if ``normalised``."""
    spectra, estimator = result.windows.spectra(estimate), result.settings.estimator(estimate)
    w_d, noise = spectra.w_d, noise_bands(result.windows.n_intervals, spectra.j2, estimator)
    if not (normalised and spectra.j2.any()):
        return w_d, noise
    low, high = np.nanmin(w_d), np.nanmax(w_d)
    return (w_d - low) / (high - low), (noise - low) / (high - low)


def _flag(flaw: str | None) -> str:
    return f"; not a spectrum, as it {flaw}" if flaw else ""


def _steady_line(result: Result, view: Viewport, w_d: Floats, top: float) -> Json:
    """It breaks at each window that has no value."""
    rows, flaws = marked_windows(result, view, w_d), result.windows.steady.flaws
    unmeasured = np.flatnonzero(np.isnan(w_d))
    passed = np.searchsorted(unmeasured, rows)
    rows = np.union1d(rows, unmeasured[passed[:-1][np.diff(passed) > 0]])
    marker = {"symbol": "circle", "size": 3, "color": STEADY}
    hover = "Steady w<sub>D</sub> %{customdata}<br>from %{text}"
    return window_marks(result, view, rows, np.minimum(w_d, 1.06 * top), "y3", marker, hover) | {
        "name": "Steady w_D",
        "mode": "lines+markers",
        "line": {"width": 1.5, "color": STEADY},
        "customdata": [f"{w_d[row]:.2f}{_flag(flaws[row])}" for row in rows],
    }


def _usual_top(w_d: Floats) -> float:
    """The widest window, unless a few would flatten the rest. Those get a triangle at the top."""
    w_d = w_d[np.isfinite(w_d)]
    if not len(w_d):
        return 0.5
    return float(min(w_d.max(), max(2.0, 1.2 * np.quantile(w_d, 0.9))))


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
