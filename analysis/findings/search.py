"""The search of a record for its events and its unread time, with one finder for each kind."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from analysis.findings.finding import Finding, Findings, time_of
from analysis.findings.kinds import KINDS
from analysis.record import Record
from analysis.settings import EventSettings
from analysis.support import spans
from analysis.support.spans import Spans

Finder = Callable[["Search"], Iterable[Finding]]

FINDERS: dict[str, Finder] = {}
"""The finder of each kind of event and of unread time."""

_SOUGHT = ("event", "unread")


def finds(kind: str) -> Callable[[Finder], Finder]:
    """Register the function below as the finder of a kind."""
    return lambda finder: FINDERS.setdefault(kind, finder)


@dataclass(frozen=True, eq=False)
class Search:
    """What a finder may look at, including what the other finders find.

    Attributes:
        episodes: The detector's, or a review's with the rejected ones.
        flutter, brief_af: Where the AF detector suspects them.
        dismissed: The time that a reviewer has called noise.
    """

    record: Record
    settings: EventSettings = field(default_factory=EventSettings)
    episodes: Sequence[Finding] = ()
    flutter: Spans = field(default_factory=spans.no_spans)
    brief_af: Spans = field(default_factory=spans.no_spans)
    dismissed: Spans = field(default_factory=spans.no_spans)
    _found: dict[str, list[Finding]] = field(default_factory=dict)

    def found(self, kind: str) -> list[Finding]:
        """The findings of one kind. Its finder runs once."""
        if kind not in self._found:
            self._found[kind] = list(FINDERS[kind](self))
        return self._found[kind]

    def time_of(self, *kinds: str) -> Spans:
        """The time that the findings of these kinds cover."""
        return time_of(finding for kind in kinds for finding in self.found(kind))

    def everything(self) -> Findings:
        """The episodes, and the findings of every other kind."""
        others = [self.found(key) for key, kind in KINDS.items() if kind.group in _SOUGHT]
        return Findings.sorted(finding for own in (self.episodes, *others) for finding in own)
