"""A record as the pages and routes take it: analysed and reviewed, or as it was sealed."""

from dataclasses import asdict, dataclass

from analysis.models.software import Versions
from analysis.record import Record
from analysis.result import Result
from analysis.review.case import Case
from dashboard.store.library.catalogue import Entry
from dashboard.store.reviews import Review, Version

TODAY = "today"
"""In place of a version's number: the analysis as it is now, whatever was sealed."""


@dataclass(frozen=True, eq=False)
class Opened:
    """Of a sealed version, every part is as it was approved, the entry's name and options too.

    Attributes:
        unedited: The record before any edit; of a sealed version, as it was sealed.
        result: The result with the review's edits; ``result.record`` is the edited record.
        key: Changes whenever ``result`` could. Make it part of the key of whatever is derived.
        record_key: Changes whenever ``unedited`` could.
        version: The sealed version that this is, if it is one.
        asked: The version that the address names: a number, TODAY, or nothing.
        may_differ: Whether the software, the files or their reading have changed since the seal.
        sealed_with: The software that made a sealed version, if its seal names it.
    """

    entry: Entry
    checksum: str
    review: Review
    unedited: Record
    result: Result
    key: str
    record_key: str
    version: Version | None = None
    asked: str = ""
    may_differ: bool = False
    remarks: tuple[str, ...] = ()
    sealed_with: Versions = ()

    @property
    def locked(self) -> bool:
        """Whether this is a sealed version, or one stands: then nothing of it can be changed."""
        return bool(self.version or self.review.sealed)

    @property
    def superseded(self) -> bool:
        """Whether this is a sealed version that no longer stands."""
        return self.version is not None and self.version != self.review.sealed

    @property
    def case(self) -> Case:
        """The record as the exports take it: without what was typed about the patient."""
        entry, review, version = self.entry, self.review, self.version
        given = {name: value for name, value in asdict(entry.options).items() if value is not None}
        # A signature that has a seal covers that alone.
        approval = version.approval if version else None if review.sealed else review.approval
        return Case(
            entry.name,
            self.checksum,
            self.result,
            review.edits,
            approval,
            given,
            version=version.number if version else None,
            remarks=self.remarks,
            sealed_with=self.sealed_with,
        )
