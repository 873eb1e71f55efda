"""The edges of P waves, QRS complexes and T waves, as qtdb and ludb annotate them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.support.spans import Spans


@dataclass(frozen=True, eq=False)
class WaveMarks:
    """The start and the end of each wave, in seconds. A T wave's start may be NaN."""

    p: Spans
    qrs: Spans
    t: Spans


def read_wave_marks(header: Path, annotator: str) -> WaveMarks:
    """Each wave is a mark at its peak, with "(" before it and ")" after it."""
    import wfdb

    name = str(header.with_suffix(""))
    marks = wfdb.rdann(name, annotator)
    times_s = np.r_[np.nan, marks.sample / wfdb.rdheader(name).fs, np.nan]
    symbols = np.array(["", *marks.symbol, ""])

    def edges(peaks: str, needs_start: bool) -> Spans:
        at = np.flatnonzero(np.isin(symbols, list(peaks)))
        at = at[symbols[at + 1] == ")"]
        starts_s = np.where(symbols[at - 1] == "(", times_s[at - 1], np.nan)
        rows = np.column_stack([starts_s, times_s[at + 1]])
        return rows[~np.isnan(starts_s)] if needs_start else rows

    return WaveMarks(edges("p", True), edges("NAVBQ", True), edges("t", False))
