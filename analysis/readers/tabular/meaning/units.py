"""The unit of a column of time: stated, plain from its size, or asked."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, Question
from analysis.readers.beats import HUMAN_RR_S
from analysis.readers.options import KINDS, RATE_QUESTION, UNITS, ReadOptions, ask
from analysis.readers.tabular.clocks import clock_of_unix_time
from analysis.readers.tabular.layout import Column, Layout

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}

# Whole numbers with no unit may count samples. They pass for milliseconds only in these ranges,
# which the usual rates (128 to 500 Hz) seldom reach.
_SURELY_MS = {"intervals": (350.0, 3000.0), "times": (600.0, 1300.0)}
_DOUBTFUL_BELOW_MS = 500.0
SAMPLES_QUESTIONS = (
    Question("fs_hz", "If the values count samples, what is the sampling rate, in Hz?"),
    Question("unit", "What is their unit?", (("samples", "samples"), ("ms", "milliseconds"))),
)


@dataclass(frozen=True)
class Scale:
    """The seconds in one unit of a column, that unit in words, and any doubt about it."""

    seconds: float
    words: str
    warnings: tuple[str, ...] = ()


def find_scale(column: Column, kind: str, layout: Layout, options: ReadOptions) -> Scale:
    """The unit of a column of intervals or beat times."""
    steps = np.diff(np.sort(column.values)) if kind == "times" else column.values
    if not (steps > 0).any():
        raise InputError(f"{column.name} holds no interval; use a longer recording")
    typical = float(np.median(steps[steps > 0]))
    unit = "s" if column.holds == "clock" else options.unit
    if not unit and column.unit in SECONDS and is_human(typical * SECONDS[column.unit]):
        unit = column.unit
    if unit in SECONDS:
        return Scale(SECONDS[unit], unit)

    stated = column.unit in SECONDS
    fs_hz = options.fs_hz or layout.fs_hz
    low, high = _SURELY_MS[kind]
    in_samples = unit == "samples" or (column.unit == "samples" and column.whole)
    if not in_samples and not stated:
        if is_human(typical) and may_be_seconds(column):
            return Scale(1.0, "s (judged by size)")
        for unit in ("ms", "us", "ns") if kind == "times" else ():
            if clock_of_unix_time(column.values[0] * SECONDS[unit])[1]:
                return Scale(SECONDS[unit], f"{unit} of Unix time")
        if is_human(typical / 1000) and not column.whole:
            return Scale(1e-3, "ms (judged by size)")
        # A rate in a title is that of the ECG, which says nothing of the unit of intervals.
        rate_fits = bool(fs_hz and is_human(typical / fs_hz) and (options.fs_hz or kind == "times"))
        if low <= typical <= high and (not rate_fits or fs_hz == 1000):
            doubt = (
                f"The file states no unit. Read as milliseconds, its values give "
                f"{60_000 / typical:.0f} beats a minute; if they count samples, set the unit."
            )
            doubtful = kind == "times" or typical < _DOUBTFUL_BELOW_MS
            return Scale(1e-3, "ms (judged by size)", (doubt,) if doubtful else ())
        in_samples = bool(options.fs_hz or rate_fits) and (kind == "times" or typical < low)
    if in_samples and fs_hz:
        return Scale(1 / fs_hz, f"samples at {fs_hz:g} Hz")
    if in_samples:
        raise ask(
            "it counts samples and states no sampling rate", RATE_QUESTION, preview=layout.preview
        )

    unit_question = Question(
        "unit", f"What is the unit of the {KINDS[kind]}?", tuple(UNITS.items())
    )
    if stated or fs_hz or not column.whole:
        cause = f"the unit of {column.name} is unclear, with a typical interval of {typical:.4g}"
        raise ask(cause, unit_question, preview=layout.preview)
    cause = (
        f"{column.name} looks like sample numbers, {typical:.4g} apart, and states no sampling rate"
        if kind == "times"
        else f"{column.name} has values near {typical:.4g}, and no unit or sampling rate"
    )
    remedy = "; give --fs HZ, or --unit ms if they are milliseconds"
    raise ask(cause, *SAMPLES_QUESTIONS, preview=layout.preview, remedy=remedy)


def is_human(interval_s: float) -> bool:
    """Whether a recording could have this as its typical interval."""
    return HUMAN_RR_S[0] <= interval_s <= HUMAN_RR_S[1]


def may_be_seconds(column: Column) -> bool:
    """Whether values may be seconds. A pacemaker's "1.000" may; a flag's 0 and 1 may not."""
    steady = len(np.unique(np.diff(column.values))) == 1
    return not column.whole or (steady and any(mark in column.cells[0] for mark in ".,"))
