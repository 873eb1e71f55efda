"""The Rhythm tab's skeleton. assets/record/rhythm.js fills each ``data-text`` and ``data-plot``."""

import json
from typing import Any
from urllib.parse import urlencode

from dash import Dash, html

from analysis.multifractal.shapes import SHAPES
from analysis.record import RHYTHMS
from analysis.result import Result
from analysis.support.colours import RHYTHM_COLOURS
from dashboard.figures.record.ecg_tab import viewer_setup
from dashboard.figures.theme import CONFIG, RHYTHM_GLYPHS, RHYTHM_NAMES
from dashboard.pages.components import card, drawer, menu, save_buttons
from dashboard.pages.glossary import WIDTH_LESSON, explained, subscripted
from dashboard.pages.record import review
from dashboard.urls import query_of
from dashboard.workspace.opened import Opened


def layout(opened: Opened) -> html.Div:
    """The timeline over the strip, D(h) over the details beside them, and the review bar below."""
    result, name = opened.result, opened.entry.name
    setup = viewer_setup(result.record) | {
        "id": opened.entry.id,
        "query": urlencode(query_of(opened)),
        "cursor_s": _first_cursor_s(result),
        "config": CONFIG,
    }
    strip = html.Div(id="strip", className="ecg-frame")
    return html.Div(
        [
            html.Div([_timeline(result, name), strip], className="rhythm-main"),
            html.Div([_spectra(name), _details(name)], className="rhythm-side"),
            html.Div([*_strip_controls(result), review.layout(opened)], className="rhythm-foot"),
        ],
        id="rhythm",
        **_attributes(data_setup=json.dumps(setup), aria_busy="true"),
    )


def register(app: Dash) -> None:
    """The tab has no callbacks."""


def _first_cursor_s(result: Result) -> float:
    """At the gravest alert, or the longest AF episode, or in the first window that was measured."""
    if alerts := result.summary.alerts:
        return alerts[0].gravest.start_s + min(alerts[0].gravest.duration_s, 6) / 2
    if longest := result.summary.longest("AF"):
        return longest.start_s
    first_measured = int(result.windows.steady.j2.astype(bool).argmax())
    return min(float(result.windows.start_s[first_measured]) + 5, result.record.duration_s / 2)


def _attributes(**values: str) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in values.items()}


def _text(name: str, tag: Any = html.Span, **props: Any) -> Any:
    return tag(**_attributes(data_text=name), **props)


def _when(name: str, *lead_in: Any) -> html.P:
    """A paragraph that is shown only while the text of that name is not empty."""
    return html.P([*lead_in, _text(name)], hidden=True, **_attributes(data_when=name))


def _shape_note(name: str, lead_in: Any = None) -> html.P:
    """What a spectrum shows, with the button that applies a setting which helps.

    It holds the name of every shape, of which the script shows one.
    """
    kinds = [
        html.Span(explained(kind.capitalize()), hidden=True, **_attributes(data_shape=kind))
        for kind in SHAPES
    ]
    remedy = html.Button(className="link", hidden=True)
    content = [lead_in, *kinds, ": ", _text(f"{name}-shape"), " ", remedy]
    return html.P(content, hidden=True, **_attributes(data_note=name, data_when=f"{name}-shape"))


def _plot(name: str, label: str) -> html.Div:
    attributes = _attributes(data_plot=name, aria_label=label)
    return html.Div(className=f"plot plot-{name}", role="img", **attributes)


def _button(label: Any, action: str, **props: Any) -> html.Button:
    return html.Button(label, className="button small", **_attributes(data_action=action), **props)


def _symbol_button(symbol: str, action: str, description: str) -> html.Button:
    return _button(symbol, action, title=description, **_attributes(aria_label=description))


def _group(label: str, *buttons: html.Button) -> html.Span:
    attributes = _attributes(aria_label=label)
    return html.Span(list(buttons), className="review-group", role="group", **attributes)


def _timeline(result: Result, name: str) -> html.Section:
    cautions = html.Div(
        menu("Caution", _text("cautions", html.P)),
        className="cautions",
        hidden=True,
        **_attributes(data_when="cautions"),
    )
    through_time = _button(
        "D(h) through time",
        "spectra",
        title="Draw every window's spectrum in place of its width: h upward, and D as colour",
    )
    zoom = _group(
        "Zoom",
        _symbol_button("−", "zoom-out", "Zoom out (-)"),
        _symbol_button("+", "zoom-in", "Zoom in (+)"),
        _symbol_button("All", "zoom-all", "All of the record (0)"),
    )
    head = [_key(result), cautions, through_time, zoom, _timeline_menu(result, name)]
    return html.Section(
        [
            html.Div(head, className="card-head"),
            html.Div(id="rhythm-error", className="notice notice-error", role="alert", hidden=True),
            _plot(
                "timeline",
                "Rhythm bands, RR intervals, spectrum width and AF probability over time",
            ),
        ],
        className="card timeline-card",
        **_attributes(aria_label="Timeline"),
    )


