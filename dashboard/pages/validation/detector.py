"""The Validation page's section on the episode detector."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.studies.detector.summary import tables
from analysis.support.formatting import format_percent
from dashboard.figures.validation import detector as figures
from dashboard.pages.components import card, figure_card, notice, stat, table, term

_HEADLINES = (
    ("sensitivity", "Sensitivity", "The share of labelled AF time that the detector found."),
    ("specificity", "Specificity", "The share of other time that it did not call AF."),
    ("episode_sensitivity", "Episodes found", "Labelled episodes that a detection overlaps."),
    ("episode_ppv", "Detections true", "Detected episodes that overlap labelled AF."),
)
_CAPTIONS = {
    "kinds": "ECGs are scored from the signal, and what was unreadable counts as not AF. Brackets "
    "hold 95 % intervals from resampling patients, or records where patients are not known.",
    "short": "Flutter means a possible flutter without AF. The network has seen 29 "
    "records of flutter, so it often calls flutter AF.",
    "grades": "An episode is true if it overlaps labelled AF. A short ECG counts once.",
    "mimics": "From intervals alone, as vitaldb has no signals.",
    "af_free": "Held-out patients are scored by a network trained without them. The simulator also "
    "made training data, so its row is an easier test than real people.",
    "published": "Se is sensitivity and Sp specificity. PPV is the share of time called AF that "
    "is AF. The other rows are quoted, not rerun, and their scoring differs in detail.",
    "robustness": "The same records, changed. A 30 s record is all AF or all not, and counts as "
    "called AF if it has an episode.",
    "ablation": "Boosted trees on random beats of held-out patients. A negative change is a gain; "
    "an interval that holds zero shows none. The detector itself uses no leaders.",
    "scores": "Scored by time, on labelled time outside gaps. Episodes last 30 s or more and are "
    "matched by overlap. Brackets hold 95 % intervals from resampling patients.",
}


def layout(results: Mapping[str, Any]) -> list[Any]:
    """The headline, the peers, the plots and then the details."""
    cards = {
        name: card(t.title, table(t.header, t.rows), html.P(_CAPTIONS[name], className="caption"))
        for name, t in tables(results).items()
        if name in _CAPTIONS
    }

    def present(*names: str) -> list[Any]:
        return [cards[name] for name in names if name in cards]

    others = html.Div(present("af_free", "published"), className="stack")
    return [
        _headline(results),
        *(notice(f"Left out: {key}: {why}", "warning") for key, why in results["left_out"].items()),
        *present("kinds"),
        html.Div([*present("short", "grades", "mimics"), others], className="grid-2"),
        html.Div(_plots(results) + present("robustness", "ablation"), className="grid-2"),
        *present("scores"),
        html.P(results["credit"], className="caption"),
    ]


def _headline(results: Mapping[str, Any]) -> html.Section:
    words = html.P(
        "The detector reads the times of beats, and the waveform where a record has one. afdb and "
        "mitdb served only to test it. From intervals alone it can mistake very frequent atrial "
        "premature beats for AF, and miss AF whose rhythm is regular, so check each on the ECG.",
        className="prose",
    )
    afdb = results["databases"].get("afdb")
    if not afdb:
        return card("On patients that it has not seen", words)
    scores = afdb["flutter_left_out"]
    stats = [
        stat(term(label, meaning), format_percent(scores[key]["value"]))
        for key, label, meaning in _HEADLINES
        if scores[key]
    ]
    title = f"On the {afdb['patients']} patients of afdb, whom it has not seen"
    return card(title, html.Div(stats, className="stats"), words)


def _plots(results: Mapping[str, Any]) -> list[Any]:
    databases, threshold = results["databases"], results["threshold"]
    if not databases:
        return []
    return [
        figure_card(
            "AF burden of each record",
            figures.burden_figure(databases),
            "detector-burden",
            caption="A record on the dotted line has the right burden.",
        ),
        figure_card(
            "Episodes found, by length",
            figures.length_figure(databases),
            "detector-episode-length",
            caption="Bars are 95 % intervals from resampling patients.",
        ),
        figure_card(
            "Calibration",
            figures.calibration_figure(databases),
            "detector-calibration",
            caption="On the dotted line, beats given 80 % are in AF 80 % of the time.",
        ),
        figure_card(
            "Moving the threshold",
            figures.threshold_figure(databases, threshold),
            "detector-threshold",
            caption=f"The large mark is the default, {threshold}. Flutter is left out.",
        ),
    ]
