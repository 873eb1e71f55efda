"""The reviewer's decisions, painted in order over the detector's episodes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.findings.finding import Finding
from analysis.review.edits import EPISODE_KINDS, Edit
from analysis.rhythm.scoring import MIN_EPISODE_S
from analysis.support import spans
from analysis.support.spans import Spans

BRIEF_S = MIN_EPISODE_S
"""Too short to be an episode, and so also too short to part one in two."""

_STATUS = {
    "confirm": "confirmed",
    "reject": "rejected",
    "add": "added",
    "relabel": "edited",
    "move": "edited",
}


def edit_episodes(
    detected: Sequence[Finding], edits: Sequence[Edit], lost: Spans
) -> tuple[Finding, ...]:
    """The episodes after review, in order and disjoint. ``lost`` was made unanalysable by it."""
    episodes = list(detected)
    for edit in edits:
        if edit.kind in EPISODE_KINDS:
            episodes = _paint(episodes, edit)
    episodes.sort(key=lambda episode: episode.start_s)
    if len(lost):
        episodes = [part for episode in episodes for part in _outside(episode, lost)]
    return tuple(_joined(episodes))


def _paint(episodes: list[Finding], edit: Edit) -> list[Finding]:
    status = _STATUS[edit.kind]
    judged = next((e for e in episodes if _overlaps(e, *edit.span) and e.confidence), None)
    grade: dict[str, Any] = {}
    if judged and edit.rhythm == "AF":
        grade = {"confidence": judged.confidence, "evidence": judged.evidence}
    if edit.kind != "add":
        # Confirming or adjusting one's own episode does not make it the detector's.
        seen = {e.status for e in episodes if _overlaps(e, *edit.span)}
        if edit.kind != "reject" and seen == {"added"}:
            status = "added"
        elif edit.kind == "confirm" and seen & {"added", "edited"}:
            status = "edited"
        episodes = list(_cut(episodes, *edit.span, min_detected_s=BRIEF_S))
    if edit.kind in ("add", "move"):
        episodes = list(_cut(episodes, *edit.new_span, min_detected_s=0.0))
    return [*episodes, Finding(edit.rhythm, *edit.new_span, status=status, **grade)]


def _overlaps(episode: Finding, start_s: float, end_s: float) -> bool:
    return episode.start_s < end_s and start_s < episode.end_s


def _cut(
    episodes: Iterable[Finding], start_s: float, end_s: float, min_detected_s: float
) -> Iterator[Finding]:
    """Give the parts of the episodes that lie outside a stretch.

    At another threshold the detector's episode overhangs the one that was judged. A brief
    overhang is a quarrel about the edge, which the reviewer wins. A long one is time that nobody
    has judged, and stays.
    """
    for episode in episodes:
        if not _overlaps(episode, start_s, end_s):
            yield episode
            continue
        shortest_s = min_detected_s if episode.status == "detected" else 0.0
        for part in (replace(episode, end_s=start_s), replace(episode, start_s=end_s)):
            if part.duration_s > 0 and part.duration_s >= shortest_s:
                yield part


def _outside(episode: Finding, lost: Spans) -> list[Finding]:
    """Noise trims an episode's ends, and parts it unless the noise is brief."""
    if not spans.overlap_s(lost, episode.start_s, episode.end_s):
        return [episode]
    parts = spans.subtract(np.array([[episode.start_s, episode.end_s]]), lost)
    holes = np.column_stack([parts[:-1, 1], parts[1:, 0]])
    parts = spans.merge(parts, holes[holes[:, 1] - holes[:, 0] < BRIEF_S])
    return [replace(episode, start_s=start_s, end_s=end_s) for start_s, end_s in parts.tolist()]


def _joined(episodes: Iterable[Finding]) -> list[Finding]:
    """Stretches of one rhythm that the review has brought to touch are one episode."""
    joined: list[Finding] = []
    for episode in episodes:
        status = _joint_status(joined[-1], episode) if joined else None
        if status is None:
            joined.append(episode)
        else:
            joined[-1] = replace(joined[-1], end_s=episode.end_s, status=status)
    return joined


def _joint_status(first: Finding, second: Finding) -> str | None:
    """The status of two episodes as one, or None if they stay two."""
    statuses = {first.status, second.status}
    if first.end_s < second.start_s or first.kind != second.kind:
        return None
    if len(statuses) == 1:
        return first.status
    if "rejected" in statuses:
        return None
    # An episode that has grown beyond what was confirmed needs another look.
    return "detected" if statuses == {"confirmed", "detected"} else "edited"
