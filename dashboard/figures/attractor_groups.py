"""The PTB groups: in the classifier's planes, and in the attractor study."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.attractor.classifier import CHANCE, LEADS, SYMBOLS, Boundary, Place, Reference
from analysis.support.arrays import Bools, Floats
from analysis.support.colours import INK, MUTED
from dashboard.figures.theme import SERIES_COLOURS, SERIES_SYMBOLS, new_figure, new_subplots

_GROUPS = ("PTB controls", "PTB patients")
_GRID_STEPS = 48


def place_figure(reference: Reference, place: Place) -> go.Figure:
    """A lead's place among the reference subjects, over the classifier's regions."""
    figure = new_figure("α1", SYMBOLS[place.plane])
    own = [place.point] if place.point else []
    figure.add_traces(_plane(reference.boundary, reference.points, reference.is_patient, own))
    marker = {"symbol": "star", "size": 17, "color": INK, "line": {"color": "white", "width": 1}}
    for x, y in own:
        figure.add_scatter(x=[x], y=[y], name="This lead", mode="markers", marker=marker)
    return figure.update_xaxes(hoverformat=".2f").update_yaxes(hoverformat=".2f")


def planes_figure(results: Mapping[str, Any], plane: str) -> go.Figure:
    """The study's subjects and regions in one plane, for each lead."""

    def draw(found: Mapping[str, Any], points: Floats, is_patient: Bools) -> list[Any]:
        boundary = Boundary(**{name: np.array(part) for name, part in found["boundary"].items()})
        return _plane(boundary, points, is_patient, [])

    return _by_lead(results, plane, draw)


def densities_figure(results: Mapping[str, Any]) -> go.Figure:
    """The study's subjects in the α1-γ1 plane over each group's kernel density, for each lead."""
    return _by_lead(
        results,
        "gamma1",
        lambda _, points, ill: [*_densities(points, ill), *_marks(points, ill, 4)],
    )


def _by_lead(results: Mapping[str, Any], plane: str, draw: Callable[..., list[Any]]) -> go.Figure:
    figure = new_subplots(
        2, 3, subplot_titles=LEADS, vertical_spacing=0.14, horizontal_spacing=0.07
    )
    for index, lead in enumerate(LEADS):
        found = results["planes"][lead][plane]
        points = np.array(found["points"], dtype=float)
        for trace in draw(found, points, np.array(results["is_patient"])):
            trace.update(showlegend=trace.showlegend and index == 0)
            figure.add_trace(trace, row=index // 3 + 1, col=index % 3 + 1)
    figure.update_xaxes(title_text="α1", row=2).update_yaxes(title_text=SYMBOLS[plane], col=1)
    return figure.update_annotations(font_size=12).update_layout(legend_y=1.06, margin_t=48)


def _densities(points: Floats, is_patient: Bools) -> Iterator[go.Contour]:
    """For each group, the lines that enclose half and nine tenths of its density."""
    from scipy.stats import gaussian_kde

    x, y, grid = _grid(points, 0.25)
    for group in (0, 1):
        own = points[(is_patient == group) & np.isfinite(points).all(axis=1)]
        if len(own) < 3 or np.linalg.matrix_rank(own - own[0]) < 2:
            continue
        density = gaussian_kde(own.T)(grid.T)
        order, enclosed = np.argsort(-density), np.empty(len(density), dtype=np.float32)
        enclosed[order] = np.cumsum(density[order]) / density.sum()
        yield go.Contour(
            x=x,
            y=y,
            z=enclosed.reshape(len(y), len(x)),
            contours={"start": 0.5, "end": 0.9, "size": 0.4, "coloring": "none"},
            line={
                "color": SERIES_COLOURS[group],
                "width": 1.2,
                "dash": ("solid", "4px,2px")[group],
            },
            showlegend=False,
            hoverinfo="skip",
        )


def groups_figure(results: Mapping[str, Any], index: str, title: str) -> go.Figure:
    """One index by lead and group, with a mark for each subject."""
    figure = new_figure("Lead", title, boxmode="group")
    values = np.array([results["by_group"][index][lead]["values"] for lead in LEADS], dtype=float)
    for group, name in enumerate(_GROUPS):
        own = values[:, np.array(results["is_patient"]) == group]
        figure.add_box(
            x=np.repeat(LEADS, own.shape[1]),
            y=own.ravel(),
            name=name,
            boxpoints="all",
            pointpos=0,
            line_width=1,
            marker=_marker(group, 3),
        )
    return figure.update_yaxes(hoverformat=".2f")


def training_size_figure(results: Mapping[str, Any]) -> go.Figure:
    """TPR × TNR against the number of training subjects, beside chance and age alone."""
    curve = results["training_size"]
    figure = new_figure("Training subjects", "TPR × TNR", yaxis_range=[0, 1])
    for index, lead in enumerate(LEADS):
        figure.add_scatter(
            x=curve["n_training"], y=curve["scores"][lead], name=lead, marker=_marker(index, 6)
        )
    for name, level in (("coin toss", CHANCE), ("age alone", results["age"]["score"])):
        if level is not None:
            line = {"color": MUTED, "dash": "dot", "width": 1}
            figure.add_hline(level, line=line, annotation_text=name)
    return figure.update_yaxes(hoverformat=".2f")


def _marker(index: int, size: int) -> dict[str, Any]:
    return {"color": SERIES_COLOURS[index], "symbol": SERIES_SYMBOLS[index], "size": size}


def _plane(
    boundary: Boundary, points: Floats, is_patient: Bools, others: Sequence[tuple[float, float]]
) -> list[Any]:
    """The two regions, wide enough for the points and the others, and each group's marks."""
    x, y, grid = _grid(np.vstack([points, *others]), 0.1)
    decisions = boundary.decide(grid)
    regions = go.Contour(
        x=x,
        y=y,
        z=decisions.reshape(len(y), len(x)).astype(np.float32),
        contours={"start": 0, "end": 0, "size": 1},
        colorscale=[(end, SERIES_COLOURS[end]) for end in (0, 1)],
        opacity=0.16,
        line={"color": INK, "width": 2},
        showscale=False,
        showlegend=False,
        hoverinfo="skip",
    )
    return [regions, *_marks(points, is_patient, 6)]


def _grid(points: Floats, margin: float) -> tuple[Floats, Floats, Floats]:
    """Steps along each axis, a share wider than the points, and every crossing of them."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    x, y = np.linspace(low - margin * (high - low), high + margin * (high - low), _GRID_STEPS).T
    return x, y, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _marks(points: Floats, is_patient: Bools, size: int) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=points[is_patient == group, 0],
            y=points[is_patient == group, 1],
            name=name,
            legendgroup=name,
            showlegend=True,
            mode="markers",
            marker=_marker(group, size),
        )
        for group, name in enumerate(_GROUPS)
    ]
