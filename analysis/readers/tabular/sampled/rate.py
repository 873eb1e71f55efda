"""The sampling rate of a table: from the user, from a clock of known kind, or as the file states.

It is never guessed. A column of ticks whose length nothing gives is asked about.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import MIN_ECG_HZ, is_other_signal
from analysis.readers.options import RATE_AS_BEFORE, RATE_QUESTION, UNITS, ReadOptions, ask
from analysis.readers.signals import gaps_warning
from analysis.readers.tabular.clocks import clock_of_unix_time
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.units import SECONDS
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import count_of

# Without a stated unit, a column passes for a clock of samples only up to this rate.
_HIGHEST_USUAL_HZ = 5000.0
# Only nanoseconds since 1970, or Polar's since 2000, count this far.
_SURELY_NANOSECONDS = 1e17
# A clock may differ from a given rate by the first share, and from a stated one by the second:
# a radio loses packets, and a device's own clock is seldom exact.
_AGREES_WITH_GIVEN, _AGREES_WITH_STATED = 0.01, 0.05
_UNIT_WORDS = UNITS | {"us": "microseconds", "ns": "nanoseconds"}


@dataclass(frozen=True)
class Clock:
    """A column that advances with the rows.

    Attributes:
        step: By how much it advances for each row.
        unit: One of SECONDS.
        is_known: False if the unit is only the one that would give a usual rate.
    """

    column: Column
    step: float
    unit: str
    is_known: bool

    @property
    def fs_hz(self) -> float:
        """About how many rows it counts in a second."""
        return 1 / (self.step * SECONDS[self.unit])


@dataclass(frozen=True, eq=False)
class Sampling:
    """When the rows of a table were sampled.

    Attributes:
        source: Where the rate comes from, such as "as given".
        rows, firsts: Where each unbroken stretch starts among the rows, and in samples of time.
    """

    fs_hz: float
    source: str
    rows: list[int]
    firsts: list[int]
    warnings: tuple[str, ...] = ()


def find_clock(layout: Layout) -> Clock | None:
    """The best of a table's clocks: a fast one before a slow one, and a known one before ticks."""
    clocks = [clock for c in layout.columns if c.holds != "text" and (clock := _as_clock(c))]
    # A sensor's own count of time is steadier than the phone's clock beside it.
    return min(
        clocks,
        key=lambda c: (c.fs_hz < MIN_ECG_HZ, not c.is_known, c.column.holds == "clock"),
        default=None,
    )


def is_sampled(layout: Layout) -> bool:
    """Whether a clock shows that the rows are samples of a signal, and not beats."""
    clock = find_clock(layout)
    return clock is not None and clock.fs_hz >= MIN_ECG_HZ


def _as_clock(column: Column) -> Clock | None:
    values, unit = column.values, column.unit
    if not column.rises or len(column.cells) < 50 or len(values) < 3:
        return None
    if unit == "samples" or column.topic in (Topic.INTERVAL, Topic.BEAT):
        return None
    # A packet of samples may have one stamp, on its first row or on all.
    steps, n_rows = np.diff(values), np.diff(np.flatnonzero(np.isfinite(column.numbers)))
    usual = (steps >= 0) & (steps <= np.percentile(steps, 99.5))
    step = float(steps[usual].sum() / max(n_rows[usual].sum(), 1))
    if not step > 1e-12:
        return None
    if unit in SECONDS:
        return Clock(column, step, unit, True)
    for unit in ("s", "ms", "us", "ns"):
        is_unix = clock_of_unix_time(values[0] * SECONDS[unit])[1] is not None
        is_polar = unit == "ns" and values[0] > _SURELY_NANOSECONDS
        # A counter of ticks can be as large as a Unix time, but would then advance too slowly.
        if (is_unix or is_polar) and 1 / _HIGHEST_USUAL_HZ <= step * SECONDS[unit] <= 1:
            return Clock(column, step, unit, True)
    if column.counts:
        return None
    # Beat times in seconds step like samples in ms, and in ms like samples in µs, but unevenly.
    even = np.ptp(np.percentile(steps / n_rows, [10, 90])) <= 0.002 * step
    # A phase, or a volume that is summed, also rises in small steps.
    is_plain = np.count_nonzero(steps < 0) <= 2 and (even or column.index <= 1)
    if column.topic is not Topic.TIME and (not is_plain or is_other_signal(column.heading)):
        return None
    is_ticks = bool(re.search(r"(?i)tick|tics", column.heading))
    units = ["s"]
    if step < 25 and (even or is_ticks or (column.whole and step > 1.5)):
        units += ["ms"]
    elif even and (column.topic is Topic.TIME or is_ticks):
        units += ["us", "ns"]
    for unit in units:
        if MIN_ECG_HZ <= 1 / (step * SECONDS[unit]) <= _HIGHEST_USUAL_HZ:
            # Steps of under 0.025 are seconds: in any smaller unit they would be radio waves.
            return Clock(column, step, unit, unit == "s" and not is_ticks)
    return None


