"""Text to rows of cells, whatever separates them."""

import csv
import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.tabular.clocks import is_clock
from analysis.readers.tabular.headings import Topic, topic_of
from analysis.readers.tabular.numbers import is_number
from analysis.readers.text import count_lines, text_blocks

COMMENT_MARKS = ("#", "%", "//", "```")

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_BREAK_IN_QUOTES = re.compile(r'(?<![^\n,;\t])"[^"\n]{1,200}(?:\n[^"\n]{0,200}){1,4}"(?![^\n,;\t])')
_SPACED_CELL = re.compile(
    r"""(?:"[^"]*"|'[^']*'|\[[^\]]{0,80}\]|[^ \t]+)(?: ?[(\[][^\d)\]]{1,12}[)\]])?"""
)
_SAMPLE_LINES = 300


@dataclass(frozen=True)
class Description:
    """What a file says of a table elsewhere than over its columns. ``form`` names the format."""

    form: str
    headings: tuple[str, ...]
    fs_hz: float | None
    start: dt.datetime | None = None


@dataclass(frozen=True)
class Sheet:
    """A text file or one sheet of a workbook. ``blocks`` gives its text anew at each call."""

    name: str
    n_lines: int
    blocks: Callable[[], Iterable[str]]
    description: Description | None = None


def text_sheet(path: Path) -> Sheet:
    """A text file as a sheet."""
    return Sheet("", count_lines(path), partial(text_blocks, path))


def line_blocks(sheet: Sheet) -> Iterator[list[str]]:
    """The lines that are not blank, a block at a time."""
    for block in sheet.blocks():
        if '"' in block:
            block = _BREAK_IN_QUOTES.sub(lambda cell: cell[0].replace("\n", " "), block)
        if lines := [line for line in block.split("\n") if line.strip(' \t,;|"\xa0')]:
            yield lines


def is_comment(line: str) -> bool:
    """Whether a line is a comment. "#N/A" is a spreadsheet's error, and stands for a value."""
    line = line.lstrip(' \t"')
    return line.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)


def split_line(line: str, separator: str | None) -> list[str]:
    """A line's cells. A separator of " " is any run of blanks, and None makes one cell."""
    if separator is None:
        return [line.strip(' \t"')]
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(separator, limits.MAX_COLUMNS)
    try:
        # A line at a time, so that a stray quote in a title cannot swallow the rows below.
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError("a quoted cell is too long to be data; export the table again") from None


def find_separator(lines: list[str]) -> str | None:
    """What separates the cells of these lines, which are a file's first; None for one column."""
    if stated := re.fullmatch(r'"?sep=(\t|[;,|])["\s]*', lines[0], re.IGNORECASE):
        return stated[1]
    body = [line for line in lines if not is_comment(line)] or lines
    # The last lines are the furthest from any title.
    sample = [line[:4000].strip() for line in body[-_SAMPLE_LINES:]]
    numeric = [line for line in sample if re.search(r"\d", line)]
    if 2 * len(numeric) >= len(sample):
        sample = numeric
    rows = [line for line in sample if re.match(r"""["'\[(]*[-+−]?[.,]?\d""", line)]
    if len(rows) >= max(2, len(sample) / 4):
        sample = rows
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in sample]

    def most(found: Iterable[bool]) -> bool:
        return sum(found) > len(sample) / 2

    for separator in "\t;|":
        if most(separator in line for line in unquoted):
            return separator
    # "12,512,498" is three cells, unless it is a running time that started with fewer groups.
    if all(line.count(",") > 1 for line in [*unquoted, *filter(is_number, body[:50])]):
        return " " if most(_is_spaced(line) for line in unquoted) else ","
    if sum(map(_is_one_value, sample)) >= 0.9 * len(sample) or most(map(str.isdigit, unquoted)):
        if sum("," in line for line in unquoted) > len(sample) / 4 and _two_columns(body, sample):
            return ","
        return " " if all(" " in line for line in unquoted) and _counts_up(sample, " ") else None
    if most(_is_spaced(line) for line in unquoted):
        return " "
    return "," if most("," in line for line in unquoted) else None


def _is_one_value(line: str) -> bool:
    line = line.strip('"')
    if re.fullmatch(r"[\d.]{2,} \d{3}", line):
        return False  # A space groups the thousands of an interval, never more.
    # In "11:39:41,812" the comma may start the fraction, but far more often starts a cell.
    return is_number(line) or ("," not in line and is_clock(line))


def _is_spaced(line: str) -> bool:
    cells = line.split()
    numbers = [is_number(cell) for cell in cells]
    commas_are_decimal = all(ok for ok, cell in zip(numbers, cells, strict=True) if "," in cell)
    return len(cells) > 1 and any(numbers) and commas_are_decimal


def _counts_up(sample: list[str], separator: str) -> bool:
    firsts = [line.partition(separator)[0] for line in sample]
    counts = [int(first) for first in firsts if first.isdecimal() and len(first) < 10]
    return len(counts) >= 3 and bool(np.mean(np.diff(counts) == 1) > 0.98)


def _two_columns(body: list[str], sample: list[str]) -> bool:
    """Whether lines like "12,815" are two cells, and not one number with a decimal comma."""
    pairs = [
        re.fullmatch(r"(-?\d{1,20}(?:\.\d+)?),(-?\d{1,20}(?:\.\d+)?)", line) for line in sample
    ]
    if any(pair and re.match(r"0\d", pair[2]) for pair in pairs) or not any(pairs):
        return False
    first, second = np.array([(float(pair[1]), float(pair[2])) for pair in pairs if pair]).T
    if _counts_up(sample, ",") and (len(first) > 20 or second.min() > 99 or (second % 1).any()):
        return True
    if np.ptp(first) and np.allclose(first * second, 60_000, rtol=0.1):
        return True  # An interval beside its heart rate.
    if (
        (len(first) >= 30 or not np.ptp(first))
        and first.min() > 3
        and np.percentile(second, 5) >= 250
    ):
        return True  # Fractions would spread down to 0, whereas intervals stay well above it.
    if first.min() > 1e12:
        return True  # Unix time in milliseconds has no fraction.
    steps = np.sort(np.diff(first))
    if len(steps) > 1 and steps[len(steps) // 5] >= 0 and first[-1] > first[0]:
        # A clock that advances by the intervals, in their unit or in seconds, but for a few gaps.
        ratio = np.mean(second) / (np.mean(steps[: len(steps) * 19 // 20]) or 1e9)
        fractional = bool((first % 1).any())
        if 0.6 < ratio < 1.6 or (600 < ratio < 1600 and (fractional or len(first) >= 50)):
            return True
    above = next((body[i - 1] for i, line in enumerate(body) if i and _is_one_value(line)), "")
    headings = re.fullmatch(r"([^,]+),([^,]*[^,\d])", above[:200])
    if not headings or first.max() <= 3:
        return False
    return bool(np.median(second) > 30) or Topic.OTHER not in map(topic_of, headings.groups())
