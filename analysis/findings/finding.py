"""A finding, which is any stretch of time with a name, and the findings of one record."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from analysis.findings.kinds import CRITICAL, KINDS, SEVERITIES, URGENT, Kind
from analysis.support import spans
from analysis.support.formatting import capitalized, format_duration
from analysis.support.spans import Spans

MAY_BE_FLUTTER = "it may be flutter"
"""The doubt of an AF episode whose atrial waves are nearly as even as flutter waves."""


@dataclass(frozen=True)
class Finding:
    """An episode, an event, or a stretch that was not read.

    Attributes:
        kind: A key of KINDS.
        start_s, end_s: Seconds from the record's start.
        doubt: What else it may be, in words.
        status: "detected", until a review makes it "confirmed", "edited", "added" or "rejected".
        confidence: Of an AF episode that the detector found: "likely" or "possible".
        evidence: What speaks for it: "intervals", "waveform" or "both". A gap between beats has
            none if nothing suggests that the heart stopped.
        pattern: What tells it from others of its kind, such as "Wenckebach".
        p_waves: Of an AF episode in an ECG: whether "none" or "some" of its beats follow a steady
            P wave.
        sealed_severity: The severity that was signed, which later rules do not change.
    """

    kind: str
    start_s: float
    end_s: float
    rate_bpm: float | None = None
    n_beats: int | None = None
    doubt: str | None = None
    status: str = "detected"
    confidence: str | None = None
    evidence: str | None = None
    pattern: str | None = None
    p_waves: str | None = None
    sealed_severity: str | None = field(default=None, compare=False)

    @property
    def row(self) -> Kind:
        """What the table of kinds says of it."""
        return KINDS[self.kind]

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def severity(self) -> str:
        """One of SEVERITIES."""
        rule = self.sealed_severity or self.row.severity
        return rule if isinstance(rule, str) else rule(self)

    @property
    def urgent(self) -> bool:
        """Whether a reviewer should see it before anything else."""
        return self.severity in (CRITICAL, URGENT)

    @property
    def name(self) -> str:
        """Such as "Pause", or "Possible atrial flutter" until a reviewer has vouched for that."""
        return self._titled(self.row.name)

    @property
    def short_name(self) -> str:
        return self._titled(self.row.short_name or self.row.name)

    @property
    def extent(self) -> float:
        """What makes one of a kind the longest: a run's beats, or else its seconds."""
        return self.n_beats or self.duration_s

    @property
    def size(self) -> str:
        """Such as "6.1 s", or "9 beats at 160 bpm"."""
        if self.kind in ("pause", "no_capture") and self.duration_s < 60:
            return f"{self.duration_s:.1f} s"
        if self.row.group == "extreme" and self.rate_bpm:
            return f"{self.rate_bpm:.0f} bpm"
        amount = f"{self.n_beats:,} beats" if self.n_beats else format_duration(self.duration_s)
        return amount + (f" at {self.rate_bpm:.0f} bpm" if self.rate_bpm else "")

    @property
    def words(self) -> str:
        """Such as "Pause, 4.0 s (it may be a missed beat)"."""
        return f"{self.name}, {self.size}" + (f" ({self.doubt})" if self.doubt else "")

    @property
    def grade(self) -> str | None:
        """Such as "likely, from intervals and waveform"."""
        source = "intervals and waveform" if self.evidence == "both" else self.evidence
        p_waves = {"none": ", with no steady P waves", "some": ", despite some steady P waves"}
        return (
            self.confidence
            and f"{self.confidence}, from {source}{p_waves.get(self.p_waves or '', '')}"
        )

    def as_episode(self) -> dict[str, Any]:
        """Give the fields with which the JSON lists an AF episode."""
        return self._fields("start_s end_s confidence evidence p_waves doubt")

    def as_event(self) -> dict[str, Any]:
        """Give the fields with which an event is exported. Unread time's reason is its doubt."""
        event = self._fields(
            "kind start_s end_s rate_bpm n_beats doubt status urgent severity pattern"
        )
        if self.row.group == "unread":
            event |= {"kind": "unreadable", "doubt": self.row.wfdb_code}
        return event

    def as_unread(self) -> dict[str, Any]:
        """Give the fields with which the JSON lists a stretch that was not read."""
        reason = {"reason": self.row.wfdb_code}
        return self._fields("start_s end_s") | reason | self._fields("status severity")

    def _fields(self, names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names.split()}

    def _titled(self, name: str) -> str:
        if (self.kind, self.doubt) == ("AF", MAY_BE_FLUTTER):
            return "AF or flutter"
        tentative = self.row.tentative and self.status in ("detected", "rejected")
        name = f"Possible {name}" if tentative else capitalized(name)
        return f"{name} ({self.pattern})" if self.pattern else name


@dataclass(frozen=True)
class Findings:
    """All the findings of a record in order of time, with those that a review has rejected."""

    all: tuple[Finding, ...] = ()

    @staticmethod
    def sorted(findings: Iterable[Finding]) -> "Findings":
        """Collect findings that come in any order."""
        return Findings(tuple(sorted(findings, key=lambda finding: finding.start_s)))

    @cached_property
    def standing(self) -> tuple[Finding, ...]:
        """The findings that count, which leaves out most that were rejected.

        Rejecting unread time does not make its rhythm known, unless it was taken for noise. What
        may have been asystole is then lost signal. Verdicts on the extremes of rate are left out.
        """
        kept = []
        for finding in self.all:
            if finding.row.group == "extreme":
                continue
            if finding.status != "rejected":
                kept.append(finding)
            elif finding.kind == "no_beats":
                kept.append(replace(finding, kind="lost", sealed_severity=None))
            elif finding.row.group == "unread" and finding.kind != "noise":
                kept.append(finding)
        return tuple(kept)

    def in_group(self, group: str) -> tuple[Finding, ...]:
        """The standing findings of one group: "episode", "event" or "unread"."""
        return tuple(finding for finding in self.standing if finding.row.group == group)

    def of_kind(self, *kinds: str) -> tuple[Finding, ...]:
        """The standing findings of these kinds."""
        return tuple(finding for finding in self.standing if finding.kind in kinds)


def time_of(findings: Iterable[Finding]) -> Spans:
    """Merge the time that these findings cover into spans."""
    return spans.merge([(finding.start_s, finding.end_s) for finding in findings])


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """By severity, then by kind, then the longest, and of equal runs the fastest.

    A run in doubt comes after the sure ones.
    """
    places = {key: place for place, key in enumerate(KINDS)}
    return sorted(
        findings,
        key=lambda finding: (
            SEVERITIES.index(finding.severity),
            places[finding.kind],
            bool(finding.doubt and finding.n_beats),
            -round(finding.extent, 3),
            -round(finding.rate_bpm or 0) if finding.n_beats else 0,
            finding.start_s,
        ),
    )
