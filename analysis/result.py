"""What the analysis of one record gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from analysis.ecg.types import Types
from analysis.findings.finding import Finding, Findings
from analysis.hrv.cleaning import cleaned_outside_af
from analysis.multifractal.shapes import Shape, shape_columns, window_shapes
from analysis.multifractal.surrogates import compare_windows
from analysis.multifractal.windows import ESTIMATES, EXPONENTS, FEATURES, Windows
from analysis.notebook import frames, text
from analysis.record import Record
from analysis.rhythm.episodes import Detection
from analysis.settings import Settings
from analysis.summary.summary import Summary
from analysis.support.arrays import Floats, as_rows
from analysis.support.progress import Progress, no_progress
from analysis.support.spans import Spans
from analysis.support.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Result:
    """The findings, windows and probabilities of one record, as ``analyze`` returns them.

    ``to_dict()`` holds all of it, the ``*_frame()`` methods give tables, and ``plot()`` draws it.
    Times are seconds from the record's start.

    Attributes
    ----------
    af_burden : float or None
        The fraction of the analysable time that is AF.
    episodes : tuple
        Each has ``start_s`` and ``end_s``.
    beat_types : ndarray of str
        N, S, V or Q for each of ``record.beat_times_s``.
    cautions : tuple of str
        Why a model's output on this record should be trusted less.
    window_p_af, window_p_af_paper : ndarray
        Each window's probability of AF, by our classifier and the paper's; NaN if it was skipped.
    detection
        The episode detector's own output, which a review never changes.
    findings, analysable
        The findings, and the time in which AF could be judged, after any review.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> result = fractalbeat.analyze(record)
    >>> round(result.to_dict()["heart_rate_bpm"]["mean"]), len(result.episodes)
    (75, 0)
    """

    record: Record
    settings: Settings
    windows: Windows
    window_p_af: Floats
    window_p_af_paper: Floats
    detection: Detection
    findings: Findings
    analysable: Spans
    cautions: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return text.as_line(self.summary, self.cautions)

    def _repr_html_(self) -> str:
        windows = f"{len(self.windows):,} of {self.settings.window_length}"
        return text.as_html(self.summary, self.cautions, windows)

    @cached_property
    def summary(self) -> Summary:
        """Its counts, extremes and verdict. Whatever shows a number takes it from here."""
        return Summary(self.record, self.findings, self.analysable, self.detection)

    @cached_property
    def episodes(self) -> tuple[Finding, ...]:
        """The episodes of any rhythm in order of time, with those that a review has rejected."""
        return tuple(finding for finding in self.findings.all if finding.row.group == "episode")

    @property
    def af_episodes(self) -> tuple[Finding, ...]:
        """The episodes that count as AF."""
        return self.findings.of_kind("AF")

    @property
    def events(self) -> tuple[Finding, ...]:
        """The events that stand, in order of time."""
        return self.findings.in_group("event")

    @property
    def unread(self) -> tuple[Finding, ...]:
        """Where the rhythm is not known, in order of time."""
        return self.findings.in_group("unread")

    @property
    def beat_types(self) -> Types:
        """N, S, V or Q for each beat."""
        return self.summary.beat_types

    @property
    def af_burden(self) -> float | None:
        """The fraction of analysable time in AF, or None if no time is analysable."""
        return self.summary.af_burden

    @cached_property
    def cleaned_s(self) -> Floats:
        """Each interval as windows of cleaned intervals take it, or would; NaN if left out."""
        own = self.windows.cleaned_s
        return cleaned_outside_af(self.record, self.episodes) if own is None else own

    @cached_property
    def shapes(self) -> dict[str, list[Shape | None]]:
        """For the "steady" and the "paper" estimate, what each measured window's spectrum shows."""
        windows, estimator = self.windows, self.settings.estimator
        return {
            name: window_shapes(windows.spectra(name), windows.n_intervals, estimator(name))
            for name in ESTIMATES
        }

    def surrogate_columns(self, progress: Progress = no_progress) -> dict[str, Floats]:
        """Each window's surrogate test, by the steady estimate. A day takes some seconds."""
        steady = self.settings.estimator("steady")
        return compare_windows(self.record, self.windows, steady, progress)

    def window_rows(self, more: dict[str, Floats] | None = None) -> list[dict[str, Any]]:
        """The window table with any ``more`` columns, and None for what could not be computed."""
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
        shapes = zip(self.shapes["paper"], self.shapes["steady"], strict=True)
        return [
            row | shape_columns(paper) | shape_columns(steady, "_steady")
            for row, (paper, steady) in zip(as_rows(columns | (more or {})), shapes, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON's types, as `fractalbeat analyze --json` prints it."""
        record, summary = self.record, self.summary
        hours = [
            {"start_s": beat.start_s, "end_s": beat.end_s, "n_beats": beat.n_beats}
            | {"reviewed": beat.reviewed, **measured.to_dict()}
            for beat, measured in summary.median_beats
        ]
        return {
            "record": record.name,
            "n_intervals": len(record.rr_s),
            "duration_s": float(record.duration_s),
            "simulated": record.simulated,
            "reading": list(record.reading),
            "warnings": list(record.warnings),
            "cautions": list(self.cautions),
            "windows": self.window_rows(),
            "episodes": [episode.as_episode() for episode in self.af_episodes],
            "verdict": str(summary.verdict) if summary.verdict else None,
            "severity": summary.severity,
            "urgent": [alert.gravest.words for alert in summary.alerts],
            "events": [event.as_event() for event in self.events],
            "unreadable": [stretch.as_unread() for stretch in self.unread],
            "not_sought": summary.not_sought,
            "beat_counts": summary.beat_counts,
            "beat_types_from": record.typed_by,
            "heart_rate_bpm": summary.heart_rate_bpm,
            "paced_fraction": summary.paced_fraction,
            "measurements": summary.intervals.to_dict() | {"hours": hours},
            "af_burden": summary.af_burden,
            "flutter_burden": summary.flutter_burden,
            "analysable_s": summary.analysable_s,
            "skipped": summary.why_no_burden,
            "settings": self.settings.to_dict() | {"threshold": self.detection.threshold},
            "version": VERSION,
        }

    def to_frame(self, *, surrogates: bool = False) -> "DataFrame":
        """One row a window. ``surrogates`` adds the columns of its surrogate test."""
        return frames.windows(self.window_rows(self.surrogate_columns() if surrogates else None))

    def episodes_frame(self) -> "DataFrame":
        """One row an AF episode."""
        return frames.episodes(self.summary)

    def events_frame(self) -> "DataFrame":
        """One row an event, and one for each stretch that was not read."""
        return frames.events(self.summary)

    def beats_frame(self) -> "DataFrame":
        """One row a beat."""
        return frames.beats(self.summary)

    def waves_frame(self) -> "DataFrame":
        """One row a P wave, QRS complex, T wave or pacing spike of the ECG, with its edges."""
        return frames.waves(self.summary)

    def plot(self, *, through_time: bool = False) -> "Figure":
        """The tachogram, w_D, the probability of AF and D(h).

        ``through_time`` draws every window's spectrum in place of w_D: h upward, and D as colour.
        """
        from analysis.notebook.figure import draw  # Matplotlib is slow to load.

        return draw(self.summary, self.windows, self.window_p_af, through_time)
