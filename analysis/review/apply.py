"""Result + edits -> the reviewed Result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.findings.search import Search
from analysis.pipeline import measure_windows
from analysis.record import Record
from analysis.result import Result
from analysis.review.beats import edit_record, noise_spans
from analysis.review.edits import Edit, corrections_of
from analysis.review.episodes import edit_episodes
from analysis.review.findings import apply_verdicts
from analysis.review.marks import with_marks
from analysis.support import spans
from analysis.support.arrays import Floats


def apply_edits(result: Result, edits: Sequence[Edit]) -> Result:
    """Lay the edits, oldest first, over a result that has none yet.

    Windows and events are measured again on the edited beats. The detector is not
    run again: correcting one beat must not move episodes that have been checked. Time is
    analysable where the detector or the reviewer has named its rhythm, unless the review has
    made it noise or a gap.
    """
    edits = corrections_of(edits)
    if not edits:
        return result
    before, detection = result.record, result.detection
    record = with_marks(edit_record(before, edits), edits)
    usable = record.spans_of(record.rr_usable)
    lost = spans.merge(
        spans.subtract(before.spans_of(before.rr_usable), usable),
        noise_spans(edits),
        [(record.duration_s, max(edit.new_span[1] for edit in edits))],
    )
    episodes = edit_episodes(detection.episodes, edits, lost)
    named = spans.merge([(e.start_s, e.end_s) for e in episodes if e.status in ("added", "edited")])
    analysable = spans.merge(
        spans.subtract(detection.analysable, lost), spans.intersect(named, usable)
    )
    limits, noise = result.settings.events, noise_spans(edits)
    search = Search(record, limits, episodes, detection.flutter, detection.brief_af, noise)
    findings = apply_verdicts(record, search.everything(), edits, noise)
    result = replace(result, findings=findings, analysable=analysable)
    moved = not (
        np.array_equal(record.beat_times_s, before.beat_times_s)
        and np.array_equal(record.rr_readable, before.rr_readable)
    )
    if moved or result.settings.cleaned:
        result = replace(result, **measure_windows(record, result.settings, episodes))
    if not moved:
        return replace(result, record=record)
    parts = detection.parts
    if parts is not None:
        parts = np.array([_carry(part, before, record) for part in parts])
    return replace(
        result,
        record=record,
        detection=replace(detection, p_af=_carry(detection.p_af, before, record), parts=parts),
    )


def _carry(p_af: Floats, before: Record, after: Record) -> Floats:
    """Give each edited interval the probability that the detector gave to its middle."""
    if not len(p_af):
        return np.full(len(after.rr_s), np.nan)
    middle_s = (after.rr_start_s + after.rr_end_s) / 2
    index = np.minimum(np.searchsorted(before.rr_end_s, middle_s), len(p_af) - 1)
    inside = (before.rr_start_s[index] <= middle_s) & (middle_s <= before.rr_end_s[index])
    return np.where(inside, p_af[index], np.nan)
