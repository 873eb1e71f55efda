"""A record cut into windows, with the spectrum and the moments of each."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.multifractal.leaders import gather_rows
from analysis.multifractal.spectrum import fit_windows
from analysis.record import MAX_INTERVAL_S, RHYTHMS, Record
from analysis.settings import Settings
from analysis.support import spans
from analysis.support.arrays import Floats, Ints

FEATURES = ("w_d", "c1", "c2", "c3", "variance", "skewness", "kurtosis")

# Annotators put the first rhythm label near the first beat, not at the very start.
_LABEL_SLACK_S = 2.0
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Windows:
    """One row for each window. A window with a reason in ``skipped`` is NaN throughout.

    Attributes:
        n_intervals: The readable intervals whose ending beat lies in [start_s, end_s).
        gap_s: The summed length of those among them that are long enough to be gaps.
        rhythm: The file's label if one rhythm covers the window, "mixed" if it holds several,
            None if it is unlabelled in whole or in part.
        features: One column for each of FEATURES.
        h, D: The spectrum, one column for each q.
        j2: The last level of the fit; 0 if skipped.
    """

    start_s: Floats
    end_s: Floats
    n_intervals: Ints
    gap_s: Floats
    rhythm: tuple[str | None, ...]
    features: Floats
    h: Floats
    D: Floats
    j2: Ints
    skipped: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.start_s)

    def feature(self, name: str) -> Floats:
        """One of FEATURES, for every window."""
        return self.features[:, FEATURES.index(name)]


def analyze_windows(record: Record, settings: Settings) -> Windows:
    """Cut the record into windows up to its last beat, and measure each."""
    last_s = float(record.beat_times_s[-1]) if len(record.beat_times_s) else 0.0
    step_s = round(settings.window_s * (1 - settings.overlap), 6)
    start_s = np.arange(math.floor(last_s / step_s) + 1, dtype=float) * step_s
    end_s = start_s + settings.window_s
    rr_s, firsts, lengths = _locate(record, start_s, end_s)

    passed_gap_s = np.r_[0.0, np.cumsum(np.where(rr_s > MAX_INTERVAL_S, rr_s, 0.0))]
    gap_s = passed_gap_s[firsts + lengths] - passed_gap_s[firsts]
    covered_s = spans.overlap_s(record.spans_of(record.rr_usable), start_s, end_s)
    recorded_s = np.minimum(end_s, max(record.duration_s, last_s)) - start_s
    mostly_gap = (covered_s < recorded_s / 2) | (gap_s > settings.window_s / 2)

    spectra = fit_windows(rr_s, firsts, np.where(mostly_gap, 0, lengths), settings.leaders)
    skipped = [reason and reason.replace("samples", "intervals") for reason in spectra.skipped]
    for row in np.flatnonzero(mostly_gap):
        skipped[row] = (
            f"mostly gap: usable beats cover {covered_s[row]:.0f} of {recorded_s[row]:.0f} s"
            if covered_s[row] < recorded_s[row] / 2
            else f"mostly gap: it holds {gap_s[row]:.0f} s without a beat"
        )

    moments = np.full((len(start_s), 3), np.nan)
    measured = np.flatnonzero(spectra.j2)
    for done in range(0, len(measured), _ROWS_AT_ONCE):
        rows = measured[done : done + _ROWS_AT_ONCE]
        moments[rows] = _moments(gather_rows(rr_s, firsts[rows], lengths[rows]), lengths[rows])

    return Windows(
        start_s=start_s,
        end_s=end_s,
        n_intervals=lengths,
        gap_s=gap_s,
        rhythm=_rhythms(record, start_s, np.minimum(end_s, last_s)),
        features=np.column_stack([spectra.w_d, spectra.c, moments]),
        h=spectra.h,
        D=spectra.D,
        j2=spectra.j2,
        skipped=tuple(skipped),
    )


def window_series(record: Record, windows: Windows, index: int) -> Floats:
    """The intervals on which one window was measured."""
    rr_s, firsts, lengths = _locate(record, windows.start_s[[index]], windows.end_s[[index]])
    return rr_s[firsts[0] : firsts[0] + lengths[0]]


def _locate(record: Record, start_s: Floats, end_s: Floats) -> tuple[Floats, Ints, Ints]:
    """The readable intervals, and each window's first index and count among them."""
    # Beat times that were summed from intervals miss a window's edge by rounding error.
    times_s = record.rr_end_s[record.rr_readable] + 1e-7
    firsts = np.searchsorted(times_s, start_s)
    return record.rr_s[record.rr_readable], firsts, np.searchsorted(times_s, end_s) - firsts


def _moments(rows: Floats, lengths: Ints) -> Floats:
    """Variance, skewness and kurtosis (not reduced by 3) of padded rows."""
    valid = np.arange(rows.shape[1]) < lengths[:, None]
    centred = (rows - ((rows * valid).sum(axis=1) / lengths)[:, None]) * valid
    squares = centred * centred
    m2, m3, m4 = (p.sum(axis=1) / lengths for p in (squares, squares * centred, squares * squares))
    return np.column_stack([m2, m3 / m2**1.5, m4 / m2**2])


def _rhythms(record: Record, start_s: Floats, end_s: Floats) -> tuple[str | None, ...]:
    held_s = np.array([spans.overlap_s(record.labelled(name), start_s, end_s) for name in RHYTHMS])
    n_rhythms = (held_s > 1e-6).sum(axis=0)
    covered = held_s.sum(axis=0) >= end_s - start_s - _LABEL_SLACK_S
    return tuple(
        "mixed" if n > 1 else RHYTHMS[most] if n == 1 and whole else None
        for n, most, whole in zip(n_rhythms, held_s.argmax(axis=0), covered, strict=True)
    )
