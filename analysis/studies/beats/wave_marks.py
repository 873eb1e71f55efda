"""The edges of P waves, QRS complexes and T waves, as qtdb and ludb annotate them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.ecg.signal import TWELVE_LEADS
from analysis.studies.signals import Recording
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

# A P wave starts this near before its QRS complex, and a T wave ends this near after its start.
_LONGEST_PR_S, _LONGEST_QT_S = 0.45, 0.8


@dataclass(frozen=True, eq=False)
class WaveMarks:
    """The start and the end of each wave, in seconds. A T wave's start may be NaN."""

    p: Spans
    qrs: Spans
    t: Spans


def database_marks(recording: Recording) -> WaveMarks:
    """Read the marks of a record of qtdb or ludb.

    In ludb each lead was marked on its own. A wave is given the edges that most of them lie within.
    """
    if recording.database == "qtdb":
        return _read(recording.path, "q1c")
    of_leads = [_read(recording.path, lead.lower()) for lead in TWELVE_LEADS]
    return WaveMarks(*(_agreed([getattr(m, wave) for m in of_leads]) for wave in ("p", "qrs", "t")))


def marks_of_beats(marks: WaveMarks) -> Floats:
    """Give rows of each beat's P start, QRS start, QRS end and T end; NaN where it has none."""
    starts_s, ends_s = marks.qrs.T
    p_s = np.r_[-np.inf, marks.p[:, 0]][np.searchsorted(marks.p[:, 0], starts_s)]
    t_s = np.r_[marks.t[:, 1], np.inf][np.searchsorted(marks.t[:, 1], ends_s)]
    p_s[starts_s - p_s >= _LONGEST_PR_S] = t_s[t_s - starts_s >= _LONGEST_QT_S] = np.nan
    return np.array([p_s, starts_s, ends_s, t_s])


def _read(header: Path, annotator: str) -> WaveMarks:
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


def _agreed(of_leads: list[Spans]) -> Spans:
    every = np.concatenate(of_leads)
    every = every[~np.isnan(every[:, 0])]
    every = every[np.argsort(every.mean(axis=1))]
    groups = np.split(every, 1 + np.flatnonzero(np.diff(every.mean(axis=1)) > 0.1))
    edges = [(np.quantile(g[:, 0], 0.3), np.quantile(g[:, 1], 0.7)) for g in groups if len(g) > 3]
    return np.reshape(edges, (-1, 2))
