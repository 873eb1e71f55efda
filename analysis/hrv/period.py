"""The part of a record that is analysed: a stretch of it, certain hours of each day, or both."""

import math
import re
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.record import Record
from analysis.support import spans
from analysis.support.checks import check_fields
from analysis.support.formatting import format_duration, format_time, seconds_past_midnight
from analysis.support.spans import Spans
from analysis.support.typed_times import as_24_hours

_DAY_S = 86_400.0


@dataclass(frozen=True)
class Period:
    """A part of a record. The default is all of it.

    Parameters
    ----------
    start_s, end_s : float
        Seconds from the record's start. An ``end_s`` of None is the record's end.
    hours : tuple of two floats, optional
        From and to, as hours of the clock on every day: (22, 6) is each night. The record must
        then have a start time.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> settings = fractalbeat.CleaningSettings(period=fractalbeat.Period(end_s=600))
    >>> round(fractalbeat.clean_intervals(record, settings).rr_s.sum() / 60)
    10
    """

    start_s: float = 0.0
    end_s: float | None = None
    hours: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if not 0 <= self.start_s < (math.inf if self.end_s is None else self.end_s):
            raise InputError("the span is empty; give a start from 0 up, and an end after it")
        if self.hours is not None and not (
            len(self.hours) == 2
            and all(0 <= hour <= 24 for hour in self.hours)
            and self.hours[0] != self.hours[1]
        ):
            raise InputError(
                f"the hours are {self.hours}; give two different ones from 0 to 24, like (22, 6)"
            )

    def within(self, record: Record) -> Spans:
        """The time of this record that the period covers."""
        length_s = max(record.duration_s, float(record.beat_times_s.max(initial=0.0)))
        if self.start_s >= length_s > 0:
            raise InputError(
                f"{record.name}: the span starts after the record's end, at "
                f"{format_duration(length_s)}; choose an earlier one"
            )
        chosen = spans.merge([(self.start_s, min(self.end_s or length_s, length_s))])
        if self.hours is None:
            return chosen
        if record.start_time is None:
            raise InputError(
                f"{record.name}: the file gives no clock time, so day and night are unknown; "
                "choose the span by time from the start"
            )
        first, last = self.hours
        midnights_s = np.arange(-1, length_s / _DAY_S + 2) * _DAY_S
        starts_s = midnights_s + 3600 * first - seconds_past_midnight(record.start_time)
        ends_s = starts_s + 3600 * ((last - first) % 24 or 24)
        return spans.intersect(chosen, spans.merge(np.column_stack([starts_s, ends_s])))


DAY = Period(hours=(9.0, 21.0))
NIGHT = Period(hours=(0.0, 6.0))
"""The hours around getting up and going to bed differ between people, and belong to neither."""


def stretch_from_text(record: Record, start: str, end: str) -> Period:
    """A stretch between two times written as ``format_time`` writes them. Empty is an end.

    A clock time with no day means the next time that the clock shows it.
    """
    start_s = _time_s(record, start, after_s=-1.0) if start.strip() else 0.0
    end_s = _time_s(record, end, after_s=start_s) if end.strip() else None
    return Period(start_s, end_s)


def typed_time_s(record: Record, text: str) -> float:
    """One such time, which must lie within the record."""
    time_s = _time_s(record, text, after_s=-1.0)
    if time_s > record.duration_s:
        first, last = (format_time(t, record.start_time) for t in (0, record.duration_s))
        raise InputError(
            f"{text.strip()} lies outside the recording; give a time from {first} to {last}"
        )
    return time_s


def hours_from_text(start: str, end: str) -> Period:
    """The same hours of every day, from two clock times such as "22:00" and "6:30"."""
    start_s, end_s = (_parse_time(as_24_hours(text))[0] for text in (start, end))
    return Period(hours=(start_s / 3600, end_s / 3600))


def _time_s(record: Record, text: str, after_s: float) -> float:
    # Where the record has no clock, "1415" could as well be seconds.
    shown_s, days = _parse_time(text if record.start_time is None else as_24_hours(text))
    offset_s = seconds_past_midnight(record.start_time)
    time_s = shown_s + (days or 0) * _DAY_S - offset_s
    if record.start_time is not None and days is None:
        # A record that starts at 08:30:20 is said to start at 08:30, not a day before it.
        slack_s = 59.0 if after_s < 0 else 0.0
        time_s += _DAY_S * max(math.floor((after_s - slack_s - time_s) / _DAY_S) + 1, 0)
    return max(time_s, 0.0)


def _parse_time(text: str) -> tuple[float, int | None]:
    found = re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*(?:\+(\d{1,3})\s*d)?", text.strip())
    if not found:
        raise InputError(
            f"the time {text[:40]!r} cannot be read; write hours and minutes, like 22:30, "
            "0:05:30 or 06:00 +1d"
        )
    hours, minutes, seconds, days = found.groups()
    return 3600 * int(hours) + 60 * int(minutes) + int(seconds or 0), int(days) if days else None
