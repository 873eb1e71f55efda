"""The rate and the PR, QRS and QT intervals: of each hour's median beat, and of the record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.ecg.conduction import MedianBeat
from analysis.record import Record
from analysis.summary.rates import mean_rate_bpm
from analysis.support import spans
from analysis.support.spans import Spans

LABELS = {
    "heart_rate_bpm": "Rate",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtc_ms": "QTc (Fridericia)",
    "qtc_bazett_ms": "QTc (Bazett)",
}


@dataclass(frozen=True)
class Intervals:
    """A value for each of LABELS, or None with the reason in ``skipped``."""

    values: dict[str, float | None]
    skipped: dict[str, str]

    def words(self, name: str) -> str:
        value = self.values[name]
        return "–" if value is None else f"{value:.0f} {name.rpartition('_')[2]}"

    def in_a_line(self) -> str:
        """Such as "PR 160 ms, QRS 92 ms, QT –, QTc (Fridericia) –"."""
        return ", ".join(f"{LABELS[name]} {self.words(name)}" for name in list(LABELS)[1:5])

    def to_dict(self) -> dict[str, Any]:
        return {**self.values, "skipped": self.skipped}


def of_median_beat(record: Record, beat: MedianBeat, without_pr: Spans) -> Intervals:
    """``without_pr`` is where the atria fibrillate, flutter, or are not conducted at all."""
    p_start, qrs_start, qrs_end, t_end = beat.marks_s
    no_pr = "the P wave is not clear"
    if spans.overlap_s(without_pr, beat.start_s, beat.end_s) > (beat.end_s - beat.start_s) / 2:
        p_start, no_pr = None, "the beats do not follow P waves"

    def between_ms(start_s: float | None, end_s: float | None) -> float | None:
        return None if start_s is None or end_s is None else 1000 * (end_s - start_s)

    qt_ms = between_ms(qrs_start, t_end)
    values = {
        "heart_rate_bpm": mean_rate_bpm(record, np.array([[beat.start_s, beat.end_s]])),
        "pr_ms": between_ms(p_start, qrs_start),
        "qrs_ms": between_ms(qrs_start, qrs_end),
        "qt_ms": qt_ms,
        "qtc_ms": qt_ms and qt_ms / beat.rr_s ** (1 / 3),
        "qtc_bazett_ms": qt_ms and qt_ms / beat.rr_s**0.5,
    }
    reasons = dict.fromkeys(LABELS, "the end of the T wave is not clear")
    reasons |= {"pr_ms": no_pr, "qrs_ms": "the QRS complex has no clear edges"}
    if qrs_start is None:
        reasons = dict.fromkeys(LABELS, reasons["qrs_ms"])
    return _rounded(values, reasons | {"heart_rate_bpm": "there is no usable interval"})


def of_record(record: Record, hours: Sequence[Intervals], mean_bpm: float | None) -> Intervals:
    """The median of the hours that have a value."""
    if not hours:
        why = "it needs an ECG" if not record.waveform else "the waves were not sought"
        why = "there are too few normal, conducted beats in a row" if record.conduction else why
        values = dict.fromkeys(LABELS) | {"heart_rate_bpm": mean_bpm}
        return _rounded(values, dict.fromkeys(LABELS, why))
    known = {name: [v for hour in hours if (v := hour.values[name])] for name in LABELS}
    medians = {name: float(np.median(own)) if own else None for name, own in known.items()}
    return _rounded(medians, hours[0].skipped)


def _rounded(values: dict[str, float | None], reasons: dict[str, str]) -> Intervals:
    return Intervals(
        {name: None if value is None else round(value, 1) for name, value in values.items()},
        {name: reasons[name] for name, value in values.items() if value is None},
    )
