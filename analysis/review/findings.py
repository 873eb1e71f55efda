"""The one list that a reviewer works through: episodes, events and unread time."""

from dataclasses import dataclass

from analysis.errors import InputError
from analysis.result import Result
from analysis.review.edits import EPISODE_RHYTHMS, Edit
from analysis.rhythm.episodes import Episode
from analysis.rhythm.events.kinds import KINDS, LOST, NO_BEATS, NOISE, UNMARKED, Event, Unread
from analysis.support.formatting import format_duration

NAMES = {
    "vf": "Ventricular flutter or fibrillation",
    NO_BEATS: "No beats: asystole or lost signal",
    "ventricular_run": "Ventricular run",
    "pause": "Pause",
    "AF": "AF",
    "AFL": "Flutter episode",
    "J": "Junctional rhythm",
    "flutter": "Atrial flutter",
    "brief_af": "Brief AF",
    "supraventricular_run": "Supraventricular run",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    NOISE: "Noise",
    LOST: "Lost signal",
    UNMARKED: "Unmarked beats",
}
"""Every kind of finding, the gravest first."""

ALTERNATIVES = {
    "vf": ("ventricular_run", NOISE),
    NO_BEATS: ("pause", "vf", NOISE),
    "ventricular_run": ("supraventricular_run", "vf", NOISE),
    "pause": (NOISE, "vf"),
    "AF": ("AFL", "J", NOISE),
    "AFL": ("J", "AF", NOISE),
    "J": ("AF", "AFL", NOISE),
    "flutter": ("AF", "supraventricular_run", NOISE),
    "brief_af": ("supraventricular_run", "flutter", NOISE),
    "supraventricular_run": ("ventricular_run", "brief_af", NOISE),
    "bradycardia": (NOISE,),
    "tachycardia": ("supraventricular_run", "ventricular_run", "flutter", NOISE),
    NOISE: ("vf", "ventricular_run", "pause"),
    LOST: ("pause",),
    UNMARKED: ("ventricular_run", NOISE),
}
"""What each kind can be relabelled as."""


@dataclass(frozen=True)
class Finding:
    """``kind`` is one of NAMES. ``remark`` is a doubt, or how sure the detector is."""

    kind: str
    start_s: float
    end_s: float
    name: str
    size: str
    remark: str
    urgent: bool
    status: str


def list_findings(result: Result) -> list[Finding]:
    """The urgent ones first, then by kind, then the longest. A rejected one keeps its place."""
    unread = [stretch for stretch in result.unread if stretch.status != "rejected"]
    found = [*result.episodes, *result.events, *unread, *result.rejected_events]
    ranks = {kind: rank for rank, kind in enumerate(NAMES)}
    return sorted(
        map(_finding, found),
        key=lambda f: (not f.urgent, ranks[f.kind], round(f.start_s - f.end_s, 3), f.start_s),
    )


def _finding(found: Episode | Event | Unread) -> Finding:
    times_s, length = (found.start_s, found.end_s), format_duration(found.duration_s)
    match found:
        case Episode(rhythm=kind):
            remark = found.grade if found.status == "detected" else None
            return Finding(kind, *times_s, NAMES[kind], length, remark or "", False, found.status)
        case Event():
            words = found.name, found.size, found.doubt or ""
            return Finding(found.kind, *times_s, *words, found.urgent, found.status)
    urgent = found.reason == NO_BEATS
    return Finding(found.reason, *times_s, NAMES[found.reason], length, "", urgent, found.status)


def judge(result: Result, kind: str, start_s: float, verdict: str) -> Edit:
    """The edit that a verdict means: "confirm", "reject", or one of the kind's ALTERNATIVES."""
    same = (f for f in list_findings(result) if f.kind == kind and abs(f.start_s - start_s) < 2e-3)
    if (finding := next(same, None)) is None:
        raise InputError("That finding has changed with an earlier edit. Choose it again.")
    span = finding.start_s, finding.end_s
    if verdict in ("confirm", "reject"):
        if finding.status == f"{verdict}ed":
            raise InputError(f"This is {finding.status} already.")
        if finding.status == "rejected" and kind not in EPISODE_RHYTHMS:
            raise InputError("This was rejected. Undo that, or remove it under Notes.")
        if kind in EPISODE_RHYTHMS:
            return Edit(verdict, *span, rhythm=kind)
        return Edit(f"{verdict}_event", *span, event=kind)
    if verdict not in ALTERNATIVES[kind]:
        choices = ", ".join(NAMES[other] for other in ALTERNATIVES[kind])
        raise InputError(f"{NAMES[kind]} can be relabelled only as one of: {choices}.")
    if verdict == NOISE:
        return Edit("noise", *span)
    if verdict in KINDS:
        return Edit("relabel_event", *span, event=kind, label=verdict)
    return Edit("relabel" if kind in EPISODE_RHYTHMS else "add", *span, rhythm=verdict)
