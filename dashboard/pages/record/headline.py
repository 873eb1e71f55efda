"""A record's main figures, and the line of pressing findings under them."""

from itertools import groupby
from typing import Any

from dash import html

from analysis.findings.finding import Finding
from analysis.findings.kinds import CHECK, SIGNS
from analysis.support.formatting import count_of, format_duration, format_number, format_percent
from dashboard.pages.components import stat
from dashboard.pages.glossary import explained
from dashboard.urls import first_tab, tab_href
from dashboard.workspace.opened import Opened

_CONTEXT_S = 30.0
# From this share on, the analysable time is not worth its room in the headline.
_NEARLY_ALL = 0.99


def headline(opened: Opened, tab: str) -> list[html.Div]:
    """The verdict of a short ECG, or else the rate, the AF burden and the shares of the beats."""
    summary, record = opened.result.summary, opened.result.record
    length = stat(count_of(len(record.beat_times_s), "beat"), format_duration(record.duration_s))
    last = [length, *_to_check(opened, tab)]
    if verdict := summary.verdict:
        # The reason for "Unreadable" stands below, where there is room for it.
        return [stat(explained("Verdict"), verdict.name, verdict.detail), *last]
    before = f"detector {format_percent(summary.detector_burden)}"
    changed = summary.af_burden != summary.detector_burden
    figures = [
        stat(
            explained("AF burden"), format_percent(summary.af_burden), before if changed else None
        ),
        stat(explained("Episodes"), format_number(summary.n_af_episodes, 0)),
    ]
    if summary.flutter_burden:
        figures.append(stat(explained("Flutter"), format_percent(summary.flutter_burden)))
    if summary.mean_bpm is not None:
        figures.append(stat(explained("Heart rate, bpm"), _rates(opened, tab)))
    figures += [
        stat(explained(name), format_percent(share)) for name, share in summary.beat_shares.items()
    ]
    if (summary.analysable_share or 0) < _NEARLY_ALL:
        figures.append(stat(explained("Analysable"), format_percent(summary.analysable_share)))
    return [*figures, *last]


def _rates(opened: Opened, tab: str) -> list[Any]:
    """Lowest, mean and highest. Each extreme is a link to its strip."""
    summary = opened.result.summary
    mean = f"{summary.mean_bpm:.0f}"
    if len(summary.extremes) < 2:
        return [mean]
    lowest, highest = (
        html.Span(_link(opened, tab, extreme, f"{extreme.rate_bpm:.0f}"), title=extreme.name)
        for extreme in summary.extremes.values()
    )
    return [lowest, f" / {mean} / ", highest]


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


def _to_check(opened: Opened, tab: str) -> list[html.Div]:
    """A figure for the headline, where the gravest finding is one to check."""
    summary = opened.result.summary
    if summary.severity != CHECK:
        return []
    tally = summary.to_check[0]
    link = html.Span(_link(opened, tab, tally.gravest, tally.brief), title=tally.headline())
    return [stat(f"{summary.n_to_check:,} to check", link)]


def _link(opened: Opened, tab: str, place: Finding, text: str) -> html.A:
    """To the whole of something short, or else its onset: on the ECG tab, unless in Rhythm."""
    in_rhythm = (tab or first_tab(opened.result)) == "rhythm"
    tab = "ecg" if tab == "ecg" or (opened.result.record.ecg and not in_rhythm) else "rhythm"
    at_s = place.start_s + min((place.end_s - place.start_s) / 2, 3.0)
    view = f"from={place.start_s - _CONTEXT_S:.1f}&to={place.end_s + _CONTEXT_S:.1f}&at={at_s:.2f}"
    mark: dict[str, Any] = {"data-tab": tab}
    return html.A(text, href=f"{tab_href(opened, tab)}#{view}", **mark)
