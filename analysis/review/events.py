"""The reviewer's judgements, laid in order over the events and the stretches that were not read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.record import Record
from analysis.result import Result
from analysis.review.beats import SAME_BEAT_S, beats_within
from analysis.review.edits import BEAT_KINDS, EVENT_KINDS, Edit
from analysis.rhythm.events.kinds import KINDS, LOST, NO_BEATS, NOISE, Event, Unread
from analysis.support import spans
from analysis.support.spans import Spans

Found = Event | Unread


def judge_events(result: Result, edits: Sequence[Edit], own_noise: Spans) -> Result:
    """What was vouched for stands even if it is no longer found, until its beats are edited."""
    by_kind: dict[str, list[Found]] = {}
    before: list[Found] = [*result.events, *(_own(stretch, own_noise) for stretch in result.unread)]
    for found in before:
        by_kind.setdefault(found.kind, []).append(found)

    def take(kind: str, edit: Edit) -> list[Found]:
        """Only what lies mostly within the judged time: a longer pause has not been judged."""
        taken = [found for found in by_kind.get(kind, ()) if _mostly_within(found, *edit.span)]
        by_kind[kind] = [found for found in by_kind.get(kind, ()) if found not in taken]
        return taken

    last_beat_edit = max(
        (n for n, e in enumerate(edits) if e.kind in ("noise", *BEAT_KINDS)), default=0
    )
    for place, edit in enumerate(edits):
        if edit.kind not in EVENT_KINDS:
            continue
        later = edits[place + 1 : last_beat_edit + 1]
        if edit.kind != "reject_event" and any(_touches(other, *edit.span) for other in later):
            continue
        taken = take(edit.event, edit)
        if edit.kind == "relabel_event":
            take(edit.label, edit)
            by_kind[edit.label].append(_made(result.record, edit.label, edit, "edited"))
            continue
        status = "confirmed" if edit.kind == "confirm_event" else "rejected"
        if not taken and (edit.event in KINDS or status == "rejected"):
            taken = [_made(result.record, edit.event, edit, status)]
        by_kind[edit.event] += [_with_status(found, status) for found in taken]

    everything = sorted((f for own in by_kind.values() for f in own), key=lambda f: f.start_s)
    return replace(
        result,
        events=tuple(f for f in everything if isinstance(f, Event) and f.status != "rejected"),
        unread=tuple(filter(None, (_still_unread(f) for f in everything if isinstance(f, Unread)))),
        rejected_events=tuple(found for found in everything if found.status == "rejected"),
    )


def _own(stretch: Unread, own_noise: Spans) -> Unread:
    held_s = spans.overlap_s(own_noise, stretch.start_s, stretch.end_s) if len(own_noise) else 0
    own = stretch.reason == NOISE and held_s > 0.99 * stretch.duration_s
    return replace(stretch, status="edited") if own else stretch


def _still_unread(stretch: Unread) -> Unread | None:
    """Rejected noise is readable. Time without beats that is no asystole is lost signal."""
    if stretch.status != "rejected":
        return stretch
    if stretch.reason == NOISE:
        return None
    return replace(stretch, reason=LOST) if stretch.reason == NO_BEATS else stretch


def _mostly_within(found: Found, start_s: float, end_s: float) -> bool:
    shared_s = min(found.end_s, end_s) - max(found.start_s, start_s)
    return shared_s > 0.8 * found.duration_s


def _touches(edit: Edit, start_s: float, end_s: float) -> bool:
    if edit.kind == "retype":
        return bool(len(beats_within(edit.beat_times_s, start_s, end_s)))
    if edit.kind in BEAT_KINDS:
        return start_s - SAME_BEAT_S <= edit.span[0] <= end_s + SAME_BEAT_S
    return edit.kind == "noise" and edit.span[0] < end_s and start_s < edit.span[1]


def _with_status(found: Found, status: str) -> Found:
    if isinstance(found, Event) and status == "confirmed":
        return replace(found, status=status, doubt=None)
    return replace(found, status=status)


def _made(record: Record, kind: str, edit: Edit, status: str) -> Found:
    if kind not in KINDS:
        return Unread(*edit.span, kind, status)
    times_s = record.beat_times_s[beats_within(record.beat_times_s, *edit.span)]
    if len(times_s) < 2 or not kind.endswith(("_run", "cardia")):
        return Event(kind, *edit.span, status=status)
    rate_bpm = float(60 * (len(times_s) - 1) / np.ptp(times_s))
    n_beats = len(times_s) if kind.endswith("_run") else None
    return Event(kind, *edit.span, rate_bpm, n_beats, status=status)
