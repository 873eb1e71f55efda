"""Kaplan-Meier curves on either side of a threshold, over the numbers at risk."""

import math

import numpy as np
import plotly.graph_objects as go

from analysis.cohort.statistics.survival import Split
from analysis.support.arrays import Floats
from analysis.support.formatting import format_p
from dashboard.figures.theme import SERIES_COLOURS, new_subplots, translucent


def survival_figure(label: str, split: Split, unit: str) -> go.Figure:
    """Steps with 95 % bands, and a tick wherever a subject is censored."""
    figure = new_subplots(2, 1, shared_xaxes=True, row_heights=[0.84, 0.16], vertical_spacing=0.04)
    end = float(max(split.below.time[-1], split.above.time[-1])) or 1.0
    marks = _round_times(end)
    for n, (sign, curve) in enumerate((("≤", split.below), (">", split.above))):
        colour, side = SERIES_COLOURS[n], f"{sign} {split.threshold:.4g}"
        steps = {"x": curve.time.tolist(), "mode": "lines", "legendgroup": side}
        quiet = {"hoverinfo": "skip", "showlegend": False}
        for edge, fill in ((curve.low, "none"), (curve.high, "tonexty")):
            figure.add_scatter(
                y=np.nan_to_num(edge).tolist(),
                line={"shape": "hv", "width": 0},
                fill=fill,
                fillcolor=translucent(colour, 0.12),
                **steps | quiet,
            )
        figure.add_scatter(
            y=curve.survival.tolist(),
            line={"shape": "hv", "color": colour, "width": 2, "dash": ("solid", "6px,2px")[n]},
            name=f"{label} {side}",
            text=curve.at_risk.tolist(),
            hovertemplate="%{y:.2f} at %{x:.4g}, %{text} at risk",
            **steps,
        )
        censored = curve.censored > 0
        figure.add_scatter(
            x=curve.time[censored].tolist(),
            y=curve.survival[censored].tolist(),
            mode="markers",
            marker={"symbol": "line-ns-open", "color": colour, "size": 8},
            legendgroup=side,
            **quiet,
        )
        at_risk = [str(count) for count in curve.at_risk_at(marks)]
        figure.add_scatter(
            x=marks.tolist(),
            y=[side] * len(marks),
            text=at_risk,
            mode="text",
            row=2,
            col=1,
            **quiet,
        )
    test = f"Log-rank p {_equals(split.p)}"
    if split.p_corrected is not None:
        test = f"Permutation p {_equals(split.p_corrected)}"
    corner = {"xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
    figure.add_annotation(text=test, x=1, y=1, **corner)
    figure.update_xaxes(range=[-0.03 * end, 1.03 * end], tickvals=marks.tolist())
    figure.update_xaxes(
        title_text=f"Follow-up ({unit or 'no unit given'})", showgrid=False, row=2, col=1
    )
    figure.update_yaxes(title_text="Share without the event", range=[-0.02, 1.03], row=1, col=1)
    counts = {"type": "category", "range": [1.6, -0.6], "showgrid": False, "showline": False}
    return figure.update_yaxes(counts, title_text="At risk", row=2, col=1)


def _equals(p: float) -> str:
    text = format_p(p)
    return text if text.startswith("<") else f"= {text}"


def _round_times(end: float) -> Floats:
    decade = 10.0 ** math.floor(math.log10(end / 8))
    step = next(m * decade for m in (1, 2, 5, 10) if end / (m * decade) <= 8 + 1e-9)
    return np.round(np.arange(math.floor(end / step + 1e-9) + 1) * step, 10)
