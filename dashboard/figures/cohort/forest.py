"""The effects of a comparison as a forest plot."""

import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from analysis.cohort.output.headline import Headline, Line
from analysis.support.colours import MUTED
from analysis.support.formatting import format_p
from dashboard.figures.theme import SERIES_COLOURS, SERIES_SYMBOLS, new_figure, plain_text


def forest_height(found: Headline, lines: Sequence[Line]) -> int:
    """In pixels."""
    return 76 + len(lines) * (13 + 8 * (len(found.samples) - 1))


def forest_figure(found: Headline, lines: Sequence[Line]) -> go.Figure:
    """A row for each of these lines, with its corrected p. A significant one has a filled mark."""
    n_effects = len(found.samples) - 1
    figure = new_figure(
        f"{found.effect_name}, with its 95 % interval",
        showlegend=not found.is_ratio,
        margin={"r": 140},
    )
    for n, name in enumerate(found.samples[1:]):
        effects, colour = [line.effects[n] for line in lines], SERIES_COLOURS[n + 1]
        if n_effects == 1:
            colour = SERIES_COLOURS[0]
        figure.add_scatter(
            x=[effect.value for effect in effects],
            y=[row + 0.7 * ((n + 0.5) / n_effects - 0.5) for row in range(len(lines))],
            error_x={
                "array": [effect.high - effect.value for effect in effects],
                "arrayminus": [effect.value - effect.low for effect in effects],
                "color": colour,
                "thickness": 1.4,
                "width": 0,
            },
            mode="markers",
            marker={
                "symbol": SERIES_SYMBOLS[n + (n_effects > 1)],
                "size": 9,
                "color": [colour if line.passes else "white" for line in lines],
                "line": {"color": colour, "width": 1.5},
            },
            name=plain_text(f"{name} against {found.samples[0]}"),
            text=[plain_text(f"{line.label}: {line.direction}") for line in lines],
            hovertemplate="%{text}<br>%{x:.3g}<extra></extra>",
        )
    no_effect = {"x0": int(found.is_ratio), "x1": int(found.is_ratio), "y0": 0, "y1": 1}
    figure.add_shape(
        no_effect, type="line", yref="paper", line={"color": MUTED, "width": 1, "dash": "dash"}
    )
    column: dict[str, Any] = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 8}
    heading = column | {"text": found.p_name, "yref": "paper", "y": 1, "yanchor": "bottom"}
    p_values = [
        column | {"y": row, "text": _p_text(line), "font": {"size": 11}}
        for row, line in enumerate(lines)
    ]
    figure.update_layout(annotations=[heading | {"font": {"size": 11, "color": MUTED}}, *p_values])
    figure.update_yaxes(
        range=[len(lines) - 0.5, -0.5],
        tickvals=list(range(len(lines))),
        ticktext=[plain_text(line.label) for line in lines],
        ticklabelstandoff=6,
        fixedrange=True,
    )
    return figure.update_xaxes(_effect_axis(found, lines))


def _p_text(line: Line) -> str:
    text = plain_text(format_p(line.p_corrected))
    return f"<b>{text}</b>" if line.passes else text


def _effect_axis(found: Headline, lines: Sequence[Line]) -> dict[str, Any]:
    """As wide on either side of no effect, so that the two directions can be compared."""
    ends = [end for line in lines for effect in line.effects for end in (effect.low, effect.high)]
    if not found.is_ratio:
        reach = 1.04 * max(1, *map(abs, ends))
        return {"range": [-reach, reach]}
    decades = 1.04 * max(0.35, *(abs(math.log10(end)) for end in ends if end > 0))
    steps = (
        [2.0, 4, 10, 20] if decades < 1.5 else [10.0 ** (n * (decades // 4 + 1)) for n in (1, 2, 3)]
    )
    ticks = sorted([1, *steps, *(1 / step for step in steps)])
    labels = [f"{tick:g}" for tick in ticks]
    return {"type": "log", "range": [-decades, decades], "tickvals": ticks, "ticktext": labels}
