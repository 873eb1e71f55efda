"""The Poincaré plot, the power spectrum, the DFA and entropy curves, and the trend."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.hrv.cleaning import Cleaned
from analysis.hrv.indices import Hrv, successive_pairs_ms
from analysis.hrv.nonlinear import DFA_RANGES, ENTROPY_SCALES
from analysis.hrv.settings import Band
from analysis.support.colours import INK
from dashboard.figures.record.span_series import axis, small_figure, styled, x_band
from dashboard.figures.theme import Json, message_figure, time_axis, translucent

_MAX_POINTS = 1500
_NO_VARIABILITY = "Too few intervals,\nor no variability"


def poincare_figure(by_span: Mapping[str, tuple[Cleaned, Hrv]]) -> Json:
    """Each sinus interval against the one before, with the ellipse of SD1 and SD2."""
    clouds, ellipses = [], []
    turn = np.linspace(0, 2 * math.pi, 60)
    for style, (cleaned, hrv) in styled(by_span):
        sd1, sd2 = hrv.indices["sd1_ms"], hrv.indices["sd2_ms"]
        if sd1 is None or sd2 is None:
            continue
        this_ms, next_ms = successive_pairs_ms(cleaned)
        every = math.ceil(len(this_ms) / _MAX_POINTS)
        clouds.append(
            style.trace(
                this_ms[::every].round(1),
                next_ms[::every].round(1),
                "markers",
                marker={
                    "size": 4,
                    "color": translucent(style.colour, 0.45),
                    "symbol": style.symbol,
                },
                hovertemplate="%{x:,.0f} ms, then %{y:,.0f} ms<extra></extra>",
            )
        )
        along, across = sd2 * np.cos(turn) / math.sqrt(2), sd1 * np.sin(turn) / math.sqrt(2)
        outline = this_ms.mean() + along - across, next_ms.mean() + along + across
        ellipses.append(style.aid(*outline, line={"color": INK, "width": 1.5, "dash": style.dash}))
    if not clouds:
        return message_figure("Too few successive sinus intervals")
    y_axis = axis("Next RR (ms)", scaleanchor="x", constrain="domain")
    return small_figure(clouds + ellipses, axis("RR (ms)", constrain="domain"), y_axis)


def power_figure(by_span: Mapping[str, Hrv], bands: Sequence[Band]) -> Json:
    """The power spectrum on a logarithmic axis, over its three bands."""
    traces = [
        style.trace(
            spectrum.frequency_hz[3:].round(5),
            spectrum.density_ms2_hz[3:],
            "lines",
            hovertemplate="%{y:,.0f} ms²/Hz at %{x:.3f} Hz<extra></extra>",
        )
        for style, hrv in styled(by_span)
        if (spectrum := hrv.spectrum) and spectrum.density_ms2_hz.max() > 1e-9
    ]
    if not traces:
        return message_figure(_NO_VARIABILITY)
    return small_figure(
        traces,
        axis("Frequency (Hz)", range=[0, 1.12 * bands[-1].high_hz], showgrid=False),
        axis("Power (ms²/Hz)", type="log", dtick=1, exponentformat="power"),
        shapes=[x_band(band.low_hz, band.high_hz) for band in bands[::2]],
        annotations=[_band_name(b.name, (b.low_hz + b.high_hz) / 2) for b in bands],
    )


def fluctuation_figure(by_span: Mapping[str, Hrv]) -> Json:
    """The fluctuation against box size, with the lines whose slopes are alpha1 and alpha2."""
    traces = []
    for style, hrv in styled(by_span):
        curve = hrv.fluctuation
        if hrv.indices["dfa_alpha1"] is None:
            continue
        hover = "%{y:,.1f} ms over %{x} beats<extra></extra>"
        traces.append(style.trace(curve.box_beats, curve.size_ms, "markers", hovertemplate=hover))
        for name, ends in DFA_RANGES.items():
            if hrv.indices[f"dfa_{name}"] is not None:
                line = np.exp(np.polyval(curve.line(*ends), np.log(ends)))
                traces.append(style.aid(ends, line, line={"color": INK, "width": 1.2}))
    if not traces:
        return message_figure(_NO_VARIABILITY)
    return small_figure(
        traces,
        axis("Box size (beats)", type="log", tickvals=[4, 8, 16, 32, 64]),
        axis(
            "Fluctuation (ms)", type="log", tickvals=np.outer([0.1, 1, 10, 100], [1, 2, 5]).ravel()
        ),
        shapes=[x_band(*DFA_RANGES["alpha1"])],
        annotations=[
            _band_name(name.replace("alpha", "α"), float(np.log10(ends).mean()))
            for name, ends in DFA_RANGES.items()
        ],
    )


def entropy_figure(by_span: Mapping[str, Hrv]) -> Json:
    """Sample entropy of ever longer means of intervals."""
    hover = "%{y:.2f} over %{x} beats<extra></extra>"
    traces = [
        style.trace(list(ENTROPY_SCALES), hrv.entropy_by_scale, hovertemplate=hover)
        for style, hrv in styled(by_span)
        if np.isfinite(hrv.entropy_by_scale).any()
    ]
    if not traces:
        return message_figure(_NO_VARIABILITY)
    return small_figure(traces, axis("Scale (beats)"), axis("Sample entropy", rangemode="tozero"))


def trend_figure(
    by_span: Mapping[str, list[dict[str, Any]]], key: str, label: str, clock: dt.time | None
) -> Json:
    """One index through time. The line breaks where a stretch has no value."""
    traces = []
    for style, rows in styled(by_span):
        if rows:
            start_s, end_s, values = (
                np.array([row[name] for row in rows], dtype=float)
                for name in ("start_s", "end_s", key)
            )
            breaks = np.flatnonzero(start_s[1:] > end_s[:-1] + 1e-6) + 1
            x, y = (np.insert(v, breaks, np.nan) for v in ((start_s + end_s) / 2, values))
            traces.append(style.trace(x, y, hovertemplate="%{y:.4~g}<extra></extra>"))
    everything = [row for rows in by_span.values() for row in rows]
    if all(row[key] is None for row in everything):
        return message_figure("No stretch of this length has the index")
    ends_s = min(row["start_s"] for row in everything), max(row["end_s"] for row in everything)
    return small_figure(traces, time_axis(*ends_s, clock), axis(label))


def _band_name(text: str, x: float) -> Json:
    return {"text": text, "x": x, "yref": "paper", "y": 0, "yanchor": "bottom"}
