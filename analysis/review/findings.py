"""A reviewer's verdicts on findings: the edits that they mean, and what those do."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.findings.finding import Finding, Findings
from analysis.findings.kinds import KINDS
from analysis.record import Record
from analysis.review.beats import SAME_BEAT_S, beats_within
from analysis.review.edits import BEAT_KINDS, EVENT_KINDS, Edit, in_one_step
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.spans import Spans


def judge(summary: Summary, kind: str, starts_s: Sequence[float], verdict: str) -> Edit:
    """Make one edit for a verdict on the findings of one kind that start at these times.

    The verdict is "confirm", "reject", or one of the kind's alternatives. Of several findings,
    those that have that verdict already are passed over.
    """
    own = [f for f in (*summary.listed, *summary.extremes.values()) if f.kind == kind]
    own_s, chosen = np.array([finding.start_s for finding in own]), []
    for start_s in dict.fromkeys(starts_s):
        if not len(places := np.flatnonzero(np.abs(own_s - start_s) < 2e-3)):
            raise InputError("That finding has changed with an earlier edit. Choose it again.")
        chosen.append(own[places[0]])
    if not chosen:
        raise InputError("No finding is chosen. Choose one first.")
    waiting = [finding for finding in chosen if finding.status != f"{verdict}ed"]
    return in_one_step([_verdict_on(finding, verdict) for finding in waiting or chosen[:1]])


def mark(kind: str, start_s: float, end_s: float) -> Edit:
    """The edit that makes a stretch a finding of any kind but an extreme of rate."""
    if kind not in KINDS or KINDS[kind].group == "extreme":
        raise InputError(f"There is no kind of finding {kind[:30]!r}; choose one from the list.")
    if kind == "noise":
        return Edit("noise", start_s, end_s)
    if KINDS[kind].group == "episode":
        return Edit("add", start_s, end_s, rhythm=kind)
    return Edit("mark_event", start_s, end_s, label=kind)


def _verdict_on(finding: Finding, verdict: str) -> Edit:
    kind = finding.kind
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
        """Remove and give the findings that lie mostly within the judged time.

        A pause that has since grown longer has not been judged, and so stays.
        """
        taken = [found for found in by_kind[kind] if _mostly_within(found, *edit.span)]
        if taken:
            by_kind[kind] = [f for f in by_kind[kind] if not _mostly_within(f, *edit.span)]
        return taken

    of_beats = [(n, edit) for n, edit in enumerate(edits) if edit.kind in ("noise", *BEAT_KINDS)]
    for place, edit in enumerate(edits):
        if edit.kind not in EVENT_KINDS:
            continue
        later = [other for n, other in of_beats if n > place]
        if edit.kind == "mark_event" and not KINDS[edit.label].beat_type:
            # The reviewer named the stretch, and may go on to correct its beats.
            later = [other for other in later if other.kind == "noise"]
        if edit.kind != "reject_event" and any(_touches(other, *edit.span) for other in later):
            continue
        kind, taken = edit.judged_kind, take(edit.judged_kind, edit)
        if edit.kind == "mark_event":
            if KINDS[kind].group == "unread":
                take("noise", edit)
            by_kind[kind].append(_made(record, kind, edit, "added"))
        elif edit.kind == "relabel_event":
            take(edit.label, edit)
            by_kind[edit.label].append(_made(record, edit.label, edit, "edited"))
        elif edit.kind == "reject_event":
            taken = taken or [_made(record, kind, edit, "rejected")]
            by_kind[kind] += [replace(found, status="rejected") for found in taken]
        elif taken or KINDS[kind].group in ("event", "extreme"):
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
