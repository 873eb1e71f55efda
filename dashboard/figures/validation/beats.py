"""The beat study's scores as a picture."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.theme import SERIES_COLOURS, SERIES_SYMBOLS, new_figure, plain_text


def scores_figure(scores: Mapping[str, Mapping[str, Any]]) -> go.Figure:
    """A row for each named score, with its sensitivity and its PPV and their 95 % intervals."""
    figure = new_figure("Per cent")
    for n, (measure, name) in enumerate((("sensitivity", "Sensitivity"), ("ppv", "PPV"))):
        shares = {row: s[measure] for row, s in enumerate(scores.values()) if s[measure]}
        above, below = (
            [
                100 * abs(share.get(end, share["value"]) - share["value"])
                for share in shares.values()
            ]
            for end in ("high", "low")
        )
        figure.add_scatter(
            x=[100 * share["value"] for share in shares.values()],
            y=[row + 0.3 * n - 0.15 for row in shares],
            error_x={"array": above, "arrayminus": below, "width": 0, "thickness": 1.4},
            mode="markers",
            marker={"color": SERIES_COLOURS[n], "symbol": SERIES_SYMBOLS[n], "size": 8},
            name=name,
            hovertemplate="%{x:.2f} %",
        )
    labels = {"tickvals": list(range(len(scores))), "ticktext": list(map(plain_text, scores))}
    return figure.update_xaxes(range=[0, 103]).update_yaxes(labels, range=[len(scores) - 0.5, -0.5])
