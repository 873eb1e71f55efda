"""What is urgent, in the words that the headline, the library, the report and the shell share."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.rhythm.events.kinds import KINDS, NO_BEATS, REASONS, Event, Unread
from analysis.support.formatting import format_duration, format_time

_BRIEF = KINDS | {"vf": "Possible VF", "ventricular_run": "V run", "supraventricular_run": "SV run"}


@dataclass(frozen=True)
class Alert:
    """The worst urgent finding of one kind, and how many there are. ``brief`` fits in a row."""

    text: str
    brief: str
    start_s: float
    end_s: float
    count: int

    def with_time(self, clock: dt.time | None) -> str:
        """The text, when it happened, and how many more there are."""
        more = f", and {self.count - 1:,} more" if self.count > 1 else ""
        return f"{self.text}, at {format_time(self.start_s, clock)}{more}"


def gravest_first(events: Sequence[Event]) -> list[Event]:
    """The urgent ones, then by kind, then those without a doubt, then the longest."""
    order = list(KINDS)
    return sorted(
        events,
        key=lambda e: (
            not e.urgent,
            order.index(e.kind),
            bool(e.doubt),
            -(e.n_beats or e.duration_s),
        ),
    )


def find_alerts(events: Sequence[Event], unread: Sequence[Unread]) -> tuple[Alert, ...]:
    """The gravest first. Time without beats is one of them, since it may be asystole."""
    alerts, urgent = [], gravest_first([event for event in events if event.urgent])
    for kind in dict.fromkeys(event.kind for event in urgent):
        worst, *others = (event for event in urgent if event.kind == kind)
        if kind == "pause":  # A doubtful 15 s is graver than a certain 3 s.
            worst = max([worst, *others], key=lambda event: event.duration_s)
        text = f"{worst.name}, {worst.size}" + (f" ({worst.doubt})" if worst.doubt else "")
        brief = f"{_BRIEF[kind]} {worst.size}" + "?" * bool(worst.doubt)
        alerts.append(Alert(text, brief, worst.start_s, worst.end_s, 1 + len(others)))
    if silences := [stretch for stretch in unread if stretch.urgent]:
        longest = max(silences, key=lambda stretch: stretch.duration_s)
        length = format_duration(longest.duration_s)
        text, brief = f"{NO_BEATS.capitalize()}, {length}", f"No beats {length}"
        alerts.append(Alert(text, brief, longest.start_s, longest.end_s, len(silences)))
    return tuple(alerts)


def tally(
    events: Sequence[Event], unread: Sequence[Unread], clock: dt.time | None
) -> list[tuple[str, int, str]]:
    """For each kind that occurs: its name, its count, and the longest one in words."""
    rows = []
    for kind in KINDS:
        if own := [event for event in events if event.kind == kind]:
            longest = max(own, key=lambda event: event.n_beats or event.duration_s)
            doubt = f" ({longest.doubt})" if longest.doubt else ""
            words = f"{longest.size}, at {format_time(longest.start_s, clock)}{doubt}"
            rows.append(
                (
                    min((event.name for event in own), key=len),
                    len(own),
                    "the longest " * (len(own) > 1) + words,
                )
            )
    for reason in REASONS:
        if parts := [stretch for stretch in unread if stretch.reason == reason]:
            onset = format_time(max(parts, key=lambda part: part.duration_s).start_s, clock)
            total = format_duration(sum(part.duration_s for part in parts))
            words = f"{total}{' in all, the longest' * (len(parts) > 1)} at {onset}"
            rows.append((reason.capitalize(), len(parts), words))
    return rows