def _timeline_menu(result: Result, name: str) -> html.Details:
    switches = [_button("Normalise the width from 0 to 1", "normalised")]
    if result.detection.parts is not None:
        switches.append(_button("Show the detector's two parts", "parts"))
    pan = _group("Pan", _button("‹ Earlier", "pan-left"), _button("Later ›", "pan-right"))
    return menu(
        "More",
        html.P(
            "RR is the time from one heartbeat to the next. Drag or scroll to zoom, Shift and "
            "drag to pan, click to set the cursor."
        ),
        _when("agreement", explained("Agreement"), " "),
        *switches,
        html.Div([pan, save_buttons(f"{name} timeline")], className="row"),
    )


def _key(result: Result) -> html.Div:
    held = {span.rhythm for span in result.record.rhythms} | set(result.windows.rhythm)
    held |= {"AF", "N", "AFL"} if result.summary.flutter_burden else {"AF", "N"}
    rhythms = [
        html.Span([html.I(RHYTHM_GLYPHS[r], style={"color": RHYTHM_COLOURS[r]}), RHYTHM_NAMES[r]])
        for r in (*RHYTHMS, "mixed")
        if r in held
    ]
    noise = [html.I(className="swatch"), explained("White noise", "Noise")]
    parts = [
        *rhythms,
        html.Span(noise, className="of-widths"),
        html.Span([html.I("—", style={"color": RHYTHM_COLOURS["AF"]}), explained("Detector")]),
        html.Span([html.I("▪"), explained("Window classifier", "Windows")]),
        html.Span([html.I("┈"), explained("Threshold")]),
    ]
    return html.Div(parts, className="key")


def _strip_controls(result: Result) -> list[Any]:
    leads = result.record.ecg.leads if result.record.ecg else ()
    options = [html.Option(lead.name, value=str(i)) for i, lead in enumerate(leads)]
    help_text = "Show or fold the beats at the cursor. The numbers between them are RR in ms."
    return [
        _button("ECG strip" if leads else "Beats", "fold", title=help_text),
        html.Select(
            options, id="strip-lead", hidden=len(leads) < 2, **_attributes(aria_label="Lead")
        ),
    ]


def _spectra(name: str) -> html.Section:
    switch = _group(
        "Estimate", _button("Steady", "estimate-steady"), _button("Paper's", "estimate-paper")
    )
    return card(
        [explained("D(h)"), ", mean"],
        _plot("spectra", "Mean multifractal spectrum of each rhythm, and of the chosen window"),
        actions=[
            html.Span(explained("Estimate"), className="caption"),
            switch,
            save_buttons(f"{name} spectra"),
        ],
        class_name="spectra-card",
    )


def _details(name: str) -> html.Section:
    """Three panels, of which one shows at a time. assets/ecg/findings.js fills the last."""
    choice = _group(
        "Details",
        _button(html.Span(subscripted("w_D by rhythm")), "panel-rhythms"),
        _button("Window", "panel-window"),
        _button(["Findings", html.Span(id="finding-count")], "panel-findings"),
    )
    findings = html.Div(className="ecg-list", hidden=True, **_attributes(data_panel="findings"))
    return html.Section(
        [choice, _rhythms(name), _window(name), findings], className="card details-card"
    )


def _rhythms(name: str) -> html.Div:
    lesson = drawer(
        html.Span(subscripted("What is w_D?")),
        html.H2(subscripted("What is w_D?")),
        *(html.P(subscripted(paragraph)) for paragraph in WIDTH_LESSON),
        html.H2("In this record"),
        _text("verdict-why", html.P),
    )
    tests = menu(
        "Tests",
        _when("anova", explained("ANOVA"), " "),
        _when("kruskal", explained("Kruskal-Wallis"), " "),
        _text("untested", html.P),
        _text("shapes", html.P),
        _shape_note("mean", _text("mean-name")),
        html.P([explained("Surrogates"), ". ", html.Span(id="surrogates", role="status")]),
    )
    title = html.H2([explained("w_D"), " ", _text("grouping", className="caption")])
    return html.Div(
        [
            html.Div([title, lesson, tests, save_buttons(f"{name} widths")], className="card-head"),
            _plot("widths", "Spectrum width for each rhythm"),
            _text("verdict", html.P, className="caption separation"),
        ],
        **_attributes(data_panel="rhythms"),
    )


def _window(name: str) -> html.Div:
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
    steps = _group(
        "Window",
        _symbol_button("‹", "window-left", "Previous window (,)"),
        _symbol_button("›", "window-right", "Next window (.)"),
    )
    actions = [
        html.Span(explained("Log-log fit"), className="caption"),
        save_buttons(f"{name} fits"),
        steps,
    ]
    return html.Div(
        [
            html.Div([_text("window", html.H2), *actions], className="card-head"),
            _text("window-rhythm", html.P, className="caption"),
            html.Div(
                [figures, _plot("fits", "Log-log fits of the chosen window")],
                className="window-figures",
            ),
            _shape_note("window"),
            _when("surrogates", explained("Surrogates"), ": "),
            _text("window-note", html.P, className="caption"),
        ],
        hidden=True,
        **_attributes(data_panel="window"),
    )
