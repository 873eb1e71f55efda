"""A result in a line, and in a small table of HTML."""

from html import escape
from typing import TYPE_CHECKING

from analysis.rhythm.events.alerts import tally
from analysis.rhythm.events.find import not_sought
from analysis.support.formatting import DISCLAIMER, count_of, format_duration, format_percent

if TYPE_CHECKING:
    from analysis.result import Result

_MOST_WARNINGS = 6


def as_line(result: "Result") -> str:
    """What is urgent is never left out."""
    record = result.record
    parts = [format_duration(record.duration_s) + ", simulated" * record.simulated, _af(result)]
    parts.append(count_of(len(result.events), "event"))
    if n := len(record.warnings) + len(result.cautions):
        parts.append(count_of(n, "warning"))
    if result.alerts:
        parts.append("URGENT: " + ", ".join(alert.brief for alert in result.alerts))
    return f"<Result {record.name[:60]!r}: {'; '.join(parts)}>"


def as_html(result: "Result") -> str:
    """Every text is escaped, since names and warnings come from files."""
    record = result.record
    found = tally(result.events, result.unread, record.start_time)
    warnings = [*record.warnings, *result.cautions]
    rows = [
        *(("Urgent", alert.with_time(record.start_time)) for alert in result.alerts),
        ("Length", format_duration(record.duration_s)),
        ("Read as", "; ".join(record.reading)),
        ("AF", _af(result)),
        *((name, f"{count:,}; {worst}") for name, count, worst in found),
        ("Windows", f"{len(result.windows):,} of {result.settings.window_length}"),
        *(("Warning", text) for text in warnings[:_MOST_WARNINGS]),
    ]
    if more := warnings[_MOST_WARNINGS:]:
        rows.append(("Warning", f"{len(more)} more, in to_dict()"))
    left = ' style="text-align: left"'
    body = "".join(
        f"<tr><th{left}>{escape(a)}</th><td{left}>{escape(b)}</td></tr>" for a, b in rows
    )
    title = escape(record.name + " (simulated)" * record.simulated)
    note = escape(f"{not_sought(record)} {DISCLAIMER}")
    return f"<div><b>{title}</b><table>{body}</table><small>{note}</small></div>"


def _af(result: "Result") -> str:
    if result.verdict:
        return result.verdict
    if result.af_burden is None:
        return f"AF not assessed: {result.detection.skipped or 'no time is analysable'}"
    episodes = count_of(len(result.af_episodes), "episode")
    return f"AF burden {format_percent(result.af_burden)} in {episodes}"
