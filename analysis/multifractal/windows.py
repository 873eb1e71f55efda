"""A record cut into windows, with the spectrum and the moments of each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.multifractal.leaders import gather_rows
from analysis.multifractal.settings import Estimator
from analysis.multifractal.spectrum import Spectra, fit_windows
from analysis.record import MAX_INTERVAL_S, RHYTHMS, Record
from analysis.settings import Settings
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Ints

EXPONENTS = ("w_d", "c1", "c2", "c3")
FEATURES = (*EXPONENTS, "variance", "skewness", "kurtosis")
ESTIMATES = ("steady", "paper")

# Annotators put the first rhythm label near the first beat, not at the very start.
_LABEL_SLACK_S = 2.0
_ROWS_AT_ONCE = 64
_LEVELS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of a record and what is measured in them. Arrays have a row for each.

    Attributes:
        n_intervals: The readable intervals whose ending beat lies in [start_s, end_s).
        gap_s: The summed length of those among them that are long enough to be gaps.
        rhythm: The file's label if one rhythm covers the window, "mixed" if it holds several,
            None if it is unlabelled in whole or in part.
        paper, steady: The two estimates of the spectrum. Either may be skipped.
        moments: The mean, variance, skewness and kurtosis; NaN where ``paper`` is skipped.
        cleaned_s: What stood in for each of the record's intervals, NaN if it was left out;
            None if they were measured as they are.
    """

    start_s: Floats
    end_s: Floats
    n_intervals: Ints
    gap_s: Floats
    rhythm: tuple[str | None, ...]
    paper: Spectra
    steady: Spectra
    moments: Floats
    cleaned_s: Floats | None

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def features(self) -> Floats:
        """The paper's FEATURES, with a row for each window and a column for each feature."""
        return np.column_stack([self.paper.exponents, self.moments[:, 1:]])

    def spectra(self, estimate: str) -> Spectra:
        """Give the spectra of all windows by one of ESTIMATES."""
        return self.steady if estimate == "steady" else self.paper


def analyze_windows(record: Record, settings: Settings, cleaned_s: Floats | None = None) -> Windows:
    """Cut the record into windows up to its last beat, and measure each."""
    last_s = float(record.beat_times_s.max(initial=0.0))
    kept, rr_s = _intervals(record, cleaned_s)
    start_s, end_s = window_edges(record, settings)
    firsts, lengths = _locate(record, kept, start_s, end_s)

    passed_gap_s = np.r_[0.0, np.cumsum(np.where(rr_s > MAX_INTERVAL_S, rr_s, 0.0))]
    gap_s = passed_gap_s[firsts + lengths] - passed_gap_s[firsts]
    covered_s = spans.overlap_s(record.spans_of(record.rr_usable & kept), start_s, end_s)
    recorded_s = np.minimum(end_s, max(record.duration_s, last_s)) - start_s
    mostly_gap = (covered_s < recorded_s / 2) | (gap_s > (end_s - start_s) / 2)

    def measured_by(estimator: Estimator, n_kept: int) -> Spectra:
        spectra = fit_windows(rr_s, firsts, np.where(mostly_gap, 0, lengths), estimator, n_kept)
        skipped = [reason and reason.replace("samples", "intervals") for reason in spectra.skipped]
        for row in np.flatnonzero(mostly_gap):
            skipped[row] = (
                f"mostly gap: usable beats cover {covered_s[row]:.0f} of {recorded_s[row]:.0f} s"
                if covered_s[row] < recorded_s[row] / 2
                else f"mostly gap: it holds {gap_s[row]:.0f} s without a beat"
            )
        return replace(spectra, skipped=tuple(skipped))

    paper = measured_by(settings.leaders, 0)
    moments = np.full((len(start_s), 4), np.nan)
    measured = np.flatnonzero(paper.j2)
    for done in range(0, len(measured), _ROWS_AT_ONCE):
        rows = measured[done : done + _ROWS_AT_ONCE]
        moments[rows] = _moments(gather_rows(rr_s, firsts[rows], lengths[rows]), lengths[rows])

    return Windows(
        start_s=start_s,
        end_s=end_s,
        n_intervals=lengths,
        gap_s=gap_s,
        rhythm=_rhythms(record, start_s, np.minimum(end_s, last_s)),
        paper=paper,
        steady=measured_by(settings.estimator("steady"), _LEVELS_KEPT),
        moments=moments,
        cleaned_s=cleaned_s,
    )


