"""The Validation page's section on the AF paper and its window classifier."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.models import load_model
from analysis.studies.af import tables as af_tables
from analysis.support.formatting import format_percent
from dashboard.figures.validation import af as figures
from dashboard.pages.components import card, figure_card, notice, stat, table, term
from dashboard.pages.glossary import explained

Results = Mapping[str, Any]

_TERMS = {
    "Sensitivity": "The share of AF windows that are called AF.",
    "Specificity": "The share of other windows that are not called AF.",
    "F1": "The harmonic mean of sensitivity and PPV.",
    "Prevalence": "The share of the windows that are AF.",
    "AUC": "The chance that an AF window gets a higher probability than another window.",
    "PPV": "The share of the windows called AF that are AF.",
    "NPV": "The share of the windows not called AF that are not AF.",
}
_ROC_CAPTIONS = {
    "random_split": "The first of the ten splits. Bands hold 95 % of the curves from resampling "
    "its test windows; a ring marks the point with the fewest errors.",
    "patients_apart": "Each patient is left out in turn. Bands hold 95 % of the curves from "
    "resampling patients.",
}


def layout(results: Results) -> list[Any]:
    """The headline, the classifier, the choice of model, and then the spectra behind them."""
    curves = [
        figure_card(
            f"ROC curves, {name}",
            figures.roc_figure(results["classification"], protocol),
            f"af-roc-{protocol}",
            height=340,
            caption=_ROC_CAPTIONS[protocol],
        )
        for protocol, name in af_tables.PROTOCOLS.items()
    ]
    return [
        _headline(results),
        *_steady(results),
        _table_card(
            "Bagged trees beside the paper's Table 1 (%)",
            af_tables.scores_table(results),
            "Multifractal features are the spectrum's width and c1 to c3; moments are variance, "
            "skewness and kurtosis. The paper's prevalence is close to the share of windows that "
            "are not AF, so its sensitivity and specificity appear to be swapped.",
        ),
        html.Div(curves, className="grid-2"),
        *_models(results),
        *_widths(results),
        html.P(f"{results['data']}.", className="caption"),
    ]


def _headline(results: Results) -> html.Section:
    both = results["classification"]["both"]
    stats = [stat("Accuracy in the paper", format_percent(both["paper"]["accuracy"]))]
    for protocol, name in af_tables.PROTOCOLS.items():
        stats.append(stat(f"Here, {name}", format_percent(both[protocol]["scores"]["accuracy"])))
    selected, paper = af_tables.selected_records(results), results["paper"]
    narrower = sum(record["af_is_narrowest"] for record in selected)
    stats += [
        stat("Windows", f"{results['n_windows']:,}", f"paper: {paper['n_windows']:,}"),
        stat(
            "Spectrum narrowest in AF",
            f"{narrower} of {len(selected)} records",
            f"paper: {paper['n_selected']} of {paper['n_selected']}",
        ),
    ]
    words = html.P(
        "The paper's classifier calls each 5-minute window AF or not. The paper splits the windows "
        "at random, which puts every patient on both sides and flatters the result. The figures "
        "with patients apart are the better guide to someone new.",
        className="prose",
    )
    title = f"Gadhoumi et al. 2018, reproduced on the {len(results['records'])} records of afdb"
    return card(title, html.Div(stats, className="stats"), words)


def _steady(results: Results) -> list[Any]:
    """What Fractalbeat adds to the paper. Results that an earlier release wrote lack part of it."""
    note = load_model("steady_classifier").note
    cards = [
        _table_card(
            "The window classifier in use, on unseen patients (%)",
            af_tables.shipped_table(note),
            "Bagged trees on the paper's features and the steady ones. Each window is scored by "
            "trees that never saw its patient. nsr2db and chf2db hold no AF.",
        ),
        _table_card(
            "Its calibration (%)",
            af_tables.reliability_table(note),
            "On afdb and ltafdb, where half of the windows are AF. Where AF is rarer, so is it "
            "among the windows of any one probability.",
        ),
    ]
    if "steadiness" in results:
        n_windows = results["steadiness"]["steady"]["n_windows"]
        cards += [
            _table_card(
                "The two estimates",
                af_tables.steadiness_table(results),
                f"On the same {n_windows:,} windows of afdb.",
            ),
            _table_card(
                "Two remarks of the paper (%)",
                af_tables.asides_table(results),
                "It finds all four features better than any subset, and the other rhythms "
                "recognised less well than AF, but better than by chance.",
            ),
        ]
    if "surrogates" in results:
        cards.append(
            _table_card(
                "Is the difference multifractal?",
                af_tables.surrogates_table(results),
                "A surrogate keeps a window's values and linear correlations, and nothing else. "
                "What the surrogates also show needs no multifractality.",
            )
        )
    return [html.Div(cards, className="grid-2")]


def _models(results: Results) -> list[Any]:
    ranking = figure_card(
        "Choice of model",
        figures.ranking_figure(results["classification"]),
        "af-models",
        height=560,
        caption="A quarter of the data is held out; each model is scored on ten 80/20 splits of "
        "the rest.",
    )
    methods = _table_card(
        "Published methods on afdb, from the paper's Table 2 (%)",
        af_tables.methods_table(results),
        "The other methods are quoted, not rerun, and their scoring differs. * As reported by "
        "Larburu et al. 2011.",
    )
    chosen = _table_card(
        "The chosen models' accuracy (%)",
        af_tables.selection_table(results),
        "The paper chose bagged trees for every feature set, and they are what Fractalbeat ships. "
        "With patients apart the held-out quarter is only a few people, so its figure is rough.",
    )
    return [html.Div([ranking, methods], className="grid-2"), chosen]


def _widths(results: Results) -> list[Any]:
    boxes = figure_card(
        [explained("w_D"), " by rhythm"],
        figures.widths_figure(af_tables.width_comparisons(results)),
        "af-widths",
        caption="Boxes show the quartiles, whiskers the 5th and 95th percentiles. Within a record, "
        "only rhythms with ten windows or more are compared.",
    )
    within = _table_card(
        ["Medians, with ", explained("ANOVA")],
        af_tables.widths_table(results),
        "N is any other rhythm than AF, flutter (AFL) and junctional rhythm (J), not only sinus.",
    )
    between = _table_card(
        ["All records together, with ", explained("Kruskal-Wallis")],
        af_tables.pairs_table(results),
        "The paper does not name its pairwise test. Here p is not corrected, and one patient's "
        "windows count as independent.",
    )
    parts = [boxes, html.Div([within, between], className="grid-2")]
    selected = af_tables.selected_records(results)
    if not selected:
        return [*parts, notice("No record has ten windows of both AF and another rhythm.")]
    height = figures.grid_height(selected)
    spectra = figure_card(
        ["Mean ", explained("D(h)"), " by rhythm"],
        figures.spectra_figure(selected),
        "af-spectra",
        height=height,
        caption="The records with ten windows or more of AF and of another rhythm. The numbers "
        "count windows. A curve is dotted where it folds back or passes D = 1, and so is no "
        "spectrum: the paper's fit spans too few levels. The steady estimate has more.",
    )
    timelines = figure_card(
        [explained("w_D"), " through each record"],
        figures.timelines_figure(selected),
        "af-timelines",
        height=height,
        caption="One mark for each window, as a share of the record's widest.",
    )
    return [*parts, spectra, timelines]


def _table_card(title: Any, rows: af_tables.Table, caption: str) -> html.Section:
    header = [_heading(text) for text in rows[0]]
    return card(title, table(header, rows[1:]), html.P(caption, className="caption"))


def _heading(text: str) -> Any:
    before, w_d, after = text.partition("w_D")
    if w_d:
        return [f"{before}w", html.Sub("D"), after]
    return term(text, _TERMS[text]) if text in _TERMS else text
