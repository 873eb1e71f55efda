"""What a report is made of. Lengths are in millimetres, and y runs down the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from analysis.support.arrays import Floats
from analysis.support.colours import MUTED

WIDTH_MM = 187.5
"""It leaves A4 a margin that every printer reaches."""

GUTTER_MM = 6.0
DASHES_MM = (1.4, 0.7)
RULE, TINT = "#cfd5dd", "#f1f4f7"
CAUTION_INK, CAUTION_TINT = "#6b4300", "#fff4dc"
URGENT_INK, URGENT_TINT = "#8c1d18", "#fcebea"

TextStyle = Literal["title", "heading", "body", "small", "large", "caution"]
FONT_PT = {"title": 14.0, "heading": 9.0, "body": 7.5, "small": 6.5, "caution": 7.0, "tile": 12.0}
FONT_PT["large"] = 9.0
LEADING = 1.35


@dataclass(frozen=True, eq=False)
class Lines:
    """Open lines, each an (n, 2) array of points."""

    paths: Sequence[Floats]
    colour: str
    width: float = 0.2
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Boxes:
    """Filled rectangles, as rows of x, y, width and height."""

    rows: Floats
    colour: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Label:
    """A few words in a figure; ``y`` is their baseline. What a user typed goes in captions."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = MUTED
    size_pt: float = 6.0


@dataclass(frozen=True, eq=False)
class Figure:
    """A drawing under its caption. ``alt`` stands in for it where it cannot be seen."""

    width: float
    height: float
    alt: str
    caption: str = ""
    marks: list[Lines | Boxes | Label] = field(default_factory=list)


@dataclass(frozen=True)
class Text:
    """A paragraph of plain text, which may open with bold words."""

    text: str
    style: TextStyle = "body"
    lead: str = ""


@dataclass(frozen=True)
class Tiles:
    """The headline figures, as (label, value) pairs in one row."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """``shares`` divide the width, and ``align`` has "l" or "r" for each column.

    The first ``n_urgent`` rows stand out.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    shares: Sequence[float]
    align: str
    n_urgent: int = 0


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, in columns of equal width, and never parted by a page's end."""

    columns: Sequence[Sequence["Block"]]


@dataclass(frozen=True)
class Signature:
    """A line to write on."""

    label: str


@dataclass(frozen=True)
class NewPage:
    """What follows starts a page."""


Block = Text | Tiles | Table | Figure | Columns | Signature | NewPage


@dataclass(frozen=True)
class Report:
    """``footer`` is repeated on each page of the PDF, so that a loose sheet can be placed."""

    title: str
    footer: str
    blocks: Sequence[Block]
