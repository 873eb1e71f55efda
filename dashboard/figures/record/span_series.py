"""What the figures of the Multiscale, Heartbeat model and HRV tabs share: a style for each span."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from analysis.support.colours import MUTED
from dashboard.figures.theme import SERIES_COLOURS, SERIES_SYMBOLS, TEMPLATE, Json

T = TypeVar("T")

WHOLE_RECORD = "Whole record"
GUIDE = {"color": MUTED, "width": 1, "dash": "dash"}


@dataclass(frozen=True)
class Style:
    """How one span is drawn. A second one differs in symbol and dash as well as in colour."""

    label: str
    colour: str
    symbol: str
    dash: str

    def trace(self, x: Any, y: Any, mode: str = "lines+markers", **more: Any) -> Json:
        """A trace that stands in the legend."""
        return {
            "name": self.label,
            "legendgroup": self.label,
            "x": x,
            "y": y,
            "mode": mode,
            "line": {"color": self.colour, "width": 1.5, "dash": self.dash},
            "marker": {"color": self.colour, "symbol": self.symbol, "size": 5},
        } | more

    def aid(self, x: Any, y: Any, **more: Any) -> Json:
        """A line that only helps to read the span's trace."""
        return self.trace(x, y, "lines", showlegend=False, hoverinfo="skip") | more


def styled(by_span: Mapping[str, T]) -> Iterator[tuple[Style, T]]:
    """Each span's value with its style."""
    looks = zip(SERIES_COLOURS, SERIES_SYMBOLS, ("solid", "6px,2px"), strict=False)
    for (label, value), look in zip(by_span.items(), looks, strict=False):
        yield Style(label, *look), value


def small_figure(traces: list[Json], x_axis: Json, y_axis: Json, **layout: Any) -> Json:
    """A figure whose legend names its spans, unless it is simply of the whole record."""
    legend = {trace["legendgroup"] for trace in traces} != {WHOLE_RECORD}
    frame = {
        "template": TEMPLATE,
        "showlegend": legend,
        "margin": {"l": 56, "r": 10, "t": 30 if legend else 8, "b": 42},
        "xaxis": x_axis,
        "yaxis": y_axis,
    }
    return {"data": traces, "layout": frame | layout}


def axis(title: str, **more: Any) -> Json:
    """An axis with this title."""
    return {"title": {"text": title}} | more


def level_line(y: float, line: Json = GUIDE) -> Json:
    """A shape across the whole figure at this height."""
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}


def x_band(start: float, end: float, colour: str = "#f1f3f6") -> Json:
    """A shape behind this range of the x axis."""
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", "fillcolor": colour, "line": {"width": 0}} | place
