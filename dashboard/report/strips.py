"""Close-ups: ECG on paper at true scale, or RR intervals where the record has no signal."""

import math
from dataclasses import replace

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.review.beats import beat_lead
from analysis.review.case import Case
from analysis.review.findings import rate_extremes
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import format_duration, format_time
from dashboard.figures.theme import INK, MUTED, RHYTHM_COLOURS
from dashboard.report.axes import Axes, time_ticks
from dashboard.report.blocks import WIDTH_MM, Figure, Label
from dashboard.report.overview import draw_intervals

_MM_PER_S = 25.0
_STRIP_S = WIDTH_MM / _MM_PER_S
_CONTEXT_S = 30.0
_PAPER_MM = 20.0
_GAINS_MM_PER_MV = (10.0, 5.0, 2.5, 1.0)
_HIGH_PASS_HZ = 0.5
_MOST_ROWS = 5
_MOST_CLOSE_UPS = 5


def is_shown_whole(case: Case) -> bool:
    """Whether the record is an ECG short enough to print from end to end."""
    record = case.result.record
    return record.ecg is not None and record.duration_s <= _MOST_ROWS * _STRIP_S


def close_ups(case: Case) -> list[Figure]:
    """The figures worth printing, the most telling first."""
    record = case.result.record
    if record.ecg is None:
        return [_interval_strip(case, *moment) for moment in _moments(case)]
    if is_shown_whole(case):
        return [_whole_ecg(case, record.ecg)]
    return [_ecg_strip(case, record.ecg, *moment) for moment in _moments(case)]


def _moments(case: Case) -> list[tuple[float, str]]:
    """What is urgent, the longest episode's onset, the longest pause, more onsets, ends, rates."""
    record = case.result.record
    analysed_from_s = case.result.analysable[0, 0] if len(case.result.analysable) else 0.0
    onsets, ends = [], []
    for number, episode in sorted(enumerate(case.episodes, 1), key=lambda n: -n[1].duration_s):
        what = f"episode {number} ({episode.rhythm}, {format_duration(episode.duration_s)})"
        if episode.start_s <= analysed_from_s:
            onsets.append((episode.start_s, f"Start of the recording, already in {what}"))
        else:
            onsets.append((episode.start_s, f"Onset of {what}"))
        if episode.end_s < record.beat_times_s[-1]:
            ends.append((episode.end_s, f"End of {what}"))
    urgent = [
        (alert.start_s + min((alert.end_s - alert.start_s) / 2, _STRIP_S / 3), alert.text)
        for alert in case.result.alerts
    ]
    others = []
    pauses = [event for event in case.result.events if event.kind == "pause"]
    if pauses and not (longest := max(pauses, key=lambda pause: pause.duration_s)).urgent:
        others.append(((longest.start_s + longest.end_s) / 2, f"Longest pause ({longest.size})"))
    rates = [
        (extreme.time_s, f"{word} minute ({extreme.value:.0f} bpm)")
        for word, extreme in zip(("Slowest", "Fastest"), rate_extremes(record) or (), strict=False)
    ]
    moments = [*urgent, *onsets[:1], *others, *onsets[1:], *ends]
    if record.duration_s >= 600:
        moments += rates
    if record.ecg and not moments:
        moments = [(record.duration_s / 2, "Middle of the recording")]
    return [
        (time_s, f"{what}, {format_time(time_s, record.start_time)}")
        for time_s, what in moments[:_MOST_CLOSE_UPS]
    ]


def _around(case: Case, time_s: float, length_s: float) -> tuple[float, float]:
    start_s = max(min(time_s - length_s / 2, case.result.record.duration_s - length_s), 0.0)
    return start_s, start_s + length_s


def _interval_strip(case: Case, time_s: float, what: str) -> Figure:
    figure = Figure(WIDTH_MM, 27.0, f"RR intervals. {what}")
    axes = Axes(figure, 17.0, 5.0, WIDTH_MM - 17, 16.5, _around(case, time_s, 120.0))
    draw_intervals(axes, case.result, f"{what}: RR interval (ms); AF shaded")
    axes.uprights([time_s], MUTED, 0.2)
    axes.x_axis(time_ticks(case.result.record, *axes.x_range))
    return figure


def _ecg_strip(case: Case, ecg: Ecg, time_s: float, what: str) -> Figure:
    """One strip at true scale, above a compressed one that shows the rhythm around it."""
    lead, near = beat_lead(case.result.record), _around(case, time_s, _STRIP_S)
    half_range, scale = _scale(ecg, lead, *near)
    caption = f"{what}. {scale}. RR in ms; {_CONTEXT_S:.0f} s below."
    figure = Figure(WIDTH_MM, _PAPER_MM + 15.5, f"ECG. {what}", caption)
    _draw_paper(figure, 0.0, case, ecg, near, half_range)
    context = Axes(figure, 0.0, _PAPER_MM + 6.5, WIDTH_MM, 8.0, _around(case, time_s, _CONTEXT_S))
    context.shade(np.array([near]), MUTED, 0.12)
    _draw_trace(replace(context, y_range=(-half_range, half_range)), ecg, lead, 0.13)
    _draw_episodes(replace(context, top=context.bottom, height=0.6), case)
    return figure


