"""The table of each record's quality."""

from typing import Any

from dash import dcc, html

from analysis.cohort.output.exports import quality_rows
from analysis.cohort.trial import Trial
from analysis.hrv.cleaning import MANY_CHANGED
from analysis.support.formatting import format_duration, format_percent
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import card, table, term
from dashboard.urls import record_href

_LISTED = 100
_SHARES = {"ectopic_share": "Ectopic", "unread_share": "Gaps, noise", "af_share": "AF"}


def quality_card(trial: Trial) -> html.Section | None:
    """The worst record first."""
    rows = sorted(
        zip(trial.examined, quality_rows(trial), strict=True),
        key=lambda item: -max(item[1][share] or 0 for share in _SHARES),
    )
    if not rows:
        return None
    header = ["Record", "Length", *map(explained, _SHARES.values()), "Read as", "Notes"]
    part = (
        f"The worst {_LISTED} of {len(rows):,}; the export has all. " if len(rows) > _LISTED else ""
    )
    return card(
        "Each record",
        table(header, [_cells(record, row) for record, row in rows[:_LISTED]]),
        html.P(
            f"{part}Exclude, above, sets the limits past which a record is left out.",
            className="caption",
        ),
        class_name="cohort-quality",
    )


def _cells(record: str, row: dict[str, Any]) -> list[Any]:
    name: list[Any] = [dcc.Link(row["record"], href=record_href(record))]
    if row["left_out"]:
        name += [" ", term(html.Span("Left out", className="badge"), row["left_out"].capitalize())]
    shares = [
        html.Strong(format_percent(row[name]))
        if (row[name] or 0) > MANY_CHANGED
        else format_percent(row[name])
        for name in _SHARES
    ]
    reading = term(row["read_options"] or row["reading"].partition(";")[0], row["reading"])
    urgent = row["urgent"] and f"Urgent: {row['urgent']}."
    notes = " | ".join(filter(None, (urgent, row["warnings"], row["skipped"])))
    return [
        name,
        format_duration(row["duration_s"]),
        *shares,
        reading,
        notes and term(notes, notes),
    ]
