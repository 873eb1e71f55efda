"""A result in a line, and in a small table of HTML."""

from collections.abc import Sequence
from html import escape

from analysis.summary.summary import Summary
from analysis.support.formatting import DISCLAIMER, count_of, format_duration

_MOST_WARNINGS = 6


def as_line(summary: Summary, cautions: Sequence[str]) -> str:
    """What is urgent is never left out."""
    record = summary.record
    parts = [format_duration(record.duration_s) + (", simulated" if record.simulated else "")]
    parts += [summary.af_words, count_of(len(summary.findings.in_group("event")), "event")]
    if n := len(record.warnings) + len(cautions):
        parts.append(count_of(n, "warning"))
    if summary.alerts:
        parts.append("URGENT: " + ", ".join(alert.brief for alert in summary.alerts))
    return f"<Result {record.name[:60]!r}: {'; '.join(parts)}>"


def as_html(summary: Summary, cautions: Sequence[str], windows: str) -> str:
    """Every text is escaped, since names and warnings come from files."""
    record, clock = summary.record, summary.record.start_time
    warnings = [*record.warnings, *cautions]
    rows = [
        *((a.gravest.severity.capitalize(), a.headline_with_time(clock)) for a in summary.alerts),
        ("Length", format_duration(record.duration_s)),
        ("Read as", "; ".join(record.reading)),
        ("AF", summary.af_words),
        *((t.name, f"{t.count:,}; {t.describe(clock)}") for t in summary.other_tallies),
        *([("Median beat", summary.intervals.in_a_line())] if summary.median_beats else []),
        ("Windows", windows),
        *(("Warning", text) for text in warnings[:_MOST_WARNINGS]),
    ]
    if more := warnings[_MOST_WARNINGS:]:
        rows.append(("Warning", f"{len(more)} more, in to_dict()"))
    left = ' style="text-align: left"'
    body = "".join(
        f"<tr><th{left}>{escape(a)}</th><td{left}>{escape(b)}</td></tr>" for a, b in rows
    )
    title = escape(record.name + (" (simulated)" if record.simulated else ""))
    note = escape(f"Rhythm only. {summary.not_sought} {DISCLAIMER}")
    return f"<div><b>{title}</b><table>{body}</table><small>{note}</small></div>"
