"""Numbers and times in words, the same on the page, in the report and in the shell."""

import datetime as dt
import math
from collections.abc import Sequence

from analysis.errors import InputError

MISSING = "–"
DISCLAIMER = "Research software, not a certified medical device."


def format_duration(seconds: float) -> str:
    """Such as "42 s", "7 min 05 s", "10 h 14 min" or "3 d 02 h"."""
    if round(seconds) < 60:
        return f"{seconds:.0f} s"
    if round(seconds) < 3600:
        return "{} min {:02} s".format(*divmod(round(seconds), 60))
    if seconds < 48 * 3600:
        return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))
    return "{} d {:02} h".format(*divmod(round(seconds / 3600), 24))


def seconds_past_midnight(clock: dt.time | None) -> float:
    """What to add to a record's times to get clock time; 0 without a clock."""
    if clock is None:
        return 0.0
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def format_time(time_s: float, start_time: dt.time | None) -> str:
    """Clock time where the record has it, else time since its start. Later days are marked."""
    days, rest = divmod(math.floor(time_s + seconds_past_midnight(start_time)), 86_400)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{text} +{days}d" if days else text


def format_percent(fraction: float | None) -> str:
    """A share to one decimal, which is never rounded to none or to all."""
    if fraction is None or math.isnan(fraction):
        return MISSING
    if 0 < fraction < 0.001:
        return "< 0.1 %"
    if 0.999 < fraction < 1:
        return "> 99.9 %"
    return f"{100 * fraction:.1f} %"


def format_number(value: float | None, decimals: int = 2) -> str:
    """A value, or a dash where there is none."""
    return MISSING if value is None or not math.isfinite(value) else f"{value:z,.{decimals}f}"


def percent(fraction: float | None, decimals: int = 1) -> str:
    """A share in per cent, without the sign."""
    return format_number(None if fraction is None else 100 * fraction, decimals)


def format_p(p: float | None) -> str:
    """A p-value to two figures."""
    if p is None or math.isnan(p):
        return MISSING
    return "< 1e-15" if p < 1e-15 else f"{p:.2g}"


def count_of(n: int, noun: str) -> str:
    """Such as "1 episode" or "1,200 episodes"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def capitalized(text: str) -> str:
    """Make the first letter a capital, and leave the others as they are."""
    return text[:1].upper() + text[1:]


def parse_number(name: str, text: str) -> float:
    """A number that a user typed; "inf" is infinity."""
    try:
        value = float(text.replace("∞", "inf").replace("−", "-"))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{name} is {text[:40]!r}; give a number, with a point for decimals")
    return value


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table for the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def short_repr(owner: object, *names: str) -> str:
    """A class's name with a few of its attributes, in place of pages of arrays."""
    values = [(name, getattr(owner, name)) for name in names]
    shown = (f"{n}={v:.3g}" if isinstance(v, float) else f"{n}={v!r}" for n, v in values)
    return f"<{type(owner).__name__}: {', '.join(shown)}>"


def clip(text: str, length: int) -> str:
    """The text on one line, and cut with an ellipsis if it has more characters than that."""
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"
