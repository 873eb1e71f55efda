"""A reviewer's marks on a median beat."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from analysis.ecg.conduction import MARKS, MEDIAN_BEAT_S, MedianBeat
from analysis.errors import InputError
from analysis.record import Record
from analysis.review.edits import Edit

# No wave, and no gap between two marks, is shorter than this.
_LEAST_APART_S = 0.02


def place_mark(record: Record, time_s: float, mark: str, lag_s: float | None) -> Edit:
    """The edit that puts one mark this long after the peak of an hour's beat, or takes it away."""
    beats = record.conduction.median_beats if record.conduction else ()
    beat = next((beat for beat in beats if beat.start_s <= time_s < beat.end_s), None)
    if beat is None or mark not in MARKS:
        raise InputError("There is no median beat with that mark here; reload the page.")
    edit = Edit("mark_wave", beat.start_s, label=mark, text="" if lag_s is None else f"{lag_s:.3f}")
    if _with_mark(beat, edit) is None:
        order = ", ".join(MARKS.values())
        raise InputError(
            f"The marks must lie on the beat in the order {order}. Move the other first."
        )
    return edit


def with_marks(record: Record, edits: Sequence[Edit]) -> Record:
    """A mark that no longer fits between the others, as the record is now read, has no effect."""
    if not record.conduction or not (own := [edit for edit in edits if edit.kind == "mark_wave"]):
        return record
    beats = []
    for beat in record.conduction.median_beats:
        for edit in own:
            if beat.start_s <= edit.span[0] < beat.end_s:
                beat = _with_mark(beat, edit) or beat
        beats.append(beat)
    return replace(record, conduction=replace(record.conduction, median_beats=tuple(beats)))


def _with_mark(beat: MedianBeat, edit: Edit) -> MedianBeat | None:
    marks_s = dict(zip(MARKS, beat.marks_s, strict=True))
    marks_s[edit.label] = float(edit.text) if edit.text else None
    placed_s = [lag_s for lag_s in marks_s.values() if lag_s is not None]
    if any(
        later - earlier < _LEAST_APART_S - 1e-9 for earlier, later in pairwise(placed_s)
    ) or not all(MEDIAN_BEAT_S[0] <= lag_s <= MEDIAN_BEAT_S[1] for lag_s in placed_s):
        return None
    return replace(beat, marks_s=tuple(marks_s.values()), reviewed=True)
