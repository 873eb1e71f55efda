"""A reviewed result with where it came from: what a report or an export is made of."""

import hashlib
import math
from dataclasses import dataclass, field
from typing import Any

from analysis.models.software import Versions
from analysis.result import Result
from analysis.review.details import Details
from analysis.review.edits import Edit, corrections_of
from analysis.support.formatting import count_of

UNREVIEWED, IN_REVIEW, REVIEWED = STATUSES = ("unreviewed", "in review", "reviewed")


@dataclass(frozen=True, eq=False)
class Case:
    """``result`` already follows ``edits``. ``approval`` is the "finish" edit, if one stands.

    ``version`` counts the sealed versions, and is set if ``result`` is one; ``sealed_with`` then
    names the software that made it. ``remarks`` are doubts that only the caller knows of.
    """

    name: str
    checksum: str
    result: Result
    edits: tuple[Edit, ...] = ()
    approval: Edit | None = None
    read_options: dict[str, Any] = field(default_factory=dict)
    details: Details = field(default_factory=Details)
    version: int | None = None
    remarks: tuple[str, ...] = ()
    sealed_with: Versions = ()

    @property
    def status(self) -> str:
        """One of STATUSES. An approval holds only for the findings that were approved."""
        if self.approval and (self.version or self.approval.text == findings_digest(self.result)):
            return REVIEWED
        return IN_REVIEW if self.edits else UNREVIEWED

    @property
    def corrections(self) -> tuple[Edit, ...]:
        """The edits that are about episodes, events, noise or beats."""
        return tuple(corrections_of(self.edits))

    @property
    def notes(self) -> tuple[Edit, ...]:
        """The reviewers' notes, oldest first."""
        return tuple(edit for edit in self.edits if edit.kind == "note")

    @property
    def pins(self) -> list[Edit]:
        """The strips that were pinned for the report, in order of time."""
        return sorted((edit for edit in self.edits if edit.kind == "pin"), key=lambda pin: pin.span)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the review may not fit what is now shown."""
        doubts = [*self.remarks]
        if self.approval and self.status != REVIEWED:
            doubts.append(
                f"{self.approval.author} marked the record as reviewed, but its findings have "
                "since changed with the settings, the reading or the model. Check it again."
            )
        if foreign := sum(not self._same_recording(edit) for edit in self.corrections):
            doubts.append(
                f"The record's files or its length changed after {count_of(foreign, 'edit')} of "
                "the review. Check that those still lie where they should."
            )
        return tuple(doubts)

    def _same_recording(self, edit: Edit) -> bool:
        # Another unit or sampling rate stretches the time axis; another annotator barely does.
        return edit.checksum in ("", self.checksum) and (
            edit.duration_s is None
            or math.isclose(edit.duration_s, self.result.record.duration_s, rel_tol=0.01, abs_tol=2)
        )


def findings_digest(result: Result) -> str:
    """Changes when the episodes, the analysable time or the number of beats do."""
    episodes = [
        f"{e.kind} {e.start_s:.1f} {e.end_s:.1f}" for e in result.findings.in_group("episode")
    ]
    text = f"{episodes} {result.summary.analysable_s:.0f} {len(result.record.beat_times_s)}"
    return hashlib.sha256(text.encode()).hexdigest()[:16]
