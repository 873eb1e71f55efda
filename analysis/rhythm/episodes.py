"""What the AF detector gives, and the burden that follows from episodes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from analysis.findings.finding import Finding, time_of
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans


@dataclass(frozen=True, eq=False)
class Detection:
    """The episode detector's output for one record.

    Attributes:
        p_af: The probability of AF for each RR interval; NaN where it is not analysable.
        analysable: The time on which the detector has an opinion.
        episodes: In order and disjoint.
        threshold: The probability at which the episodes were cut.
        skipped: Why nothing was analysable, if so.
        parts: Where there is a signal, the two probabilities that ``p_af`` joins, as rows: that
            from the intervals and that from the waveform.
        brief_af, flutter: AF that is too short for an episode, and possible flutter.
    """

    p_af: Floats
    analysable: Spans
    episodes: tuple[Finding, ...]
    threshold: float
    skipped: str | None = None
    parts: Floats | None = None
    brief_af: Spans = field(default_factory=spans.no_spans)
    flutter: Spans = field(default_factory=spans.no_spans)


def af_spans(episodes: Iterable[Finding]) -> Spans:
    """The time that these episodes call AF."""
    return time_of(e for e in episodes if e.kind == "AF" and e.status != "rejected")


def af_burden(episodes: Iterable[Finding], analysable: Spans) -> float | None:
    """The fraction of analysable time in AF, or None if no time is analysable."""
    whole_s = spans.total_s(analysable)
    if whole_s <= 0:
        return None
    return min(spans.total_s(spans.intersect(af_spans(episodes), analysable)) / whole_s, 1.0)
