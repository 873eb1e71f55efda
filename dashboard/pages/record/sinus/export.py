"""The files of the Multiscale, Heartbeat model and HRV tabs: numbers, with their settings."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from analysis.hrv.cleaning import Cleaned
from analysis.support.arrays import as_rows, to_plain
from analysis.support.tables import to_csv
from analysis.support.version import VERSION
from dashboard.workspace.opened import Opened

T = TypeVar("T")
Row = dict[str, Any]

JSON = "json"


@dataclass(frozen=True, eq=False)
class Analysed(Generic[T]):
    """What a tab measured on one span, with the settings and warnings of that step."""

    cleaned: Cleaned
    value: T
    settings: Row
    warnings: tuple[str, ...]

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """Those of the cleaning too."""
        return self.cleaned.warnings + self.warnings


@dataclass(frozen=True)
class Table(Generic[T]):
    """One CSV file.

    A ``long`` one has a row for each beat or instant. It carries the settings only in the first
    row of each span, and is not part of the JSON.
    """

    title: str
    rows: Callable[[Analysed[T]], list[Row]]
    long: bool = False


def intervals_table() -> Table[Any]:
    """The cleaned series, from which anyone can repeat the analysis."""

    def rows(result: Analysed[Any]) -> list[Row]:
        cleaned = result.cleaned
        columns = {
            "end_s": cleaned.end_s.round(6),
            "rr_s": cleaned.rr_s.round(9),
            "original_rr_s": cleaned.original_s,
            "replaced": cleaned.replaced,
            "piece": [n for n, (a, b) in enumerate(cleaned.pieces, 1) for _ in range(a, b)],
        }
        return as_rows(columns)

    return Table("Cleaned intervals", rows, long=True)


def export(
    tab: str,
    kind: str,
    tables: Mapping[str, Table[T]],
    opened: Opened,
    results: Mapping[str, Analysed[T]],
) -> dict[str, str]:
    """The data of a ``dcc.Download``: one of the tables as CSV, or all the short ones as JSON."""
    stem = re.sub(r"[^\w-]+", "-", f"{opened.entry.name[:100]}-{tab}").strip("-")
    if kind == JSON:
        return {"filename": f"{stem}.json", "content": _json(tables, opened, results)}
    table, rows = tables[kind], []
    for label, result in results.items():
        origin = (
            {f"setting_{name}": value for name, value in result.settings.items()}
            | result.cleaned.summary()
            | {"warnings": " ".join(result.all_warnings)}
            | _origin(opened)
        )
        rows += [
            {"record": opened.entry.name, "span": label}
            | row
            | ({} if table.long and n else origin)
            for n, row in enumerate(table.rows(result) or [{}])
        ]
    # Without the mark, Excel reads UTF-8 as its own code page.
    return {"filename": f"{stem}-{kind}.csv", "content": "\ufeff" + to_csv(rows)}


def _json(
    tables: Mapping[str, Table[T]], opened: Opened, results: Mapping[str, Analysed[T]]
) -> str:
    spans = [
        {
            "span": label,
            "settings": result.settings,
            "cleaning": result.cleaned.summary(),
            "warnings": result.all_warnings,
            **{kind: table.rows(result) for kind, table in tables.items() if not table.long},
        }
        for label, result in results.items()
    ]
    document = {"record": opened.entry.name, **_origin(opened), "spans": spans}
    return json.dumps(to_plain(document), indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def _origin(opened: Opened) -> Row:
    result = opened.result
    return {
        "af_threshold": result.detection.threshold,
        "review_edits": len(opened.review.edits),
        "simulated": result.record.simulated,
        "reading": "; ".join(result.record.reading),
        "version": VERSION,
        "sha256": opened.checksum,
    }
