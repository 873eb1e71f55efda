"""Episodes, and the burden that follows from them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans


@dataclass(frozen=True)
class Episode:
    """A stretch of one rhythm.

    ``status`` is "detected" as the detector gives it. A review may make it "confirmed",
    "edited", "added" or "rejected", and may change ``rhythm``. Of what the detector found,
    ``confidence`` is "likely" or "possible", and ``evidence`` is "intervals", "waveform" or "both".
    """

    start_s: float
    end_s: float
    rhythm: str = "AF"
    status: str = "detected"
    confidence: str | None = None
    evidence: str | None = None

    @property
    def duration_s(self) -> float:
        """From onset to end."""
        return self.end_s - self.start_s

    @property
    def grade(self) -> str | None:
        """Such as "likely, from intervals and waveform"."""
        source = "intervals and waveform" if self.evidence == "both" else self.evidence
        return self.confidence and f"{self.confidence}, from {source}"

    def to_dict(self) -> dict[str, Any]:
        """What the result's JSON gives of it."""
        times = {"start_s": float(self.start_s), "end_s": float(self.end_s)}
        return times | {"confidence": self.confidence, "evidence": self.evidence}

    @property
    def counts_as_af(self) -> bool:
        """Whether the episode adds to the AF burden."""
        return self.rhythm == "AF" and self.status != "rejected"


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
    episodes: tuple[Episode, ...]
    threshold: float
    skipped: str | None = None
    parts: Floats | None = None
    brief_af: Spans = field(default_factory=spans.no_spans)
    flutter: Spans = field(default_factory=spans.no_spans)


def af_spans(episodes: Iterable[Episode]) -> Spans:
    """The time that these episodes call AF."""
    return spans.merge([(e.start_s, e.end_s) for e in episodes if e.counts_as_af])


def af_burden(episodes: Iterable[Episode], analysable: Spans) -> float | None:
    """The fraction of analysable time in AF, or None if no time is analysable."""
    whole_s = spans.total_s(analysable)
    if whole_s <= 0:
        return None
    return min(spans.total_s(spans.intersect(af_spans(episodes), analysable)) / whole_s, 1.0)
