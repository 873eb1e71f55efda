"""The Validation section of `fractalbeat study chf`."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.studies.chf.study import MARKER_LEVEL
from analysis.support.formatting import count_of, format_number, format_p, format_percent
from dashboard.pages.cohort.terms import explained_index
from dashboard.pages.components import stat
from dashboard.pages.validation.cohorts import beside_the_paper, details, overview

_PAPER = {"C1": "64–1,024 beats", "C2": "none", "C3": "16–1,024 beats"}
_HEADLINE = (*(f"{curve}_j{MARKER_LEVEL}" for curve in _PAPER), "sdnn_ms")


def layout(results: Mapping[str, Any]) -> list[Any]:
    """Heart failure against health, beside the paper's non-survivors against survivors."""
    healthy, failing = results["groups"]
    rows = {row["index"]: row for row in results["tests"]}
    figures = [
        stat(
            [explained_index(key), " as a marker"],
            f"AUC {format_number(row['auc'])}",
            f"{'higher' if row['higher'] else 'lower'} in CHF, raw p {format_p(row['p'])}",
        )
        for key in _HEADLINE
        if (row := rows.get(key)) and row["auc"]
    ]
    method = (
        f"{count_of(failing['n'], 'day-long record')} of people with heart failure (chf2db) "
        f"against {healthy['n']} of healthy people (nsr2db), by the p-leader analysis of Wendt et "
        "al. 2014, with standard HRV as a yardstick. Cleaning replaced "
        f"{format_percent(failing['share_replaced'])} and "
        f"{format_percent(healthy['share_replaced'])} of their intervals. The two databases were "
        "collected apart, so not every difference need come from the disease."
    )
    credit = "Data: PhysioNet's chf2db and nsr2db (Goldberger et al. 2000), under ODC-By 1.0."
    return [
        overview(results, "Heart failure against health", method, figures),
        beside_the_paper(results, _PAPER, "The paper (non-survivors against survivors)"),
        *details(results, False, "chf", MARKER_LEVEL),
        html.P(credit, className="caption"),
    ]
