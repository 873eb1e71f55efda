"""Rows of tests as figures and tables, for the Cohort page and the Validation page."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import html

from analysis.cohort.comparison import SIDES, SIGNIFICANCE, Row
from analysis.cohort.indices import format_value
from analysis.cohort.trial import Trial
from analysis.support.formatting import MISSING, format_number, format_p
from dashboard.figures.cohort.samples import curves_figure
from dashboard.pages.cohort.terms import explained, explained_index
from dashboard.pages.components import card, figure_card, table, term

_IN_A_FIGURE = 3
_TITLES = (("Cumulants against scale", "cumulants"), ("Non-Gaussian indices", "non-gaussian"))


def curve_cards(rows: Sequence[Row], names: Sequence[str], paired: bool, stem: str) -> list[Any]:
    """A figure for the cumulants, one for LQ1 to LQ3, and more for any of the user's own."""
    curves = list(dict.fromkeys(row["curve"] for row in rows if row["curve"]))
    test = "signed-rank" if paired else "rank-sum" if len(names) == 2 else "Kruskal-Wallis"
    cards = []
    for n, first in enumerate(range(0, len(curves), _IN_A_FIGURE)):
        shown = curves[first : first + _IN_A_FIGURE]
        title, name = _TITLES[n] if n < len(_TITLES) else ("Your own indices", f"own-{n - 1}")
        terms = [explained("Moment sets" if "(" in curve else curve, curve) for curve in shown]
        caption = [
            "Above: medians, with bars of one ",
            explained("MAD"),
            f". Below: the {test} test at each scale, raw and ",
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

    sides, several = SIDES[: len(names)], len(names) > 2
    header = [[name, html.Br(), explained("MAD", "median (MAD)")] for name in names]
    cells = [
        [
            ", ".join(str(row[f"n_{side}"]) for side in sides),
            *(spread(row, side) for side in sides),
            _with_interval(row, "effect", format_number),
        ]
        for row in rows
    ]
    effect = explained("ε²" if several else "Effect")
    return _table(rows, ["n", *header, effect, explained("p")], cells)


def each_two_table(rows: Sequence[Row]) -> html.Div:
    """The rank-sum test of each two groups, on one index."""
    body = [
        [
            f"{row['second']} against {row['first']}",
            _with_interval(row, "shift", format_value),
            _with_interval(row, "effect", format_number),
            format_p(row["p"]),
            _marked(row["p_holm"]),
        ]
        for row in rows
    ]
    return table(["Groups", *map(explained, ("Shift", "Effect", "p")), "Holm"], body)


def adjusted_card(trial: Trial, curve: str | None) -> html.Section:
    """The regression of each index of one curve, or of each that has no scale."""
    plan, rows = trial.plan, [row for row in trial.adjusted if row["curve"] == curve]
    others = zip(SIDES[1:], plan.groups[1:], strict=False)
    columns: dict[str, Any] = {
        "cox": {"hazard_ratio": explained("Hazard ratio per SD")},
        "logistic": {"odds_ratio": explained("Odds ratio per SD")},
    }.get(plan.regression or "") or {
        f"difference_{side}": explained("Difference", f"{name} − {plan.groups[0]}")
        for side, name in others
    }
    cells = [
        [
            row["n"],
            format_value(row["sd"]),
            *(_with_interval(row, stem, format_value) for stem in columns),
        ]
        for row in rows
    ]
    adjusted = f", adjusted for {', '.join(plan.covariates)}" * bool(plan.covariates)
    title = f"{(plan.regression or '').capitalize()} regression{f' of {curve}' * bool(curve)}"
    header = ["n", "SD", *columns.values(), explained("p")]
    return card(title + adjusted, _table(rows, header, cells))


def _with_interval(row: Row, stem: str, show: Callable[[Any], str]) -> Any:
    if row.get(f"{stem}_low") is None:
        return show(row[stem])
    ends = f" ({show(row[f'{stem}_low'])} to {show(row[f'{stem}_high'])})"
    return [show(row[stem]), html.Small(ends, className="muted interval")]


def _marked(p: float | None) -> Any:
    return html.Strong(format_p(p)) if p is not None and p < SIGNIFICANCE else format_p(p)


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
            _with_interval(
                {f"hazard_ratio_{end}": row[f"hazard_{end}"] for end in ("low", "high")} | row,
                "hazard_ratio",
                format_value,
            ),
        ]
        for row in rows
    ]
    return _table(rows, [*header, explained("Log-rank p")], cells)


def _table(rows: Sequence[Row], header: list[Any], cells: list[list[Any]]) -> html.Div:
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
            *(_marked(row.get(name)) for name in ("p_holm", "p_holm_all", "p_fdr")),
        ]
        for row, middle in zip(rows, cells, strict=True)
    ]
    header = ["Index", *header, explained("Corrected p"), explained("Over all"), explained("FDR")]
    return html.Div(table(header, body), className="cohort-tests")
