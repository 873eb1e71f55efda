"""What the Validation sections of the two cohort studies share."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.cohort.comparison import Row, with_chosen_p, with_corrections
from analysis.studies.cohorts import levels_that_differ
from dashboard.pages.cohort.comparisons import curve_cards, rank_table
from dashboard.pages.cohort.terms import explained, explained_p
from dashboard.pages.components import card, notice, table

CORRECTION = "holm-all"  # The strictest, by which the README states what the studies found.
IN_THE_PAPER = {
    "chf": {"C1": "64–1,024 beats", "C2": "none", "C3": "16–1,024 beats"},
    "stress": {
        **dict.fromkeys(("C1", "C2", "C3"), "none"),
        **dict.fromkeys(("LQ1", "LQ2"), "weaker than LQ3"),
        "LQ3": "several scales",
    },
}
"""For each study, the scales at which its paper found each curve to differ."""


def corrected_rows(results: Mapping[str, Any]) -> list[Row]:
    """The study's tests with the corrected p that is shown, which an earlier release left out."""
    return with_chosen_p(with_corrections([dict(row) for row in results["tests"]]), CORRECTION)


def overview(results: Mapping[str, Any], title: str, method: str, figures: list[Any]) -> Any:
    """What was done, its headline figures, and what it does not show."""
    parts = html.P(method, className="prose"), html.Div(figures, className="stats")
    return card(title, *parts, notice(results["caveat"], "warning"))


def beside_the_paper(results: Mapping[str, Any], paper: Mapping[str, str], title: str) -> Any:
    """For each curve, the scales at which the groups differ, and what the paper found."""
    columns = ("p", "p_holm", "p_holm_all")
    rows = [
        [
            explained(curve),
            *(levels_that_differ(results["tests"], curve, column) for column in columns),
            found,
        ]
        for curve, found in paper.items()
    ]
    header = ["Curve", "Raw p", explained_p("holm-curve"), explained_p("holm-all"), title]
    return card("Scales at which p < 0.05", table(header, rows))


def details(results: Mapping[str, Any], paired: bool, stem: str, level: int | None) -> list[Any]:
    """The figures, the table of indices with the curves at one level, and what was left out."""
    rows = corrected_rows(results)
    names = [group["name"] for group in results["groups"]]
    listed = [row for row in rows if row["j"] in (None, level) and not row["skipped"]]
    left_out = [f"Left out: {name}: {why}." for name, why in results["left_out"].items()]
    return [
        *curve_cards(rows, names, paired, stem),
        card("Indices", rank_table(listed, names)),
        *([notice([html.P(line) for line in left_out], "warning")] if left_out else []),
    ]
