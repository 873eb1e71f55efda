"""The line of urgent findings under the headline, and the drawer that lists every event."""

from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, Output, State, html

from analysis.result import Result
from analysis.rhythm.events.alerts import Alert, gravest_first
from analysis.rhythm.events.find import not_sought
from analysis.rhythm.events.kinds import (
    KINDS,
    LOST,
    NO_BEATS,
    NOISE,
    REASONS,
    UNMARKED,
    Event,
    Unread,
)
from analysis.support.formatting import format_duration, format_time
from dashboard.opened import Opened
from dashboard.pages.components import drawer, table, term
from dashboard.pages.states import guarded
from dashboard.urls import first_tab, open_record, tab_href
from dashboard.workspace import workspace

_LISTED = 30
_CONTEXT_S = 30.0
_MEANINGS = {
    "vf": "Fast waves with no distinct beats. Movement can look the same, so look at the ECG.",
    "ventricular_run": "Three or more ventricular beats in a row; urgent from 100 a minute.",
    "pause": "Two seconds or more without a beat; urgent from three.",
    "flutter": "Sawtooth atrial waves. Coarse AF can look the same.",
    "brief_af": "AF of under 30 s, which is no part of the burden.",
    "supraventricular_run": "Early beats in a row that come from above the ventricles.",
    "bradycardia": "A sustained slow rate; its limit is under Settings.",
    "tachycardia": "A sustained fast rate; its limit is under Settings.",
    NO_BEATS: "The signal cannot tell a heart that stood still from an electrode that came off.",
    LOST: "The file holds nothing for this time.",
    UNMARKED: "The ECG shows beats here. To analyse them, have the beats detected under Read as.",
    NOISE: "The beats cannot be trusted here, and any rhythm may be hidden.",
}


def alert_line(opened: Opened, tab: str) -> html.Div:
    """With nothing urgent it says what was not looked for, lest silence read as "all is well"."""
    result = opened.result
    if not result.alerts:
        where = "is in the sealed review" if opened.version else "was found"
        read = f"No urgent event {where}. " if result.analysable_s else ""
        return html.Div(read + not_sought(result.record), className="alerts caption")
    links = [
        _link(
            opened,
            tab,
            alert,
            alert.text + f" (the longest of {alert.count:,})" * (alert.count > 1),
        )
        for alert in result.alerts
    ]
    return html.Div(
        [html.Strong("! Urgent"), *links], className="alerts notice notice-error", role="status"
    )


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
            lambda: _listing(workspace().with_typed_clock(open_record(record)), record["tab"])
        )


def _link(opened: Opened, tab: str, place: Alert | Event | Unread, text: str) -> html.A:
    """To the whole of something short, or else its onset: on the ECG tab, unless in Rhythm."""
    in_rhythm = (tab or first_tab(opened.result)) == "rhythm"
    tab = "ecg" if tab == "ecg" or (opened.result.record.ecg and not in_rhythm) else "rhythm"
    at_s = place.start_s + min((place.end_s - place.start_s) / 2, 3.0)
    view = f"from={place.start_s - _CONTEXT_S:.1f}&to={place.end_s + _CONTEXT_S:.1f}&at={at_s:.2f}"
    mark: dict[str, Any] = {"data-tab": tab}
    return html.A(text, href=f"{tab_href(opened, tab)}#{view}", **mark)


def _listing(opened: Opened, tab: str) -> list[Any]:
    result, groups = opened.result, []
    for kind, name in KINDS.items():
        events = gravest_first([event for event in result.events if event.kind == kind])
        rows = [
            (event, event.size + " !" * event.urgent + f" ({event.doubt})" * bool(event.doubt))
            for event in events[:_LISTED]
        ]
        groups += _group(opened, tab, term(name, _MEANINGS[kind]), len(events), rows)
    for reason in REASONS:
        unread = sorted(
            (s for s in result.unread if s.reason == reason), key=lambda s: -s.duration_s
        )
        parts = [(stretch, format_duration(stretch.duration_s)) for stretch in unread[:_LISTED]]
        groups += _group(
            opened, tab, term(reason.capitalize(), _MEANINGS[reason]), len(unread), parts
        )
    return [
        html.H2("Events"),
        *groups,
        html.P("None was found. " * (not groups) + not_sought(result.record), className="caption"),
        html.H2("Beats"),
        *_beat_counts(result),
    ]


def _group(
    opened: Opened, tab: str, title: Any, count: int, rows: Sequence[tuple[Event | Unread, str]]
) -> list[html.Section]:
    if not count:
        return []
    clock = opened.result.record.start_time
    items = [
        html.Li([_link(opened, tab, place, format_time(place.start_s, clock)), f" {words}"])
        for place, words in rows
    ]
    rest = f"The {_LISTED} gravest are listed; Export has all." if count > _LISTED else ""
    parts = [html.H3([title, f": {count:,}"]), html.Ul(items, tabIndex=0), html.Small(rest)]
    return [html.Section(parts, className="event-group")]


def _beat_counts(result: Result) -> list[Any]:
    if not (counts := result.beat_counts):
        return [html.P("The file does not type its beats, and has no ECG to type them from.")]
    names = ("Normal (N)", "Supraventricular (S)", "Ventricular (V)", "Paced, fused or unclear (Q)")
    rows = [(name, f"{n:,}") for name, n in zip(names, counts.values(), strict=True)]
    origin = (
        "These types are the file's own."
        if result.record.typed_by == "file"
        else "These types were found from the ECG; check them under Beat shapes on the ECG tab."
    )
    if (retyped := result.record.retyped) is not None:
        origin += f" The review has typed {retyped.sum():,} of them."
    return [table(("Type", "Beats"), rows), html.P(origin, className="caption")]
