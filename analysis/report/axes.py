"""A rectangle of a figure with data coordinates."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.record import Record
from analysis.report.blocks import RULE, Boxes, Figure, Label, Lines
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.colours import INK
from analysis.support.spans import Spans
from analysis.support.ticks import round_times


@dataclass(frozen=True)
class Axes:
    """Draws into ``figure``. Values beyond a range are drawn at its edge."""

    figure: Figure
    left: float
    top: float
    width: float
    height: float
    x_range: tuple[float, float]
    y_range: tuple[float, float] = (0.0, 1.0)

    @property
    def bottom(self) -> float:
        """The lower edge."""
        return self.top + self.height

    def x(self, values: ArrayLike) -> Floats:
        """Where these values lie across the figure."""
        edges = (self.left, self.left + self.width)
        return np.asarray(np.interp(np.asarray(values, dtype=float), self.x_range, edges))

    def y(self, values: ArrayLike) -> Floats:
        """Where these values lie down the figure."""
        edges = (self.bottom, self.top)
        return np.asarray(np.interp(np.asarray(values, dtype=float), self.y_range, edges))

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 0.2, dashed: bool = False
    ) -> None:
        """A curve, broken where y is NaN."""
        points = np.column_stack([self.x(x), self.y(y)])
        paths = [points[first:stop] for first, stop in spans.runs(np.isfinite(points[:, 1]))]
        self.figure.marks.append(Lines(paths, colour, width, dashed))

    def uprights(self, x: ArrayLike, colour: str, width: float = 0.1) -> None:
        """A line from top to bottom at each x."""
        paths = [np.array([[at, self.top], [at, self.bottom]]) for at in self.x(x)]
        self.figure.marks.append(Lines(paths, colour, width))

    def levels(self, y: ArrayLike, colour: str, width: float = 0.1) -> None:
        """A line from side to side at each y."""
        paths = [np.array([[self.left, at], [self.left + self.width, at]]) for at in self.y(y)]
        self.figure.marks.append(Lines(paths, colour, width))

    def shade(self, stretches: Spans, colour: str, opacity: float = 1.0) -> None:
        """Fill these stretches of x from top to bottom. The briefest is still a hairline."""
        edges = self.x(spans.intersect(stretches, np.array([self.x_range])))
        # Thousands of full hairlines would paint far more time than they stand for.
        hairline = min(0.15, 15 / max(len(edges), 1))
        edges[:, 1] = np.maximum(edges[:, 1], edges[:, 0] + hairline)
        rows = [(x0, self.top, x1 - x0, self.height) for x0, x1 in spans.merge(edges)]
        self.figure.marks.append(Boxes(np.reshape(rows, (-1, 4)), colour, opacity))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float) -> None:
        """A square at each point. Many are put on a grid, so that they cost only their ink."""
        if np.size(x) < 3000:
            squares = np.broadcast_arrays(self.x(x) - size / 2, self.y(y) - size / 2, size, size)
            self.figure.marks.append(Boxes(np.column_stack(squares), colour))
            return
        column = np.round((self.x(x) - self.left) / size).astype(int)
        row = np.round((self.y(y) - self.top) / size).astype(int)
        n_rows = round(self.height / size) + 2
        inked = np.zeros((round(self.width / size) + 1, n_rows), dtype=bool)
        inked[column, row] = True
        first, stop = spans.runs(inked.ravel()).T
        corner = np.column_stack(np.divmod(first, n_rows)) * size - size / 2 + (self.left, self.top)
        sides = np.column_stack([np.full(len(first), size), (stop - first) * size])
        self.figure.marks.append(Boxes(np.hstack([corner, sides]), colour))

    def title(self, text: str) -> None:
        """What is drawn, with its unit, above the upper left corner."""
        self.figure.marks.append(Label(self.left, self.top - 1.1, text, colour=INK, size_pt=6.5))

    def y_axis(self, ticks: Floats | None = None) -> None:
        """Grid lines with their values."""
        ticks = round_ticks(*self.y_range) if ticks is None else ticks
        self.levels(ticks, RULE)
        for value, at in zip(ticks, self.y(ticks), strict=True):
            self.figure.marks.append(Label(self.left - 1, at + 0.7, f"{value:zg}", "end"))

    def x_axis(self, ticks: Iterable[tuple[float, str]]) -> None:
        """Values below the lower edge."""
        for value, text in ticks:
            at = float(self.x(value))
            tick = np.array([[at, self.bottom], [at, self.bottom + 0.8]])
            at = min(at, self.figure.width - 0.7 * len(text))
            label = Label(at, self.bottom + 3.2, text, "middle")
            self.figure.marks.extend([Lines([tick], INK, 0.12), label])


def round_ticks(low: float, high: float, most: int = 4) -> Floats:
    """Round values from low to high, at most ``most`` steps apart."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= most)
    return np.round(np.arange(math.ceil(low / step), math.floor(high / step + 1e-9) + 1) * step, 9)


def time_ticks(record: Record, start_s: float, end_s: float) -> list[tuple[float, str]]:
    """Round times on the record's clock, and their labels."""
    return list(zip(*round_times(start_s, end_s, record.start_time), strict=True))
