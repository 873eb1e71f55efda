"""The line of pressing findings under the headline, and the drawer that lists every event."""

from itertools import groupby
from typing import Any

from dash import Dash, Input, Output, State, html

from analysis.findings.finding import Finding
from analysis.findings.kinds import CHECK, SIGNS
from analysis.summary.summary import Summary
from analysis.summary.tally import Tally
from analysis.support.formatting import format_time
from dashboard.pages.components import drawer, stat, table, term
from dashboard.pages.states import guarded
from dashboard.urls import first_tab, open_record, tab_href
from dashboard.workspace.opened import Opened
from dashboard.workspace.opening import opener

_LISTED = 30
_CONTEXT_S = 30.0


def alert_line(opened: Opened, tab: str) -> html.Div:
    """With nothing urgent it says what was not looked for, lest silence read as "all is well"."""
    summary, parts = opened.result.summary, list[Any]()
    for severity, own in groupby(summary.alerts, lambda tally: tally.gravest.severity):
        parts.append(html.Strong(f"{SIGNS[severity]} {severity.capitalize()}", className=severity))
        parts += [_link(opened, tab, tally.gravest, tally.headline()) for tally in own]
    if parts:
        return html.Div(parts, className="alerts notice notice-error", role="status")
    where = "is in the sealed review" if opened.version else "was found"
    return html.Div(summary.rhythm_only(f"nothing urgent {where}"), className="alerts caption")


def to_check(opened: Opened, tab: str) -> list[html.Div]:
    """A figure for the headline, where the gravest finding is one to check."""
    summary = opened.result.summary
    if summary.severity != CHECK:
        return []
    tally = summary.to_check[0]
    link = html.Span(_link(opened, tab, tally.gravest, tally.brief), title=tally.headline())
    return [stat(f"{summary.n_to_check:,} to check", link)]


def layout() -> html.Details:
    """The button that opens the drawer. Its content is made each time that it is opened."""
    return drawer("Events", html.Div(id="events-list", className="stack"), id="events")


def register(app: Dash) -> None:
    """Fill the drawer."""

    @app.callback(
        Output("events-list", "children"),
        Input("events", "n_clicks"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def fill(_: int, record: dict[str, Any]) -> Any:
        return guarded(
            lambda: _listing(opener().with_typed_clock(open_record(record)), record["tab"])
        )


def _link(opened: Opened, tab: str, place: Finding, text: str) -> html.A:
    """To the whole of something short, or else its onset: on the ECG tab, unless in Rhythm."""
    in_rhythm = (tab or first_tab(opened.result)) == "rhythm"
    tab = "ecg" if tab == "ecg" or (opened.result.record.ecg and not in_rhythm) else "rhythm"
    at_s = place.start_s + min((place.end_s - place.start_s) / 2, 3.0)
    view = f"from={place.start_s - _CONTEXT_S:.1f}&to={place.end_s + _CONTEXT_S:.1f}&at={at_s:.2f}"
    mark: dict[str, Any] = {"data-tab": tab}
    return html.A(text, href=f"{tab_href(opened, tab)}#{view}", **mark)


def _listing(opened: Opened, tab: str) -> list[Any]:
    summary = opened.result.summary
    groups = [_group(opened, tab, tally) for tally in summary.other_tallies]
    limits = summary.not_sought if groups else summary.rhythm_only("no event was found")
    return [
        html.H2("Events"),
        *groups,
        html.P(limits, className="caption"),
        html.H2("Beats"),
        *_beat_counts(summary),
    ]


def _group(opened: Opened, tab: str, tally: Tally) -> html.Section:
    clock, items = opened.result.record.start_time, []
    for finding in tally.findings[:_LISTED]:
        doubt = f" ({finding.doubt})" if finding.doubt else ""
        onset = _link(opened, tab, finding, format_time(finding.start_s, clock))
        items.append(
            html.Li([onset, f" {finding.size} {SIGNS[finding.severity]}".rstrip() + doubt])
        )
    title = html.H3([term(tally.name, tally.gravest.row.meaning), f": {tally.count:,}"])
    rest = f"The {_LISTED} gravest are listed; Export has all." if tally.count > _LISTED else ""
    parts = [title, html.Ul(items, tabIndex=0), html.Small(rest)]
    return html.Section(parts, className="event-group")


def _beat_counts(summary: Summary) -> list[Any]:
    if not (counts := summary.letter_counts):
        return [html.P("The file does not type its beats, and has no ECG to type them from.")]
    names = {
        "N": "Normal",
        "S": "Supraventricular",
        "V": "Ventricular",
        "P": "Paced",
        "Q": "Fused or unclear",
    }
    rows = [(f"{names[letter]} ({letter})", f"{n:,}") for letter, n in counts.items()]
    origin = (
        "These types are the file's own."
        if summary.record.typed_by == "file"
        else "These types were found from the ECG; check them under Beat shapes on the ECG tab."
    )
    if (retyped := summary.record.retyped) is not None:
        origin += f" The review has typed {retyped.sum():,} of them."
    return [table(("Type", "Beats"), rows), html.P(origin, className="caption")]
