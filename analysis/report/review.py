"""The report's account of the review: its notes, and what it changed."""

from collections import Counter

from analysis.report.blocks import Block, Table, Text
from analysis.review.case import Case
from analysis.review.edits import CORRECTIONS, Edit, format_stamp
from analysis.support.formatting import clip, count_of, format_percent, format_time

_CHANGE_WORDS = {
    "confirm": ("episode", "confirmed"),
    "reject": ("episode", "rejected"),
    "add": ("episode", "added"),
    "relabel": ("episode", "relabelled"),
    "move": ("episode edge", "moved"),
    "confirm_event": ("event", "confirmed"),
    "reject_event": ("event", "rejected"),
    "relabel_event": ("event", "relabelled"),
    "mark_event": ("finding", "added"),
    "retype": ("change", "of beat types"),
    "mark_wave": ("mark", "on a median beat moved"),
    "noise": ("noisy span", "left out"),
    "add_beat": ("beat", "added"),
    "delete_beat": ("beat", "deleted"),
}
_MOST_CHANGES = 40


def notes(case: Case) -> list[Block]:
    """Each with its author and time."""
    blocks: list[Block] = [Text("Notes", "heading")] if case.notes else []
    for note in case.notes:
        clock = case.result.record.start_time
        place = "" if note.start_s is None else f"At {format_time(note.start_s, clock)}: "
        blocks.append(Text(place + " ".join(note.text.split()), lead=f"{_signed(note)}."))
    return blocks


def _signed(edit: Edit) -> str:
    return f"{clip(edit.author, 40)}, {format_stamp(edit.at)}"


def changes(case: Case) -> list[Block]:
    """A count of every kind of edit, and a row for each step that changed something."""
    if not case.corrections:
        return []
    result, counts = case.result, Counter(edit.kind for edit in case.corrections)
    words = ", ".join(
        f"{count_of(counts[kind], noun)} {verb}"
        for kind, (noun, verb) in _CHANGE_WORDS.items()
        if counts[kind]
    )
    before, after = (
        f"{format_percent(burden)} in {count_of(n, 'episode')}"
        for burden, n in (
            (result.summary.detector_burden, len(result.detection.episodes)),
            (result.af_burden, result.summary.n_af_episodes or 0),
        )
    )
    if before != after:
        words += f". AF burden {before} by the detector, {after} after review"
    blocks: list[Block] = [Text("The review", "heading"), Text(f"{words}.")]
    steps = [
        edit
        for edit in case.edits
        if edit.kind in CORRECTIONS and not edit.parts[0].kind.startswith("confirm")
    ]
    clock = result.record.start_time
    if rows := [(edit.describe(clock), _signed(edit)) for edit in steps[-_MOST_CHANGES:]]:
        blocks.append(Table(("Change", "By"), rows, (3, 2), "ll"))
    if len(rows) < len(steps):
        more = count_of(len(steps) - len(rows), "earlier change")
        blocks.append(Text(f"Not listed: {more}. The JSON export has all.", "small"))
    return blocks
