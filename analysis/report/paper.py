"""ECG paper at true scale, with a calibration mark, the beats and the episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.ecg.display import BASELINE_HZ, Filters, read_filtered
from analysis.ecg.signal import Ecg
from analysis.report.axes import Axes
from analysis.report.blocks import WIDTH_MM, Figure, Label, Lines
from analysis.review.case import Case
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED, URGENT

MM_PER_S, ROW_MM, ABOVE_MM, BELOW_MM = 25.0, 20.0, 2.8, 3.0
TRACE_MM = 180.0
"""The width that is left for the signal beside the calibration mark."""

_LEFT_MM = WIDTH_MM - TRACE_MM
_GAINS_MM_PER_MV = (10.0, 5.0, 2.5, 1.0)
_OVERLAP = 1.3


@dataclass(frozen=True)
class Paper:
    """The leads of one strip, which share a gain. ``halves`` is half a row in each one's unit."""

    case: Case
    ecg: Ecg
    halves: dict[int, float]
    gain: float | None
    mm_per_s: float

    @property
    def words(self) -> str:
        """The filter and the scale."""
        gain = f"{self.gain:g} mm/mV" if self.gain else "amplitude not calibrated"
        return f"{BASELINE_HZ:g} Hz high-pass, {self.mm_per_s:g} mm/s, {gain}"

    def draw(
        self, figure: Figure, top: float, rows: Sequence[Sequence[int]], start_s: float
    ) -> Axes:
        """Rows of leads. Several in a row take turns in time. Gives the paper's own axes."""
        height, times_s = ROW_MM * len(rows), (start_s, start_s + TRACE_MM / self.mm_per_s)
        grid = Axes(figure, 0.0, top + ABOVE_MM, WIDTH_MM, height, (0.0, WIDTH_MM), (0.0, height))
        for step, colour, width in ((1, "#f8dfdf", 0.08), (5, "#e9adad", 0.13)):
            grid.uprights(np.arange(_LEFT_MM % step, WIDTH_MM + 0.1, step), colour, width)
            grid.levels(np.arange(0, height + 1, step), colour, width)
        axes = Axes(figure, _LEFT_MM, grid.top, TRACE_MM, height, times_s)
        axes.shade(self.case.result.record.unreadable, MUTED, 0.2)
        for row, leads in enumerate(rows):
            edges_s, row_top = np.linspace(*times_s, len(leads) + 1), axes.top + ROW_MM * row
            for column, lead in enumerate(leads):
                width = TRACE_MM / len(leads)
                left, own_s = _LEFT_MM + column * width, (edges_s[column], edges_s[column + 1])
                self.trace(Axes(figure, left, row_top, width, ROW_MM, own_s), lead, 0.2)
                name = self.ecg.leads[lead].name[:20]
                figure.marks.append(Label(left + 0.8, row_top + 3, name, colour=INK, size_pt=7))
            if self.gain:
                foot, rise = row_top + ROW_MM * 0.75, min(self.gain, 10.0)
                corners = [(0.5, 0), (1.5, 0), (1.5, rise), (6.5, rise), (6.5, 0), (7.3, 0)]
                figure.marks.append(Lines([np.array([(x, foot - y) for x, y in corners])], INK))
        _draw_beats(axes, self.case)
        draw_episodes(replace(axes, top=axes.bottom + 0.3, height=2.4), self.case, named=True)
        return axes

    def trace(self, axes: Axes, lead: int, width: float) -> None:
        """Centred, and free to reach into the rows beside it. Thinning keeps every extreme."""
        times_s, values = read_filtered(self.ecg, lead, *axes.x_range, Filters())
        group = len(values) // 1500
        if group > 2:
            rows = values[: len(values) // group * group].reshape(-1, group)
            ends = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
            kept = (ends + group * np.arange(len(rows))).T.ravel()
            times_s, values = times_s[kept], values[kept]
        half, spare = _OVERLAP * self.halves[lead], (_OVERLAP - 1) * axes.height
        wide = replace(axes, top=axes.top - spare / 2, height=axes.height + spare)
        replace(wide, y_range=(-half, half)).line(
            times_s, values - sum(_extent(values)) / 2, INK, width
        )


def paper_for(
    case: Case, leads: Sequence[int], times_s: tuple[float, float], mm_per_s: float = MM_PER_S
) -> Paper:
    """At the largest usual gain at which these leads fit over this time."""
    ecg = case.result.record.ecg
    assert ecg is not None
    sizes = {
        n: float(np.ptp(_extent(read_filtered(ecg, n, *times_s, Filters())[1]))) for n in leads
    }
    if any(ecg.leads[lead].unit != "mV" for lead in leads):
        return Paper(case, ecg, {n: 0.6 * size or 1.0 for n, size in sizes.items()}, None, mm_per_s)
    fitting = (gain for gain in _GAINS_MM_PER_MV if gain * max(sizes.values()) <= _OVERLAP * ROW_MM)
    gain = next(fitting, _GAINS_MM_PER_MV[-1])
    return Paper(case, ecg, dict.fromkeys(leads, ROW_MM / 2 / gain), gain, mm_per_s)


def _extent(values: Floats) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [0.1, 99.9]) if len(values) else (0.0, 0.0)
    return float(low), float(high)


def _draw_beats(axes: Axes, case: Case) -> None:
    """Above the paper: a tick or a letter for each beat, and RR in ms where it has room."""
    record, shown, marks = case.result.record, np.array([axes.x_range]), axes.figure.marks
    inside = spans.contains(shown, record.beat_times_s)
    beats_s, types = record.beat_times_s[inside], case.result.summary.beat_letters[inside]
    lettered = (types != "N") & bool(record.typed_by)
    replace(axes, top=axes.top - 1.8, height=1.8).uprights(beats_s[~lettered], MUTED, 0.2)
    for x, letter in zip(axes.x(beats_s[lettered]), types[lettered].tolist(), strict=True):
        marks.append(Label(float(x), axes.top - 0.4, letter, "middle", INK))
    blocked_s = case.result.summary.blocked_p_s
    for x in axes.x(blocked_s[spans.contains(shown, blocked_s)] + 0.05):
        marks.append(Label(float(x), axes.top + 2.4, "blocked P", "middle", URGENT, 5))
    own = np.flatnonzero(
        record.rr_readable
        & (record.rr_end_s > axes.x_range[0])
        & (record.rr_start_s < axes.x_range[1])
    )
    left, right = axes.x(record.rr_start_s[own]), axes.x(record.rr_end_s[own])
    for row in np.flatnonzero(right - left > 7):
        text, x = f"{1000 * record.rr_s[own[row]]:.0f}", float(left[row] + right[row]) / 2
        marks.append(Label(x, axes.top - 0.6, text, "middle", size_pt=5))


def draw_episodes(axes: Axes, case: Case, named: bool = False) -> None:
    """A bar wherever one lies."""
    for episode in case.result.findings.in_group("episode"):
        left, right = axes.x([episode.start_s, episode.end_s])
        if right > left:
            held = np.array([[episode.start_s, episode.end_s]])
            axes.shade(held, episode.row.colour, 0.35 if named else 1.0)
            if named and right - left > 6:
                axes.figure.marks.append(
                    Label(left + 1, axes.bottom - 0.45, episode.kind, colour=INK)
                )
