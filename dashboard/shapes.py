"""An open record's families of beats, as they stand after its review."""

import numpy as np

from analysis.ecg.families import Families, group_by_shape
from analysis.errors import InputError
from analysis.review.actions import Action, retype
from analysis.review.beats import beat_lead, matching_beats
from analysis.review.edits import Edit
from analysis.support.arrays import Ints
from dashboard.workspace.computing import computer
from dashboard.workspace.opened import Opened


def families_of(opened: Opened) -> tuple[Families, Ints]:
    """The families of the unedited beats, and the family of each beat as it now stands.

    Raises UnfinishedError while a job groups them. No edit changes their numbers.
    """
    record = opened.unedited
    if record.ecg is None:
        raise InputError("This record has no ECG signal, so its beats have no shapes.")
    parts = record.ecg, record.beat_times_s, record.beat_types, beat_lead(record)
    families = computer().compute(
        group_by_shape, *parts, key=opened.record_key, tag=opened.entry.id, inline=True
    )
    place = matching_beats(families.times_s, opened.result.record.beat_times_s)
    return families, np.r_[families.family, families.n_families][place]


def members(opened: Opened, shape: int | None, only: str) -> Ints:
    """The beats of one family, or those of them that have one type.

    With no family, they are all the beats of that type.
    """
    if shape is None:
        return np.flatnonzero(opened.result.beat_types == only)
    chosen = families_of(opened)[1] == shape
    return np.flatnonzero(chosen & (opened.result.beat_types == only) if only else chosen)


def plan_retyping(opened: Opened, action: Action) -> Edit:
    """The edit holds the beats' times, and so means the same if the grouping ever changes."""
    if action.shape is None or not len(beats := members(opened, action.shape, action.only)):
        raise InputError("That group no longer holds such beats. Choose it again.")
    return retype(opened.result, beats, action.label)
