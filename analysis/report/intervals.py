"""The report's section on the PR, QRS and QT intervals, with the beat that gave them."""

from typing import Literal

import numpy as np

from analysis.ecg.conduction import MARKS, MEDIAN_BEAT_HZ, MEDIAN_BEAT_S, MedianBeat
from analysis.report.axes import Axes
from analysis.report.blocks import GUTTER_MM, WIDTH_MM, Block, Columns, Figure, Label, Table, Text
from analysis.summary.intervals import LABELS
from analysis.summary.summary import Summary
from analysis.support.colours import INK, STEADY
from analysis.support.formatting import MISSING, count_of, format_time

_MM_PER_S = 50.0
_SHOWN = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")


def intervals(summary: Summary) -> list[Block]:
    """Of a long record: the medians and ranges of the hours, and the beat of the longest QTc."""
    hours, whole = summary.median_beats, summary.intervals
    if not hours:
        return []
    several = len(hours) > 1
    rows = [["Median of the hours" if several else "Median beat", *map(whole.words, _SHOWN)]]
    if several:
        values = [[v for _, hour in hours if (v := hour.values[name])] for name in _SHOWN]
        rows.append(
            ["Their range", *(f"{min(v):.0f}–{max(v):.0f}" if v else MISSING for v in values)]
        )
    beat = max(hours, key=lambda hour: hour[1].values["qtc_ms"] or 0)[0]
    which = f"{count_of(beat.n_beats, 'conducted beat')}"
    if several:
        start = format_time(beat.start_s, summary.record.start_time)
        which += f" from {start}, the hour of the longest QTc"
    remarks = [f"Drawn: the median of {which}. QTc is Fridericia's."]
    remarks += [
        f"No {LABELS[name]}: {whole.skipped[name]}." for name in _SHOWN[:3] if name in whole.skipped
    ]
    placed = any(each.reviewed for each, _ in hours)
    remarks.append("The reviewer has moved marks." if placed else "The marks are automatic.")
    header = ("Intervals", "PR", "QRS", "QT", "QTc")
    table = Table(header, rows, (2, 1.1, 1.1, 1.1, 1.1), "lrrrr")
    return [Columns([[table, Text(" ".join(remarks), "small")], [_figure(beat)]])]


def _figure(beat: MedianBeat) -> Figure:
    """Every lead on one baseline, at 50 mm/s, scaled to fit."""
    figure = Figure((WIDTH_MM - GUTTER_MM) / 2, 24.0, "The median beat with its marks, at 50 mm/s")
    first_s, last_s = MEDIAN_BEAT_S
    width = _MM_PER_S * (last_s - first_s)
    heights = (float(beat.traces.min()), float(beat.traces.max()) + 1e-9)
    axes = Axes(figure, figure.width - width - 6, 3.5, width, 17.0, MEDIAN_BEAT_S, heights)
    axes.uprights(np.arange(-0.4, last_s, 0.2), "#e9adad", 0.13)
    for trace in beat.traces:
        axes.line(first_s + np.arange(len(trace)) / MEDIAN_BEAT_HZ, trace, INK, 0.15)
    for (key, name), lag_s in zip(MARKS.items(), beat.marks_s, strict=True):
        if lag_s is not None:
            axes.uprights([lag_s], STEADY, 0.2)
            # The labels of the QRS complex stand below, and each on its outer side.
            y = axes.bottom + 2.8 if key.startswith("qrs") else 2.6
            anchor: Literal["start", "end"] = "end" if key.endswith("start") else "start"
            figure.marks.append(Label(float(axes.x(lag_s)), y, name, anchor, STEADY))
    return figure
