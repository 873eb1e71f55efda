"""A record with the reviewer's beats and noise."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.ecg.signal import TWELVE_LEADS
from analysis.ecg.types import types_of
from analysis.findings.kinds import KINDS
from analysis.record import Record
from analysis.review.edits import BEAT_KINDS, NAMING_KINDS, NO_BEAT, Edit
from analysis.support import spans
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import count_of
from analysis.support.spans import Spans

SAME_BEAT_S = 0.075
"""Two annotators mark one QRS complex up to about this far apart."""

MIN_INTERVAL_S = 0.15
"""No heart beats again this soon, so a beat added this near another is that beat."""


def edit_record(record: Record, edits: Sequence[Edit]) -> Record:
    """Apply the review's beats, noise and fibrillation. If there are none, give ``record``."""
    beat_edits = [
        edit
        for edit in edits
        if edit.kind in BEAT_KINDS
        or (record.typed_by and (_type_of_run(edit) or _makes_noise(edit) or _clears_noise(edit)))
    ]
    if beat_edits:
        record = _edit_beats(record, beat_edits)
    if any(_makes_noise(edit) or _clears_noise(edit) for edit in edits):
        record = replace(record, unreadable=noise_spans(edits, record.unreadable))
    if vf := [edit.span for edit in edits if edit.kind in NAMING_KINDS and edit.label == "vf"]:
        record = replace(record, marked_vf=spans.merge(record.marked_vf, vf))
    return record


def noise_spans(edits: Sequence[Edit], at_first: Spans | None = None) -> Spans:
    """The time that the reviewer marked as noise, with what is left of the noise ``at_first``."""
    noise = spans.no_spans() if at_first is None else at_first
    for edit in edits:
        if _makes_noise(edit):
            noise = spans.merge(noise, edit.span)
        elif _clears_noise(edit):
            noise = spans.subtract(noise, np.array([edit.span]))
    return noise


def _makes_noise(edit: Edit) -> bool:
    """No beats are sought in fibrillation, so what proves not to be that is unreadable."""
    if edit.kind == "mark_event":
        return KINDS[edit.label].group == "unread"
    return edit.kind == "noise" or (edit.kind, edit.event) == ("reject_event", "vf")


def _clears_noise(edit: Edit) -> bool:
    return (edit.kind, edit.event) == ("reject_event", "noise")


def _type_of_run(edit: Edit) -> str | None:
    """The type that a judgement gives to the beats within it: Q, if they are no run."""
    if edit.kind in NAMING_KINDS and KINDS[edit.label].beat_type:
        return KINDS[edit.label].beat_type
    denied = edit.kind in ("reject_event", "relabel_event") and KINDS[edit.judged_kind].beat_type
    return "Q" if denied else None


def matching_beats(times_s: Floats, wanted_s: Floats) -> Ints:
    """For each wanted time, the index of the beat that it means, or -1 if there is none."""
    if not len(times_s):
        return np.full(len(wanted_s), -1)
    nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, wanted_s)
    return np.where(np.abs(times_s[nearest] - wanted_s) <= SAME_BEAT_S, nearest, -1)


def beat_lead(record: Record) -> int:
    """The clearest lead if the beats were detected, or else lead II, which shows P waves best."""
    names = [lead.name.upper() for lead in record.ecg.leads] if record.ecg else []
    wanted = [(record.detected_on or "II").upper(), "MLII"]
    return next((names.index(name) for name in wanted if name in names), 0)


def twelve_leads(record: Record) -> list[int] | None:
    """The standard twelve in their usual order, if the record has them all."""
    leads = record.ecg.leads if record.ecg else ()
    names = [re.sub(r"^(ECG|LEAD)?[ _-]*", "", lead.name.upper()) for lead in leads]
    wanted = [name.upper() for name in TWELVE_LEADS]
    return [names.index(name) for name in wanted] if set(wanted) <= set(names) else None


