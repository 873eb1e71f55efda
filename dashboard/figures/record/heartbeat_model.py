"""The point-process model's instantaneous moments, and the two checks of its fit."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.point_process.goodness import Goodness
from analysis.point_process.model import HeartbeatModel
from analysis.support.arrays import Floats
from analysis.support.colours import INK
from dashboard.figures.bands import Viewport
from dashboard.figures.record.span_series import GUIDE, axis, small_figure, styled
from dashboard.figures.tachogram import MAX_BEATS_DRAWN, column_extremes
from dashboard.figures.theme import TEMPLATE, Json, message_figure, time_axis

# From the top: the attribute of Moments, its factor, and its axis title.
_PANELS = (
    ("mean_rr_s", 1000, "Mean RR<br>(ms)"),
    ("sd_rr_s", 1000, "SD of RR<br>(ms)"),
    ("mean_hr_bpm", 1, "Mean rate<br>(bpm)"),
    ("sd_hr_bpm", 1, "SD of rate<br>(bpm)"),
)
_DETAILED_S = 600.0
_COLUMNS = 1200
_KS_POINTS = 400
_NOT_CHECKED = "Too few intervals are modelled"


def moments_figure(
    by_span: Mapping[str, tuple[HeartbeatModel, Cleaned]],
    clock: dt.time | None,
    view_s: tuple[float, float] | None,
) -> Json:
    """Mean and deviation of RR and of heart rate, between two times or wherever there is a fit."""
    fitted = np.concatenate([model.fitted for model, _ in by_span.values()])
    start_s, end_s = view_s or (float(fitted.min()), float(fitted.max()))
    view = Viewport(start_s, end_s, _COLUMNS, 0)
    detailed = end_s - start_s <= _DETAILED_S
    times_s = np.linspace(start_s, end_s, _COLUMNS * (3 if detailed else 40), endpoint=False)

    traces = []
    for style, (model, _) in styled(by_span):
        moments = model.at(times_s)
        for panel, (name, factor, _) in enumerate(_PANELS, 1):
            x, y = times_s, factor * getattr(moments, name)
            if not detailed:
                middles_s, low, high = column_extremes(x, y, view, _COLUMNS)
                x, y = middles_s.repeat(2), np.c_[low, high].ravel()
            traces.append(
                style.trace(
                    x.round(3),
                    y.round(2),
                    "lines",
                    yaxis=f"y{panel}",
                    line={
                        "color": style.colour,
                        "width": 1.2,
                        "dash": style.dash if detailed else "solid",
                    },
                    showlegend=panel == 1,
                    hovertemplate="%{y:,.1f}<extra></extra>",
                )
            )
    traces += _observed([cleaned for _, cleaned in by_span.values()], view)

    layout: Json = {
        "template": TEMPLATE,
        "margin": {"l": 66, "r": 16, "t": 24, "b": 40},
        "showlegend": True,
        "xaxis": time_axis(start_s, end_s, clock) | {"anchor": f"y{len(_PANELS)}"},
    }
    for row, (_, _, title) in enumerate(_PANELS):
        top = 1 - row / len(_PANELS)
        domain = [top - 1 / len(_PANELS), top - 0.03]
        layout[f"yaxis{row + 1}" if row else "yaxis"] = axis(
            title, domain=domain, fixedrange=True, nticks=4
        )
    return {"data": traces, "layout": layout}


def _observed(cleaned: list[Cleaned], view: Viewport) -> list[Json]:
    """The sinus intervals in view, if they are few enough to tell apart."""
    time_s, rr_s = np.concatenate([np.c_[s.end_s, s.rr_s][~s.replaced] for s in cleaned]).T
    shown = (time_s >= view.start_s) & (time_s <= view.end_s)
    if not 0 < shown.sum() <= MAX_BEATS_DRAWN:
        return []
    return [
        {
            "name": "Observed RR",
            "x": time_s[shown].round(3),
            "y": (1000 * rr_s[shown]).round(1),
            "mode": "markers",
            "marker": {"size": 4, "color": INK},
            "hovertemplate": "Observed: %{y:,.0f} ms<extra></extra>",
        }
    ]


def ks_figure(by_span: Mapping[str, Goodness | None]) -> Json:
    """The rescaled intervals against the uniform law, with the 95 % bounds."""
    traces: list[Json] = []
    ends = np.array([0.0, 1.0])
    for style, check in styled(by_span):
        if check:
            n = len(check.uniform)
            ranks = np.linspace(0, n - 1, min(n, _KS_POINTS)).astype(int)
            traces += [
                style.aid(ends, ends + bound, line=GUIDE | {"color": style.colour})
                for bound in _both(check.ks_bound)
            ]
            ordered = np.sort(check.uniform)[ranks]
            traces.append(style.trace((ranks + 0.5) / n, ordered, "lines", hoverinfo="skip"))
    if not traces:
        return message_figure(_NOT_CHECKED)
    x_axis, y_axis = (
        axis(text, range=[0, 1]) for text in ("Uniform quantile", "Rescaled interval")
    )
    return small_figure(traces, x_axis, y_axis)


def autocorrelation_figure(by_span: Mapping[str, Goodness | None]) -> Json:
    """What the rescaled intervals still tell of each other, with the 95 % bounds."""
    traces: list[Json] = []
    for style, check in styled(by_span):
        if check:
            lags = np.arange(1, len(check.autocorrelation) + 1)
            traces += [
                style.aid([0, lags[-1] + 1], [bound] * 2, line=GUIDE | {"color": style.colour})
                for bound in _both(check.autocorrelation_bound)
            ]
            hover = "%{y:.3f} at lag %{x}<extra></extra>"
            traces.append(style.trace(lags, check.autocorrelation, "markers", hovertemplate=hover))
    if not traces:
        return message_figure(_NOT_CHECKED)
    return small_figure(traces, axis("Lag (beats)"), axis("Correlation"))


def _both(bound: float) -> Floats:
    return np.array([-bound, bound])
