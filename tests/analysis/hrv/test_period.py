import datetime as dt
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError
from analysis.hrv.period import NIGHT, Period, hours_from_text, stretch_from_text
from analysis.record import Record
from analysis.support.formatting import format_time

HOUR = 3600


def two_days(clock):
    return Record("holter", np.array([0.0, 1.0]), 48.0 * HOUR, start_time=clock)


@pytest.mark.parametrize(
    ("period", "hours"),
    [
        (Period(), [[0, 48]]),
        (NIGHT, [[0, 4], [22, 28], [46, 48]]),
        (Period(hours=(22, 6)), [[0, 4], [20, 28], [44, 48]]),
        (Period(HOUR, 23 * HOUR, (22, 6)), [[1, 4], [20, 23]]),
        (hours_from_text("0:00", "24:00"), [[0, 48]]),
        (hours_from_text("9:30", "10:00"), [[7.5, 8], [31.5, 32]]),
    ],
)
def test_hours_repeat_each_day_of_a_record_that_starts_at_two(period, hours):
    assert (period.within(two_days(dt.time(2))) / HOUR).tolist() == hours


@pytest.mark.parametrize(
    ("clock", "start", "end", "expected_s"),
    [
        (dt.time(9), "22:00", "6:00", (13 * HOUR, 21 * HOUR)),
        (dt.time(9), "02:00", "", (17 * HOUR, None)),
        (dt.time(9), "", "09:00", (0, 24 * HOUR)),
        (dt.time(9), "10:00 +1d", "11:00", (25 * HOUR, 26 * HOUR)),
        (dt.time(9, 0, 20), "09:00", "09:01", (0, 40)),
        (None, "0:05:30", "30:00", (330, 30 * HOUR)),
    ],
)
def test_times_are_read_as_the_axis_shows_them(clock, start, end, expected_s):
    assert stretch_from_text(two_days(clock), start, end) == Period(*expected_s)


@given(st.none() | st.times(), st.integers(0, 100_000), st.integers(2, 70_000))
def test_formatted_times_are_read_back(clock, start_s, length_s):
    ends_s = (start_s, start_s + length_s)
    period = stretch_from_text(two_days(clock), *(format_time(t, clock) for t in ends_s))
    assert (period.start_s, period.end_s) == pytest.approx(ends_s, abs=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NIGHT.within(two_days(None)), "holter: the file gives no clock time"),
        (lambda: Period(50 * HOUR).within(two_days(None)), "after the record's end"),
        (lambda: Period(10, 10), "empty"),
        (lambda: Period(math.nan), "empty"),
        (lambda: Period(hours=(6, 6)), "two different"),
        (lambda: hours_from_text("25:00", "6:00"), "from 0 to 24"),
        (lambda: stretch_from_text(two_days(None), "5", ""), "cannot be read"),
        (lambda: stretch_from_text(two_days(None), "0:75", ""), "cannot be read"),
    ],
)
def test_refuses(make, message):
    with pytest.raises(InputError, match=message):
        make()
