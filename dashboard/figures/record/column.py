"""A look at a column whose meaning is being asked."""

from collections.abc import Sequence

import plotly.graph_objects as go

from analysis.support.colours import INK
from dashboard.figures.theme import new_figure


def column_figure(values: Sequence[float]) -> go.Figure:
    """The values in the order of their rows."""
    figure = new_figure("Row", "Value")
    line = {"color": INK, "width": 1}
    return figure.add_scatter(x0=1, y=list(values), mode="lines", line=line, showlegend=False)
