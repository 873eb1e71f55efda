"""What the analysis of one record gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.ecg.types import TYPES, Types
from analysis.hrv.cleaning import cleaned_outside_af
from analysis.multifractal.windows import EXPONENTS, FEATURES, Windows
from analysis.notebook import frames, summary
from analysis.record import Record
from analysis.rhythm.detector.episodes import is_short_ecg
from analysis.rhythm.episodes import Detection, Episode, af_burden
from analysis.rhythm.events.alerts import Alert, find_alerts
from analysis.rhythm.events.find import not_sought, time_of
from analysis.rhythm.events.kinds import Event, Unread
from analysis.settings import Settings
from analysis.support import spans
from analysis.support.arrays import Floats, as_rows
from analysis.support.spans import Spans
from analysis.support.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Result:
    """The windows, probabilities and episodes of one record.

    Attributes:
        window_p_af, window_p_af_paper: By our classifier and the paper's; NaN if skipped.
        detection: The episode detector's own output, which a review never changes.
        episodes, analysable: The detector's, or what a review has made of them.
        cautions: Why a model's output on this record should be trusted less.
        events, unread: What else was found, and where the rhythm is not known, in order of time.
        rejected_events: Those that a review has taken out of ``events``.
    """

    record: Record
    settings: Settings
    windows: Windows
    window_p_af: Floats
    window_p_af_paper: Floats
    detection: Detection
    episodes: tuple[Episode, ...]
    analysable: Spans
    cautions: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    unread: tuple[Unread, ...] = ()
    rejected_events: tuple[Event | Unread, ...] = ()

    def __repr__(self) -> str:
        return summary.as_line(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    @cached_property
    def beat_types(self) -> Types:
        """N, S, V or Q for each beat. Of those typed from the signal, none in AF is S."""
        record = self.record
        if record.typed_by != "signal":
            return record.beat_types
        brief = (event for event in self.events if event.kind == "brief_af")
        in_af = spans.contains(
            time_of([*self.af_episodes, *brief]) + np.array([0, 1e-6]), record.beat_times_s
        )
        if record.retyped is not None:
            in_af &= ~record.retyped
        return np.where(in_af & (record.beat_types == "S"), "N", record.beat_types)

    @property
    def beat_counts(self) -> dict[str, int] | None:
        """How many beats there are of each type; None if they have no types."""
        if not self.record.typed_by:
            return None
        return {kind: int(np.count_nonzero(self.beat_types == kind)) for kind in TYPES}

    @cached_property
    def cleaned_s(self) -> Floats:
        """Each interval as windows of cleaned intervals take it, or would; NaN if left out."""
        own = self.windows.cleaned_s
        return cleaned_outside_af(self.record, self.episodes) if own is None else own

    @cached_property
    def alerts(self) -> tuple[Alert, ...]:
        """What is urgent, the gravest first."""
        return find_alerts(self.events, self.unread)

    @property
    def verdict(self) -> str | None:
        """Of an ECG of up to about a minute, in words. It speaks of AF and flutter alone."""
        if not is_short_ecg(self.record):
            return None
        if self.af_burden is None:
            return f"Unreadable: {self.detection.skipped or 'no time is analysable'}"
        if self.af_episodes:
            episode = max(self.af_episodes, key=lambda episode: episode.duration_s)
            return f"AF ({episode.grade or episode.status})"
        kinds = {event.kind for event in self.events}
        if "flutter" in kinds:
            return "No AF, but possible atrial flutter"
        return "No AF of 30 s, but a brief run that may be AF" if "brief_af" in kinds else "No AF"

    @property
    def af_episodes(self) -> tuple[Episode, ...]:
        """The episodes that count as AF."""
        return tuple(episode for episode in self.episodes if episode.counts_as_af)

    @property
    def af_burden(self) -> float | None:
        """The fraction of analysable time in AF, or None if no time is analysable."""
        return af_burden(self.episodes, self.analysable)

    @property
    def analysable_s(self) -> float:
        """The time outside gaps and unreadable stretches."""
        return spans.total_s(self.analysable)

    def window_rows(self) -> list[dict[str, Any]]:
        """The window table, with None for what could not be computed."""
        windows = self.windows
        columns = {
            "start_s": windows.start_s,
            "end_s": windows.end_s,
            "n_intervals": windows.n_intervals,
            "rhythm": windows.rhythm,
            **dict(zip(FEATURES, windows.features.T, strict=True)),
            "p_af": self.window_p_af,
            "j2": [j2 or None for j2 in windows.paper.j2.tolist()],
            "gap_s": windows.gap_s,
            "skipped": windows.paper.skipped,
            "flaw": windows.paper.flaws,
            "p_af_paper": self.window_p_af_paper,
            **{
                f"{n}_steady": v for n, v in zip(EXPONENTS, windows.steady.exponents.T, strict=True)
            },
            "flaw_steady": windows.steady.flaws,
            "skipped_steady": windows.steady.skipped,
        }
        return as_rows(columns)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON's types, as `fractalbeat analyze --json` prints it."""
        record, burden = self.record, self.af_burden
        no_burden = self.detection.skipped or "no time is analysable"
        return {
            "record": record.name,
            "n_intervals": len(record.rr_s),
            "duration_s": float(record.duration_s),
            "simulated": record.simulated,
            "reading": list(record.reading),
            "warnings": list(record.warnings),
            "cautions": list(self.cautions),
            "windows": self.window_rows(),
            "episodes": [episode.to_dict() for episode in self.af_episodes],
            "verdict": self.verdict,
            "urgent": [alert.text for alert in self.alerts],
            "events": [event.to_dict() for event in self.events],
            "unreadable": [dict(vars(stretch)) for stretch in self.unread],
            "not_sought": not_sought(record),
            "beat_counts": self.beat_counts,
            "beat_types_from": record.typed_by,
            "af_burden": burden,
            "analysable_s": self.analysable_s,
            "skipped": no_burden if burden is None else None,
            "settings": self.settings.to_dict() | {"threshold": self.detection.threshold},
            "version": VERSION,
        }

    def to_frame(self) -> "DataFrame":
        """One row a window."""
        return frames.windows(self)

    def episodes_frame(self) -> "DataFrame":
        """One row an AF episode."""
        return frames.episodes(self)

    def events_frame(self) -> "DataFrame":
        """One row an event, and one for each stretch that was not read."""
        return frames.events(self)

    def beats_frame(self) -> "DataFrame":
        """One row a beat."""
        return frames.beats(self)

    def plot(self) -> "Figure":
        """The tachogram, w_D, the probability of AF and D(h)."""
        from analysis.notebook.figure import draw  # Matplotlib is slow to load.

        return draw(self)