def check_rate(layout: Layout, options: ReadOptions, holds: str) -> Clock | None:
    """The clock to read with the samples, if any. ``holds`` says what the table seems to hold.

    Raises:
        AmbiguousInputError: Nothing gives the rate, or the file gives two.
    """
    clock, stated_hz = find_clock(layout), layout.fs_hz
    if clock and not clock.is_known and options.unit in SECONDS:
        clock = replace(clock, unit=options.unit, is_known=True)
    if clock and clock.fs_hz < MIN_ECG_HZ:
        cause = (
            f"{clock.column.name} gives {clock.fs_hz:.4g} samples a second, too few to show a "
            "heartbeat, unless its unit is wrong"
        )
        clock, is_settled = None, bool(stated_hz)
    elif not clock:
        cause, is_settled = f"{holds}, and states no sampling rate", bool(stated_hz)
    elif not clock.is_known:
        cause = (
            f"{clock.column.name} counts in ticks of no stated length, so the sampling rate is "
            f"unknown; it is {clock.fs_hz:.4g} Hz only if they are {_UNIT_WORDS[clock.unit]}"
        )
        is_settled = bool(stated_hz) or options.stored_earlier
    else:
        cause = (
            f"it states {stated_hz or 0:g} Hz, but {clock.column.name} gives {clock.fs_hz:.4g} Hz"
        )
        agrees = not stated_hz or abs(clock.fs_hz / stated_hz - 1) <= _AGREES_WITH_STATED
        is_settled = agrees or options.stored_earlier
    if not is_settled and not options.fs_hz:
        raise ask(cause, RATE_QUESTION, preview=layout.preview)
    return clock


def find_sampling(
    layout: Layout, options: ReadOptions, clock: Clock | None, stamps: Floats | None
) -> Sampling:
    """The rate and the gaps of a table that passed ``check_rate``. ``stamps`` are its clock's."""
    told_hz = options.fs_hz or layout.fs_hz
    told = "as given" if options.fs_hz else "as the file states"
    if clock is None or stamps is None:
        assert told_hz is not None
        return Sampling(limits.checked_rate(told_hz), told, [0], [0])

    name, warnings = clock.column.name, list[str]()
    # Ticks show the gaps, once the rate has given them a length.
    tick_s = SECONDS[clock.unit] * (clock.fs_hz / told_hz if told_hz and not clock.is_known else 1)
    clock_s = stamps * tick_s
    if told_hz and abs((clock_s[-1] - clock_s[0]) * told_hz - (len(stamps) - 1)) < 0.5:
        return Sampling(limits.checked_rate(told_hz), told, [0], [0])
    fs_hz, after_gaps, gaps_s = _timing(clock_s, warnings)
    source = f"from {name}"
    if told_hz and not clock.is_known:
        fs_hz, source = limits.checked_rate(told_hz), told
    elif options.fs_hz and abs(options.fs_hz / fs_hz - 1) > _AGREES_WITH_GIVEN:
        doubt = f"Read at {options.fs_hz:g} Hz, though {name} gives {fs_hz:g} Hz."
        return Sampling(options.fs_hz, told, [0], [0], (doubt,))
    elif not clock.is_known:
        source = RATE_AS_BEFORE
        warnings.append(
            f"The time in {name} has no unit. It is read in {_UNIT_WORDS[clock.unit]}, as when "
            f"this file was added, which gives {fs_hz:g} Hz. If that is wrong, set the rate under "
            "Read as."
        )
    limits.check_duration(float(gaps_s.sum()))
    rows = np.r_[0, after_gaps]
    firsts = rows + np.r_[0, np.cumsum(np.round(gaps_s * fs_hz))].astype(np.int64)
    return Sampling(fs_hz, source, rows.tolist(), firsts.tolist(), tuple(warnings))


def _timing(clock_s: Floats, warnings: list[str]) -> tuple[float, Ints, Floats]:
    """The rate that a time column gives, the row after each of its gaps, and each gap's length."""
    stamped = np.flatnonzero(np.isfinite(clock_s))
    # Samples may share a stamp, by rounding or by the packet. Only a new stamp then tells the time.
    changes = stamped[1:][np.diff(clock_s[stamped]) != 0]
    stamped = stamped if len(changes) == len(stamped) - 1 else changes
    steps_s, n_rows = np.diff(clock_s[stamped]), np.diff(stamped)
    longest_s = float(np.percentile(steps_s / n_rows, 99.5)) if len(steps_s) else 0.0
    even = np.abs(steps_s) <= 1.9 * longest_s * n_rows
    passed_s = float(steps_s[even].sum())
    if not passed_s > 0:
        raise InputError("its time column does not advance; remove it and state the sampling rate")
    fs_hz = float(n_rows[even].sum()) / passed_s
    if abs(fs_hz - round(fs_hz)) <= fs_hz * min(0.3 * longest_s / passed_s, 1e-3):
        fs_hz = float(round(fs_hz))
    fs_hz = limits.checked_rate(fs_hz)
    lost_s = steps_s - n_rows / fs_hz
    gaps = np.flatnonzero(~even & (lost_s > 0))
    if len(gaps):
        warnings.append(gaps_warning(len(gaps), float(lost_s[gaps].sum())))
    if n_back := int(np.count_nonzero(~even & (lost_s < 0))):
        warnings.append(
            f"The time column steps back {count_of(n_back, 'time')}; row order is kept."
        )
    if np.ptp(np.cumsum(lost_s[even])) > max(0.5, 4 * longest_s, 1e-3 * passed_s):
        warnings.append("The samples are not evenly spaced in time, so intervals may be wrong.")
    return fs_hz, stamped[gaps + 1], lost_s[gaps]
