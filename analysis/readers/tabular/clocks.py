"""Dates and times of day in a table's cells."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from analysis.support.arrays import Floats

_CLOCK = re.compile(
    r"['\[]*(?:(?P<date>\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}),?[t ]+)?"
    r"(?P<a>\d{1,4}):(?P<b>\d\d)(?::(?P<c>\d\d))?(?:[.,:](?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_min>\d\d)?)?"
    r"(?: (?P<date_after>\d\d/\d\d/\d{4}))?['\]]*",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_S = 86_400


def is_clock(cell: str) -> bool:
    """Whether a cell is a time such as "2:05.3", "11:39:41" or "2022-04-25T11:39:41.224"."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell.strip()))


def date_readings(text: str) -> list[dt.date | None]:
    """A date read day first and month first. They are the same unless its form leaves it open."""
    parts = re.split(r"[-/., ]+", text.lower())
    name = next((part for part in parts if part[:3] in _MONTHS), None)
    dates: list[dt.date | None] = [None, None]
    for index in range(2):
        with suppress(ValueError):
            if name:
                day, year = (part for part in parts if part != name)
                day, year = (year, day) if len(day) == 4 else (day, year)
                month = str(_MONTHS.index(name[:3]) + 1)
            elif len(parts[0]) == 4:
                year, month, day = parts
            else:
                day, month, year = parts
                day, month = (month, day) if index and "." not in text else (day, month)
            dates[index] = dt.date(int(year) + 2000 * (len(year) <= 2), int(month), int(day))
    return dates


def parse_moment(text: str) -> tuple[set[dt.date], int] | None:
    """Of a time of day as people write it: every date that it may state, and its seconds."""
    if not (found := _CLOCK.fullmatch(text.strip())):
        return None
    date, hours, half = found["date"] or found["date_after"], int(found["a"]), found["half"]
    dates = set(filter(None, date_readings(date))) if date else set()
    if half:
        hours = hours % 12 + 12 * (half.lower() == "pm")
    if (date and not dates) or hours > 24 or max(int(found["b"]), int(found["c"] or 0)) > 59:
        return None
    return dates, 3600 * hours + 60 * int(found["b"]) + int(found["c"] or 0)


class ClockColumn:
    """Parses one column a block at a time, into seconds from the first row's midnight.

    Attributes:
        date: The first row's date, if it has one that can be read in only one way.
        is_time_of_day: False for time elapsed, such as "2:05.3" or a clock that starts at 0:00:00.
    """

    def __init__(self) -> None:
        self.date: dt.date | None = None
        self.is_time_of_day = False
        self._last_s = math.nan
        self._last_date = ""
        self._first_zone_s = 0
        self._passed_s = 0

    def __call__(self, cells: Sequence[str]) -> Floats:
        return np.array([self._parse(cell) for cell in cells], dtype=float)

    def _parse(self, cell: str) -> float:
        if not (found := _CLOCK.fullmatch(cell.strip())):
            return math.nan
        date, a, b, c, fraction, half, sign, zone_h, zone_min, date_after = found.groups()
        date = date or date_after
        has_hours = bool(c or date or half)
        if has_hours:
            hours = int(a) % 12 + 12 * (half.lower() == "pm") if half else int(a)
            time_s: float = hours * 3600 + int(b) * 60 + int(c or 0)
        else:
            time_s = int(a) * 60 + int(b)
        time_s += int(fraction) / 10 ** len(fraction) if fraction else 0
        zone_s = int(f"{sign}1") * (int(zone_h) * 3600 + int(zone_min or 0) * 60) if sign else 0
        if math.isnan(self._last_s):
            dates = set(date_readings(date)) - {None} if date else set()
            self.date = dates.pop() if len(dates) == 1 else None
            self.is_time_of_day = bool(date or half or (c and 60 <= time_s < _DAY_S))
            self._first_zone_s = zone_s
        elif date and self._last_date:
            if date != self._last_date:
                self._passed_s += _DAY_S * _days_between(self._last_date, date)
        else:
            period_s = _DAY_S if has_hours else 3600
            if period_s / 2 < self._last_s - time_s < period_s:
                self._passed_s += period_s
        self._last_s, self._last_date = time_s, date
        return time_s + self._passed_s - zone_s + self._first_zone_s


def _days_between(first: str, second: str) -> int:
    """Of the two orders of day and month, the true one makes the smaller step."""
    pairs = zip(date_readings(first), date_readings(second), strict=True)
    return min(((b - a).days for a, b in pairs if a and b), key=abs, default=1)


def clock_at(time_s: float, date: dt.date | None) -> tuple[dt.time | None, dt.date | None]:
    """The time and date that lie so many seconds after midnight on a date, which may be unknown."""
    try:
        midnight = dt.datetime.combine(date or dt.date(2000, 1, 1), dt.time())
        moment = midnight + dt.timedelta(seconds=round(time_s, 3))
    except (OverflowError, ValueError):
        return None, None
    return moment.time(), moment.date() if date else None


def clock_of_unix_time(time_s: float) -> tuple[dt.time | None, dt.date | None]:
    """The UTC time and date of a number of seconds, if it can be a Unix time of this century."""
    return clock_at(time_s, dt.date(1970, 1, 1)) if 1e9 < time_s < 4e9 else (None, None)
