"""A look at a column whose meaning is being asked."""

import base64
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from analysis.support.colours import INK
from dashboard.figures.theme import new_figure


def column_figure(values: Sequence[float]) -> go.Figure:
    """The values in the order of their rows."""
    figure = new_figure("Row", "Value")
    line = {"color": INK, "width": 1}
    return figure.add_scatter(x0=1, y=list(values), mode="lines", line=line, showlegend=False)


def sparkline(values: Sequence[float]) -> str:
    """The values as a small picture without axes, in a data address.

    A question may show a hundred channels, which is too many for as many graphs.
    """
    samples = np.array(values, dtype=float)
    valid = np.isfinite(samples)
    steps = []
    if valid.any():
        low, high = samples[valid].min(), samples[valid].max()
        heights = 97 - 94 * (samples - low) / (high - low) if high > low else 50 + 0 * samples
        for at in np.flatnonzero(valid).tolist():
            steps.append(f"{'L' if at and valid[at - 1] else 'M'}{at} {heights[at]:.0f}")
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {max(len(samples) - 1, 1)} 100" '
        f'preserveAspectRatio="none"><path d="{"".join(steps)}" fill="none" stroke="{INK}" '
        'vector-effect="non-scaling-stroke"/></svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
