"""The report's figures of the whole record, each on one time axis."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.findings.finding import time_of
from analysis.multifractal.bootstrap import noise_bands
from analysis.multifractal.windows import ESTIMATES
from analysis.report.axes import Axes, round_ticks, time_ticks
from analysis.report.blocks import RULE, TINT, WIDTH_MM, Boxes, Figure, Label
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.edits import EPISODE_RHYTHMS
from analysis.rhythm.episodes import af_spans
from analysis.summary.rates import rate_trend
from analysis.support import spans
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, STEADY, URGENT
from analysis.support.formatting import format_duration
from analysis.support.spans import Spans

AF_COLOUR, OTHER_COLOUR = RHYTHM_COLOURS["AF"], RHYTHM_COLOURS["N"]
_LEFT_MM = 17.0
_MOST_STEPS, _SHORTEST_STEP_S = 480, 5.0

_Lane = tuple[str, Spans, str]
"""Its name, the time that it marks, and its colour."""

_Panel = tuple[Callable[[Axes, Result], None], float]
"""What draws it, and its height in mm."""


def heart_rate(case: Case) -> Figure:
    """The rhythms, the heart rate and, if there is AF, its burden by hour."""
    result = case.result
    panels = [(_draw_rate, 42.0)]
    if result.record.duration_s > 3600 and result.af_burden:
        panels.append((_draw_burden, 13.0))
    return _stacked(result, _lanes(case), panels, "The rhythm and heart rate over the record")


def intervals_and_widths(result: Result) -> Figure:
    """The tachogram above the w_D of each window."""
    panels = [(_draw_intervals, 28.0), (_draw_widths, 20.0)]
    return _stacked(result, [], panels, "RR intervals and w_D over the record")


def _stacked(
    result: Result, lanes: Sequence[_Lane], panels: Sequence[_Panel], description: str
) -> Figure:
    record = result.record
    height = 3.6 * len(lanes) + sum(height + 5.5 for _, height in panels) + 5
    figure = Figure(WIDTH_MM, height, description)
    width, whole, top = WIDTH_MM - _LEFT_MM, (0.0, record.duration_s), 0.5
    for name, stretches, colour in lanes:
        lane = Axes(figure, _LEFT_MM, top, width, 3.0, whole)
        lane.shade(np.array([whole]), TINT)
        lane.shade(stretches, colour)
        figure.marks.append(Label(_LEFT_MM - 1, top + 2.3, name, "end", INK))
        top += 3.6
    ticks = time_ticks(record, *whole)
    for draw, height in panels:
        axes = Axes(figure, _LEFT_MM, top + 5, width, height, whole)
        axes.uprights([time_s for time_s, _ in ticks], RULE)
        draw(axes, result)
        axes.levels([0], MUTED, 0.15)
        top += height + 5.5
    axes.x_axis(ticks)
    return figure


def _lanes(case: Case) -> list[_Lane]:
    """A lane for each thing, so that the page can be read without colour."""
    result, lanes = case.result, []
    for rhythm in EPISODE_RHYTHMS:
        held = time_of(result.findings.of_kind(rhythm))
        if len(held):
            lanes.append((rhythm, held, RHYTHM_COLOURS[rhythm]))
    unjudged = spans.subtract(np.array([[0.0, result.record.duration_s]]), result.analysable)
    if len(alarming := result.summary.alarming_time):
        lanes.append(("Urgent", alarming, URGENT))
        unjudged = spans.subtract(unjudged, alarming)
    if (np.diff(unjudged) > 2).any():
        lanes.append(("Not analysed", unjudged, INK))
    return lanes


def _draw_rate(axes: Axes, result: Result) -> None:
    record, summary = result.record, result.summary
    n_steps = int(np.clip(record.duration_s / _SHORTEST_STEP_S, 1, _MOST_STEPS))
    edges_s = np.linspace(0, record.duration_s, n_steps + 1)
    mean_bpm, (lowest_bpm, highest_bpm) = (
        rate_trend(record, edges_s),
        summary.rate_range_bpm(edges_s),
    )
    top_bpm = np.nanmax(np.r_[mean_bpm, highest_bpm, 100])
    axes = replace(axes, y_range=(0.0, 25 * np.ceil(top_bpm / 25 + 0.4)))
    step = format_duration(record.duration_s / n_steps)
    shaded = "; AF shaded" if result.af_episodes else ""
    axes.title(f"Heart rate (bpm): the mean and the range of every {step}{shaded}")
    axes.shade(af_spans(result.episodes), AF_COLOUR, 0.2)
    axes.y_axis(round_ticks(*axes.y_range, most=6))
    known = np.isfinite(lowest_bpm + highest_bpm)
    left, top = axes.x(edges_s[:-1][known]), axes.y(highest_bpm[known])
    sides = np.broadcast_arrays(left, top, axes.width / n_steps, axes.y(lowest_bpm[known]) - top)
    axes.figure.marks.append(Boxes(np.column_stack(sides), OTHER_COLOUR, 0.25))
    axes.line((edges_s[1:] + edges_s[:-1]) / 2, mean_bpm, INK, 0.25)
    for kind, extreme in summary.extremes.items():
        x, y = float(axes.x(extreme.start_s)), float(axes.y(extreme.rate_bpm or 0))
        axes.dots([extreme.start_s], [extreme.rate_bpm or 0], INK, 0.9)
        x = min(max(x, axes.left + 6), axes.left + axes.width - 6)
        y += 3.0 if kind == "lowest_rate" else -1.2
        axes.figure.marks.append(Label(x, y, extreme.size, "middle", INK))


def _draw_intervals(axes: Axes, result: Result) -> None:
    draw_intervals(axes, result, "RR interval (ms); AF shaded")


def draw_intervals(axes: Axes, result: Result, title: str) -> None:
    """The usable intervals within the axes' time. Longer ones than fit lie on the upper edge."""
    record = result.record
    shown = record.rr_usable & spans.contains(np.array([axes.x_range]), record.rr_end_s)
    rr_ms = 1000 * record.rr_s[shown]
    high_ms = 1.1 * np.percentile(rr_ms, 99.9) if len(rr_ms) else 0
    axes = replace(axes, y_range=(0.0, max(500 * np.ceil(high_ms / 500), 1000)))
    axes.title(title)
    axes.shade(af_spans(result.episodes), AF_COLOUR, 0.2)
    axes.y_axis()
    size = 0.2 if len(rr_ms) > 8000 else 0.35 if len(rr_ms) > 500 else 0.6
    axes.dots(record.rr_end_s[shown], rr_ms, INK, size)


