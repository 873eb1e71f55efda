"""What two analyses of one recording disagree on."""

from collections import defaultdict
from dataclasses import dataclass

from analysis.result import Result
from analysis.review.case import findings_digest
from analysis.review.findings import Finding, list_findings
from analysis.support import spans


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
    """A finding is in both if half of it lies in the other's findings of its kind and urgency."""
    before, after = list_findings(earlier), list_findings(later)
    only_earlier, only_later = _lacking(before, after), _lacking(after, before)
    same = findings_digest(earlier) == findings_digest(later) and not (only_earlier or only_later)
    return Difference(same and earlier.beat_counts == later.beat_counts, only_earlier, only_later)


def _lacking(findings: list[Finding], others: list[Finding]) -> list[Finding]:
    times_s = defaultdict(list)
    for other in others:
        times_s[other.kind, other.urgent].append((other.start_s, other.end_s))
    covered = {key: spans.merge(rows) for key, rows in times_s.items()}
    none = spans.no_spans()
    return [
        f
        for f in findings
        if f.status != "rejected"
        and spans.overlap_s(covered.get((f.kind, f.urgent), none), f.start_s, f.end_s)
        < (f.end_s - f.start_s) / 2
    ]
