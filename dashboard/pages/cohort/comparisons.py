"""Rows of tests as figures and tables, for the Cohort page and the Validation page."""

from collections.abc import Sequence
from typing import Any

from dash import html

from analysis.cohort.comparison import SIGNIFICANCE, Row
from analysis.cohort.indices import format_value
from analysis.support.formatting import MISSING, format_number, format_p
from dashboard.figures.cohort.samples import curves_figure
from dashboard.pages.cohort.terms import explained, explained_index
from dashboard.pages.components import figure_card, table, term

_IN_A_FIGURE = 3
_TITLES = (("Cumulants against scale", "cumulants"), ("Non-Gaussian indices", "non-gaussian"))


def curve_cards(rows: Sequence[Row], names: Sequence[str], paired: bool, stem: str) -> list[Any]:
    """A figure for the cumulants, one for LQ1 to LQ3, and more for any of the user's own."""
    curves = list(dict.fromkeys(row["curve"] for row in rows if row["curve"]))
    cards = []
    for n, first in enumerate(range(0, len(curves), _IN_A_FIGURE)):
        shown = curves[first : first + _IN_A_FIGURE]
        title, name = _TITLES[n] if n < len(_TITLES) else ("Your own indices", f"own-{n - 1}")
        terms = [explained("Moment sets" if "(" in curve else curve, curve) for curve in shown]
        caption = [
            "Above: medians, with bars of one ",
            explained("MAD"),
            f". Below: the {'signed-rank' if paired else 'rank-sum'} test at each scale, raw and ",
            explained("Corrected p", "corrected"),
            f"; a mark above the dashed line is significant at {SIGNIFICANCE}.",
        ]
        heading = [f"{title}: ", *[part for name in terms for part in (name, ", ")][:-1]]
        figure = curves_figure(rows, shown, names)
        cards.append(figure_card(heading, figure, f"{stem}-{name}", height=360, caption=caption))
    return cards


def rank_table(rows: Sequence[Row], names: Sequence[str]) -> html.Div:
    """Medians, effect and p-values."""

    def spread(row: Row, side: str) -> Any:
        if not row[f"n_{side}"]:
            return MISSING
        return f"{format_value(row[f'median_{side}'])} ({format_value(row[f'mad_{side}'])})"

    header = [
        *([name, html.Br(), explained("MAD", "median (MAD)")] for name in names),
        explained("Effect"),
    ]
    cells = [
        [
            f"{row['n_first']}, {row['n_second']}",
            spread(row, "first"),
            spread(row, "second"),
            format_number(row["effect"]),
        ]
        for row in rows
    ]
    return _table(rows, ["n", *header, explained("p")], cells)


def survival_table(rows: Sequence[Row]) -> html.Div:
    """Each index split at its median."""
    header = ["Median", "Events at or below", "Events above", explained("Hazard ratio")]
    cells = [
        [
            format_value(row["threshold"]),
            *(
                MISSING if row["skipped"] else f"{row[f'events_{side}']} of {row[f'n_{side}']}"
                for side in ("below", "above")
            ),
            format_value(row["hazard_ratio"]),
        ]
        for row in rows
    ]
    return _table(rows, [*header, explained("Log-rank p")], cells)


def _table(rows: Sequence[Row], header: list[Any], cells: list[list[Any]]) -> html.Div:
    def marked(p: float | None) -> Any:
        return html.Strong(format_p(p)) if p is not None and p < SIGNIFICANCE else format_p(p)

    def name(row: Row) -> Any:
        label = explained_index(row["index"])
        if row.get("flawed"):
            return [
                label,
                html.Small(
                    [" ", explained("Not a spectrum"), f": {row['flawed']}"], className="muted"
                ),
            ]
        if not row["curve"]:
            return label
        return [label, html.Small(f" {row['scale']:,g} {row['scale_unit']}", className="muted")]

    body = [
        [
            name(row),
            *middle,
            term("not tested", f"Not tested: {row['skipped']}.")
            if row["skipped"]
            else format_p(row["p"]),
            marked(row["p_holm"]),
            marked(row["p_holm_all"]),
        ]
        for row, middle in zip(rows, cells, strict=True)
    ]
    header = ["Index", *header, explained("Corrected p"), explained("Over all")]
    return html.Div(table(header, body), className="cohort-tests")
