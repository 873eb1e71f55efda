"""One decision of a reviewer.

An edit speaks of time, never of "episode 7" or "beat 1200". It therefore means the same after
the threshold, the annotator or the model has changed what the detector finds.
"""

import datetime as dt
import math
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.support.formatting import format_time

EPISODE_KINDS = ("confirm", "reject", "add", "relabel", "move")
BEAT_KINDS = ("add_beat", "delete_beat")
KINDS = (*EPISODE_KINDS, "noise", *BEAT_KINDS, "note", "finish", "reopen", "withdraw")

EPISODE_RHYTHMS = ("AF", "AFL", "J")
MAX_NOTE_LENGTH = 2000


@dataclass(frozen=True)
class Edit:
    """Its fields are stored by name, so none may ever be renamed or change its meaning.

    Attributes:
        kind: One of KINDS. "finish" and "reopen" set the review's status.
        start_s, end_s: The episode as the reviewer saw it, or the stretch to add or to call
            noise. A beat, and a note that is about one moment, have only ``start_s``.
        new_start_s, new_end_s: Where "move" puts the edges.
        rhythm: One of EPISODE_RHYTHMS: what the episode is, or for "reject" what it is not.
        text: A note's words; for "finish", the digest of the findings that were approved.
        target: The ``number`` of the edit that "withdraw" takes back.
        checksum, duration_s: Of the recording that the reviewer had on screen.
        number, author, at: Set by the store. ``at`` is an ISO 8601 time in UTC.
    """

    kind: str
    start_s: float | None = None
    end_s: float | None = None
    new_start_s: float | None = None
    new_end_s: float | None = None
    rhythm: str = "AF"
    text: str = ""
    target: int | None = None
    checksum: str = ""
    duration_s: float | None = None
    number: int = 0
    author: str = ""
    at: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown edit {self.kind!r}; choose one of {', '.join(KINDS)}")
        if self.rhythm not in EPISODE_RHYTHMS:
            choices = ", ".join(EPISODE_RHYTHMS)
            raise InputError(f"unknown rhythm {self.rhythm!r}; choose one of {choices}")
        times_s = (self.start_s, self.end_s, self.new_start_s, self.new_end_s)
        needed = 4 if self.kind == "move" else 2 if self.kind in (*EPISODE_KINDS, "noise") else 0
        if None in times_s[: needed or self.kind in BEAT_KINDS]:
            raise InputError("the edit lacks a time; choose a place in the record")
        if not all(0 <= time_s < math.inf for time_s in times_s if time_s is not None):
            raise InputError("that time lies outside the record; choose a place in the record")
        if needed and any(end_s <= start_s for start_s, end_s in (self.span, self.new_span)):
            raise InputError("the end would not come after the start; choose another place")
        if self.kind == "note" and not 0 < len(self.text.strip()) <= MAX_NOTE_LENGTH:
            raise InputError(
                f"the note has {len(self.text.strip()):,} characters; "
                f"write 1 to {MAX_NOTE_LENGTH:,}"
            )

    @property
    def span(self) -> tuple[float, float]:
        """The time that the edit is about."""
        return self.start_s or 0.0, self.end_s or self.start_s or 0.0

    @property
    def new_span(self) -> tuple[float, float]:
        """Where the episode lies after the edit."""
        if self.new_start_s is None or self.new_end_s is None:
            return self.span
        return self.new_start_s, self.new_end_s

    def describe(self, start_time: dt.time | None) -> str:
        """What was done, in a phrase, with times on the record's clock."""
        start, end, new_start, new_end = (
            format_time(time_s, start_time) for time_s in (*self.span, *self.new_span)
        )
        span = f"{start} – {end}"
        return {
            "confirm": f"Confirmed {self.rhythm} {span}",
            "reject": f"Rejected {self.rhythm} {span}",
            "add": f"Added {self.rhythm} {span}",
            "relabel": f"Relabelled {span} as {self.rhythm}",
            "move": f"Moved {self.rhythm} {span} to {new_start} – {new_end}",
            "noise": f"Marked {span} as noise",
            "add_beat": f"Added a beat at {start}",
            "delete_beat": f"Deleted the beat at {start}",
            "note": "Wrote a note" + ("" if self.start_s is None else f" at {start}"),
            "finish": "Marked the record as reviewed",
            "reopen": "Reopened the review",
            "withdraw": "Removed an earlier edit",
        }[self.kind]


def format_stamp(at: str) -> str:
    """When something was done, in this computer's time zone, which is named."""
    return dt.datetime.fromisoformat(at).astimezone().strftime("%Y-%m-%d %H:%M %Z")
