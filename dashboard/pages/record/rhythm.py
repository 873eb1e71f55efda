"""The Rhythm tab's skeleton. assets/record/rhythm.js fills each ``data-text`` and ``data-plot``."""

import json
from typing import Any
from urllib.parse import urlencode

from dash import Dash, html

from analysis.record import RHYTHMS
from analysis.result import Result
from analysis.review.beats import beat_lead
from analysis.support.colours import RHYTHM_COLOURS, STEADY
from dashboard.figures.record.ecg_strip import STRIP_S
from dashboard.figures.theme import CONFIG, RHYTHM_NAMES
from dashboard.pages.components import card, drawer, save_buttons, term
from dashboard.pages.glossary import WIDTH_LESSON, explained, subscripted
from dashboard.pages.record import review
from dashboard.urls import query_of
from dashboard.workspace.opened import Opened

_GLYPHS = {"AF": "◆", "AFL": "▲", "J": "■", "N": "●", "mixed": "✚"}


def layout(opened: Opened) -> html.Div:
    """The timeline and the ECG on the left; spectra, one window and episodes on the right."""
    result, name = opened.result, opened.entry.name
    first_measured = int(result.windows.steady.j2.astype(bool).argmax())
    setup = {
        "id": opened.entry.id,
        "query": urlencode(query_of(opened)),
        "duration_s": max(result.record.duration_s, 1.0),
        "cursor_s": _first_cursor_s(result, first_measured),
        "strip_s": STRIP_S,
        "lead": beat_lead(result.record),
        "config": CONFIG,
    }
    left = [_timeline(result, name), _strip(opened)]
    right = [_spectra(name), _window(name), _episodes()]
    return html.Div(
        [
            html.Div(left, className="rhythm-main"),
            html.Div(right, className="rhythm-side"),
        ],
        id="rhythm",
        **_attributes(data_setup=json.dumps(setup), aria_busy="true"),
    )


def register(app: Dash) -> None:
    """The tab has no callbacks."""


def _first_cursor_s(result: Result, first_measured: int) -> float:
    if alerts := result.summary.alerts:
        return alerts[0].gravest.start_s + min(alerts[0].gravest.duration_s, 6) / 2
    if result.af_episodes:
        return result.af_episodes[0].start_s
    return min(
        float(result.windows.start_s[first_measured]) + STRIP_S / 2, result.record.duration_s / 2
    )


def _attributes(**values: str) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in values.items()}


def _text(name: str, tag: Any = html.Span, **props: Any) -> Any:
    return tag(**_attributes(data_text=name), **props)


def _when(name: str, *content: Any) -> html.Span:
    """Shown only while the text of that name is not empty."""
    return html.Span([*content, _text(name), " "], hidden=True, **_attributes(data_when=name))


def _flaw(name: str) -> html.P:
    """Why a spectrum is none, with the button that applies the setting which mends it."""
    remedy = html.Button(className="link", hidden=True, **_attributes(data_remedy=name))
    content: list[Any] = [explained("Not a spectrum"), ": ", _text(f"{name}-flaw"), " ", remedy]
    return html.P(content, className="flaw", hidden=True, **_attributes(data_when=f"{name}-flaw"))


def _plot(name: str, label: str) -> html.Div:
    attributes = _attributes(data_plot=name, aria_label=label)
    return html.Div(className=f"plot plot-{name}", role="img", **attributes)


def _action(label: str, name: str, description: str, **more: str) -> html.Button:
    attributes = _attributes(data_action=name, aria_label=description, **more)
    return html.Button(label, className="button small", title=description, **attributes)


def _timeline(result: Result, name: str) -> html.Section:
    controls = [
        html.Span(_when("agreement", explained("Agreement"), " "), className="caption"),
        html.Span(
            [
                _action("‹", "pan-left", "Earlier (Shift + left arrow)"),
                _action("−", "zoom-out", "Zoom out (-)"),
                _action("+", "zoom-in", "Zoom in (+)"),
                _action("›", "pan-right", "Later (Shift + right arrow)"),
                _action("All", "zoom-all", "All of the record (0)"),
            ],
            className="cluster",
        ),
        save_buttons(f"{name} timeline"),
    ]
    return card(
        term(
            "Timeline",
            "RR is the time from one heartbeat to the next. Drag or scroll to zoom, Shift and "
            "drag to pan, click to set the cursor.",
        ),
        html.Div(id="rhythm-error", className="notice notice-error", role="alert", hidden=True),
        _plot(
            "timeline", "Rhythm bands, RR intervals, spectrum width and AF probability over time"
        ),
        _key(result),
        _text(
            "cautions", html.P, children=" ".join(result.cautions), className="notice notice-info"
        ),
        actions=controls,
        class_name="timeline-card",
    )


def _key(result: Result) -> html.Div:
    held = {span.rhythm for span in result.record.rhythms} | set(result.windows.rhythm) | {"AF"}
    held |= {"AFL"} if result.summary.flutter_burden else set()
    rhythms = [
        html.Span([html.I(_GLYPHS[r], style={"color": RHYTHM_COLOURS[r]}), RHYTHM_NAMES[r]])
        for r in (*RHYTHMS, "mixed")
        if r in held
    ]
    normalise = _action(
        "Normalise", "normalise", "Normalise the width from 0 to 1", aria_pressed="false"
    )
    apart = _action("Parts", "parts", "Show the detector's two parts", aria_pressed="false")
    detector = [html.I("—", style={"color": RHYTHM_COLOURS["AF"]}), explained("Detector")]
    parts = [
        *rhythms,
        explained("w_D"),
        html.Span([html.I("—", style={"color": STEADY}), explained("Steady", "steady")]),
        html.Span([html.I("••"), explained("Paper's", "paper's"), normalise]),
        html.Span(
            [
                html.I(className="swatch steady"),
                html.I(className="swatch"),
                explained("White noise", "noise"),
            ]
        ),
        html.Span(detector if result.detection.parts is None else [*detector, apart]),
        html.Span([html.I("▪"), explained("Window classifier", "Windows")]),
        html.Span([html.I("┈"), explained("Threshold")]),
    ]
    return html.Div(parts, className="key")


