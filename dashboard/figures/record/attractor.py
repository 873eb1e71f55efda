"""The figures of one lead's attractor."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from analysis.attractor.chain import Attractor
from analysis.attractor.embedding import principal_axes
from analysis.attractor.replication import Replication
from analysis.attractor.surrogates import SurrogateTest
from analysis.support.arrays import Floats, Ints
from analysis.support.colours import INK, MUTED
from dashboard.figures.theme import (
    ACCENT,
    GRID,
    SERIES_COLOURS,
    SERIES_SYMBOLS,
    new_figure,
    new_subplots,
    plain_text,
    time_axis,
    translucent,
)

_SIGNAL_BINS = 3000
_PATH_POINTS, _SMALL_PATH_POINTS = 15_000, 5000
_DRAWN_ORDERS = (-2, 0, 2, 10)
_FIT_COLOUR = SERIES_COLOURS[1]
_D_Q = "D<sub>q</sub>"


def signal_figure(attractor: Attractor, clock: dt.time | None) -> go.Figure:
    """The signal with its trend, and below it what is left."""
    excerpt = attractor.excerpt
    times_s = excerpt.start_s + np.arange(len(excerpt.values)) / excerpt.fs_hz
    shown = _extremes(excerpt.values)
    figure = new_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.06)
    for row, name, values, colour, width in (
        (1, "Recorded", excerpt.values, MUTED, 1),
        (1, "Trend", excerpt.values - attractor.detrended, _FIT_COLOUR, 2),
        (2, "Detrended", attractor.detrended, ACCENT, 1),
    ):
        figure.add_scatter(
            x=times_s[shown],
            y=values[shown].astype(np.float32),
            name=name,
            line={"color": colour, "width": width},
            hovertemplate="%{y:.3f} at %{x:.3f} s",
            row=row,
            col=1,
        )
    axis = time_axis(excerpt.start_s, excerpt.start_s + excerpt.duration_s, clock)
    figure.update_xaxes(axis | {"title": None}).update_xaxes(title=axis["title"], row=2)
    return figure.update_yaxes(title_text=excerpt.unit or "Uncalibrated", fixedrange=True)


def attractor_figure(attractor: Attractor) -> go.Figure:
    """The trajectory on its three widest singular vectors."""
    x, y, z = _path(attractor.points, _PATH_POINTS)
    axes = {
        f"{name}axis": {
            "title": {"text": f"SVD {n}", "font": {"size": 10}},
            "gridcolor": GRID,
            "showticklabels": False,
        }
        for n, name in enumerate("xyz", 1)
    }
    scene = axes | {
        "aspectmode": "cube",
        "camera": {"eye": {"x": 1.35, "y": 1.35, "z": 0.6}, "center": {"z": -0.22}},
    }
    figure = new_figure(scene=scene, margin={"l": 0, "r": 0, "t": 0, "b": 0}, hovermode=False)
    line = {"color": ACCENT, "width": 1.5}
    return figure.add_scatter3d(x=x, y=y, z=z, mode="lines", line=line, opacity=0.7)


def sums_figure(attractor: Attractor) -> go.Figure:
    """C_q against r for a few orders, with the scaling range shaded and each fitted line."""
    sums = attractor.sums
    figure = new_figure("Radius r (the signal's range is 1)", "C<sub>q</sub>(r)")
    fitted = slice(sums.first, sums.last + 1)
    ln_r = np.log(sums.radii[fitted])
    for order, colour, symbol in zip(_DRAWN_ORDERS, SERIES_COLOURS, SERIES_SYMBOLS, strict=False):
        row = int(np.searchsorted(sums.q, order))
        figure.add_scatter(
            x=sums.radii,
            y=np.exp(sums.ln_c[row]),
            name=f"q = {order}",
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 5},
            hovertemplate="r %{x:.3g}, C %{y:.3g}",
        )
        line = sums.ln_c[row, fitted].mean() + sums.d_q[row] * (ln_r - ln_r.mean())
        figure.add_scatter(
            x=sums.radii[fitted],
            y=np.exp(line),
            mode="lines",
            line={"color": INK, "width": 1},
            showlegend=False,
            hoverinfo="skip",
        )
    low, high = sums.scaling_range
    band = {
        "type": "rect",
        "x0": low,
        "x1": high,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "fillcolor": translucent(MUTED, 0.14),
        "line": {"width": 0},
        "layer": "below",
        "label": {"text": "scaling range", "textposition": "bottom center", "font": {"size": 11}},
    }
    axis = {"type": "log", "dtick": 1, "exponentformat": "power"}
    return figure.update_layout(shapes=[band], xaxis=axis, yaxis=axis)


def dimensions_figure(attractor: Attractor) -> go.Figure:
    """D_q, measured and as the fitted spectrum implies it."""
    q, fit = attractor.sums.q, attractor.fit
    figure = new_figure("Order q", _D_Q, yaxis_rangemode="tozero")
    if fit:
        orders = np.linspace(fit.lowest_q, q[-1], 120).round(2)
        figure.add_scatter(x=orders, y=fit.dimensions(orders), name="Fit", line_color=_FIT_COLOUR)
    used = q >= fit.lowest_q if fit else np.ones(len(q), dtype=bool)
    for name, rows, symbol in (
        ("Measured", used, "circle"),
        ("Too few points", ~used, "circle-open"),
    ):
        figure.add_scatter(
            x=q[rows],
            y=attractor.sums.d_q[rows],
            name=name,
            mode="markers",
            marker={"color": ACCENT, "symbol": symbol},
            hovertemplate="q %{x}: %{y:.3f}",
        )
    return figure


def spectrum_figure(attractor: Attractor) -> go.Figure:
    """f(α) from the measured D_q, and the fitted curve, whose right flank is dotted."""
    fit = attractor.fit
    figure = new_figure("Local dimension α", "f(α)", showlegend=True, yaxis_rangemode="tozero")
    if fit:
        alpha, f = fit.curve()
        peak = int(np.argmax(f))
        for name, part, dash in (
            ("Fit", slice(peak + 1), "solid"),
            ("Unreliable", slice(peak, None), "dot"),
        ):
            line = {"color": _FIT_COLOUR, "dash": dash}
            figure.add_scatter(x=alpha[part], y=f[part], name=name, mode="lines", line=line)
    q, alpha, f = attractor.measured
    for name, rows, marker in (
        ("Measured", ~attractor.folded, {"color": ACCENT}),
        ("Folds back", attractor.folded, {"color": INK, "symbol": "x-thin-open"}),
    ):
        if rows.any():
            figure.add_scatter(
                x=alpha[rows],
                y=f[rows],
                customdata=q[rows],
                name=name,
                mode="markers",
                marker=marker,
                hovertemplate="q %{customdata}: α %{x:.2f}, f %{y:.2f}",
            )
    return figure


def degree_figure(shares: Floats, degree: int) -> go.Figure:
    """How much of the signal the trend takes at each degree, with the degree in use."""
    figure = new_figure("Degree of the polynomial", "Variance in the trend", showlegend=False)
    figure.add_scatter(
        y=shares,
        mode="lines",
        line_color=ACCENT,
        hovertemplate="%{y:.1%} at degree %{x}<extra></extra>",
    )
    figure.add_vline(
        degree,
        line={"color": MUTED, "dash": "dash", "width": 1},
        annotation_text="in use",
        annotation_position="bottom right",
    )
    return figure.update_yaxes(rangemode="tozero", tickformat=".0%")


def surrogates_figure(test: SurrogateTest) -> go.Figure:
    """D2 against the embedding dimension, for each surrogate and for the signal."""
    figure = new_figure("Embedding dimension", "D<sub>2</sub>", xaxis_dtick=1)
    gap = np.full((len(test.surrogate_d2), 1), np.nan)
    figure.add_scatter(
        x=np.tile(np.r_[test.dimensions, np.nan], len(gap)),
        y=np.hstack([test.surrogate_d2, gap]).ravel(),
        name="Surrogates",
        mode="lines",
        line={"color": translucent(MUTED, 0.5), "width": 1},
    )
    figure.add_scatter(x=test.dimensions, y=test.d2, name="Signal", line_color=ACCENT)
    return figure.update_yaxes(rangemode="tozero", hoverformat=".2f")


def replication_figure(beats: Replication) -> go.Figure:
    """Each replicated beat's α1 at the beat's time, against the signal's."""
    figure = new_figure("Start of the beat (s into the record)", "α1", showlegend=True)
    figure.add_scatter(
        x=beats.starts_s, y=beats.alpha1, name="Beats", mode="markers", marker_color=MUTED
    )
    for name, value, line in (
        ("Their mean", beats.mean_alpha1, {"color": MUTED, "dash": "dash"}),
        ("Signal", beats.signal_alpha1, {"color": ACCENT}),
    ):
        if value is not None:
            ends = beats.starts_s[[0, -1]]
            figure.add_scatter(x=ends, y=[value, value], name=name, mode="lines", line=line)
    return figure.update_yaxes(rangemode="tozero", hoverformat=".2f")


