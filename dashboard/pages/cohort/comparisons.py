"""Rows of tests as figures and tables, for the Cohort page and the Validation page."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import html

from analysis.cohort.comparison import SIDES, SIGNIFICANCE, Row
from analysis.cohort.indices import format_value
from analysis.cohort.trial import Trial
from analysis.support.formatting import MISSING, format_number, format_p
from dashboard.figures.cohort.samples import curves_figure
from dashboard.pages.cohort.terms import explained, explained_index, explained_p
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
            f". Below: the {test} test's ",
            explained("Corrected p", "corrected p"),
            f" at each scale; a mark above the dashed line is significant at {SIGNIFICANCE}.",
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
    return _table(rows, ["n", *header, effect], cells)


def each_two_table(rows: Sequence[Row]) -> html.Div:
    """The rank-sum test of each two groups, on one index."""
    body = [
        [
            f"{row['second']} against {row['first']}",
            _with_interval(row, "shift", format_value),
            _with_interval(row, "effect", format_number),
            _corrected_p(row),
        ]
        for row in rows
    ]
    corrected = term("Corrected p (Holm-groups)", "By Holm's method, over the rows of this table.")
    return table(["Groups", explained("Shift"), explained("Effect"), corrected], body)


def index_cards(trial: Trial) -> list[html.Section]:
    """Every index under the regression, if there is one, and under the design's own test."""
    if trial.plan.design == "survival":
        own = card(
            "Log-rank test, with each index split at its median", _survival_table(trial.tests)
        )
    else:
        own = card("Rank test", rank_table(trial.tests, trial.plan.sample_names))
    return [_adjusted_card(trial), own] if trial.adjusted else [own]


def _adjusted_card(trial: Trial) -> html.Section:
    plan, rows = trial.plan, trial.adjusted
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
    adjusted = f", adjusted for {', '.join(plan.covariates)}" if plan.covariates else ""
    header = ["n", "SD", *columns.values()]
    if plan.regression == "cox":
        header.append(explained("Hazards"))
        for row, own in zip(rows, cells, strict=True):
            own.append(_proportional(row["p_proportional"]))
    title = f"{(plan.regression or '').capitalize()} regression"
    return card(title + adjusted, _table(rows, header, cells))


def _proportional(p: float | None) -> Any:
    if p is None:
        return MISSING
    words = html.Strong("may change") if p < SIGNIFICANCE else "no change seen"
    return term(words, f"The test of proportional hazards gives a raw p of {format_p(p)}.")


def _with_interval(row: Row, stem: str, show: Callable[[Any], str]) -> Any:
    if row.get(f"{stem}_low") is None:
        return show(row[stem])
    ends = f" ({show(row[f'{stem}_low'])} to {show(row[f'{stem}_high'])})"
    return [show(row[stem]), html.Small(ends, className="muted interval")]


def _corrected_p(row: Row) -> Any:
    if row["skipped"]:
        return term("not tested", f"Not tested: {row['skipped']}.")
    text = format_p(row["p_corrected"])
    shown = html.Strong(text) if row["p_corrected"] < SIGNIFICANCE else text
    return term(shown, f"Before the correction, p is {format_p(row['p'])}.")


def _survival_table(rows: Sequence[Row]) -> html.Div:
    """The ratio's interval is Wald's and not this test's, so only the close-up shows it."""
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
    return _table(rows, header, cells)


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
        [name(row), *middle, _corrected_p(row)] for row, middle in zip(rows, cells, strict=True)
    ]
    header = ["Index", *header, explained_p(rows[0]["correction"] if rows else "fdr")]
    return html.Div(table(header, body), className="cohort-tests")
