"""The Validation section of `fractalbeat study chf`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html

from analysis.studies.chf.choices import MARKER_LEVEL, tables
from analysis.studies.chf.surrogates import surrogates_table
from analysis.support.formatting import count_of, format_number, format_p, format_percent
from dashboard.figures.cohort.samples import values_figure
from dashboard.pages.cohort.terms import explained, explained_index
from dashboard.pages.components import card, figure_card, stat, table
from dashboard.pages.validation.cohorts import IN_THE_PAPER, beside_the_paper, details, overview

_PAPER = IN_THE_PAPER["chf"]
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
        *([_surrogates(results["surrogates"])] if "surrogates" in results else []),
        *(_choices(results["choices"]) if "choices" in results else []),
        html.P(credit, className="caption"),
    ]


def _surrogates(results: Mapping[str, Any]) -> html.Section:
    found = surrogates_table(results)
    caption = (
        "A surrogate keeps a record's values and linear correlations, and nothing else. What the "
        "surrogates also show needs no multifractality. A share is given where the records differ."
    )
    return card(found.title, table(found.header, found.rows), html.P(caption, className="caption"))


def _choices(choices: Mapping[str, Any]) -> list[Any]:
    """γ, p and the cleaning, each beside what the paper found."""
    captions = (
        "In the paper most subjects pass for no p at γ = 0, and all pass at 0.5.",
        "The paper found p = 1 best for its own question. An AUC of 0.5 is a guess.",
    )
    by_gamma, by_p = (
        card(found.title, table(found.header, found.rows), html.P(caption, className="caption"))
        for found, caption in zip(tables(choices), captions, strict=True)
    )
    groups = choices["p0"]
    values = [np.array(list(group.values())) for group in groups.values()]
    figure = values_figure("p0", values, [list(g) for g in groups.values()], list(groups), False)
    p0 = figure_card(
        [explained("p0"), " of each subject, at γ = 0.5"],
        figure.update_yaxes(type="log", tickvals=[1, 2, 4, 8, 16, 32, 64]),
        "chf-p0",
        height=260,
        caption="64 stands for 64 or more. In the paper it is 4 or more for everyone.",
    )
    return [html.Div([by_gamma, p0], className="grid-2"), by_p]
