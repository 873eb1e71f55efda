"""From what the reviewer does at the cursor to the edit that it means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.ecg.types import TYPES
from analysis.errors import InputError
from analysis.findings.kinds import KINDS
from analysis.hrv.period import typed_time_s
from analysis.record import Record
from analysis.result import Result
from analysis.review.beats import MIN_INTERVAL_S, beat_lead, beats_within, nearest_beat
from analysis.review.case import findings_digest
from analysis.review.details import read_details
from analysis.review.diary import Symptom, add_symptoms
from analysis.review.edits import NO_BEAT, Edit, clean_text, pack_times
from analysis.review.findings import judge, mark
from analysis.review.marks import place_mark
from analysis.support import spans
from analysis.support.arrays import Ints

_REACH_S = 0.3
"""How near the cursor must be to a beat to delete it."""

_SNAP_S = 0.06
"""How far an added beat may move to sit on the ECG's peak."""


@dataclass(frozen=True)
class Action:
    """One press of a button or key.

    Attributes:
        name: A kind of edit, but "start_here" or "end_here" in place of "move", and "judge" for
            any verdict on a finding.
        mark_s: The other end of the stretch, for "add", "noise", "mark" and "retype". For
            "mark_wave", the time from the median beat's peak.
        finding: For "judge", the kind of the finding that starts at ``cursor_s``, or of those
            that start at ``starts_s``. For "mark", the kind that the stretch is given.
        label: For "judge", the verdict; for "retype" and "retype_shape", the type; for
            "mark_wave", the mark.
        shape, only: For "retype_shape", the group, and the type to which it is narrowed.
        when: A symptom's time, as it was typed.
        signer: The reviewer's name as it was typed, which counts where there are no accounts.
    """

    name: str
    cursor_s: float | None = None
    mark_s: float | None = None
    text: str = ""
    target: int | None = None
    finding: str = ""
    label: str = ""
    shape: int | None = None
    only: str = ""
    when: str = ""
    starts_s: Sequence[float] | None = None
    signer: str = ""


def plan_edit(result: Result, action: Action, diary: Sequence[Symptom] = ()) -> Edit:
    """The edit for an action on the reviewed ``result``, or an error that says what to do."""
    name, record = action.name, result.record
    match name:
        case "start_here" | "end_here":
            return _move(result, action)
        case "add" | "noise" | "mark":
            return _stretch(record, action)
        case "add_beat":
            time_s = _peak_near(record, _inside(record, action.cursor_s))
            if nearest_beat(record.beat_times_s, time_s, MIN_INTERVAL_S) is not None:
                raise InputError("There is a beat here already. To move it, delete it first.")
            return Edit(name, time_s)
        case "judge":
            starts_s = action.starts_s
            if starts_s is None:
                starts_s = [_inside(record, action.cursor_s)]
            return judge(result.summary, action.finding, starts_s, action.label)
        case "retype":
            return retype(result, _beats_to_retype(record, action), action.label)
        case "mark_wave":
            time_s = _inside(record, action.cursor_s)
            return place_mark(record, time_s, action.label, action.mark_s)
        case "pin":
            return Edit(name, _inside(record, action.cursor_s), text=clean_text(action.text)[:200])
        case "symptoms":
            return add_symptoms([(typed_time_s(record, action.when), action.text)], diary)
        case "drop_symptom":
            return Edit(name, _inside(record, action.cursor_s), text=clean_text(action.text))
        case "details":
            return Edit(name, text=read_details(action.text).to_json())
        case "delete_beat":
            index = _beat_at(record, action)
            if len(record.beat_times_s) <= 2:
                raise InputError("A record keeps two beats at least. Mark it as noise instead.")
            return Edit(name, float(record.beat_times_s[index]))
        case "note":
            about_s = None if action.cursor_s is None else _inside(record, action.cursor_s)
            return Edit(name, about_s, text=clean_text(action.text))
        case "finish":
            return Edit(name, text=findings_digest(result))
        case "reopen" | "withdraw":
            return Edit(name, target=action.target)
    raise InputError(f"unknown edit {name!r}; reload the page")


