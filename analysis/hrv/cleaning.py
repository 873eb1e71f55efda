"""The sinus rhythm of a record: AF and gaps left out, ectopic beats and artefacts replaced."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.ecg.types import Types
from analysis.errors import InputError
from analysis.findings.finding import Finding, time_of
from analysis.hrv.ectopy import find_artefacts, find_ectopy
from analysis.hrv.period import Period
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.checks import check_fields, checked
from analysis.support.formatting import count_of, format_duration, format_percent
from analysis.support.spans import Spans

METHODS = ("auto", "labels", "detect", "none", "median")
AF_CHOICES = ("both", "annotated", "detected", "none")

SINUS_LABELS = ("N", "L", "R", "B")
"""Normal beats, and sinus beats conducted with a bundle branch block."""

MAX_REPLACED_RUN = 7
"""A longer run is left out: as a straight line it would have no wavelet coefficients."""

MAX_JOIN_S = 30.0
"""Where less time than this is missing the series is closed up; where more, it is cut."""

MIN_INTERVALS = 10
MANY_CHANGED = 0.05


@dataclass(frozen=True)
class CleaningSettings:
    """Which intervals ``clean_intervals`` keeps, and how it finds ectopic beats.

    Parameters
    ----------
    period : Period
        The part of the record to take. By default, all of it.
    method : {"auto", "labels", "detect", "median", "none"}
        "labels" uses the file's beat labels, and "detect" the intervals alone. "auto" takes the
        labels if they mark any ectopic beat, or else the ECG's beat types, or else "detect".
        "median" finds the beats as "auto" does, and replaces them as Wendt et al. 2014 did.
    leave_out_af : {"both", "annotated", "detected", "none"}
        Which AF and flutter is left out.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> first_hour = fractalbeat.CleaningSettings(period=fractalbeat.Period(end_s=3600))
    >>> first_hour.method
    'auto'
    """

    period: Period = field(default_factory=Period)
    method: str = "auto"
    leave_out_af: str = "both"

    def __post_init__(self) -> None:
        check_fields(self)
        for name, choices in (("method", METHODS), ("leave_out_af", AF_CHOICES)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}; choose one of {', '.join(choices)}")


@dataclass(frozen=True, eq=False)
class Cleaned:
    """The intervals that remain, each at its true time.

    Attributes:
        name: The record's.
        method: How ectopic beats were found: "labels", "types", "detect" or "none".
        rr_s, original_s: Each interval after and before replacement.
        replaced: Which were replaced.
        covered, af: The time of the period, and the AF that was left out of it.
        n_in_af, n_unreadable, n_in_runs: The intervals of the period that were left out: in AF,
            in gaps and noise, and in runs too long to replace.
        end_types: The type of the beat that ends each interval; None if beats have no types.
    """

    name: str
    settings: CleaningSettings
    method: str
    start_s: Floats
    end_s: Floats
    rr_s: Floats
    original_s: Floats
    replaced: Bools
    covered: Spans
    af: Spans
    n_in_af: int
    n_unreadable: int
    n_in_runs: int
    warnings: tuple[str, ...]
    end_types: Types | None = None

    def __repr__(self) -> str:
        counts = f"{count_of(len(self.rr_s), 'interval')}, {self.n_replaced:,} replaced"
        return f"<Cleaned {self.name!r}: {counts}, {self.n_in_af:,} left out in AF>"

    @property
    def ectopic_share(self) -> float:
        """Of the readable intervals outside AF, those that were replaced, or too many to be."""
        return (self.n_replaced + self.n_in_runs) / (len(self.rr_s) + self.n_in_runs)

    def segments(self, length_s: float) -> list[tuple[float, "Cleaned"]]:
        """Each stretch of this length that is half sinus intervals or more, after its start."""
        origin_s, sinus_s = float(self.covered[0, 0]), np.where(self.replaced, 0, self.rr_s)
        edges_s = np.arange(origin_s, self.end_s[-1] + length_s, length_s)
        edges = np.searchsorted(self.end_s, edges_s + 1e-7)
        names = ("start_s", "end_s", "rr_s", "original_s", "replaced")
        return [
            (start_s, replace(self, end_types=None, **{n: getattr(self, n)[a:b] for n in names}))
            for start_s, a, b in zip(edges_s.tolist(), edges, edges[1:], strict=False)
            if sinus_s[a:b].sum() >= length_s / 2
        ]

    @property
    def n_replaced(self) -> int:
        """How many intervals were replaced."""
        return int(self.replaced.sum())

    @cached_property
    def pieces(self) -> Ints:
        """The [first, past the last) indices of each stretch between cuts."""
        cuts = np.flatnonzero(self.start_s[1:] - self.end_s[:-1] >= MAX_JOIN_S) + 1
        return np.column_stack([np.r_[0, cuts], np.r_[cuts, len(self.rr_s)]])

    @cached_property
    def successive(self) -> Bools:
        """For each interval but the last, whether it and the next are original and share a beat."""
        return (self.start_s[1:] == self.end_s[:-1]) & ~self.replaced[1:] & ~self.replaced[:-1]

    def series(self) -> list[Floats]:
        """The intervals of each piece."""
        return [self.rr_s[first:last] for first, last in self.pieces]

    def summary(self) -> dict[str, Any]:
        """The settings and the counts, as flat JSON values."""
        hours = self.settings.period.hours
        return {
            "span_start_s": float(self.covered[0, 0]),
            "span_end_s": float(self.covered[-1, 1]),
            "span_hours": "{:g} to {:g}".format(*hours) if hours else None,
            "cleaning": self.method,
            "leave_out_af": self.settings.leave_out_af,
            "n_intervals": len(self.rr_s),
            "n_replaced": self.n_replaced,
            "n_left_out_af": self.n_in_af,
            "n_left_out_unreadable": self.n_unreadable,
            "n_left_out_runs": self.n_in_runs,
            "n_pieces": len(self.pieces),
            "replaced_by": "median" if self.settings.method == "median" else "interpolation",
        }


@checked
def clean_intervals(
    record: Record,
    settings: CleaningSettings | None = None,
    episodes: Sequence[Finding] | None = None,
) -> Cleaned:
    """Give a record's sinus intervals, with ectopic beats replaced and AF left out.

    HRV, the multiscale analysis and the heartbeat model all work on this series.

    Parameters
    ----------
    record : Record
    settings : CleaningSettings, optional
    episodes : sequence, optional
        ``Result.episodes``. Without them, only AF that the file labels is left out.

    Returns
    -------
    Cleaned
        With ``rr_s`` in seconds, the ``end_s`` of each interval, which were ``replaced``, and
        ``warnings``.

    Raises
    ------
    InputError
        If next to no sinus intervals remain.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> rr_ms[1000:1002] = 500, 1100  # A premature beat and its pause.
    >>> cleaned = fractalbeat.clean_intervals(fractalbeat.record_from_intervals(rr_ms))
    >>> np.flatnonzero(cleaned.replaced).tolist()
    [1000, 1001]
    """
    settings = settings or CleaningSettings()
    covered = settings.period.within(record)
    start_s, end_s = record.rr_start_s, record.rr_end_s
    chosen = spans.overlap_s(covered, start_s, end_s) >= end_s - start_s - 1e-6
    af, kept_af = (spans.intersect(s, covered) for s in _split_af(record, settings, episodes))
    in_af = chosen & (spans.overlap_s(af, start_s, end_s) > 1e-6)
    unreadable = chosen & ~in_af & ~record.rr_usable
    index = np.flatnonzero(chosen & ~in_af & ~unreadable)
    n_candidates = len(index)

    method = _choose_method(record, settings.method)
    faulty = np.zeros(len(index), dtype=bool)
    if len(index) >= MIN_INTERVALS and method != "none":
        faulty = _find_faulty(record, index, method)
        # Nothing inside AF or flutter is ectopic.
        faulty &= spans.overlap_s(kept_af, start_s[index], end_s[index]) <= 1e-6
        kept = ~_beyond_repair(faulty, start_s[index], end_s[index])
        index, faulty = index[kept], faulty[kept]
    n_in_runs = n_candidates - len(index)
    if (~faulty).sum() < MIN_INTERVALS:
        n_faulty = n_in_runs + int(faulty.sum())
        raise InputError(_nothing_left(record, chosen.sum(), in_af.sum(), n_faulty))

    original_s = record.rr_s[index]
    rr_s = original_s.copy()
    rr_s[faulty] = np.interp(np.flatnonzero(faulty), np.flatnonzero(~faulty), rr_s[~faulty])
    if settings.method == "median":
        rr_s[faulty] = _shared_out(original_s, rr_s, faulty)

    warnings = []
    if len(kept_af):
        warnings.append(
            f"{format_duration(spans.total_s(kept_af))} of AF or flutter is included. These "
            "methods assume sinus rhythm, so their usual meaning does not hold."
        )
    if episodes is None and not record.rhythms:
        warnings.append("AF was not looked for: no episodes were given and no rhythm is annotated.")
    if (share := (faulty.sum() + n_in_runs) / n_candidates) > MANY_CHANGED:
        warnings.append(
            f"{format_percent(share)} of the intervals are ectopic or artefacts. With so many "
            "replaced or left out, variability at short scales is unreliable."
        )
    return Cleaned(
        name=record.name,
        settings=settings,
        method=method,
        start_s=start_s[index],
        end_s=end_s[index],
        rr_s=rr_s,
        original_s=original_s,
        replaced=faulty,
        covered=covered,
        af=af,
        n_in_af=int(in_af.sum()),
        n_unreadable=int(unreadable.sum()),
        n_in_runs=n_in_runs,
        warnings=tuple(warnings),
        end_types=record.beat_types[record.rr_end_beat[index]] if record.typed_by else None,
    )


def cleaned_outside_af(record: Record, episodes: Sequence[Finding]) -> Floats:
    """Each of the record's intervals after cleaning, or NaN if it is left out.

    Nothing inside AF or flutter is ectopic, so the intervals of those episodes stay as they are.
    """
    settings = CleaningSettings(leave_out_af="detected")
    af = _split_af(record, settings, episodes)[0]
    in_af = spans.overlap_s(af, record.rr_start_s, record.rr_end_s) > 1e-6
    rr_s = np.where(in_af & record.rr_usable, record.rr_s, np.nan)
    with suppress(InputError):
        sinus = clean_intervals(record, settings, episodes)
        rr_s[np.searchsorted(record.rr_end_s, sinus.end_s)] = sinus.rr_s
    return rr_s


def _shared_out(original_s: Floats, interpolated_s: Floats, faulty: Bools) -> Floats:
    """The two intervals around a premature beat become their median, and a longer run its mean.

    The paper's missed and extra beats were corrected by hand. Here they stay interpolated.
    """
    lengths = np.diff(spans.runs(faulty)).ravel()
    run = np.repeat(np.arange(len(lengths)), lengths)
    own_s, around_s = (np.bincount(run, x[faulty]) / lengths for x in (original_s, interpolated_s))
    premature = (lengths > 1) & (np.abs(own_s / around_s - 1) < 0.3)
    return np.where(premature[run], own_s[run], interpolated_s[faulty])


def _split_af(
    record: Record, settings: CleaningSettings, episodes: Sequence[Finding] | None
) -> tuple[Spans, Spans]:
    """The AF and flutter to leave out, and what is known but stays in."""
    atrial = ("AF", "AFL")
    standing = [e for e in episodes or () if e.kind in atrial and e.status != "rejected"]
    sources = {
        "annotated": record.labelled(*atrial),
        "detected": time_of(standing),
        "none": spans.no_spans(),
    }
    sources["both"] = spans.merge(*sources.values())
    left_out = sources[settings.leave_out_af]
    return left_out, spans.subtract(sources["both"], left_out)


def _choose_method(record: Record, method: str) -> str:
    labels = record.beat_labels
    if method == "labels" and labels is None:
        raise InputError(f"{record.name}: the file does not label its beats; clean by detection")
    if method not in ("auto", "median"):
        return method
    if record.signal_types is not None:
        return "types"
    # A beat detector that does not classify writes N for every beat, which says nothing.
    return "detect" if labels is None or np.isin(labels, SINUS_LABELS).all() else "labels"


def _find_faulty(record: Record, index: Ints, method: str) -> Bools:
    rr_s = record.rr_s[index]
    labels = record.signal_types if method == "types" else record.beat_labels
    if method == "detect" or labels is None:
        return find_ectopy(rr_s) | find_artefacts(rr_s)
    sinus = np.isin(labels, SINUS_LABELS)
    ending = record.rr_end_beat[index]
    faulty = ~(sinus[ending] & sinus[ending - 1])
    # No label marks a beat that the annotator missed.
    if not faulty.all():
        faulty[~faulty] = find_artefacts(rr_s[~faulty])
    return np.asarray(faulty)


def _beyond_repair(faulty: Bools, start_s: Floats, end_s: Floats) -> Bools:
    """The runs of faulty intervals that are too long, or lack a neighbour on one side."""
    first, past = spans.runs(faulty).T
    cuts = np.r_[True, start_s[1:] - end_s[:-1] >= MAX_JOIN_S, True]
    n_cuts = np.r_[0, np.cumsum(cuts)]
    hopeless = (past - first > MAX_REPLACED_RUN) | (n_cuts[past + 1] > n_cuts[first])
    mask = np.zeros(len(faulty), dtype=bool)
    mask[faulty] = np.repeat(hopeless, past - first)
    return mask


def _nothing_left(record: Record, n_chosen: int, n_in_af: int, n_faulty: int) -> str:
    held = f"{record.name}: the span holds {count_of(n_chosen, 'interval')}"
    if n_in_af > n_chosen / 2:
        return f"{held}, {n_in_af:,} of them in AF or flutter; choose another span, or keep AF in"
    if n_faulty > n_chosen / 2:
        return (
            f"{held}, {n_faulty:,} of them ectopic, paced or artefacts; choose another span, or "
            "keep ectopic beats"
        )
    return f"{held}, and fewer than {MIN_INTERVALS} are usable; choose a longer span"
