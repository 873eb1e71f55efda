"""The standing findings of one kind, counted once and put into the words that all views share."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from analysis.findings.finding import Finding, gravest_first
from analysis.support.formatting import capitalized, format_duration, format_time

# Briefer noise could not hide an urgent pause.
_BRIEFEST_NOISE_S = 3.0


def is_moment_of_noise(finding: Finding) -> bool:
    """Whether it counts as unread time, but is too brief to be put before a reviewer."""
    detected_noise = (finding.kind, finding.status) == ("noise", "detected")
    return detected_noise and finding.duration_s < _BRIEFEST_NOISE_S


@dataclass(frozen=True)
class Tally:
    """``findings`` are all of one kind, the gravest first. There is at least one."""

    findings: tuple[Finding, ...]

    @property
    def gravest(self) -> Finding:
        return self.findings[0]

    @cached_property
    def longest(self) -> Finding:
        """The longest finding. A slow run or a doubtful gap can be that and not the gravest."""
        return max(self.findings, key=lambda finding: round(finding.extent, 3))

    @property
    def fastest(self) -> Finding:
        return max(self.findings, key=lambda finding: finding.rate_bpm or 0)

    @property
    def count(self) -> int:
        return len(self.findings)

    @cached_property
    def n_urgent(self) -> int:
        return sum(finding.urgent for finding in self.findings)

    @property
    def total_s(self) -> float:
        return sum(finding.duration_s for finding in self.findings)

    @property
    def name(self) -> str:
        """The name that they share, or else the kind's own."""
        names = {finding.name for finding in self.findings}
        return names.pop() if len(names) == 1 else capitalized(self.gravest.row.name)

    @property
    def brief(self) -> str:
        """The gravest, short enough for a row of the library."""
        gravest = self.gravest
        return f"{gravest.short_name} {gravest.size}" + ("?" if gravest.doubt else "")

    def headline(self, when: str = "") -> str:
        """Such as "Pause, 6.1 s, the gravest of 3". It counts all, whatever their severity."""
        others = f"the gravest of {self.count:,}" if self.count > 1 else ""
        return ", ".join(filter(None, (self.gravest.words, when, others)))

    def headline_with_time(self, clock: dt.time | None) -> str:
        return self.headline(f"at {format_time(self.gravest.start_s, clock)}")

    def describe(self, clock: dt.time | None) -> str:
        """What stands beside the name and the count in a table of the kinds."""

        def one(finding: Finding) -> str:
            doubt = f" ({finding.doubt})" if finding.doubt else ""
            return f"{finding.size}, at {format_time(finding.start_s, clock)}{doubt}"

        if self.count == 1:
            return one(self.gravest)
        if self.gravest.kind == "couplet":
            return f"the fastest {one(self.fastest)}"
        parts = [f"the longest {one(self.longest)}"]
        if self.gravest.row.group != "event":
            parts.insert(0, f"{format_duration(self.total_s)} in all")
        if self.gravest.row.beat_type and self.fastest is not self.longest:
            parts.append(f"the fastest {one(self.fastest)}")
        elif self.gravest is not self.longest:
            parts.append(f"the gravest {one(self.gravest)}")
        if self.gravest.kind == "av_block" and "(" not in self.name:
            patterns = {part for f in self.findings for part in (f.pattern or "").split(" and ")}
            parts.insert(0, ", ".join(sorted(patterns - {""})))
        if 0 < self.n_urgent < self.count:
            parts.append(f"{self.n_urgent:,} of them urgent")
        if n_brief := sum(map(is_moment_of_noise, self.findings)):
            parts.append(f"{n_brief:,} of them under {_BRIEFEST_NOISE_S:g} s, and not listed")
        return "; ".join(parts)


def tally_by_kind(findings: Iterable[Finding]) -> dict[str, Tally]:
    """Group the findings by kind, in the order of each kind's gravest finding."""
    by_kind: dict[str, list[Finding]] = {}
    for finding in gravest_first(findings):
        by_kind.setdefault(finding.kind, []).append(finding)
    return {kind: Tally(tuple(own)) for kind, own in by_kind.items()}
