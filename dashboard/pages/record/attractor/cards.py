"""What the ECG attractor tab shows of each result."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from analysis.advice import Advice
from analysis.attractor import wording
from analysis.attractor.chain import FIT_INDICES, Attractor
from analysis.attractor.classifier import PLANES, Placement, chest_lead, load_reference
from analysis.attractor.embedding import sufficient_degree, trend_shares
from analysis.attractor.indices import MEANINGS
from analysis.attractor.replication import Replication
from analysis.attractor.result import AttractorResult
from analysis.attractor.surrogates import SurrogateTest
from analysis.support.formatting import MISSING, format_number, format_percent
from dashboard.figures.attractor_groups import place_figure
from dashboard.figures.record import attractor as figures
from dashboard.pages.components import card, figure_card, notice, remedy_button, stat, table, term
from dashboard.pages.glossary import flaw_note
from dashboard.pages.states import as_sentence
from dashboard.urls import href

_SURROGATES = term(
    "Surrogate test",
    "A surrogate is the signal's own values, shuffled so as to keep its power spectrum; a signal "
    "whose D2 differs from theirs is more than distorted linear noise.",
)
_REPLICATION = term(
    "Beat replication",
    "One beat is repeated to the span's length and analysed; the difference from the signal's α1 "
    "comes from the changes between beats.",
)

_LABELS = {
    "alpha1": "α1",
    "alpha0": "α0",
    "alpha2": "α2",
    "width": "Width",
    "gamma1": "γ1",
    "gamma2": "γ2",
    "misfit": "Misfit",
    "d2": "D2",
    "delay_ms": "Delay",
    "dominant_hz": "Dominant frequency",
}


def lead_cards(
    result: AttractorResult, stem: str, clock: dt.time | None, advice: Advice | None
) -> list[Any]:
    """The figures of the chain, from the signal to the spectrum."""
    attractor, indices = result.attractor, result.attractor.indices
    stats = [stat(_label(name), _shown(name, indices[name])) for name in _LABELS]
    warnings = list(attractor.warnings)
    if attractor.failure:
        warnings.insert(0, f"the f(α) fit failed: {attractor.failure}")
    cards = [
        figure_card(
            term("Detrending", "A polynomial takes out the slow wander of the baseline."),
            figures.signal_figure(attractor, clock),
            f"{stem}-signal",
            height=270,
            class_name="attractor-wide",
        ),
        _degree_card(attractor, stem),
        figure_card(
            term(
                "Attractor",
                "The path of the signal plotted against delayed copies of itself, seen along its "
                "three widest directions; drag to turn it.",
            ),
            figures.attractor_figure(attractor),
            f"{stem}-attractor",
            height=250,
        ),
        figure_card(
            term(
                "Correlation sums",
                "The share of points within a distance r of a point; high orders q stress the "
                "dense regions, low ones the sparse.",
            ),
            figures.sums_figure(attractor),
            f"{stem}-sums",
            height=250,
        ),
        figure_card(
            term(
                "Generalised dimensions",
                "The slope of each correlation sum in the scaling range; it cannot truly rise "
                "with q, so the orders below its peak are not fitted.",
            ),
            figures.dimensions_figure(attractor),
            f"{stem}-dimensions",
            height=250,
        ),
        figure_card(
            term("Spectrum f(α)", "How much of the attractor (f) has each local dimension (α)."),
            figures.spectrum_figure(attractor),
            f"{stem}-spectrum",
            height=250,
            caption=advice and flaw_note(advice, {"scaling": "attractor-scaling"}),
        ),
    ]
    return [
        html.Div(html.Div(stats, className="stats"), className="card"),
        *_warnings(warnings),
        html.Div(cards[:2], className="grid-3"),
        html.Div(cards[2:], className="attractor-four"),
        *_placement_cards(result.placement, stem),
    ]


def _degree_card(attractor: Attractor, stem: str) -> html.Section:
    shares = trend_shares(attractor.excerpt.values)
    degree, enough = attractor.settings.degree, sufficient_degree(shares)
    caption: list[Any] = [f"It levels off at degree {enough}. "]
    if enough is None:
        caption = ["It does not level off: the baseline wanders too fast. Choose a shorter span."]
    elif enough > degree:
        caption.append(remedy_button(f"Use degree {enough}", [("attractor-degree", enough)]))
    title = term(
        "Choice of degree",
        "A degree is high enough once a higher one takes little more out of the signal.",
    )
    figure = figures.degree_figure(shares, degree)
    return figure_card(title, figure, f"{stem}-degree", height=245, caption=caption)


def surrogates_offer(run_button: html.Button) -> html.Section:
    """What stands for the test until it is asked for."""
    text = "Compares the signal's D2 with that of its surrogates. It is slow, so it waits for you."
    return card(_SURROGATES, html.Div([html.P(text), run_button], className="empty"))


def surrogates_card(test: SurrogateTest, stem: str) -> html.Section:
    """The test, with what it does and does not show."""
    caption = f"{wording.surrogate_text(test)} A difference is no proof of chaos."
    figure = figures.surrogates_figure(test)
    return figure_card(_SURROGATES, figure, f"{stem}-surrogates", height=250, caption=caption)


def replication_card(beats: Replication, stem: str) -> html.Section:
    """The beats beside the signal."""
    figure, caption = figures.replication_figure(beats), wording.replication_text(beats)
    return figure_card(_REPLICATION, figure, f"{stem}-replication", height=250, caption=caption)


def chest_cards(
    results: Sequence[AttractorResult], refusals: Sequence[str], stem: str
) -> list[Any]:
    """The chest leads side by side."""
    if not results:
        return _warnings(refusals)
    names, rows = (*FIT_INDICES, "d2"), []
    for result in results:
        attractor, placement, indices = result.attractor, result.placement, result.attractor.indices
        classes = [wording.place_text(place) for place in placement.places]
        rows.append(
            [
                attractor.excerpt.lead
                + (" (fit failed)" if not attractor.fit else "")
                + (" (folds back)" if attractor.flaw else ""),
                *(_shown(name, indices[name]) for name in names),
                *(classes or [f"No class: {placement.skipped}", MISSING]),
            ]
        )
    cautions = dict.fromkeys(text for result in results for text in result.placement.cautions)
    header = ["Lead", *map(_label, names), *map(wording.plane_name, PLANES)]
    figure = figures.leads_figure([result.attractor for result in results])
    return [
        figure_card(
            "Chest leads side by side",
            figure,
            f"{stem}-leads",
            height=340,
            caption="Above, the start of each attractor; below, its spectrum. Crosses mark where "
            "it folds back, and so is no spectrum; choose that lead to see why.",
        ),
        card(
            "Chest leads in figures",
            table(header, rows),
            *_warnings([*refusals, *cautions]),
            html.P(wording.classifier_text(), className="caption"),
        ),
    ]


def _placement_cards(placement: Placement, stem: str) -> list[Any]:
    lead = chest_lead(placement.lead)
    if lead is None or placement.skipped:
        return [notice(as_sentence(f"Not classified: {placement.skipped}"))]
    cards = [
        figure_card(
            f"Place in the {wording.plane_name(place.plane)} plane",
            place_figure(load_reference(lead, place.plane), place),
            f"{stem}-{place.plane}",
            height=270,
            caption=html.Strong(as_sentence(wording.place_text(place))),
        )
        for place in placement.places
    ]
    link = dcc.Link("How it was measured", href=href("validation", query={"study": "attractor"}))
    meaning = card(
        "What a class means",
        html.P(wording.classifier_text()),
        *_warnings(placement.cautions),
        html.P(link),
    )
    return [html.Div([*cards, meaning], className="grid-3")]


def _warnings(texts: Sequence[str]) -> list[html.Div]:
    lines = [html.P(as_sentence(text[0].upper() + text[1:])) for text in texts]
    return [notice(lines, "warning")] if lines else []


def _label(name: str) -> html.Span:
    return term(_LABELS[name], MEANINGS[name])


def _shown(name: str, value: float | None) -> str:
    if name == "misfit":
        return format_percent(value)
    if name == "delay_ms":
        return f"{format_number(value, 0)} ms"
    return format_number(value) + (" Hz" if name == "dominant_hz" else "")