def nearest_beat(times_s: Floats, time_s: float, within_s: float) -> int | None:
    """The index of the nearest beat, if one is that near."""
    after = int(np.searchsorted(times_s, time_s))
    near = [i for i in (after - 1, after) if 0 <= i < len(times_s)]
    near = [i for i in near if abs(times_s[i] - time_s) <= within_s]
    return min(near, key=lambda i: abs(times_s[i] - time_s), default=None)


def _edit_beats(record: Record, edits: Sequence[Edit]) -> Record:
    times_s, idle = record.beat_times_s, 0
    own = record.beat_labels if record.signal_types is None else record.signal_types
    types = np.full(len(times_s), "N") if own is None else own.copy()
    retyped = np.zeros(len(times_s), dtype=bool)
    for edit in edits:
        time_s, chosen = edit.span[0], _chosen(times_s, edit)
        if edit.kind == "add_beat":
            if len(chosen) or time_s > record.duration_s:
                idle += 1
                continue
            at = int(np.searchsorted(times_s, time_s))
            times_s, types = np.insert(times_s, at, time_s), np.insert(types, at, "N")
            retyped = np.insert(retyped, at, False)
        elif edit.kind == "delete_beat" or edit.label == NO_BEAT:
            if not 0 < len(chosen) <= len(times_s) - 2:
                idle += 1
                continue
            times_s, types, retyped = (np.delete(x, chosen) for x in (times_s, types, retyped))
        elif _makes_noise(edit):
            retyped[chosen] = False
        elif _clears_noise(edit):
            continue
        elif record.typed_by and len(chosen):
            given = edit.label if edit.kind == "retype" else _type_of_run(edit)
            # A file's own symbol says more than its type does, and stays where it agrees.
            types[chosen] = np.where(types_of(types[chosen]) == given, types[chosen], given or "Q")
            retyped[chosen] = True
        else:
            idle += edit.kind == "retype"
    # What the reviewer calls noise holds no ectopic beat, unless they have typed one there since.
    noise = spans.merge(noise_spans(edits) + np.array([-SAME_BEAT_S, SAME_BEAT_S]))
    dismissed = spans.contains(noise, times_s) & ~retyped & np.isin(types_of(types), ("S", "V"))
    types[dismissed] = "Q"
    warning = (
        f"No effect from {count_of(idle, 'beat edit')} of the review: as the record is now read, "
        "the beat is already there or already gone."
    )
    return replace(
        record,
        beat_times_s=times_s,
        beat_labels=types if record.signal_types is None and own is not None else None,
        signal_types=None if record.signal_types is None else types,
        retyped=retyped if retyped.any() else None,
        breaks=_carry_breaks(record, times_s),
        warnings=record.warnings + ((warning,) if idle else ()),
    )


def _chosen(times_s: Floats, edit: Edit) -> Ints:
    """The indices of the beats that an edit is about."""
    if edit.kind == "retype":
        found = matching_beats(times_s, edit.beat_times_s)
        return np.unique(found[found >= 0])
    if edit.kind in BEAT_KINDS:
        within_s = MIN_INTERVAL_S if edit.kind == "add_beat" else SAME_BEAT_S
        index = nearest_beat(times_s, edit.span[0], within_s)
        return np.array([] if index is None else [index], dtype=np.int64)
    return beats_within(times_s, *edit.span)


def beats_within(times_s: Floats, start_s: float, end_s: float) -> Ints:
    """The indices of the beats of a run, which starts and ends on one."""
    return np.arange(*np.searchsorted(times_s, [start_s - SAME_BEAT_S, end_s + SAME_BEAT_S]))


def _carry_breaks(record: Record, times_s: Floats) -> Ints:
    """Find the file's breaks among the edited beats. Adding one beat does not close a break."""
    missing = spans.merge(record.beat_times_s[record.breaks[:, None] + np.arange(2)])
    return np.flatnonzero(spans.overlap_s(missing, times_s[:-1], times_s[1:]) > 1e-9)