def leads_figure(attractors: Sequence[Attractor]) -> go.Figure:
    """For each lead a column: the attractor on its two widest axes, and its spectrum."""
    titles = [plain_text(attractor.excerpt.lead) for attractor in attractors]
    figure = new_subplots(
        2, len(titles), column_titles=titles, vertical_spacing=0.05, horizontal_spacing=0.02
    )
    for column, attractor in enumerate(attractors, 1):
        x, y, _ = _path(attractor.points[: 2 * _SMALL_PATH_POINTS], _SMALL_PATH_POINTS)
        line = {"color": translucent(ACCENT, 0.7), "width": 0.6}
        figure.add_scatter(x=x, y=y, line=line, hoverinfo="skip", row=1, col=column)
        traces = spectrum_figure(attractor).data
        figure.add_traces(list(traces), rows=2, cols=column)
    figure.update_xaxes(visible=False, row=1).update_yaxes(visible=False, row=1)
    figure.update_xaxes(title_text="α", matches=f"x{len(titles) + 1}", rangemode="tozero", row=2)
    figure.update_yaxes(matches=f"y{len(titles) + 1}", rangemode="tozero", row=2)
    figure.update_yaxes(title_text="f(α)", row=2, col=1).update_annotations(font_size=13)
    return figure.update_layout(showlegend=False)


def _path(points: Floats, most: int) -> NDArray[np.float32]:
    """Three rows of coordinates, thinned. An embedding in two dimensions lies flat."""
    points = principal_axes(points)[:: math.ceil(len(points) / most)]
    return np.pad(points, ((0, 0), (0, 1)))[:, :3].T.astype(np.float32)


def _extremes(values: Floats) -> Ints:
    """The indices of each bin's lowest and highest value, so that thinning loses no peak."""
    size = math.ceil(len(values) / _SIGNAL_BINS)
    bins = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    return np.unique(size * np.arange(len(bins)) + [bins.argmin(axis=1), bins.argmax(axis=1)])
