"""What the analysis of one record gives."""

from dataclasses import dataclass
from typing import Any

from analysis.multifractal.windows import FEATURES, Windows
from analysis.record import Record
from analysis.rhythm.episodes import Detection, Episode, af_burden
from analysis.settings import Settings
from analysis.support import spans
from analysis.support.arrays import Floats, as_rows
from analysis.support.spans import Spans
from analysis.support.version import VERSION


@dataclass(frozen=True, eq=False)
class Result:
    """The windows, probabilities and episodes of one record.

    Attributes:
        window_p_af: The paper's classifier, for each window; NaN where a window is skipped.
        detection: The episode detector's own output, which a review never changes.
        episodes, analysable: The detector's, or what a review has made of them.
        cautions: Why a model's output on this record should be trusted less.
    """

    record: Record
    settings: Settings
    windows: Windows
    window_p_af: Floats
    detection: Detection
    episodes: tuple[Episode, ...]
    analysable: Spans
    cautions: tuple[str, ...] = ()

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
            "j2": [j2 or None for j2 in windows.j2.tolist()],
            "gap_s": windows.gap_s,
            "skipped": windows.skipped,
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
            "episodes": [
                {"start_s": float(e.start_s), "end_s": float(e.end_s)} for e in self.af_episodes
            ],
            "af_burden": burden,
            "analysable_s": self.analysable_s,
            "skipped": no_burden if burden is None else None,
            "settings": self.settings.to_dict() | {"threshold": self.detection.threshold},
            "version": VERSION,
        }
