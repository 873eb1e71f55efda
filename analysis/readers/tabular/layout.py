"""Where the numbers of a sheet start, what its columns are called, and how to read them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.tabular.clocks import ClockColumn, is_clock
from analysis.readers.tabular.delimited import (
    Sheet,
    find_separator,
    is_comment,
    line_blocks,
    split_line,
)
from analysis.readers.tabular.header import is_part_of_header, read_headings, stated_rate
from analysis.readers.tabular.headings import Topic, name_and_unit, topic_of, unit_of, voltage_unit
from analysis.readers.tabular.numbers import NumberColumn, is_missing, is_number
from analysis.support.arrays import Floats

_SEARCH_ROWS = 1000
SAMPLE_ROWS = 20_000
_KUBIOS_SERIES = "RR INTERVAL DATA"
_SUMMARY_ROW = re.compile(
    r"(?i)(^|[\t;,|\"])\s*(totals?|sum|summe|gesamt|mean|average|mittelwert|median|sd|min|max)\b"
)


@dataclass(frozen=True, eq=False)
class Column:
    """One column, with its first cells. ``holds`` is "numbers", "clock" or "text".

    ``parsed`` holds those cells' values where they never were text.
    """

    index: int
    heading: str
    holds: str
    cells: Sequence[str]
    parsed: Floats | None = None

    @cached_property
    def topic(self) -> Topic:
        """What its heading names."""
        return topic_of(self.heading)

    @cached_property
    def unit(self) -> str | None:
        """The unit of time that its heading states. A clock is read in seconds."""
        return "s" if self.holds == "clock" else unit_of(self.heading)

    @property
    def voltage_unit(self) -> str:
        """The unit of voltage that its heading states, or ""."""
        return voltage_unit(self.heading)

    @property
    def lead_name(self) -> str:
        """Its heading without the unit, if that could name an ECG lead; otherwise ""."""
        return name_and_unit(self.heading)[0][:40] if self.topic is Topic.ECG else ""

    @property
    def name(self) -> str:
        """What to call it. A heading that is not understood may be a title with a name in it."""
        known = self.topic is not Topic.OTHER and len(self.heading) <= 40
        return f'column "{self.heading}"' if known else f"column {self.index + 1}"

    def parser(self) -> NumberColumn | ClockColumn:
        """A fresh parser for its cells."""
        return ClockColumn() if self.holds == "clock" else NumberColumn()

    @cached_property
    def numbers(self) -> Floats:
        """The value of each of its first cells, with NaN where there is none."""
        return self.parser()(self.cells) if self.parsed is None else self.parsed

    @cached_property
    def values(self) -> Floats:
        """The valid ones among those."""
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def is_marks(self) -> bool:
        """Whether it is 0 but for marks, which are 1 or the height of a trigger's pulse."""
        levels = np.unique(self.values)
        return self.holds == "numbers" and len(levels) == 2 and bool(levels[0] == 0)

    @cached_property
    def whole(self) -> bool:
        """Whether its values are whole numbers."""
        return not (self.values % 1).any()

    @cached_property
    def rises(self) -> bool:
        """Whether it runs upwards, as a clock or a counter does."""
        steps = np.diff(self.values)
        up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        return bool(up and (down <= 0.15 * up or (down == 1 and up >= 3)))

    @cached_property
    def counts(self) -> bool:
        """Whether it numbers the rows."""
        return self.holds == "numbers" and self.rises and np.mean(np.diff(self.values) == 1) > 0.9


