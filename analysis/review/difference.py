"""What two analyses of one recording disagree on."""

from dataclasses import dataclass
from functools import cache

from analysis.findings.finding import Finding, time_of
from analysis.result import Result
from analysis.review.case import findings_digest
from analysis.support import spans
from analysis.support.spans import Spans


@dataclass(frozen=True)
class Difference:
    """The findings that only one of them has, the gravest first.

    ``same`` is false too if no more than an edge, a count of beats or a type has moved.
    """

    same: bool
    only_earlier: list[Finding]
    only_later: list[Finding]

    @property
    def newly_urgent(self) -> list[Finding]:
        """The worst of each urgent kind that the earlier one lacks."""
        worst: dict[str, Finding] = {}
        for finding in self.only_later:
            if finding.urgent:
                worst.setdefault(finding.kind, finding)
        return list(worst.values())


def compare(earlier: Result, later: Result) -> Difference:
    """A finding is in both if half of it lies in the other's findings of its kind.

    One that is urgent only in the later analysis is new there. One that is urgent no longer is not
    missing from it.
    """
    before, after = earlier.summary.listed, later.summary.listed
    only_earlier, only_later = _lacking(before, after, False), _lacking(after, before, True)
    same = findings_digest(earlier) == findings_digest(later) and not (only_earlier or only_later)
    same &= earlier.summary.beat_counts == later.summary.beat_counts
    return Difference(same, only_earlier, only_later)


def _lacking(findings: list[Finding], others: list[Finding], by_urgency: bool) -> list[Finding]:
    @cache
    def covered(kind: str, urgent: bool) -> Spans:
        return time_of(o for o in others if o.kind == kind and (o.urgent or not urgent))

    return [
        f
        for f in findings
        if f.status != "rejected"
        and spans.overlap_s(covered(f.kind, by_urgency and f.urgent), f.start_s, f.end_s)
        < f.duration_s / 2
    ]
