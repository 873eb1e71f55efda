"""The report's strips: of ECG, or of RR intervals where the record has no signal."""

import math
from dataclasses import replace

import numpy as np

from analysis.ecg.signal import SHORT_ECG_S
from analysis.report.axes import Axes, time_ticks
from analysis.report.blocks import WIDTH_MM, Figure
from analysis.report.moments import Moment, moment_of, of_findings, of_symptoms
from analysis.report.overview import draw_intervals
from analysis.report.paper import (
    ABOVE_MM,
    BELOW_MM,
    MM_PER_S,
    ROW_MM,
    TRACE_MM,
    draw_episodes,
    paper_for,
)
from analysis.review.beats import beat_lead, twelve_leads
from analysis.review.case import Case
from analysis.support.colours import MUTED
from analysis.support.formatting import format_time

_STRIP_S = TRACE_MM / MM_PER_S
_CONTEXT_S, _BESIDE_A_PAUSE_S = 30.0, 0.8
_SLOWEST_MM_PER_S = MM_PER_S / 4
_USUAL_LEADS, _ROWS_A_PAGE = 3, 12


def is_shown_whole(case: Case) -> bool:
    """Whether the record is an ECG short enough to print from end to end."""
    record = case.result.record
    return record.ecg is not None and record.duration_s <= SHORT_ECG_S


def close_ups(case: Case) -> list[Figure]:
    """What was found and what was felt, the most telling first."""
    if is_shown_whole(case):
        return _whole_ecg(case)
    return [
        figure
        for moment in (*of_findings(case), *of_symptoms(case))
        for figure in _strips(case, moment, _USUAL_LEADS)
    ]


def pinned(case: Case) -> list[Figure]:
    """The reviewer's strips, with every lead. One within a pause shows all of that."""
    pauses = [found for found in case.result.findings.standing if found.row.measure == "gap"]
    figures = []
    for pin in case.pins:
        moment = Moment(pin.span[0], pin.text or "Pinned")
        if pause := next((p for p in pauses if p.start_s <= moment.time_s <= p.end_s), None):
            moment = moment_of(pause, moment.what)
        figures += _strips(case, moment, None)
    return figures


def _around(case: Case, time_s: float, length_s: float) -> tuple[float, float]:
    start_s = max(min(time_s - length_s / 2, case.result.record.duration_s - length_s), 0.0)
    return start_s, start_s + length_s


def _strips(case: Case, moment: Moment, most_leads: int | None) -> list[Figure]:
    """A pause gets slower paper, to show a beat on each side; a very long one gets two strips."""
    record = case.result.record
    onset_s = moment.time_s if moment.onset_s is None else moment.onset_s
    what = f"{moment.what}, at {format_time(onset_s, record.start_time)}"
    if record.ecg is None:
        return [_interval_strip(case, moment, what)]
    first = beat_lead(record)
    leads = sorted(list(dict.fromkeys([first, *range(len(record.ecg.leads))]))[:most_leads])
    mm_per_s = MM_PER_S / 2 ** max(
        math.ceil(math.log2((moment.pause_s + 2 * _BESIDE_A_PAUSE_S) / _STRIP_S)), 0
    )
    views = [(moment.time_s, what)]
    if mm_per_s < _SLOWEST_MM_PER_S:
        mm_per_s, half_s = MM_PER_S, moment.pause_s / 2
        views = [
            (moment.time_s - half_s, f"{what}: its start"),
            (moment.time_s + half_s, f"{what}: its end"),
        ]
    return [
        _ecg_strip(case, leads[row : row + _ROWS_A_PAGE], time_s, mm_per_s, words)
        for time_s, words in views
        for row in range(0, len(leads), _ROWS_A_PAGE)
    ]


def _interval_strip(case: Case, moment: Moment, what: str) -> Figure:
    figure = Figure(WIDTH_MM, 27.0, f"RR intervals. {what}", f"{what}.")
    shown_s = _around(case, moment.time_s, 120.0 + moment.pause_s)
    axes = Axes(figure, 17.0, 5.0, WIDTH_MM - 17, 16.5, shown_s)
    draw_intervals(axes, case.result, "RR interval (ms); AF shaded")
    axes.uprights([moment.time_s], MUTED, 0.2)
    axes.x_axis(time_ticks(case.result.record, *axes.x_range))
    return figure


def _ecg_strip(case: Case, leads: list[int], time_s: float, mm_per_s: float, what: str) -> Figure:
    """One strip at true scale, above a compressed one that shows the rhythm around it."""
    near = _around(case, time_s, TRACE_MM / mm_per_s)
    paper, around_s = paper_for(case, leads, near, mm_per_s), _CONTEXT_S * MM_PER_S / mm_per_s
    height = ABOVE_MM + ROW_MM * len(leads) + BELOW_MM
    caption = f"{what}. {paper.words}. RR in ms; {around_s:.0f} s below."
    figure = Figure(WIDTH_MM, height + 11, f"ECG. {what}", caption)
    paper.draw(figure, 0.0, [[lead] for lead in leads], near[0])
    context = Axes(figure, 0.0, height + 1.2, WIDTH_MM, 7.5, _around(case, time_s, around_s))
    context.shade(np.array([near]), MUTED, 0.12)
    clearest = beat_lead(case.result.record)
    paper.trace(context, clearest if clearest in leads else leads[0], 0.13)
    draw_episodes(replace(context, top=context.bottom + 1, height=0.6), case)
    return figure


def _whole_ecg(case: Case) -> list[Figure]:
    """Twelve leads in two columns, and then the clearest leads from end to end."""
    record = case.result.record
    assert record.ecg is not None
    whole, figures = (0.0, record.duration_s), []
    leads = sorted(
        list(dict.fromkeys([beat_lead(record), *range(len(record.ecg.leads))]))[:_ROWS_A_PAGE]
    )
    if twelve := twelve_leads(record):
        paper, leads = paper_for(case, twelve, whole), [twelve[1]]
        figures.append(
            Figure(
                WIDTH_MM,
                ABOVE_MM + 6 * ROW_MM + BELOW_MM,
                "The twelve leads",
                f"{paper.words}. RR in ms.",
            )
        )
        paper.draw(figures[0], 0.0, list(zip(twelve[:6], twelve[6:], strict=True)), 0.0)
    paper = paper_for(case, leads, whole)
    for line in range(max(math.ceil((record.duration_s - 0.05) / _STRIP_S), 1)):
        caption = "" if line else f"From end to end. {paper.words}. RR in ms."
        figures.append(
            Figure(
                WIDTH_MM,
                ABOVE_MM + ROW_MM * len(leads) + BELOW_MM,
                f"The ECG, line {line + 1}",
                caption,
            )
        )
        paper.draw(figures[-1], 0.0, [[lead] for lead in leads], line * _STRIP_S)
    return figures