def cut_windows(
    record: Record, cleaned_s: Floats | None, start_s: Floats, end_s: Floats
) -> tuple[Floats, Ints, Ints]:
    """The intervals that are measured, and the first and the count of them in each window."""
    kept, rr_s = _intervals(record, cleaned_s)
    return rr_s, *_locate(record, kept, start_s, end_s)


def window_series(record: Record, windows: Windows, index: int) -> Floats:
    """The intervals on which one window was measured."""
    edges_s = windows.start_s[[index]], windows.end_s[[index]]
    rr_s, firsts, lengths = cut_windows(record, windows.cleaned_s, *edges_s)
    return rr_s[firsts[0] : firsts[0] + lengths[0]]


def _intervals(record: Record, cleaned_s: Floats | None) -> tuple[Bools, Floats]:
    """Which of the record's intervals are measured, and their values."""
    rr_s = record.rr_s if cleaned_s is None else cleaned_s
    kept = record.rr_readable & np.isfinite(rr_s)
    return kept, rr_s[kept]


def window_edges(record: Record, settings: Settings) -> tuple[Floats, Floats]:
    """When each window starts and ends."""
    last_s = float(record.beat_times_s.max(initial=0.0))
    if settings.window_beats and record.rr_readable.any():
        # Counted before cleaning, so that it does not move the windows.
        times_s, length = record.rr_end_s[record.rr_readable], settings.window_beats
        firsts = np.arange(0, len(times_s), max(round(length * (1 - settings.overlap)), 1))
        edges_s = np.r_[times_s, max(record.duration_s, last_s + 1e-3)]
        return edges_s[firsts], edges_s[np.minimum(firsts + length, len(times_s))]
    step_s = round(settings.window_s * (1 - settings.overlap), 6)
    start_s = np.arange(math.floor(last_s / step_s) + 1, dtype=float) * step_s
    return start_s, start_s + settings.window_s


def _locate(record: Record, kept: Bools, start_s: Floats, end_s: Floats) -> tuple[Ints, Ints]:
    """Each window's first index and count among the intervals that are kept."""
    # Beat times that were summed from intervals miss a window's edge by rounding error.
    times_s = record.rr_end_s[kept] + 1e-7
    firsts = np.searchsorted(times_s, start_s)
    return firsts, np.searchsorted(times_s, end_s) - firsts


def _moments(rows: Floats, lengths: Ints) -> Floats:
    """Mean, variance, skewness and kurtosis (not reduced by 3) of padded rows."""
    valid = np.arange(rows.shape[1]) < lengths[:, None]
    mean = (rows * valid).sum(axis=1) / lengths
    centred = (rows - mean[:, None]) * valid
    squares = centred * centred
    m2, m3, m4 = (p.sum(axis=1) / lengths for p in (squares, squares * centred, squares * squares))
    return np.column_stack([mean, m2, m3 / m2**1.5, m4 / m2**2])


def _rhythms(record: Record, start_s: Floats, end_s: Floats) -> tuple[str | None, ...]:
    held_s = np.array([spans.overlap_s(record.labelled(name), start_s, end_s) for name in RHYTHMS])
    n_rhythms = (held_s > 1e-6).sum(axis=0)
    covered = held_s.sum(axis=0) >= end_s - start_s - _LABEL_SLACK_S
    return tuple(
        "mixed" if n > 1 else RHYTHMS[most] if n == 1 and whole else None
        for n, most, whole in zip(n_rhythms, held_s.argmax(axis=0), covered, strict=True)
    )