def _whole_ecg(case: Case, ecg: Ecg) -> Figure:
    duration_s = case.result.record.duration_s
    n_rows = max(math.ceil((duration_s - 0.25) / _STRIP_S), 1)
    half_range, scale = _scale(ecg, beat_lead(case.result.record), 0.0, duration_s)
    figure = Figure(
        WIDTH_MM, n_rows * (_PAPER_MM + 5.8), "The ECG from end to end", f"{scale}. RR in ms."
    )
    for row in range(n_rows):
        times_s = (row * _STRIP_S, (row + 1) * _STRIP_S)
        _draw_paper(figure, row * (_PAPER_MM + 5.8), case, ecg, times_s, half_range)
    return figure


def _scale(ecg: Ecg, lead: int, start_s: float, end_s: float) -> tuple[float, str]:
    """Half of the paper's height in the signal's unit, and the scale in words."""
    values = _read_level(ecg, lead, start_s, end_s)[1]
    low, high = _extent(values)
    words = f"Lead {ecg.leads[lead].name}, {_HIGH_PASS_HZ:g} Hz high-pass, {_MM_PER_S:g} mm/s"
    if ecg.leads[lead].unit != "mV":
        return 0.6 * (high - low) or 1.0, f"{words}, amplitude not calibrated"
    gains = (20.0, *_GAINS_MM_PER_MV) if high - low < 0.5 else _GAINS_MM_PER_MV
    gain = next((g for g in gains if g * (high - low) <= _PAPER_MM), gains[-1])
    return _PAPER_MM / 2 / gain, f"{words}, {gain:g} mm/mV"


def _read_level(ecg: Ecg, lead: int, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """The signal without its baseline wander, which would cost the strip its usual gain."""
    from scipy import signal

    times_s, values = ecg.read(lead, start_s - 5, end_s + 5)
    valid = np.isfinite(values)
    if valid.sum() > 20:
        sections = signal.butter(
            2, _HIGH_PASS_HZ, "highpass", fs=ecg.leads[lead].fs_hz, output="sos"
        )
        whole = np.interp(times_s, times_s[valid], values[valid])
        values = np.where(
            valid,
            signal.sosfiltfilt(sections, whole, padtype="even", padlen=len(whole) - 1),
            np.nan,
        )
    inside = (times_s >= start_s) & (times_s < end_s)
    return times_s[inside], values[inside]


def _extent(values: Floats) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [0.1, 99.9]) if len(values) else (0.0, 0.0)
    return float(low), float(high)


def _draw_paper(
    figure: Figure, top: float, case: Case, ecg: Ecg, times_s: tuple[float, float], half: float
) -> None:
    """Squares of 1 and 5 mm, the trace, RR intervals in ms above it and episodes below it."""
    record = case.result.record
    grid = Axes(figure, 0.0, top + 2.8, WIDTH_MM, _PAPER_MM, (0.0, WIDTH_MM), (0.0, _PAPER_MM))
    for step, colour, width in ((1, "#f8dfdf", 0.08), (5, "#e9adad", 0.13)):
        grid.uprights(np.arange(0, WIDTH_MM, step), colour, width)
        grid.levels(np.arange(0, _PAPER_MM + 1, step), colour, width)
    axes = replace(grid, x_range=times_s, y_range=(-half, half))
    axes.shade(record.unreadable, MUTED, 0.2)
    _draw_trace(axes, ecg, beat_lead(case.result.record), 0.2)
    shown = np.array([times_s])
    beats_s = record.beat_times_s[spans.contains(shown, record.beat_times_s)]
    types = case.result.beat_types[spans.contains(shown, record.beat_times_s)]
    lettered = (types != "N") & bool(record.typed_by)
    replace(axes, top=top + 1, height=1.8).uprights(beats_s[~lettered], MUTED, 0.2)
    for x, letter in zip(axes.x(beats_s[lettered]), types[lettered].tolist(), strict=True):
        figure.marks.append(Label(float(x), top + 2.4, letter, "middle", INK))
    middle_s = record.rr_end_s - record.rr_s / 2
    for i in np.flatnonzero(
        record.rr_usable & spans.contains(shown + np.array([0.12, -0.12]), middle_s)
    ):
        text = f"{1000 * record.rr_s[i]:.0f}"
        figure.marks.append(Label(float(axes.x(middle_s[i])), top + 2.2, text, "middle", size_pt=5))
    _draw_episodes(replace(axes, top=axes.bottom + 0.3, height=2.4), case, named=True)


def _draw_episodes(axes: Axes, case: Case, named: bool = False) -> None:
    for episode in case.episodes:
        left, right = axes.x([episode.start_s, episode.end_s])
        if right > left:
            held = np.array([[episode.start_s, episode.end_s]])
            axes.shade(held, RHYTHM_COLOURS[episode.rhythm], 0.35 if named else 1.0)
            if named and right - left > 6:
                axes.figure.marks.append(
                    Label(left + 1, axes.bottom - 0.45, episode.rhythm, colour=INK)
                )


def _draw_trace(axes: Axes, ecg: Ecg, lead: int, width: float) -> None:
    """Centred. Of samples closer than print can part, the extremes are kept."""
    times_s, values = _read_level(ecg, lead, *axes.x_range)
    group = len(values) // 1500
    if group > 2:
        rows = values[: len(values) // group * group].reshape(-1, group)
        ends = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
        kept = (ends + group * np.arange(len(rows))).T.ravel()
        times_s, values = times_s[kept], values[kept]
    axes.line(times_s, values - sum(_extent(values)) / 2, INK, width)
