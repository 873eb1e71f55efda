"""The one type that readers give and methods take."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.conduction import Conduction, follows_steady_p
from analysis.ecg.signal import Ecg
from analysis.ecg.types import Types, types_of
from analysis.ecg.waveform import PAUSE_S, Waveform
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.formatting import count_of, format_duration
from analysis.support.spans import Spans

RHYTHMS = ("AF", "AFL", "J", "N")
"""Fibrillation, flutter, junctional rhythm, and any other labelled rhythm (not only sinus)."""

MAX_INTERVAL_S = 10.0
"""A longer time between two beats may be a pause, but is analysed as no RR interval."""


@dataclass(frozen=True)
class RhythmSpan:
    """A stretch that the file labels. ``rhythm`` is one of RHYTHMS; ``label`` is its own word."""

    start_s: float
    end_s: float
    rhythm: str
    label: str = ""


@dataclass(frozen=True, eq=False)
class Record:
    """The beats of one recording, and its ECG if it has one. Times are seconds from its start.

    Make one with ``read_record``, ``record_from_intervals`` or ``record_from_ecg``.

    Attributes
    ----------
    name : str
    beat_times_s : ndarray
        The time of each beat, strictly increasing.
    rr_s, rr_end_s : ndarray
        The RR intervals in seconds, uncorrected, and the time at which each ends.
    duration_s : float
    reading : tuple of str
        How the file was read: its format, column, unit, rate and counts.
    warnings : tuple of str
        What was odd, repaired or left out.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.record_from_intervals([800, 750, 850]).beat_times_s.round(2).tolist()
    [0.0, 0.8, 1.55, 2.4]
    """

    name: str
    beat_times_s: Floats
    duration_s: float
    # One WFDB symbol for each beat, if the file types its beats.
    beat_labels: NDArray[np.str_] | None = None
    # Each index i at which the file says that beats are missing between beats i and i + 1, as a
    # logger does when it loses contact. That time is no RR interval.
    breaks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    # The file's rhythm labels, in order and disjoint. Time outside them is unknown.
    rhythms: tuple[RhythmSpan, ...] = ()
    # Stretches of noise or lost signal, as rows of start and end.
    unreadable: Spans = field(default_factory=spans.no_spans)
    start_time: dt.time | None = None
    start_date: dt.date | None = None
    # The signal, which is read from its file on demand.
    ecg: Ecg | None = None
    # The clearest of the leads on which beats were detected; None if the file gave the beats.
    detected_on: str | None = None
    # The WFDB annotator that gave the beats, and all that could have.
    annotator: str | None = None
    annotators: tuple[str, ...] = ()
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    # Where the file marks ventricular flutter or fibrillation, by WFDB's [ and ].
    marked_vf: Spans = field(default_factory=spans.no_spans)
    # What else the signal shows; None if it was not examined.
    waveform: Waveform | None = None
    # Each beat's type by the signal, where the file does not type its beats.
    signal_types: Types | None = None
    # Which beats have their type from a reviewer; None if none has.
    retyped: Bools | None = None
    # What the file says of a stretch, as (start, end, key). The key is a kind of unread time, or
    # says that an ECG showed a "pause", a "silence" or "no_pause".
    remarks: tuple[tuple[float, float, str], ...] = ()
    # The channels that were not taken for ECG, and could be chosen.
    other_channels: tuple[str, ...] = ()
    # What the P waves show; None if they were not sought.
    conduction: Conduction | None = None

    def __repr__(self) -> str:
        held = [format_duration(self.duration_s), count_of(len(self.beat_times_s), "beat")]
        held += [count_of(len(self.ecg.leads), "lead")] if self.ecg else []
        held += [count_of(len(self.warnings), "warning")] if self.warnings else []
        held += ["simulated"] if self.simulated else []
        return f"<Record {self.name[:60]!r}: {', '.join(held)}>"

    @cached_property
    def typed_by(self) -> str | None:
        """Where the beats' types come from: "file", "signal", or None if they have none."""
        if self.signal_types is not None:
            return "signal"
        if self.retyped is not None:
            return "file"
        # A beat detector that does not classify writes N for every beat, which says nothing.
        return "file" if self.beat_labels is not None and (self.beat_labels != "N").any() else None

    @cached_property
    def beat_types(self) -> Types:
        """N, S, V or Q for each beat; Q where nothing tells."""
        if self.signal_types is not None:
            return self.signal_types
        if self.beat_labels is not None:
            return types_of(self.beat_labels)
        return np.full(len(self.beat_times_s), "Q")

    @cached_property
    def paced(self) -> Bools:
        """Which beats a pacemaker started in the ventricles, by the file or by the signal."""
        if self.typed_by == "file" and self.beat_labels is not None:
            return np.isin(self.beat_labels, ("/", "f"))
        if not self.waveform or not self.waveform.qrs_paced.any():
            return np.zeros(len(self.beat_times_s), dtype=bool)
        paced_s = self.waveform.qrs_s[self.waveform.qrs_paced]
        near = spans.merge(paced_s[:, None] + np.array([-0.05, 0.05]))
        return np.asarray(spans.contains(near, self.beat_times_s) & (self.beat_types == "Q"))

    @cached_property
    def follows_steady_p(self) -> Bools:
        """Which beats follow a steady P wave; none, without an ECG."""
        p_waves_s = self.waveform.p_waves_s if self.waveform else np.empty(0)
        blocked_s = self.conduction.blocked_p_s if self.conduction else np.empty(0)
        return follows_steady_p(p_waves_s, blocked_s, self.beat_times_s)

    @cached_property
    def steady_p_share(self) -> Floats:
        """For each interval, the share of the 15 beats around it that follow a steady P wave.

        Ventricular and unclear beats count neither way.
        """
        conducted = np.isin(self.beat_types, ("N", "S"))
        with_p, counted = (
            np.convolve(np.pad(each, 7, "symmetric"), np.ones(15), "valid") if len(each) else each
            for each in (self.follows_steady_p & conducted, conducted)
        )
        return np.asarray((with_p / np.maximum(counted, 5))[self.rr_end_beat])

    @cached_property
    def vf(self) -> Spans:
        """Ventricular flutter or fibrillation, by the file's marks or by the signal."""
        return spans.merge(self.marked_vf, self.waveform.vf if self.waveform else ())

    @cached_property
    def rr_end_beat(self) -> Ints:
        """For each RR interval, the index of the beat that ends it."""
        return np.delete(np.arange(1, len(self.beat_times_s)), self.breaks)

    @cached_property
    def rr_start_s(self) -> Floats:
        """When each RR interval starts."""
        return self.beat_times_s[self.rr_end_beat - 1]

    @cached_property
    def rr_end_s(self) -> Floats:
        """When each RR interval ends."""
        return self.beat_times_s[self.rr_end_beat]

    @cached_property
    def rr_s(self) -> Floats:
        """The RR intervals, uncorrected."""
        # Rounding to a nanosecond keeps equal intervals equal, however late in the record.
        return np.round(self.rr_end_s - self.rr_start_s, 9)

    @cached_property
    def rr_readable(self) -> Bools:
        """Which intervals touch no unreadable stretch, and no ventricular fibrillation."""
        return (
            spans.overlap_s(spans.merge(self.unreadable, self.vf), self.rr_start_s, self.rr_end_s)
            <= 1e-9
        )

    @cached_property
    def rr_usable(self) -> Bools:
        """Which intervals are readable and short enough not to be a gap."""
        return self.rr_readable & (self.rr_s <= MAX_INTERVAL_S)

    def spans_of(self, intervals: Bools) -> Spans:
        """The time that the chosen intervals cover."""
        # Among the intervals, each break stands where it would had those before it been taken out.
        places = np.unique(self.breaks) - np.arange(len(np.unique(self.breaks)))
        chosen = np.insert(intervals, places, False) if len(places) else intervals
        return self.beat_times_s[spans.runs(chosen)]

    def runs_of(self, chosen: Bools, fewest: float) -> Ints:
        """The first and the last beat of each run of the chosen beats, as (runs, 2)."""
        linked = chosen[1:] & chosen[:-1] & (np.diff(self.beat_times_s) < PAUSE_S)
        linked[self.breaks] = False
        runs = spans.runs(linked)
        return runs[runs[:, 1] - runs[:, 0] + 1 >= fewest]

    def labelled(self, *rhythms: str) -> Spans:
        """The time that the file labels with any of these rhythms."""
        return spans.merge([(s.start_s, s.end_s) for s in self.rhythms if s.rhythm in rhythms])

    def remarked(self, key: str) -> Spans:
        """The time of which the file says this."""
        return spans.merge([(start, end) for start, end, said in self.remarks if said == key])
