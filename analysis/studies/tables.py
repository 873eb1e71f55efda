"""Results as rows of text, the same in the shell and on the Validation page."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.support.formatting import MISSING, aligned, percent

Results = Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    """Rows of text. The first cell of each names it."""

    title: str
    header: list[str]
    rows: list[list[str]]


def with_interval(estimate: Results | None, decimals: int = 1) -> str:
    """Such as "97.5 (95.1 to 99.0)", in per cent.

    Where no patient had an error, all resamples agree. That is no interval, so none is shown.
    """
    if not estimate:
        return MISSING
    value, low, high = (percent(estimate[key], decimals) for key in ("value", "low", "high"))
    return value if estimate["low"] == estimate["high"] else f"{value} ({low} to {high})"


def as_lines(tables: Iterable[Table]) -> list[str]:
    """For a terminal."""
    return [
        line
        for table in tables
        for line in ("", table.title, *aligned([["", *row] for row in (table.header, *table.rows)]))
    ]
