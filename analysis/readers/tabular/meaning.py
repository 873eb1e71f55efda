"""Which column of a table to read, what it holds and in what unit: settled, or asked."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.readers.beats import HUMAN_RR_S, ONLY_HEART_RATE
from analysis.readers.options import KINDS, RATE_QUESTION, UNITS, ReadOptions, ask
from analysis.readers.signals import could_be_ecg, looks_like_ecg
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.layout import Column, Layout

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}

_ECG_RATES_HZ = (40.0, 5000.0)
# Whole numbers with no unit may count samples. They pass for milliseconds only in these ranges,
# which the usual rates (128 to 500 Hz) seldom reach.
_SURELY_MS = {"intervals": (350.0, 3000.0), "times": (600.0, 1300.0)}
_DOUBTFUL_BELOW_MS = 500.0
_SAMPLES_QUESTIONS = (
    Question("fs_hz", "If the values count samples, what is the sampling rate, in Hz?"),
    Question("unit", "What is their unit?", (("samples", "samples"), ("ms", "milliseconds"))),
)


@dataclass(frozen=True)
class Meaning:
    """What to read. ``kind`` is one of KINDS; only an ECG has more than one column."""

    kind: str
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class Scale:
    """The seconds in one unit of a column, that unit in words, and any doubt about it."""

    seconds: float
    words: str
    warnings: tuple[str, ...] = ()


def find_meaning(layout: Layout, options: ReadOptions) -> Meaning:
    """Choose by the options, then by the headings, then by the values."""
    numeric = [c for c in layout.columns if c.holds != "text" and len(c.values)]
    if not numeric:
        raise InputError("it holds no column of numbers; export the RR intervals or the ECG")
    sampled = any(sampling_unit(column) for column in numeric)
    if options.column is not None or len(numeric) == 1:
        column = _named(numeric, options.column) if options.column is not None else numeric[0]
        return Meaning(options.kind or _kind_of(column, sampled, layout, options), (column,))

    series = [c for c in numeric if c.holds == "numbers" and not _is_axis(c)]
    leads = [c for c in series if c.topic is Topic.ECG]
    named = [c for c in series if c.topic is Topic.INTERVAL]
    if not leads and (options.kind == "ecg" or (sampled and not named)):
        leads = [c for c in series if _could_be_lead(c)]
    if leads and options.kind in (None, "ecg"):
        return Meaning("ecg", tuple(leads))
    if options.kind in (None, "intervals") and (found := _interval_columns(named, series, numeric)):
        if not all(_agree(found[0].values, other.values) for other in found[1:]):
            raise _ask_column("several columns could hold the intervals", found, layout)
        return Meaning(options.kind or _kind_of(found[0], False, layout, options), (found[0],))

    axes = [c for c in numeric if c.rises and not c.counts]
    rates = [c for c in series if c.topic is Topic.AVERAGE]
    if rates and not options.kind:
        # A heart rate for each beat repeats what the beat times say. Any other is an average.
        axes = [
            axis
            for axis in axes
            if any(_agree(np.diff(axis.values), 1 / np.maximum(r.values[1:], 1)) for r in rates)
            and np.ptp(np.diff(axis.values))
        ]
        if not axes:
            raise InputError(ONLY_HEART_RATE)
    measured = [c for c in series if c not in rates and len(np.unique(c.values)) > 3]
    axes = [c for c in axes if options.kind == "times" or c.topic is Topic.BEAT or not measured]
    if axes and options.kind in (None, "times"):
        # Of sample numbers and times side by side, the times need no rate.
        return Meaning("times", (max(axes, key=lambda c: (c.unit in SECONDS, not _whole(c))),))
    if len(series) == 1:
        return Meaning(options.kind or _kind_of(series[0], False, layout, options), (series[0],))
    raise _ask_column("no column is plainly RR intervals, beat times or ECG", numeric, layout)


def find_scale(column: Column, kind: str, layout: Layout, options: ReadOptions) -> Scale:
    """The unit of a column of intervals or beat times."""
    steps = np.diff(np.sort(column.values)) if kind == "times" else column.values
    if not (steps > 0).any():
        raise InputError(f"{column.name} holds no interval; use a longer recording")
    typical = float(np.median(steps[steps > 0]))
    unit = "s" if column.holds == "clock" else options.unit
    if not unit and column.unit in SECONDS and _is_human(typical * SECONDS[column.unit]):
        unit = column.unit
    if unit in SECONDS:
        return Scale(SECONDS[unit], unit)

    stated = column.unit in SECONDS
    fs_hz = options.fs_hz or stated_rate(layout)
    low, high = _SURELY_MS[kind]
    in_samples = unit == "samples" or (column.unit == "samples" and _whole(column))
    if not in_samples and not stated:
        if _is_human(typical) and _has_fractions(column):
            return Scale(1.0, "s (judged by size)")
        unix_ms = kind == "times" and 1e12 < column.values[0] < 4e12
        if _is_human(typical / 1000) and (not _whole(column) or unix_ms):
            return Scale(1e-3, "ms (judged by size)")
        # A rate in a title is that of the ECG, which says nothing of the unit of intervals.
        rate_fits = bool(
            fs_hz and _is_human(typical / fs_hz) and (options.fs_hz or kind == "times")
        )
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
    if stated or fs_hz or not _whole(column):
        cause = f"the unit of {column.name} is unclear, with a typical interval of {typical:.4g}"
        raise ask(cause, unit_question, preview=layout.preview)
    cause = (
        f"{column.name} looks like sample numbers, {typical:.4g} apart, and states no sampling rate"
        if kind == "times"
        else f"{column.name} has values near {typical:.4g}, and no unit or sampling rate"
    )
    remedy = "; give --fs HZ, or --unit ms if they are milliseconds"
    raise ask(cause, *_SAMPLES_QUESTIONS, preview=layout.preview, remedy=remedy)


def sampling_unit(column: Column) -> float | None:
    """The seconds in one unit of a column that times the samples of an ECG; otherwise None."""
    values, unit = column.values, column.unit
    if not column.rises or len(values) < 50 or (column.counts and unit != "ms"):
        return None
    if unit == "samples" or column.topic in (Topic.INTERVAL, Topic.BEAT):
        return None
    steps = np.diff(values)
    step = float(np.mean(steps[steps <= np.percentile(steps, 99.5)]))
    candidates = [unit] if unit in SECONDS else ["s"]
    if unit not in SECONDS:
        # Beat times in seconds step like samples in ms, and in ms like samples in µs, but unevenly.
        even = np.ptp(np.percentile(steps, [10, 90])) <= 0.002 * step
        if values[0] > 1e14 or (step < 25 and (even or (_whole(column) and step > 1.5))):
            candidates += ["ms", "us", "ns"]
        elif even and column.topic is Topic.TIME:
            candidates += ["us", "ns"]
    low_hz, high_hz = _ECG_RATES_HZ
    fitting = (SECONDS[u] for u in candidates if 1 / high_hz <= step * SECONDS[u] <= 1 / low_hz)
    return next(fitting, None)


def stated_rate(layout: Layout) -> float | None:
    """The sampling rate that the lines above a table give, as in "Sample Rate,512 hertz"."""
    pattern = (
        r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|abtast\w+)[\W_]{0,6}(?:hz)?[\W_]{0,6}"
        r"(\d{2,4}(?:\.\d+|,\d{1,2}(?!\d))?)(?![\d.,]\d|\d| ?k)"
    )
    rates = {rate for line in layout.above for rate in re.findall(pattern, line[:500])}
    return (float(rates.pop().replace(",", ".")) or None) if len(rates) == 1 else None


def _is_human(interval_s: float) -> bool:
    return HUMAN_RR_S[0] <= interval_s <= HUMAN_RR_S[1]


def _whole(column: Column) -> bool:
    return not (column.values % 1).any()


def _has_fractions(column: Column) -> bool:
    """Whether values may be seconds. A pacemaker's "1.000" may; a flag's 0 and 1 may not."""
    steady = len(np.unique(np.diff(column.values))) == 1
    return not _whole(column) or (steady and any(mark in column.cells[0] for mark in ".,"))


def _is_axis(column: Column) -> bool:
    """Whether a column is a clock or a counter. A few intervals may rise by chance."""
    if not column.rises:
        return False
    values = column.values
    return column.counts or len(values) > 30 or not 0 < values.max() < 1.9 * values.min() < 5700


def _could_be_intervals(column: Column) -> bool:
    typical = float(np.median(column.values))
    in_seconds = _is_human(typical) and _has_fractions(column)
    return (in_seconds or _is_human(typical / 1000)) and bool(np.mean(column.values > 0) > 0.8)


def _could_be_lead(column: Column) -> bool:
    name, _, unit = column.heading.replace("[", "(").partition("(")
    plain = column.topic in (Topic.OTHER, Topic.ECG) and could_be_ecg(name, unit.strip(")] "))
    return plain and len(np.unique(column.values)) > 16


def _agree(first: Floats, second: Floats) -> bool:
    """Whether two series are the same but for their unit."""
    n = min(len(first), len(second))
    valid = (first[:n] > 0) & (second[:n] > 0)
    ratios = first[:n][valid] / second[:n][valid]
    return (
        bool(len(ratios) and np.mean(np.abs(ratios / np.median(ratios) - 1) < 0.01) > 0.9)
        and ((np.ptp(first[:n]) > 0) == (np.ptp(second[:n]) > 0))
        and (n < 3 or np.ptp(first[:n]) == 0 or np.corrcoef(first[:n], second[:n])[0, 1] > 0.9)
    )


def _interval_columns(
    named: list[Column], series: list[Column], numeric: list[Column]
) -> list[Column]:
    if named:
        return [c for c in named if _could_be_intervals(c)] or named
    found = [c for c in series if c.topic is not Topic.AVERAGE and _could_be_intervals(c)]
    steps = [np.diff(c.values) for c in numeric if c.rises and not c.counts]
    timed = [c for c in found if any(_agree(s, c.values[1:]) or _agree(s, c.values) for s in steps)]
    if any(c.topic is Topic.AVERAGE for c in series):
        # Beside a heart rate stand speeds and altitudes, so an unnamed column has to prove itself.
        rates = [1 / np.maximum(c.values, 1) for c in series if c.topic is Topic.AVERAGE]
        return timed or [c for c in found if any(_agree(c.values, rate) for rate in rates)]
    return timed or [c for c in found if np.ptp(c.values)] or found


def _kind_of(column: Column, sampled: bool, layout: Layout, options: ReadOptions) -> str:
    if column.holds == "clock" or (
        _is_axis(column) and (not column.counts or _has_fractions(column))
    ):
        return "times"
    values, topic = column.values, column.topic
    typical = float(np.median(values))
    if topic is Topic.INTERVAL or options.unit:
        return "intervals"
    if _could_be_intervals(column):
        named_ecg = topic is Topic.ECG and len(column.heading) <= 8  # Longer, it may be a title.
        if sampled or named_ecg or column.unit in ("mV", "uV", "V"):
            return "ecg"
        if not looks_like_ecg(values):
            return "intervals"
        if topic is Topic.ECG:
            return "ecg"
    elif topic is Topic.AVERAGE:
        raise InputError(ONLY_HEART_RATE)
    elif sampled or topic is Topic.ECG or np.mean(values < 0) > 0.1 or looks_like_ecg(values):
        return "ecg"
    elif column.unit in (*SECONDS, "samples") or (options.fs_hz and 25 <= typical < 200):
        return "intervals"
    elif 25 <= typical < 200:
        raise ask(
            f"its values, near {typical:.0f}, look like averaged heart rate; "
            "export RR intervals instead",
            *_SAMPLES_QUESTIONS,
            preview=layout.preview,
            remedy="; give --fs HZ if these are intervals in samples",
        )
    question = Question("kind", f"What does {column.name} hold?", tuple(KINDS.items()))
    raise ask(f"it is unclear what {column.name} holds", question, preview=layout.preview)


def _named(columns: list[Column], wanted: str) -> Column:
    by_number = [c for c in columns if str(c.index + 1) == wanted]
    by_heading = [c for c in columns if c.heading.casefold() == wanted.strip().casefold()]
    if found := by_number or by_heading:
        return found[0]
    choices = ", ".join(_label(column) for column in columns[:12])
    raise InputError(f"it has no column of numbers {wanted!r}; choose from {choices}")


def _label(column: Column) -> str:
    return (
        f"{column.index + 1} ({column.heading[:40]})" if column.heading else str(column.index + 1)
    )


def _ask_column(cause: str, columns: list[Column], layout: Layout) -> InputError:
    choices = tuple((str(c.index + 1), f"Column {_label(c)}") for c in columns)
    question = Question("column", "Which column is to be read?", choices)
    return ask(cause, question, preview=layout.preview)
