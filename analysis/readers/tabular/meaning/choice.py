"""Which column of a table to read, and what it holds: settled, or asked."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, Question
from analysis.readers.beats import ONLY_HEART_RATE
from analysis.readers.channels import MIN_ECG_HZ
from analysis.readers.options import ReadOptions, ask
from analysis.readers.signals import looks_like_ecg
from analysis.readers.tabular.headings import Topic, name_and_unit, names_beat_marks
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.evidence import (
    ask_column,
    ask_kind,
    column_label,
    could_be_intervals,
    is_held,
    is_rate_of_each_beat,
    named_leads,
    with_plot,
)
from analysis.readers.tabular.meaning.heartbeats import is_oversampled
from analysis.readers.tabular.meaning.units import (
    SAMPLES_QUESTIONS,
    SECONDS,
    may_be_seconds,
)
from analysis.readers.tabular.sampled.rate import find_clock, is_sampled
from analysis.support.arrays import Floats


@dataclass(frozen=True)
class Meaning:
    """What to read. ``kind`` is one of KINDS, or "marks" for beats that are marked with 1.

    For "ecg" the columns are all the table's signals, of which the reader of ECG selects.
    """

    kind: str
    columns: tuple[Column, ...]


def find_meaning(layout: Layout, options: ReadOptions) -> Meaning:
    """Choose by the options, then by the headings, then by the values."""
    numeric = [c for c in layout.columns if c.holds != "text" and len(c.values)]
    if not numeric:
        raise InputError("it holds no column of numbers; export the RR intervals or the ECG")
    sampled = is_sampled(layout)
    if options.column is not None or len(numeric) == 1:
        column = _named(numeric, options.column) if options.column is not None else numeric[0]
        if column.is_marks and options.kind in (None, "times"):
            is_chosen = options.column is not None or options.kind
            if is_chosen or not column.heading or names_beat_marks(column.heading):
                return Meaning("marks", (column,))
        return Meaning(options.kind or _kind_of(column, sampled, layout, options), (column,))

    series = [c for c in numeric if c.holds == "numbers" and not _is_axis(c)]
    named = [c for c in series if c.topic is Topic.INTERVAL]
    has_intervals = any(not is_held(column, layout) for column in named)
    if meaning := _of_samples(series, has_intervals, layout, options):
        return meaning
    if options.kind in (None, "intervals") and (found := _interval_columns(named, series, numeric)):
        if not all(_agree(found[0].values, other.values) for other in found[1:]):
            raise ask_column("several columns could hold the intervals", found, layout)
        return Meaning(options.kind or _kind_of(found[0], False, layout, options), (found[0],))

    axes = [c for c in numeric if c.rises and not c.counts]
    rates = [c for c in series if c.topic is Topic.AVERAGE]
    if len(rates) == 1 and (
        options.kind == "rates" or (not options.kind and is_rate_of_each_beat(rates[0], layout))
    ):
        return Meaning("rates", (rates[0],))
    if not options.kind and len(series) == 1 and _is_rate_beside(series[0], axes):
        rates = series
    if rates and not options.kind:
        # A heart rate for each beat repeats what the beat times say. Any other is an average.
        axes = [axis for axis in axes if any(_is_rate_beside(rate, [axis]) for rate in rates)]
        if not axes:
            raise InputError(ONLY_HEART_RATE)
    measured = [c for c in series if c not in rates and len(np.unique(c.values)) > 3]
    axes = [c for c in axes if options.kind == "times" or c.topic is Topic.BEAT or not measured]
    if axes and options.kind in (None, "times"):
        # Of sample numbers and times side by side, the times need no rate.
        return Meaning("times", (max(axes, key=lambda c: (c.unit in SECONDS, not c.whole)),))
    if len(series) == 1:
        return Meaning(options.kind or _kind_of(series[0], False, layout, options), (series[0],))
    raise ask_column("no column is plainly RR intervals, beat times or ECG", numeric, layout)


def _of_samples(
    series: list[Column], has_intervals: bool, layout: Layout, options: ReadOptions
) -> Meaning | None:
    """The signals or the beat marks of a table that has a row for each sample; None for another."""
    signals = tuple(c for c in series if not c.is_marks and (np.ptp(c.values) or c.lead_name))
    sampled, leads = is_sampled(layout), named_leads(series, layout)
    # Beside a heart rate for each second, a column called ECG is a summary of one.
    is_summary = has_intervals or any(c.topic is Topic.AVERAGE for c in series)
    if signals and options.kind == "ecg":
        return Meaning("ecg", signals)
    if leads and not options.kind and (sampled or not (is_summary and find_clock(layout))):
        return Meaning("ecg", signals)
    if has_intervals or options.kind not in (None, "times"):
        return None

    has_beat_times = not sampled and any(c.rises and not c.counts for c in layout.columns)
    marks = [c for c in series if c.is_marks and not has_beat_times]
    marks = [c for c in marks if names_beat_marks(c.heading) or not (c.heading or series[1:])]
    if marks and not (options.lead and signals):
        return Meaning("marks", (min(marks, key=lambda c: "ppg" in c.heading.lower()),))
    # Beside a heart rate, a column that counts in tens is minutes as often as milliseconds.
    clock = find_clock(layout)
    if options.kind or (is_summary and clock and not clock.is_known):
        return None
    if sampled and not signals and series:
        raise ask_column("no column is plainly an ECG or the marks of beats", series, layout)
    has_rate = bool(options.fs_hz or layout.fs_hz)
    # Counts that could as well be milliseconds are left to the questions about intervals.
    are_waves = sampled or any(
        (looks_like_ecg(c.values) and (has_rate or not could_be_intervals(c)))
        or (has_rate and not has_beat_times and np.mean(c.values < 0) > 0.1)
        for c in signals
    )
    is_recorded = layout.sheet.description and (layout.fs_hz or 0) >= MIN_ECG_HZ
    are_channels = is_recorded and len(series) > 1 and not has_beat_times
    return Meaning("ecg", signals) if signals and (are_waves or are_channels) else None


def _is_rate_beside(rate: Column, axes: list[Column]) -> bool:
    """Whether it is the heart rate of the interval that ends, or starts, at each of these times."""
    rr = 1 / np.maximum(rate.values, 1)
    steps = (np.diff(axis.values) for axis in axes)
    return any(np.ptp(s) and (_agree(s, rr[1:]) or _agree(s, rr)) for s in steps)


def _is_axis(column: Column) -> bool:
    """Whether a column is a clock or a counter. A few intervals may rise by chance."""
    if not column.rises:
        return False
    values = column.values
    return column.counts or len(values) > 30 or not 0 < values.max() < 1.9 * values.min() < 5700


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
        return [c for c in named if could_be_intervals(c)] or named
    found = [c for c in series if c.topic is not Topic.AVERAGE and could_be_intervals(c)]
    steps = [np.diff(c.values) for c in numeric if c.rises and not c.counts]
    timed = [c for c in found if any(_agree(s, c.values[1:]) or _agree(s, c.values) for s in steps)]
    if any(c.topic is Topic.AVERAGE for c in series):
        # Beside a heart rate stand speeds and altitudes, so an unnamed column has to prove itself.
        rates = [1 / np.maximum(c.values, 1) for c in series if c.topic is Topic.AVERAGE]
        return timed or [c for c in found if any(_agree(c.values, rate) for rate in rates)]
    return timed or [c for c in found if np.ptp(c.values)] or found


def _kind_of(column: Column, sampled: bool, layout: Layout, options: ReadOptions) -> str:
    if column.holds == "clock" or (
        _is_axis(column) and (not column.counts or may_be_seconds(column))
    ):
        return "times"
    values, topic = column.values, column.topic
    typical = float(np.median(values))
    if topic is Topic.INTERVAL or (options.unit and not sampled):
        return "intervals"
    if column.is_marks:
        raise ask_kind(
            f"{column.name} holds marks, which may not be those of beats", column, layout
        )
    is_channel = layout.sheet.description and layout.fs_hz and options.column is not None
    if sampled or (is_channel):
        return "ecg"
    if topic in (Topic.AVERAGE, Topic.OTHER) and is_rate_of_each_beat(column, layout):
        return "rates"
    if could_be_intervals(column):
        # A longer heading may be a title.
        named_ecg = bool(named_leads([column], layout)) and len(column.heading) <= 8
        if named_ecg or column.voltage_unit:
            return "ecg"
        if (options.fs_hz or layout.fs_hz) and looks_like_ecg(values):
            return "ecg"
        if not looks_like_ecg(values):
            return "intervals"
        if topic is Topic.ECG:
            return "ecg"
    elif topic is Topic.AVERAGE:
        if column.whole or is_oversampled(values):
            raise InputError(ONLY_HEART_RATE)
        raise ask_kind(f"{column.name} may be averaged heart rate, not each beat's", column, layout)
    elif topic is Topic.ECG or np.mean(values < 0) > 0.1 or looks_like_ecg(values):
        return "ecg"
    elif column.unit in (*SECONDS, "samples") or (options.fs_hz and 25 <= typical < 200):
        return "intervals"
    elif 25 <= typical < 200:
        if not column.whole:
            cause = f"its values, near {typical:.0f}, may be averaged heart rate, not each beat's"
            raise ask_kind(cause, column, layout)
        error = ask(
            f"its values, near {typical:.0f}, look like averaged heart rate; "
            "export RR intervals instead",
            *SAMPLES_QUESTIONS,
            Question("kind", "Or are they each beat's own rate?", (("rates", "Yes"),)),
            preview=layout.preview,
            remedy="; give --fs HZ if these are intervals in samples",
        )
        raise with_plot(error, column)
    raise ask_kind(f"it is unclear what {column.name} holds", column, layout)


def _named(columns: list[Column], wanted: str) -> Column:
    by_number = [c for c in columns if str(c.index + 1) == wanted]
    words = wanted.strip().casefold()
    by_heading = [c for c in columns if c.heading.casefold() == words]
    by_name = [c for c in columns if words in _without_brackets(c.heading.casefold())]
    if found := by_number or by_heading or by_name:
        return found[0]
    choices = ", ".join(column_label(column) for column in columns[:12])
    raise InputError(f"it has no column of numbers {wanted!r}; choose from {choices}")


def _without_brackets(heading: str) -> tuple[str, str]:
    """A heading such as "rr (ms)" may be given as "rr" or as "rr ms"."""
    name, unit = name_and_unit(heading)
    return name, f"{name} {unit}"
