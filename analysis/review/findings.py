"""A reviewer's verdict on one finding: the edit that it means, and what that does."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.findings.finding import Finding, Findings
from analysis.findings.kinds import KINDS
from analysis.record import Record
from analysis.review.beats import SAME_BEAT_S, beats_within
from analysis.review.edits import BEAT_KINDS, EVENT_KINDS, Edit
from analysis.support import spans
from analysis.support.spans import Spans


def judge(findings: Findings, kind: str, start_s: float, verdict: str) -> Edit:
    """The edit that a verdict means: "confirm", "reject", or one of the kind's alternatives."""
    same = (f for f in findings.all if f.kind == kind and abs(f.start_s - start_s) < 2e-3)
    if (finding := next(same, None)) is None:
        raise InputError("That finding has changed with an earlier edit. Choose it again.")
    span, is_episode = (finding.start_s, finding.end_s), finding.row.group == "episode"
    if verdict in ("confirm", "reject"):
        if finding.status == f"{verdict}ed":
            raise InputError(f"This is {finding.status} already.")
        if is_episode:
            return Edit(verdict, *span, rhythm=kind)
        if finding.status == "rejected":
            raise InputError("This was rejected. Undo that, or remove it under Notes.")
        return Edit(f"{verdict}_event", *span, event=kind)
    if verdict not in finding.row.alternatives:
        choices = ", ".join(KINDS[other].name for other in finding.row.alternatives)
        raise InputError(f"{finding.name} can be relabelled only as one of: {choices}.")
    if verdict == "noise":
        return Edit("noise", *span)
    if KINDS[verdict].group == "event":
        return Edit("relabel_event", *span, event=kind, label=verdict)
    return Edit("relabel" if is_episode else "add", *span, rhythm=verdict)


def apply_verdicts(
    record: Record, findings: Findings, edits: Sequence[Edit], own_noise: Spans
) -> Findings:
    """Lay the verdicts on events and unread time over what was found, in order.

    What was vouched for stands even if it is no longer found, until its beats are edited.
    """
    by_kind: dict[str, list[Finding]] = defaultdict(list)
    for found in findings.all:
        marked = found.kind == "noise" and (
            spans.overlap_s(own_noise, found.start_s, found.end_s) > 0.99 * found.duration_s
        )
        by_kind[found.kind].append(replace(found, status="edited") if marked else found)

    def take(kind: str, edit: Edit) -> list[Finding]:
        """Only what lies mostly within the judged time: a longer pause has not been judged."""
        taken = [found for found in by_kind[kind] if _mostly_within(found, *edit.span)]
        by_kind[kind] = [found for found in by_kind[kind] if found not in taken]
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
        kind, taken = edit.judged_kind, take(edit.judged_kind, edit)
        if edit.kind == "relabel_event":
            take(edit.label, edit)
            by_kind[edit.label].append(_made(record, edit.label, edit, "edited"))
        elif edit.kind == "reject_event":
            taken = taken or [_made(record, kind, edit, "rejected")]
            by_kind[kind] += [replace(found, status="rejected") for found in taken]
        elif taken or KINDS[kind].group == "event":
            taken = taken or [_made(record, kind, edit, "confirmed")]
            by_kind[kind] += [replace(found, status="confirmed", doubt=None) for found in taken]
    return Findings.sorted(found for own in by_kind.values() for found in own)


def _mostly_within(found: Finding, start_s: float, end_s: float) -> bool:
    shared_s = min(found.end_s, end_s) - max(found.start_s, start_s)
    return shared_s > 0.8 * found.duration_s


def _touches(edit: Edit, start_s: float, end_s: float) -> bool:
    if edit.kind == "retype":
        return bool(len(beats_within(edit.beat_times_s, start_s, end_s)))
    if edit.kind in BEAT_KINDS:
        return start_s - SAME_BEAT_S <= edit.span[0] <= end_s + SAME_BEAT_S
    return edit.kind == "noise" and edit.span[0] < end_s and start_s < edit.span[1]


def _made(record: Record, kind: str, edit: Edit, status: str) -> Finding:
    times_s = record.beat_times_s[beats_within(record.beat_times_s, *edit.span)]
    if len(times_s) < 2 or KINDS[kind].measure not in ("beats", "rate"):
        return Finding(kind, *edit.span, status=status)
    rate_bpm = float(60 * (len(times_s) - 1) / np.ptp(times_s))
    n_beats = len(times_s) if KINDS[kind].measure == "beats" else None
    return Finding(kind, *edit.span, rate_bpm, n_beats, status=status)
