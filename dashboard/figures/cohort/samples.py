"""The samples of a cohort: their curves against scale, one index's values, and its ROC curve."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from analysis.cohort.comparison import SIDES, SIGNIFICANCE, Row, corrected_p_name
from analysis.cohort.statistics.roc import Roc
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED
from dashboard.figures.theme import (
    SERIES_COLOURS,
    SERIES_SYMBOLS,
    new_figure,
    new_subplots,
    plain_text,
)

_DASHED = {"color": MUTED, "width": 1, "dash": "dash"}


def curves_figure(rows: Sequence[Row], curves: Sequence[str], names: Sequence[str]) -> go.Figure:
    """Each curve's median and MAD in each sample, over its p-values, as in Wendt's figure 1."""
    figure = new_subplots(
        2,
        len(curves),
        shared_xaxes=True,
        row_heights=[0.66, 0.34],
        vertical_spacing=0.05,
        horizontal_spacing=0.085,
    )
    for col, curve in enumerate(curves, start=1):
        levels = [row for row in rows if row["curve"] == curve]
        j = [row["j"] for row in levels]
        scales = [f"{row['scale']:,g}" for row in levels]
        unit = levels[0]["scale_unit"]
        for n, side in enumerate(SIDES[: len(names)]):
            spread = {"array": [row[f"mad_{side}"] for row in levels], "thickness": 1, "width": 2}
            trace = go.Scatter(
                x=[level + 0.14 * (n - (len(names) - 1) / 2) for level in j],
                y=[row[f"median_{side}"] for row in levels],
                error_y=spread,
                name=plain_text(names[n]),
                mode="lines+markers",
                line={"color": SERIES_COLOURS[n], "width": 1.5},
                marker={"symbol": SERIES_SYMBOLS[n], "size": 6},
                customdata=[[row["label"], row[f"n_{side}"]] for row in levels],
                hovertemplate="%{customdata[0]}: %{y:.3g}, n = %{customdata[1]}",
                legendgroup=side,
                showlegend=col == 1,
            )
            figure.add_trace(trace, 1, col)
        trace = go.Scatter(
            x=j,
            y=[row["p_corrected"] and max(row["p_corrected"], 1e-15) for row in levels],
            name=corrected_p_name(levels[0]["correction"]),
            mode="markers",
            marker={"symbol": "diamond", "color": INK, "size": 6},
            text=[row["label"] for row in levels],
            hovertemplate="%{text}: %{y:.2g}",
            legendgroup="p",
            showlegend=col == 1,
        )
        figure.add_trace(trace, 2, col)
        ends = [j[0] - 0.5, j[-1] + 0.5]
        line = go.Scatter(
            x=ends,
            y=[SIGNIFICANCE] * 2,
            mode="lines",
            line=_DASHED,
            name=f"p = {SIGNIFICANCE}",
            hoverinfo="skip",
            legendgroup="limit",
            showlegend=col == 1,
        )
        figure.add_trace(line, 2, col)
        every = math.ceil(len(j) / 5)
        ticks = {"tickvals": j[::every], "ticktext": scales[::every], "tickangle": 0}
        figure.update_xaxes(range=ends, col=col, **ticks)
        figure.update_xaxes(title_text=f"Scale ({unit})", row=2, col=col)
        figure.update_yaxes(title_text=curve, row=1, col=col)
        figure.update_yaxes(
            _p_axis(rows, curves), title_text="p" if col == 1 else "", row=2, col=col
        )
    return figure


def _p_axis(rows: Sequence[Row], curves: Sequence[str]) -> dict[str, object]:
    """Logarithmic and upside down, so that higher is more significant."""
    ps = (row["p_corrected"] for row in rows if row["curve"] in curves)
    least = min([0.01, *(max(p, 1e-15) for p in ps if p)])
    decades = math.ceil(-math.log10(least))
    powers = range(0, decades + 1, math.ceil(decades / 3))
    return {
        "type": "log",
        "range": [0.1 * decades, -1.1 * decades],
        "tickvals": [10.0**-power for power in powers],
        "ticktext": [f"{10.0**-n:g}" if n < 3 else f"10<sup>−{n}</sup>" for n in powers],
    }


def values_figure(
    label: str,
    values: Sequence[Floats],
    records: Sequence[Sequence[str]],
    names: Sequence[str],
    paired: bool,
) -> go.Figure:
    """Every record's value over a box for each sample. Pairs are joined."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plain_text(name) for name in names]}
    figure = new_figure("", label, showlegend=False, margin={"t": 12})
    figure.update_xaxes(range=[-0.6, len(names) - 0.4], showgrid=False, **ticks)
    # The golden ratio spreads the points evenly, and in the same way each time.
    places = [n + 0.36 * (np.arange(len(v)) * 0.618 % 1 - 0.5) for n, v in enumerate(values)]
    if paired:
        gaps = np.full(len(values[0]), np.nan)
        x, y = (np.column_stack([*pair, gaps]).ravel().tolist() for pair in (places, values))
        figure.add_scatter(
            x=x, y=y, mode="lines", line={"color": "#b9c2cb", "width": 1}, hoverinfo="skip"
        )
    for n, sample in enumerate(values):
        figure.add_box(
            x0=n,
            y=sample[np.isfinite(sample)].tolist(),
            width=0.55,
            boxpoints=False,
            fillcolor="rgba(0,0,0,0)",
            line={"color": SERIES_COLOURS[n], "width": 1.2},
            hoverinfo="skip",
        )
        figure.add_scatter(
            x=places[n].tolist(),
            y=sample.tolist(),
            mode="markers",
            marker={"color": SERIES_COLOURS[n], "symbol": SERIES_SYMBOLS[n], "size": 6},
            text=[plain_text(record) for record in records[n]],
            hovertemplate="%{text}: %{y:.4g}<extra></extra>",
        )
    return figure


def roc_figure(curve: Roc) -> go.Figure:
    """The curve, the diagonal of chance, and the best threshold."""
    figure = new_figure("1 − specificity", "Sensitivity")
    figure.update_xaxes(range=[-0.02, 1.02]).update_yaxes(range=[-0.02, 1.03])
    figure.add_scatter(
        x=curve.false_positive_rate.tolist(),
        y=curve.true_positive_rate.tolist(),
        mode="lines",
        line={"color": INK, "width": 2},
        name=f"AUC {curve.auc:.2f}",
        hovertemplate="%{x:.2f}, %{y:.2f}<extra></extra>",
    )
    figure.add_scatter(
        x=[0, 1], y=[0, 1], mode="lines", line=_DASHED, name="Chance", hoverinfo="skip"
    )
    figure.add_scatter(
        x=[1 - curve.specificity],
        y=[curve.sensitivity],
        mode="markers",
        marker={"color": SERIES_COLOURS[2], "size": 11, "symbol": "diamond"},
        name="Best threshold",
        hovertemplate=f"{curve.threshold:.4g}",
    )
    return figure
