"""The line that says which sealed version is shown, and how today's analysis differs from it."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from analysis.errors import InputError
from analysis.findings.finding import Finding
from analysis.findings.kinds import KINDS, kinds_of
from analysis.review.difference import Difference
from analysis.review.edits import format_stamp
from analysis.summary.summary import Summary
from analysis.support.formatting import (
    MISSING,
    capitalized,
    format_duration,
    format_number,
    format_percent,
    format_time,
)
from dashboard.pages.components import menu, notice, table
from dashboard.pages.states import as_sentence, job_panel
from dashboard.server.jobs import UnfinishedError
from dashboard.urls import open_record, record_href, settings_to_query
from dashboard.workspace.opened import TODAY, Opened
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores

_RETRY = "seal-retry"
_LISTED = 12


def layout(opened: Opened, tab: str) -> html.Div | None:
    """Nothing for a review that was never sealed."""
    entry = stores().entry(opened.entry.id)
    review, shown = stores().reviews.get(entry.id), opened.version
    if not review.versions:
        return None
    if shown:
        who, when = shown.approval.author, format_stamp(shown.approval.at)
        state = "An earlier version" if opened.superseded else "Sealed"
        parts: list[Any] = [html.Strong(state), f"Version {shown.number}, signed by {who}, {when}."]
    elif review.sealed:
        parts = [html.Strong("Today's analysis"), "It is not what was signed."]
    else:
        parts = [html.Strong("Reopened"), f"Finishing seals version {len(review.versions) + 1}."]
    if entry.name != opened.entry.name:
        parts.append(f"The record has since been renamed “{entry.name}”.")
    others = {
        f"Version {v.number}" + (", as signed" if v == review.sealed else ""): (
            {} if v == review.sealed else {"version": str(v.number)}
        )
        for v in review.versions
        if v != shown
    }
    if opened.superseded and not review.sealed:
        others["The review as it stands"] = {}
    links = [
        dcc.Link(text, href=record_href(entry.id, tab, query)) for text, query in others.items()
    ]
    content: list[Any] = [*(html.Span(part) for part in parts), *links]
    if opened.may_differ and not opened.superseded:
        content += [
            dcc.Store(id=_RETRY),
            html.Div("Comparing with today's analysis…", id="seal-difference"),
        ]
    signed = shown and not opened.superseded
    return html.Div(
        content, id="seal", className="notice" + (" notice-warning" if not signed else "")
    )


def register(app: Dash) -> None:
    """Today's analysis may take a while, and the sealed version must not wait for it."""

    @app.callback(
        Output("seal-difference", "children"), Input(_RETRY, "data"), State("record", "data")
    )
    def show_difference(_: Any, record: dict[str, Any]) -> Any:
        try:
            opened = open_record(record)
            since = opener().since_sealed(opened)
        except UnfinishedError as unfinished:
            return ["Comparing with today's analysis:", job_panel(unfinished.job, _RETRY)]
        except InputError as error:
            return as_sentence(f"It could not be analysed anew: {error}")
        return _differs(opened, *since, record["tab"]) if since else "Today's analysis agrees."


def _differs(sealed: Opened, today: Opened, difference: Difference, tab: str) -> list[Any]:
    clock = opener().with_typed_clock(sealed).result.record.start_time
    query = settings_to_query(sealed.result.settings) | {"version": TODAY}
    address = record_href(sealed.entry.id, tab, query)

    def words(finding: Finding) -> str:
        return f"{finding.name}, {finding.size}, at {format_time(finding.start_s, clock)}"

    def listing(title: str, findings: list[Finding]) -> list[Any]:
        items = [html.Li(html.B(words(f)) if f.urgent else words(f)) for f in findings[:_LISTED]]
        if len(findings) > _LISTED:
            items.append(html.Li(f"and {len(findings) - _LISTED:,} more"))
        return [html.H3(title), html.Ul(items)] if findings else []

    figures = [_figures(each.result.summary) for each in (sealed, today)]
    rows = [[name, *(own[name] for own in figures)] for name in figures[0]]
    both = menu(
        "Show both",
        table(["", "Sealed", "Today"], [row for row in rows if {*row[1:]} - {"0", MISSING}]),
        *listing("Only today", difference.only_later),
        *listing("Only in the sealed review", difference.only_earlier),
        wide=True,
    )
    parts = [html.Strong("A newer analysis differs."), both, dcc.Link("Open today's", href=address)]
    if urgent := "; ".join(map(words, difference.newly_urgent)):
        parts.append(notice(f"! Urgent, and not in the sealed review: {urgent}.", "error"))
    return parts


def _figures(summary: Summary) -> dict[str, str]:
    counts = {f"{kind} beats": (summary.beat_counts or {}).get(kind) for kind in "VS"}
    counts |= {capitalized(KINDS[kind].name): summary.count(kind) for kind in kinds_of("event")}
    return {
        "AF burden": format_percent(summary.af_burden),
        "Episodes": format_number(summary.n_af_episodes, 0),
        "Analysable": format_duration(summary.analysable_s),
        "Beats": f"{len(summary.record.beat_times_s):,}",
        **{name: format_number(count, 0) for name, count in counts.items()},
    }
