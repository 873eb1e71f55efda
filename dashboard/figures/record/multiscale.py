"""Curves against scale, the spectrum D(h), and the regularity check."""

import math
from collections.abc import Mapping

import numpy as np

from analysis.multifractal.multiscale_result import CUMULANTS, Multiscale
from analysis.multifractal.multiscale_surrogates import ScaleSurrogates
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED
from dashboard.figures.record.span_series import (
    GUIDE,
    axis,
    level_line,
    small_figure,
    styled,
    x_band,
)
from dashboard.figures.record.spectra import spectrum_traces, surrogate_band
from dashboard.figures.theme import Json, message_figure, translucent

_NO_FIT = "Fewer than two levels\nlie in the fitted range"


def scale_text(scales: Multiscale, j: int) -> str:
    """The scale of a level, in beats or in seconds."""
    scale = 2.0**j * (scales.step_s or 1)
    return f"{scale:,.0f}" if scale >= 100 else f"{scale:.3g}"


def curve_figure(
    by_span: Mapping[str, Multiscale], name: str, surrogates: Mapping[str, ScaleSurrogates]
) -> Json:
    """One cumulant or non-Gaussian index against scale, with its band, any fit and surrogates."""
    traces = []
    for style, scales in styled(by_span):
        defined = np.isfinite(scales.curves[name])
        j = scales.j[defined]
        if own := surrogates.get(style.label):
            low, high = own.bands[name][:, defined]
            fill = {"fill": "toself", "fillcolor": translucent(MUTED, 0.25), "name": "Surrogates"}
            edge = {"width": 1, "color": MUTED, "dash": style.dash}
            traces.append(style.aid(np.r_[j, j[::-1]], np.r_[low, high[::-1]], line=edge, **fill))
        if name in scales.bands:
            low, high = scales.bands[name][:, defined]
            fill = {"fill": "toself", "fillcolor": translucent(style.colour, 0.2)}
            outline = np.r_[j, j[::-1]], np.r_[low, high[::-1]]
            traces.append(style.aid(*outline, line={"width": 0}, **fill))
        traces.append(
            style.trace(
                j,
                scales.curves[name][defined],
                text=[f"{n:,}" for n in scales.n_leaders[defined]],
                hovertemplate="%{y:.4f} at level %{x}, from %{text} leaders<extra></extra>",
            )
        )
        if name in CUMULANTS and (fit := scales.fit):
            order, ends = CUMULANTS.index(name), np.array([fit.j1, fit.j2])
            line = fit.intercepts[order] + fit.c[order] * ends * math.log(2)
            traces.append(style.aid(ends, line, line={"color": INK, "width": 1.2, "dash": "dot"}))

    first = next(iter(by_span.values()))
    levels = np.unique(np.concatenate([scales.j for scales in by_span.values()]))
    ticks = levels[:: math.ceil(len(levels) / 8)].tolist()
    x_axis = axis(
        f"Scale ({'s' if first.step_s else 'beats'}) and level j",
        tickvals=ticks,
        ticktext=[f"{scale_text(first, j)}<br>{j}" for j in ticks],
        tickangle=0,
        range=[levels[0] - 0.4, levels[-1] + 0.4],
    )
    unit = f" (ln {'bpm' if first.step_s else 's'})" if name == "C1" else ""
    shapes = [x_band(first.fit.j1, first.fit.j2)] if name in CUMULANTS and first.fit else []
    y_axis = axis(name + unit, zeroline=name != "C1", zerolinecolor="#b9c2cb")
    return small_figure(traces, x_axis, y_axis, shapes=shapes)


def spectrum_figure(
    by_span: Mapping[str, Multiscale], surrogates: Mapping[str, ScaleSurrogates]
) -> Json:
    """D(h) over the fitted levels, with an interval in each direction."""
    traces = []
    for style, scales in styled(by_span):
        if own := surrogates.get(style.label):
            traces.append(surrogate_band(own.test, MUTED) | {"legendgroup": style.label})
        if fit := scales.fit:
            look = {
                "name": style.label,
                "marker": {"symbol": style.symbol, "size": 5},
                "error_x": _bars(fit.h, fit.intervals.get("h"), style.colour),
                "error_y": _bars(fit.D, fit.intervals.get("D"), style.colour),
            }
            traces += spectrum_traces(fit.q, fit.h, fit.D, style.colour, look)
    if not traces:
        return message_figure(_NO_FIT)
    return small_figure(traces, axis("h (smoothness, with γ)"), axis("D(h)"))


def regularity_figure(by_span: Mapping[str, Multiscale]) -> Json:
    """The margin by which each p passes. It crosses zero at p0."""
    hover = "%{y:.3f} at p = %{x}<extra></extra>"
    traces = [
        style.trace(check.orders[1:], check.margins[1:], hovertemplate=hover)
        for style, scales in styled(by_span)
        if (check := scales.regularity)
    ]
    if not traces:
        return message_figure(_NO_FIT)
    shapes, notes = [level_line(0, GUIDE | {"dash": "solid"})], []
    if (p := next(iter(by_span.values())).settings.p) <= 64:
        place = {"x0": p, "x1": p, "yref": "paper", "y0": 0, "y1": 1}
        shapes.append({"type": "line", "line": GUIDE} | place)
        note = {"text": "chosen p", "xanchor": "left", "yref": "paper", "y": 0.15, "xshift": 3}
        notes.append(note | {"x": math.log10(p)})
    x_axis = axis("p", type="log", tickvals=[0.25, 1, 4, 16, 64])
    y_axis = axis("η(p) / p + γ", rangemode="tozero")
    return small_figure(traces, x_axis, y_axis, shapes=shapes, annotations=notes)


def _bars(values: Floats, ends: Floats | None, colour: str) -> Json:
    if ends is None:
        return {"visible": False}
    below, above = np.maximum([values - ends[0], ends[1] - values], 0)
    look = {"color": translucent(colour, 0.45), "thickness": 1, "width": 0}
    return {"array": above, "arrayminus": below} | look