@dataclass(frozen=True, eq=False)
class Layout:
    """A sheet's table. ``above`` holds the lines before its first row, headings included."""

    sheet: Sheet
    separator: str | None
    above: tuple[str, ...]
    columns: tuple[Column, ...]
    preview: tuple[str, ...]

    @cached_property
    def fs_hz(self) -> float | None:
        """The sampling rate that the file states, other than by a clock."""
        return self.sheet.description.fs_hz if self.sheet.description else stated_rate(self.above)

    @property
    def has_empty_intervals(self) -> bool:
        """Whether a heading names RR intervals, and there is no value under it."""
        cells = split_line(self.above[-1], self.separator) if self.above else []
        filled = {column.index for column in self.columns if column.holds != "text"}
        return self.separator != " " and any(
            topic_of(cell) is Topic.INTERVAL and index not in filled and len(cell) < 40
            for index, cell in enumerate(cells)
        )

    @property
    def starts_with_damaged_row(self) -> bool:
        """Whether the line above the table is more like a row with a slip than like headings."""
        if not self.above or is_comment(self.above[-1]):
            return False
        cells = split_line(self.above[-1], self.separator)
        if len(cells) <= self.columns[-1].index or any(
            topic_of(c) is not Topic.OTHER for c in cells
        ):
            return False
        return any(re.fullmatch(r"\D{0,8}\d[\d.,:]{2,}\D{0,3}", cell) for cell in cells)

    def read(
        self, parsers: dict[int, Callable[[Sequence[str]], Floats]], check: Callable[[int], None]
    ) -> tuple[dict[int, Floats], int]:
        """Whole columns by index, and the count of summary rows that were left out below them.

        ``check`` is given the number of rows so far, and raises if that is too many.
        """
        parts: dict[int, list[Floats]] = {index: [] for index in parsers}
        n_rows = n_summaries = 0
        for lines in body_of(self.sheet, len(self.above)):
            ending = [line for line in lines[-10:] if not _SUMMARY_ROW.search(line[:2000])]
            if ending or len(lines) < 10:
                n_summaries += len(lines[-10:]) - len(ending)
                lines[-10:] = ending
            check(n_rows := n_rows + len(lines))
            if lines:
                for index, cells in _cells(lines, self.separator, list(parsers)):
                    parts[index].append(parsers[index](cells))
        return {i: np.concatenate([np.empty(0), *parts.pop(i)]) for i in parsers}, n_summaries