def _strip(opened: Opened) -> html.Section:
    ecg = opened.result.record.ecg
    leads = (
        [html.Option(lead.name, value=str(i)) for i, lead in enumerate(ecg.leads)] if ecg else []
    )
    choice = html.Select(
        leads, id="strip-lead", hidden=len(leads) < 2, **_attributes(aria_label="Lead")
    )
    controls = [
        _text("strip-scale", className="caption"),
        choice,
        html.Span(
            [
                _action("‹", "strip-left", "Five seconds earlier (left arrow)"),
                _action("›", "strip-right", "Five seconds later (right arrow)"),
            ],
            className="cluster",
        ),
        save_buttons(f"{opened.entry.name} ECG"),
    ]
    return card(
        term("ECG" if ecg else "Beats", "Ten seconds at the cursor; the numbers are RR in ms."),
        _plot("strip", "Ten seconds of ECG at the cursor, with the beats marked"),
        review.layout(opened),
        actions=controls,
        class_name="strip-card",
    )


def _spectra(name: str) -> html.Section:
    lesson = drawer(
        html.Span(subscripted("What is w_D?")),
        html.H2(subscripted("What is w_D?")),
        *(html.P(subscripted(paragraph)) for paragraph in WIDTH_LESSON),
        html.H2("In this record"),
        _text("verdict-why", html.P),
    )
    spectra = card(
        [explained("D(h)"), ", mean"],
        _plot("spectra", "Mean multifractal spectrum of each rhythm, and of the chosen window"),
        actions=[save_buttons(f"{name} spectra")],
    )
    widths = card(
        [explained("w_D"), " ", _text("grouping", className="caption")],
        _plot("widths", "Spectrum width for each rhythm"),
        actions=[save_buttons(f"{name} widths")],
    )
    tests = [
        _when("anova", explained("ANOVA"), " "),
        _when("kruskal", explained("Kruskal-Wallis"), " "),
        _text("untested"),
        " ",
        _when("flawed", explained("Not a spectrum", "Not spectra")),
    ]
    choices = [
        html.Button(label, className="button small", **_attributes(data_action=f"estimate-{name}"))
        for name, label in (("steady", "Steady"), ("paper", "Paper's"))
    ]
    switch = html.Span(
        choices, className="switch", role="group", **_attributes(aria_label="Estimate")
    )
    return html.Section(
        [
            html.Div(
                [html.Span([explained("Estimate"), switch], className="row caption"), lesson],
                className="verdict",
            ),
            html.Div([spectra, widths], className="halves"),
            _flaw("mean"),
            html.P(tests, className="caption"),
            _text("verdict", html.P, className="caption separation"),
        ],
        className="card spectra-card",
    )


def _window(name: str) -> html.Section:
    rows = [
        html.Tr(
            [
                html.Th(explained(label), scope="row"),
                _text(key, html.Td),
                _text(f"{key}-interval", html.Td, className="muted"),
            ]
        )
        for key, label in (("w_d", "w_D"), ("c1", "c1"), ("c2", "c2"), ("c3", "c3"))
    ]
    p_af = [html.Th(explained("Window classifier", "P(AF)"), scope="row"), _text("p_af", html.Td)]
    paper: list[Any] = [explained("Paper's classifier", "paper's"), " ", _text("p_af_paper")]
    head = html.Tr([html.Td(colSpan=2), html.Th(explained("95 % interval"), scope="col")])
    figures = html.Table(
        [html.Thead(head), html.Tbody([*rows, html.Tr([*p_af, html.Td(paper, className="muted")])])]
    )
    steps = [
        _action("‹", "window-left", "Previous window (,)"),
        _action("›", "window-right", "Next window (.)"),
    ]
    return card(
        ["Window at ", _text("window")],
        html.Div(
            [
                html.Div([_text("window-rhythm", className="caption"), figures]),
                _plot("fits", "Log-log fits of the chosen window"),
            ],
            className="halves",
        ),
        _flaw("window"),
        _text("window-note", html.P, className="caption"),
        actions=[
            html.Span(explained("Log-log fit"), className="caption"),
            html.Span(steps, className="cluster"),
            save_buttons(f"{name} fits"),
        ],
        class_name="window-card",
    )


def _episodes() -> html.Section:
    steps = [
        _action("‹ Previous", "episode-left", "Previous episode (p)"),
        _action("Next ›", "episode-right", "Next episode (n)"),
    ]
    label = _attributes(aria_label="Episodes")
    return card(
        "Episodes",
        _text("no-episodes", html.P, className="muted"),
        html.Div(id="episodes", className="table-scroll", role="region", tabIndex=0, **label),
        actions=[
            html.Span(id="episode-place", className="caption", role="status"),
            html.Span(steps, className="cluster"),
        ],
        class_name="episodes-card",
    )
