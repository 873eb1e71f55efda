"""The Validation page's section on the ECG attractor."""

from typing import Any

from dash import html

from analysis.attractor.classifier import CHANCE, PLANES
from analysis.attractor.wording import plane_name, score_text
from analysis.studies.attractor import tables
from analysis.studies.attractor.data import N_SURROGATES
from analysis.support.formatting import format_number
from dashboard.figures.attractor_groups import (
    densities_figure,
    groups_figure,
    planes_figure,
    training_size_figure,
)
from dashboard.figures.theme import message_figure
from dashboard.pages.components import card, figure_card, stat, table, term

_SCORE = term(
    "TPR × TNR",
    "The share of controls recognised times the share of patients recognised: 1 is perfect, and "
    f"a coin toss scores {CHANCE}.",
)
_BY_GROUP = {
    "width": ("Spectrum width", "α2 − α1", "The paper finds it wider in controls."),
    "difference": (
        "Beat replication",
        "Beats' mean α1 − signal's α1",
        "The paper finds it near zero in controls only.",
    ),
    "dominant_hz": ("Dominant frequency", "Hz", "The paper finds no difference."),
    "saturated_d2": ("Saturated D2", "D2", "Only leads whose D2 levels off; the paper's Fig. 3."),
    "surrogate_d2": ("Their surrogates' D2", "D2 in six dimensions", "The mean of each lead's."),
    "degree": ("Sufficient degree", "Degree", "Where the trend levels off; 20 is used."),
}


def layout(results: dict[str, Any]) -> list[Any]:
    """The scores beside their baselines, then the paper's figures."""
    classifiers = [
        card(
            [_SCORE, " on subjects held out (95 % interval)"],
            _table(tables.score_table(results)),
            html.P(
                "Repeated cross-validation; each split chooses its own variant. The last two "
                "columns give the same classifier one plain number in place of the spectrum.",
                className="caption",
            ),
            _table(tables.variant_table(results)),
        ),
        figure_card(
            "Score against training size",
            training_size_figure(results)
            if results["training_size"]["n_training"]
            else message_figure("Too few subjects for this curve"),
            "attractor-training-size",
            height=380,
            caption="In the α1–γ1 plane, as a mean of ten random splits. The paper calls its own "
            "curves high even for small training sets.",
        ),
    ]
    planes = [
        figure_card(
            f"The {plane_name(plane)} plane",
            planes_figure(results, plane),
            f"attractor-{plane}",
            height=460,
            caption=f"Variant: {tables.chosen_variant(results)}. The regions are drawn around "
            f"these very points, and so flatter: they score {tables.on_training(results, plane)}.",
        )
        for plane in PLANES
    ]
    groups = [
        html.Div(
            [
                figure_card(title, groups_figure(results, index, axis), f"attractor-{index}"),
                card(
                    f"{title}: medians and rank-sum test",
                    _table(tables.group_table(results, index)),
                    html.P(f"At the default settings. {paper}", className="caption"),
                ),
            ],
            className="stack",
        )
        for index, (title, axis, paper) in _BY_GROUP.items()
        if index in results["by_group"]
    ]
    densities = figure_card(
        "The groups' densities in the α1–γ1 plane",
        densities_figure(results),
        "attractor-densities",
        height=460,
        caption="Kernel densities, as in the paper's Fig. 7, where they form two separate "
        "clusters. The lines enclose half and nine tenths of each group's density.",
    )
    return [
        _headline(results),
        html.Div([*classifiers, *planes, densities, *_surrogates(results)], className="grid-2"),
        html.Div(groups, className="grid-3"),
        html.P(f"Data: {results['data']}.", className="caption"),
    ]


def _surrogates(results: dict[str, Any]) -> list[html.Section]:
    """Results that an earlier release wrote have none."""
    if "surrogates" not in results:
        return []
    n_leads = sum(group["n"] for group in results["surrogates"].values())
    caption = (
        f"Each lead against {N_SURROGATES} surrogates, in one to six dimensions. In "
        f"{results['n_folded']} of the {n_leads} leads the measured f(α) folds back, and so is no "
        "spectrum; their fitted widths are tested with the rest."
    )
    rows = _table(tables.surrogate_table(results))
    return [card("D2 against surrogates", rows, html.P(caption, className="caption"))]


def _headline(results: dict[str, Any]) -> html.Section:
    together, age = results["all_leads"], results["age"]
    diagnoses = ", ".join(f"{name.lower()} {n}" for name, n in results["diagnoses"].items())
    figures = [
        stat(["All leads together, ", _SCORE], score_text(together), _auc(together)),
        stat("Age alone", score_text(age), _auc(age)),
        stat("A coin toss", f"{CHANCE}", "AUC 0.50"),
        stat(
            term("At the same age", "Only pairs of a patient and a control within five years."),
            f"AUC {format_number(together['auc_same_age'])}",
            "all leads together",
        ),
    ]
    return card(
        "Does the attractor tell patients from controls?",
        html.P(
            "Shekatkar et al. (2017) report that the spectrum separates the two groups almost "
            f"without error. Here: {tables.sample_text(results)}.",
            className="prose",
        ),
        html.P(html.Strong(f"{tables.verdict(results)}.")),
        html.Div(figures, className="stats"),
        html.P(f"Diagnoses: {diagnoses}.", className="caption"),
    )


def _auc(score: dict[str, Any]) -> str:
    return f"AUC {format_number(score['auc'])}, {score['n']} subjects"


def _table(rows: list[list[str]]) -> html.Div:
    return table(rows[0], rows[1:])
