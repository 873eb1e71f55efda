"""What it takes for a column to count as heartbeats without a question."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.errors import AmbiguousInputError, InputError, Question
from analysis.readers.channels import excerpt, is_other_signal
from analysis.readers.options import KINDS, ask
from analysis.readers.tabular.headings import Topic, name_and_unit
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.heartbeats import doubt_about, is_oversampled
from analysis.readers.tabular.meaning.units import is_human, may_be_seconds
from analysis.readers.tabular.sampled.rate import is_sampled

_OTHER_SIGNAL = re.compile(
    r"(?i)(?<![a-z])(e[emo]g|ppg|bvp|pleth\w*|eda|gsr|resp|respirat\w+|rsp|acc|spo2|abp|pcg|"
    r"pressure|temperature|pulse ?wave)(?![a-z])"
)
_OF_BEATS = re.compile(r"(?i)(?<![a-z])(r-?r|nn|ibi|hrv|ppi)s?(?![a-z])|interval")
_RESAMPLED = re.compile(r"(?i)resampl|interpol")
_EACH_BEAT = re.compile(r"(?i)instant|beat.?(to|by).?beat|per.?beat|\bihr\b")
# With no other lead beside them, these are as often volts, velocities or a converter's inputs.
_DOUBTFUL_LEAD = re.compile(r"(?i)v[xyz]?|d\d|[ae][si]")
_PLOTTED = 1000


def with_plot(error: AmbiguousInputError, column: Column) -> AmbiguousInputError:
    """The question, with the column's first values."""
    error.series = tuple(column.values[:_PLOTTED].tolist())
    return error


def ask_kind(cause: str, column: Column, layout: Layout) -> AmbiguousInputError:
    """The question of what a column holds."""
    question = Question("kind", f"What does {column.name} hold?", tuple(KINDS.items()))
    remedy = f"; give --kind {'|'.join(KINDS)} if it is one of these"
    return with_plot(ask(cause, question, preview=layout.preview, remedy=remedy), column)


def column_label(column: Column) -> str:
    """Its number, with its heading if it has one."""
    number = str(column.index + 1)
    return f"{number} ({column.heading[:40]})" if column.heading else number


def ask_column(
    cause: str,
    columns: Sequence[Column],
    layout: Layout,
    prompt: str = "Which column is to be read?",
    fs_hz: float | None = None,
) -> AmbiguousInputError:
    """The question of which column to read, with a plot of each."""
    choices = tuple(
        (str(c.index + 1), f"{c.index + 1}. {c.heading[:40] or 'No heading'}") for c in columns
    )
    error = ask(cause, Question("column", prompt, choices), preview=layout.preview)
    error.excerpts = tuple(excerpt(str(c.index + 1), c.numbers, fs_hz) for c in columns)
    return error


def other_signal(column: Column, layout: Layout) -> str | None:
    """The signal that its heading names, or else the title of a table that has no other."""
    alone = sum(c.holds == "numbers" and not c.rises for c in layout.columns) == 1
    text = " ".join(line[:300] for line in layout.above) if alone else column.heading
    named = _OTHER_SIGNAL.search(text)
    if not named or column.topic in (Topic.ECG, Topic.INTERVAL) or _OF_BEATS.search(text):
        return None
    return None if re.search(r"(?i)e[ck]g", text) else named[0]


def is_held(column: Column, layout: Layout) -> bool:
    """Whether a recorder wrote the latest value at every sample, as it does for an RR channel."""
    steps = np.diff(column.values)
    has_rate = layout.fs_hz or is_sampled(layout)
    return bool(has_rate and steps.any() and np.mean(steps == 0) > 0.9)


def check_intervals(column: Column, layout: Layout, seconds: float, clocked: bool) -> None:
    """Intervals need a heading, a clock that they add up to, or the statistics of heartbeats."""
    title, values = " ".join(line[:300] for line in layout.above), column.values
    if clocked:
        return
    clocks = [
        c for c in layout.columns if c.rises and (c.topic is Topic.TIME or c.holds == "clock")
    ]
    rr_ms = values[values > 0] * (1000 * seconds)
    drawn = column.topic is Topic.INTERVAL and is_oversampled(rr_ms)
    if _RESAMPLED.search(title) or drawn or is_held(column, layout):
        doubt = "it seems to have been resampled, and then it is no longer one interval a beat"
    elif column.topic is Topic.INTERVAL:
        return
    elif signal := other_signal(column, layout):
        doubt = f"the file calls it {signal}"
    elif (fs_hz := layout.fs_hz) and not _OF_BEATS.search(title):
        doubt = f"the file states a sampling rate, {fs_hz:g} Hz"
    elif clocks:
        doubt = "its values do not add up to the file's clock"
    elif not (doubt := doubt_about(rr_ms) or ""):
        return
    raise ask_kind(f"{column.name} may not be RR intervals: {doubt}", column, layout)


def check_times(column: Column, layout: Layout) -> None:
    """When a phone received something is not when the heart beat."""
    if layout.has_empty_intervals:
        raise InputError(
            "its column of RR intervals is empty, and the times beside it are not beats; "
            "turn on RR logging on the device, and export it again"
        )
    if re.search(r"(?i)phone|arriv|receiv", column.heading):
        raise ask_kind(f"{column.name} seems to be when data arrived, not beats", column, layout)


def could_be_intervals(column: Column) -> bool:
    """Whether its values are of the size of RR intervals, in seconds or in milliseconds."""
    typical = float(np.median(column.values))
    in_seconds = is_human(typical) and may_be_seconds(column)
    return (in_seconds or is_human(typical / 1000)) and bool(np.mean(column.values > 0) > 0.8)


def named_leads(columns: Sequence[Column], layout: Layout) -> list[Column]:
    """The columns that their headings call ECG leads."""
    leads = [
        column
        for column in columns
        if column.topic is Topic.ECG
        and not column.is_marks
        and not is_other_signal(*name_and_unit(column.heading))
    ]
    # R calls the columns of any table V1, V2 and so on.
    by_r = all(re.fullmatch(r"(V\d+)?", column.heading) for column in layout.columns or columns)
    return [] if by_r or all(_DOUBTFUL_LEAD.fullmatch(c.lead_name) for c in leads) else leads


def is_rate_of_each_beat(column: Column, layout: Layout) -> bool:
    """By its heading, or because each rate is exactly that of a whole number of samples."""
    rates = column.values[column.values > 0]
    if len(rates) < 30 or not is_human(60 / np.median(rates)) or is_oversampled(rates):
        return False
    if rates[0] > 1e9:  # Empatica heads its averages with a Unix time.
        return False
    if any(c.rises and not c.counts for c in layout.columns) or layout.fs_hz:
        return False
    if _EACH_BEAT.search(column.heading):
        return True
    digits = next((n for n in range(7) if np.allclose(rates.round(n), rates, 0, 1e-9)), 7)
    for fs_hz in (128, 200, 250, 256, 360, 500, 1000, 1024):
        samples = 60 * fs_hz / rates
        slack = samples / rates * 0.51 * 10.0**-digits + 1e-4
        if np.median(slack) < 0.25 and np.all(np.abs(samples - samples.round()) <= slack):
            return len(np.unique(rates)) >= 15
    return False