def find_layout(sheet: Sheet) -> Layout:
    """Find the table below any title, notes and headings."""
    lines: list[str] = []
    for block in line_blocks(sheet):
        lines += block
        if len(lines) >= SAMPLE_ROWS or sum(map(len, lines)) > 2**21:
            break
    if not lines:
        raise InputError("the file is empty; copy or export it again")
    if upright := _turned_upright(sheet, lines):
        return find_layout(upright)
    separator = find_separator(lines[:_SEARCH_ROWS])
    rows = [
        [] if is_comment(line) else split_line(line, separator) for line in lines[:_SEARCH_ROWS]
    ]
    if max(map(len, rows)) > limits.MAX_COLUMNS:
        raise InputError(f"it is wider than {limits.MAX_COLUMNS} columns; put values in rows")
    # A Kubios report has its results first, and the intervals in its last section.
    offset = next((i for i, line in enumerate(lines[: len(rows)]) if _KUBIOS_SERIES in line), 0)
    first = offset + _first_data_row(rows[offset:])
    while first and is_part_of_header(rows[first:], sheet.n_lines - first - 1):
        first += 1
    width = max(map(len, rows[first:]))
    preview = lines[max(first - 2, 0) : first + 8]
    if sheet.description:
        headings = [*sheet.description.headings, *[""] * width]
        preview = [(separator or "").join(sheet.description.headings), *lines[first : first + 8]]
    else:
        headings = read_headings(lines[:first], separator, width, rows[first])

    body = [line for line in lines[first : first + SAMPLE_ROWS] if not is_comment(line)]
    columns = []
    for index, cells in _cells(body, separator, range(width)):
        filled = [cell for cell in cells if cell.strip()]
        filled = [cell for cell in filled[:: len(filled) // 50 + 1] if not is_missing(cell)]
        if filled:
            holds = Counter(map(_holds, filled)).most_common(1)[0][0]
            columns.append(Column(index, headings[index], holds, cells))
    shown = tuple(line[:200] for line in preview)
    return Layout(sheet, separator, tuple(lines[:first]), tuple(columns), shown)


def _holds(cell: str) -> str:
    return "clock" if is_clock(cell) else "numbers" if is_number(cell) else "text"


def _turned_upright(sheet: Sheet, lines: list[str]) -> Sheet | None:
    """A series that was written along one line, as a column."""
    numeric = [line for line in lines[:50] if not is_comment(line) and re.search(r"\d\W+\d", line)]
    if len(lines) > 10 or not numeric or any(map(is_number, lines)):
        return None
    line = numeric[-1].strip(" []")
    separator = next((s for s in ("\t", ";", ", ", " ", ",") if s in line), ",")
    cells = [cell for cell in line.split(separator) if cell.strip()]
    others = sum(other.count(separator) >= len(cells) / 2 for other in numeric[:-1])
    if others or len(cells) < 4 or not all(is_number(cell.strip('"')) for cell in cells[1:50]):
        return None
    return Sheet(sheet.name, len(cells), partial(iter, ["\n".join(cells)]), sheet.description)


def _first_data_row(rows: list[list[str]]) -> int:
    shapes = [frozenset(i for i, cell in enumerate(row) if _holds(cell) != "text") for row in rows]
    common = Counter(filter(None, shapes)).most_common(1)
    if not common:
        raise InputError(
            "it holds no rows of numbers; export the RR intervals, beat times or ECG, one to a row"
        )
    usual = common[0][0]
    full = [index for index, shape in enumerate(shapes) if shape >= usual]
    first = full[0]
    # Notes such as "Age,45", and a lone number or two, are still title if headings follow them.
    n_bare = 0
    for index in range(first, full[min(30, len(full) - 1)]):
        row = rows[index]
        n_bare += shapes[index] >= usual and len(shapes[index]) == sum(map(bool, row))
        names = not shapes[index] and any(topic_of(cell) is not Topic.OTHER for cell in row)
        if names and n_bare <= 2 and len(row) > max(usual) and row not in rows[: full[0]]:
            first = next(later for later in full if later > index)
    # The first rows may lack a value, as the first beat lacks an interval.
    while first and (row := rows[first - 1]) and any(cell.strip() for cell in row):
        if row == ["", "0"]:  # What pandas writes over an index and an unnamed column.
            break
        lacking = [row[i] if i < len(row) else "" for i in usual - shapes[first - 1]]
        if not all(map(is_missing, lacking)) or (not shapes[first - 1] and len(usual) > 1):
            break
        first -= 1
    return first


def body_of(sheet: Sheet, n_above: int) -> Iterator[list[str]]:
    """The rows below the first so many lines, a block at a time."""
    for lines in line_blocks(sheet):
        lines, n_above = lines[n_above:], max(n_above - len(lines), 0)
        if re.search("[#%/`]", "".join(lines)):
            lines = [line for line in lines if not is_comment(line)]
        yield lines


def _cells(
    lines: list[str], separator: str | None, wanted: Sequence[int]
) -> Iterator[tuple[int, Sequence[str]]]:
    """The cells of each wanted column, with "" where a row is short."""
    plain = not re.search(r"[\"'(\[\xa0\u202f]", "".join(lines))
    if separator is None:
        yield 0, lines if plain else [split_line(line, None)[0] for line in lines]
        return
    if plain and separator != " " and len(counts := {x.count(separator) for x in lines}) == 1:
        # One split of the whole block is several times quicker than a list for each row.
        cells, width = separator.join(lines).split(separator), counts.pop() + 1
        for index in wanted:
            yield index, cells[index::width] if index < width else [""] * len(lines)
        return
    if plain:
        at, n_splits = None if separator == " " else separator, max(wanted) + 1
        rows = [line.split(at, n_splits) for line in lines]
    else:
        rows = [split_line(line, separator) for line in lines]
    for index in wanted:
        yield index, [row[index] if index < len(row) else "" for row in rows]