def retype(result: Result, beats: Ints, label: str) -> Edit:
    """The edit that gives these beats a type, or takes them away."""
    record = result.record
    if label not in (*TYPES, NO_BEAT):
        raise InputError(f"There is no type {label[:10]!r}; choose one of {', '.join(TYPES)}.")
    if not record.typed_by:
        raise InputError("This record's beats have no types, and it has no ECG to type them on.")
    if label == NO_BEAT and len(beats) > len(record.beat_times_s) - 2:
        raise InputError("A record keeps two beats at least. Mark it as noise instead.")
    times_s = record.beat_times_s[beats[result.beat_types[beats] != label]]
    if not len(times_s):
        raise InputError(f"That is typed as {label} already.")
    return Edit("retype", float(times_s[0]), label=label, beats=pack_times(times_s))


def _beat_at(record: Record, action: Action) -> int:
    index = nearest_beat(record.beat_times_s, _inside(record, action.cursor_s), _REACH_S)
    if index is None:
        raise InputError("There is no beat at the cursor. Click on the beat first.")
    return index


def _inside(record: Record, time_s: float | None) -> float:
    if time_s is None:
        raise InputError("Click a place in the record first.")
    return float(min(max(time_s, 0.0), record.duration_s))


def _move(result: Result, action: Action) -> Edit:
    """Inside an episode the edge moves inwards. Outside, the nearest such edge is drawn out."""
    time_s, starting = _inside(result.record, action.cursor_s), action.name == "start_here"
    episodes = [episode for episode in result.episodes if episode.status != "rejected"]
    if starting:
        episode = next((e for e in episodes if e.end_s > time_s), None)
    else:
        episode = next((e for e in reversed(episodes) if e.start_s < time_s), None)
    if episode is None:
        raise InputError(
            f"There is no episode at or {'after' if starting else 'before'} the cursor."
        )
    old = (episode.start_s, episode.end_s)
    new = (time_s, episode.end_s) if starting else (episode.start_s, time_s)
    if np.allclose(old, new, rtol=0, atol=0.01):
        raise InputError("The edge is here already. Click where it should be first.")
    return Edit("move", *old, *new, rhythm=episode.kind)


def _ends_s(record: Record, action: Action) -> tuple[float, float]:
    start_s, end_s = sorted(_inside(record, t) for t in (action.mark_s, action.cursor_s))
    if end_s - start_s < 0.1:
        raise InputError("Both ends are at one place. Click where the stretch ends first.")
    return start_s, end_s


def _stretch(record: Record, action: Action) -> Edit:
    start_s, end_s = _ends_s(record, action)
    edit = mark({"add": "AF", "noise": "noise"}.get(action.name, action.finding), start_s, end_s)
    usable = record.spans_of(record.rr_usable)
    if edit.kind == "add" and not spans.overlap_s(usable, start_s, end_s):
        raise InputError("That stretch is all noise or gap, so it can hold no episode.")
    if edit.kind == "mark_event" and KINDS[edit.label].measure == "beats":
        # A run is given from its first beat to its last, as the detector gives it.
        own_s = record.beat_times_s[beats_within(record.beat_times_s, start_s, end_s)]
        if len(own_s) < 2:
            raise InputError(
                "That stretch holds fewer than two beats. Add its beats first, or mark it as VF."
            )
        return mark(edit.label, float(own_s[0]), float(own_s[-1]))
    return edit


def _beats_to_retype(record: Record, action: Action) -> Ints:
    if action.mark_s is None:
        return np.array([_beat_at(record, action)])
    if not len(beats := beats_within(record.beat_times_s, *_ends_s(record, action))):
        raise InputError("That stretch holds no beat. Mark one that does.")
    return beats


def _peak_near(record: Record, time_s: float) -> float:
    """A click is a few pixels off, and that error would enter two RR intervals."""
    if record.ecg is None:
        return time_s
    times_s, values = record.ecg.read(beat_lead(record), time_s - 0.3, time_s + 0.3)
    near = np.isfinite(values) & (np.abs(times_s - time_s) <= _SNAP_S)
    if not near.any():
        return time_s
    height = np.abs(values[near] - np.nanmedian(values))
    return float(times_s[near][height.argmax()]) if height.any() else time_s
