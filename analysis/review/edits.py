"""One decision of a reviewer.

An edit speaks of time, never of "episode 7" or "beat 1200". It therefore means the same after
the threshold, the annotator or the model has changed what the detector finds.
"""

import base64
import datetime as dt
import json
import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.ecg.conduction import MARKS
from analysis.errors import InputError
from analysis.findings import kinds
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of, format_time

EPISODE_KINDS = ("confirm", "reject", "add", "relabel", "move")
NAMING_KINDS = ("relabel_event", "mark_event")
EVENT_KINDS = ("confirm_event", "reject_event", *NAMING_KINDS)
BEAT_KINDS = ("add_beat", "delete_beat", "retype")
CORRECTIONS = (*EPISODE_KINDS, *EVENT_KINDS, "noise", *BEAT_KINDS, "mark_wave", "several")
KINDS = (
    *CORRECTIONS,
    *("note", "pin", "symptoms", "drop_symptom", "details"),
    *("finish", "reopen", "withdraw"),
)

NO_BEAT = "X"
"""The type that takes a beat away."""

EPISODE_RHYTHMS = tuple(kinds.kinds_of("episode"))
MAX_NOTE_LENGTH = 2000

_N_TIMES = (
    dict.fromkeys((*BEAT_KINDS, "pin", "mark_wave"), 1)
    | dict.fromkeys((*EPISODE_KINDS, *EVENT_KINDS, "noise"), 2)
    | {"move": 4}
)


@dataclass(frozen=True)
class Edit:
    """One decision of a reviewer. No field may be renamed, since they are stored by name.

    Attributes:
        kind: One of KINDS. "finish" and "reopen" set the review's status.
        start_s, end_s: The episode as the reviewer saw it, or the stretch to add or to call
            noise. A beat, and a note that is about one moment, have only ``start_s``.
        new_start_s, new_end_s: Where "move" puts the edges.
        rhythm: One of EPISODE_RHYTHMS: what the episode is, or for "reject" what it is not.
        text: The words of a note, a pin or a symptom; JSON for "symptoms", "details" and
            "several"; for "finish", the digest of the findings that were approved; for
            "mark_wave", the seconds from the peak of the median beat of the hour at ``start_s``,
            or nothing for no mark.
        target: The ``number`` of the edit that "withdraw" takes back.
        checksum, duration_s: Of the recording that the reviewer had on screen.
        number, author, at: Set by the store. ``at`` is an ISO 8601 time in UTC.
        event: The kind of finding that is judged. Up to format 3, unread time has its reason here.
        label: The kind that "relabel_event" or "mark_event" gives, the type that "retype" gives,
            or the mark that "mark_wave" places.
        beats: The times of the beats to retype, as ``pack_times`` writes them.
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
    event: str = ""
    label: str = ""
    beats: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown edit {self.kind!r}; choose one of {', '.join(KINDS)}")
        if self.rhythm not in EPISODE_RHYTHMS:
            choices = ", ".join(EPISODE_RHYTHMS)
            raise InputError(f"unknown rhythm {self.rhythm!r}; choose one of {choices}")
        times_s = (self.start_s, self.end_s, self.new_start_s, self.new_end_s)
        needed = _N_TIMES.get(self.kind, 0)
        if None in times_s[:needed]:
            raise InputError("the edit lacks a time; choose a place in the record")
        if not all(0 <= time_s < math.inf for time_s in times_s if time_s is not None):
            raise InputError("that time lies outside the record; choose a place in the record")
        if needed > 1 and any(end_s <= start_s for start_s, end_s in (self.span, self.new_span)):
            raise InputError("the end would not come after the start; choose another place")
        if self.kind == "note" and not 0 < len(self.text.strip()) <= MAX_NOTE_LENGTH:
            raise InputError(
                f"the note has {len(self.text.strip()):,} characters; "
                f"write 1 to {MAX_NOTE_LENGTH:,}"
            )

    @cached_property
    def beat_times_s(self) -> Floats:
        """The beats that "retype" is about."""
        steps_ms = np.frombuffer(zlib.decompress(base64.b64decode(self.beats)), "<u4")
        return np.cumsum(steps_ms, dtype=np.int64) / 1000

    @cached_property
    def parts(self) -> tuple["Edit", ...]:
        """The edits that "several" makes in one step, or else this one alone."""
        if self.kind != "several":
            return (self,)
        return tuple(replace(self, text="", **fields) for fields in json.loads(self.text))

    @property
    def judged_kind(self) -> str:
        """The key of the kind that ``event`` names, or else of the one that is marked."""
        return kinds.key_of(self.event) or self.label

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
        if self.kind == "several":
            first = self.parts[0].describe(start_time)
            return f"{first}, and {len(self.parts) - 1:,} more likewise"
        if self.kind == "mark_event":
            return f"Marked {span} as {kinds.KINDS[self.label].name}"
        if self.kind in EVENT_KINDS:
            what = f"{kinds.KINDS[self.judged_kind].name} at {start}"
            if self.kind == "relabel_event":
                return f"Relabelled {what} as {kinds.KINDS[self.label].name}"
            return f"{'Confirmed' if self.kind == 'confirm_event' else 'Rejected'} {what}"
        if self.kind == "retype":
            n = len(self.beat_times_s)
            which = f"the beat at {start}" if n == 1 else f"{n:,} beats"
            return f"Deleted {which}" if self.label == NO_BEAT else f"Typed {which} as {self.label}"
        if self.kind == "mark_wave":
            verb = "Placed" if self.text else "Removed"
            return f"{verb} the {MARKS[self.label]} of the median beat from {start}"
        if self.kind == "symptoms":
            return f"Added {count_of(len(json.loads(self.text)), 'symptom')} to the diary"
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
            "pin": f"Pinned the strip at {start}",
            "drop_symptom": f"Removed the symptom at {start}",
            "details": "Changed the report's details",
            "finish": "Finished the review",
            "reopen": "Reopened the review",
            "withdraw": "Removed an earlier edit",
        }[self.kind]


def in_one_step(edits: Sequence[Edit]) -> Edit:
    """Join these verdicts into one edit, so that one undo takes them all back."""
    if len(edits) == 1:
        return edits[0]
    names = ("kind", "start_s", "end_s", "rhythm", "event", "label")
    parts = [{name: getattr(edit, name) for name in names} for edit in edits]
    return Edit("several", text=json.dumps(parts))


def corrections_of(edits: Iterable[Edit]) -> list[Edit]:
    """List the edits that change findings, noise or beats, with "several" taken apart."""
    return [part for edit in edits if edit.kind in CORRECTIONS for part in edit.parts]


def pack_times(times_s: Floats) -> str:
    """Compress rising times, to the millisecond, into a short text."""
    steps_ms = np.diff(np.rint(1000 * times_s), prepend=0).astype("<u4")
    return base64.b64encode(zlib.compress(steps_ms.tobytes(), 1)).decode()


def clean_text(text: str) -> str:
    """A lone surrogate, which JSON lets through, could not be written to any export."""
    return text.strip().encode(errors="replace").decode()


def format_stamp(at: str) -> str:
    """An edit's time in this machine's zone, such as "2026-12-24 10:15 CET (UTC+01:00)".

    The offset is always given, since a zone's letters alone can mean several.
    """
    local = dt.datetime.fromisoformat(at).astimezone()
    name, offset = local.tzname() or "", f"UTC{local.isoformat()[-6:]}".removesuffix("+00:00")
    has_letters = name.isalpha() and name.isupper() and name != "UTC"
    return f"{local:%Y-%m-%d %H:%M} {f'{name} ({offset})' if has_letters else offset}"
