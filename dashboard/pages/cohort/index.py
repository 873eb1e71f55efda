"""One index of a cohort at close range: its values with its ROC curve, or its survival curves."""

from typing import Any

from dash import dcc, html

from analysis.cohort.indices import describe, format_value
from analysis.cohort.statistics.roc import Roc, roc
from analysis.cohort.statistics.survival import MIN_SHARE, PERMUTATIONS
from analysis.cohort.trial import Trial
from analysis.support.formatting import MISSING, format_number, format_p, format_percent
from dashboard.cohort_work import Choices, Work, split_at
from dashboard.figures.cohort.samples import roc_figure, values_figure
from dashboard.figures.cohort.survival import survival_figure
from dashboard.pages.cohort.comparisons import each_two_table
from dashboard.pages.cohort.form import VIEW, control_id
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import card, field, figure_card, notice, select, stat, text_input
from dashboard.urls import href

_SPLITS = {"median": "Median", "optimised": "Optimised", "given": "A value"}
_FIRST_CHOICES = ("C1_j7", "af_burden", "sdnn_ms")


def chooser(trial: Trial, saved: Choices) -> html.Div:
    """The controls, and the place that their callback fills."""
    options = {row["index"]: row["label"] for row in trial.tests}
    options |= {
        row["index"]: f"{row['label']}, {row['scale']:,g} {row['scale_unit']}"
        for row in trial.tests
        if row["curve"]
    }
    # Never the index with the least p: that would choose the result for the user.
    tested = [row["index"] for row in trial.tests if not row["skipped"]]
    usual = [key for key in _FIRST_CHOICES if key in tested]
    key = next(k for k in (saved.get("index"), *usual, *tested, *options) if k in options)
    parts: list[Any] = [field("Index", select(control_id("index", VIEW), options, key))]
    if trial.plan.design == "survival":
        split = dcc.RadioItems(
            _SPLITS, saved.get("split", "median"), id=control_id("split", VIEW), inline=True
        )
        value = text_input(control_id("threshold", VIEW), saved.get("threshold"))
        parts += [
            html.Fieldset([html.Legend(explained("Threshold"), className="field-label"), split]),
            html.Div(field("Value", value), id="cohort-threshold", className="narrow"),
        ]
    return html.Div(
        [
            dcc.Store(id="cohort-index-retry"),
            html.Section(html.Div(parts, className="controls"), className="card cohort-chooser"),
            html.Div(id="cohort-index", className="stack"),
        ],
        className="stack",
    )


def close_up(work: Work, choices: Choices) -> list[Any]:
    """The figures of the chosen index."""
    trial = work.trial()
    key, design, names = choices["index"], trial.plan.design, trial.plan.sample_names
    index, values = describe(key), trial.values(key)
    link = html.A(
        "CSV", href=href("api", "cohort", work.cohort.id, "export", "curve.csv", query=choices)
    )
    parts: list[Any] = [_survival(trial, choices, link)] if design == "survival" else []

    records = [[trial.names[record] for record in side] for side in trial.records]
    figure = values_figure(index.label, values, records, names, design == "paired")
    caption = "Each mark is a record; boxes show the median and the quartiles."
    if skipped := next((r["skipped"] for r in trial.rank_tests if r["index"] == key), None):
        caption += f" Not tested: {skipped}."
    cards = [figure_card(f"{index.label} by record", figure, f"cohort-{key}", caption=caption)]
    if design == "several":
        cards.append(card("Each two groups", each_two_table(trial.each_two(key))))
    elif design != "paired" and (curve := roc(*values)):
        cards.append(_roc_card(curve, key, names[1], link if design == "groups" else None))
    parts.append(html.Div(cards, className="grid-2" if len(cards) > 1 else "stack"))
    return parts


def _roc_card(curve: Roc, key: str, cases: str, link: html.A | None) -> html.Section:
    def rate(name: str, held_out: float, fitted: float) -> html.Div:
        detail = [f"{format_percent(held_out)} ", explained("held out")]
        return stat(explained(name), format_percent(fitted), detail)

    interval = f"{format_number(curve.auc_low)} to {format_number(curve.auc_high)}"
    threshold = f"{'>' if curve.higher else '<'} {format_value(curve.threshold)}"
    figures = [
        stat(explained("AUC"), format_number(curve.auc), interval),
        stat(explained("Best threshold"), threshold, f"means {cases}"),
        rate("Sensitivity", curve.held_out_sensitivity, curve.sensitivity),
        rate("Specificity", curve.held_out_specificity, curve.specificity),
    ]
    section = figure_card(
        f"ROC of {describe(key).label}", roc_figure(curve), f"cohort-roc-{key}", height=270
    )
    return _extended(section, link, html.Div(figures, className="stats"))


def _survival(trial: Trial, choices: Choices, link: html.A) -> html.Section:
    key = choices["index"]
    label, split = describe(key).label, split_at(trial, key, choices)
    counts = split.summary()
    optimised = split.p_corrected is not None
    figures = [
        stat(
            f"{label} {sign} {split.threshold:.4g}",
            f"{counts[f'events_{side}']} events in {counts[f'n_{side}']}",
            "median survival not reached"
            if curve.median_time is None
            else f"median survival {format_value(curve.median_time)} {trial.time_unit}",
        )
        for sign, side, curve in (("≤", "below", split.below), (">", "above", split.above))
    ]
    if optimised:
        detail = f"uncorrected: {format_p(split.p)}"
        figures.append(
            stat(explained("Threshold", "Permutation p"), format_p(split.p_corrected), detail)
        )
    else:
        figures.append(stat(explained("Log-rank p"), format_p(split.p), f"χ² {split.chi2:.2f}"))
    ratio, detail = MISSING, "not finite: the sides are fully separated"
    if split.hazard_ratio:
        ratio, low, high = map(format_value, split.hazard_ratio)
        detail = f"95 %: {low} to {high}; Wald's p {format_p(split.hazard_p)}"
        if optimised:
            detail = "overstated by the optimising"
    figures.append(stat(explained("Hazard ratio"), ratio, detail))

    caption = "Ticks mark censoring, and the bands are 95 % intervals. "
    if optimised:
        caption += (
            f"The threshold is the best of those that leave {100 * MIN_SHARE:.0f} % on each side, "
            f"and p counts how often {PERMUTATIONS:,} shuffles of the index do as well, so it is "
            f"never below {1 / (PERMUTATIONS + 1):g}. "
        )
    caption += "These p-values are not corrected for the other indices."
    section = figure_card(
        f"Kaplan-Meier curves by {label}",
        survival_figure(label, split, trial.time_unit),
        f"cohort-survival-{key}",
        height=380,
        caption=caption,
    )
    extra: list[Any] = [html.Div(figures, className="stats")]
    if choices.get("split") == "given" and not choices.get("threshold"):
        extra.append(notice("Type a value for the threshold. Until then it is the median."))
    return _extended(section, link, *extra)


def _extended(section: Any, link: html.A | None, *content: Any) -> html.Section:
    """A figure's card with a link beside its buttons, and more above the figure."""
    head, *rest = section.children
    head.children.insert(1, link)
    return html.Section([head, *content, *rest], className="card")
