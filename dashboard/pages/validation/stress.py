"""The Validation section of `fractalbeat study stress`."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.cohort.comparison import SIGNIFICANCE
from analysis.cohort.indices import format_value
from analysis.studies.stress.study import by_model
from analysis.support.formatting import format_p
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import card, stat
from dashboard.pages.validation.cohorts import IN_THE_PAPER, beside_the_paper, details, overview


def layout(results: Mapping[str, Any]) -> list[Any]:
    """Sitting against a maths test, beside the paper's rest against a cold-pressor test."""
    rate = next(row for row in results["tests"] if row["index"] == "mean_hr_bpm")
    stressed = stat(
        "Median heart rate",
        f"{format_value(rate['median_first'])} → {format_value(rate['median_second'])} bpm",
        f"raw p {format_p(rate['p'])}",
    )
    method = (
        f"{results['groups'][0]['n']} people sat for two minutes, and did a maths test for two "
        "(gudb). The multiscale analysis takes a heartbeat model's mean heart rate: that of the "
        "nonlinear Laguerre-Volterra model, as in Catrambone et al., and that of the linear one. "
        f"A model's first {results['protocol']['model_window_s']:g} s go to its window, so "
        "little is left, and only scales of a few seconds can be measured."
    )
    credit = "Data: the Glasgow University ECG database (Howell and Porr 2018), under CC BY 3.0."
    return [
        overview(results, "Sitting against a maths test", method, [stressed]),
        *(part for name, found in by_model(results).items() for part in _model(name, found)),
        html.P(credit, className="caption"),
    ]


def _model(name: str, results: Mapping[str, Any]) -> list[Any]:
    (sitting, maths), rows = results["groups"], results["tests"]
    figures = [
        _count(rows, "Non-Gaussian indices", "L"),
        _count(rows, "Cumulants", "C"),
        stat(
            ["Model within the ", explained("KS plot", "KS bounds")],
            f"{sitting['n_fitting'] + maths['n_fitting']} of {2 * sitting['n']}",
            "recordings",
        ),
    ]
    return [
        card(name, html.Div(figures, className="stats")),
        beside_the_paper(results, IN_THE_PAPER["stress"], "The paper (cold pressor against rest)"),
        *details(results, True, f"stress-{name.split()[0].lower()}", None),
    ]


def _count(rows: list[dict[str, Any]], title: str, initial: str) -> html.Div:
    made = [r["p"] for r in rows if (r["curve"] or "").startswith(initial) and r["p"] is not None]
    found = sum(p < SIGNIFICANCE for p in made)
    return stat(title, f"{found} of {len(made)} tests", f"have raw p < {SIGNIFICANCE}")
