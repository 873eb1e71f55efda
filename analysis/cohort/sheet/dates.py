"""The dates of a cohort's table, all read the same way round."""

import datetime as dt
import re
from collections.abc import Iterable

from analysis.errors import InputError
from analysis.readers.tabular.clocks import date_readings

_DATE = re.compile(r"(\w{1,9}[-/., ]+\w{1,9}[-/., ]+\d{1,4})([ T]\d\d?:\d\d.*)?")


def _readings(cell: str) -> list[dt.date | None]:
    """Day first, and month first. A year of two digits lies in the past."""
    found = _DATE.fullmatch(cell)
    dates: list[dt.date | None] = date_readings(found[1]) if found else [None, None]
    if found and not re.search(r"\d{4}", found[1]):
        return [
            d.replace(d.year - 100) if d and d.year > dt.date.today().year else d for d in dates
        ]
    return dates


def is_date(cell: str) -> bool:
    """Whether it is one in either order."""
    return any(_readings(cell))


def read_dates(cells: Iterable[str]) -> dict[str, dt.date]:
    """Each cell that is a date. Raises InputError unless they show whether the day comes first."""
    readings = {cell: both for cell in cells if any(both := _readings(cell))}
    orders = [{cell: both[n] for cell, both in readings.items()} for n in range(2)]
    possible = [{c: d for c, d in order.items() if d} for order in orders if all(order.values())]
    if not possible or possible[0] != possible[-1]:
        fault = "could be day first or month first" if possible else "mix day first and month first"
        raise InputError(f"its dates {fault}; write them as 2019-12-31")
    return possible[0]