def _draw_burden(axes: Axes, result: Result) -> None:
    hourly = result.summary.hourly
    edges_s, percent = np.c_[hourly["start_s"], hourly["end_s"]], 100 * hourly["af_burden"]
    axes = replace(axes, y_range=(0.0, 125.0))
    axes.title("AF burden by hour (% of analysable time)")
    axes.y_axis(np.array([0.0, 50.0, 100.0]))
    bars = []
    for (left, right), value in zip(axes.x(edges_s), percent, strict=True):
        top, inset = float(axes.y(np.nan_to_num(value))), min(0.4, (right - left) / 10)
        if value > 0:
            top = min(top, axes.bottom - 0.25)
            bars.append((left + inset, top, right - left - 2 * inset, axes.bottom - top))
        if right - left > 3.2:
            size_pt = 5.5 if right - left > 4.5 else 4.5
            label = Label(
                (left + right) / 2, top - 0.6, whole_percent(value), "middle", INK, size_pt
            )
            axes.figure.marks.append(label)
    axes.figure.marks.append(Boxes(np.reshape(bars, (-1, 4)), AF_COLOUR))


def whole_percent(percent: float) -> str:
    """Without decimals, yet never rounded to none or to all."""
    if np.isnan(percent):
        return "–"
    return "<1" if 0 < percent < 1 else ">99" if 99 < percent < 100 else f"{percent:.0f}"


def _draw_widths(axes: Axes, result: Result) -> None:
    windows = result.windows
    steady, paper = windows.steady.w_d, windows.paper.w_d
    bands = {name: noise_band(result, name) for name in ESTIMATES if windows.spectra(name).j2.any()}
    top = max(np.nanpercentile(np.r_[steady, paper], 99), *(high for _, high in bands.values()))
    axes = replace(axes, y_range=(0.0, np.ceil(top)))
    axes.title(
        "Spectrum width w_D: steady (line) and the paper's (dots), over what white noise gives"
    )
    for name, (low, high) in bands.items():
        band = [axes.left, axes.y(high), axes.width, axes.y(low) - axes.y(high)]
        axes.figure.marks.append(
            Boxes(np.array([band]), STEADY if name == "steady" else MUTED, 0.16)
        )
    axes.shade(af_spans(result.episodes), AF_COLOUR, 0.2)
    axes.y_axis(round_ticks(*axes.y_range, most=3))
    middle_s = (windows.start_s + np.minimum(windows.end_s, result.record.duration_s)) / 2
    size = 0.4 if len(windows) > 60 else 0.9
    for w_d, colour, share in ((paper, INK, 1.0), (steady, STEADY, 0.6)):
        axes.dots(middle_s[np.isfinite(w_d)], w_d[np.isfinite(w_d)], colour, share * size)
    axes.line(middle_s, steady, STEADY, 0.25)


def noise_band(result: Result, estimate: str) -> tuple[float, float]:
    """The w_D that white noise gives in most of the record's windows."""
    windows = result.windows
    bands = noise_bands(
        windows.n_intervals, windows.spectra(estimate).j2, result.settings.estimator(estimate)
    )
    low, high = np.nanmedian(bands, axis=0)
    return float(low), float(high)
