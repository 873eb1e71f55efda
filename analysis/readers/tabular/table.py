"""A small table of text and numbers, such as a list of subjects."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.recognition import Format, recognize
from analysis.readers.reading import naming
from analysis.readers.tabular.delimited import (
    Sheet,
    find_separator,
    is_comment,
    line_blocks,
    split_line,
)
from analysis.readers.tabular.numbers import find_decimal_mark, is_number, parse_number
from analysis.readers.tabular.sources.workbook import read_sheets
from analysis.readers.text import read_text
from analysis.support.formatting import count_of

_MAX_ROWS = 200_000


@dataclass(frozen=True)
class Table:
    """Stripped cells, every row as wide as the header. ``header`` is None if the file has none."""

    header: tuple[str, ...] | None
    rows: list[list[str]]
    warnings: tuple[str, ...] = ()
    decimal_mark: str = "."

    def number(self, cell: str) -> float | None:
        """A cell's value; None if it is empty or not a number."""
        value = parse_number(cell, self.decimal_mark)
        if math.isnan(value):
            value = parse_number(cell, "," if self.decimal_mark == "." else ".")
        return None if math.isnan(value) else value


def read_table(path: str | Path) -> Table:
    """Read CSV, TSV, text or a workbook's first sheet, less its title, comments and blank rows."""
    path = Path(path)
    with naming(path):
        limits.check_size(path.stat().st_size, limits.MAX_DEVICE_BYTES, "a table")
        found = recognize(path)
        if found not in (Format.TEXT, Format.XLSX, Format.EMPTY):
            raise InputError("it is not a table; save it as CSV or .xlsx")
        sheet, *others = read_sheets(path) if found is Format.XLSX else [_whole_text(path)]
        if sheet.n_lines > _MAX_ROWS:
            raise InputError(f"it has over {_MAX_ROWS:,} rows; check that it is the right table")
        lines = [line for block in line_blocks(sheet) for line in block]
        separator = find_separator(lines) if lines else None
        lines = [line for line in lines if not re.match(r'(?i)"?sep=.\W*$', line)]
        # "#,record,group" is a header; a comment has no separator straight after its mark.
        lines = [line for line in lines if not is_comment(line) or line[1:2] == separator != " "]
        if not lines:
            raise InputError("the table is empty; export it again")
        if separator == " " and len({len(split_line(line, " ")) for line in lines}) > 1:
            separator = None  # Names with spaces in them.
        rows = [[cell.strip() for cell in split_line(line, separator)] for line in lines]

    # A title or a note fills fewer cells than the table's rows do, and ends further left.
    reach = [max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows]
    usual = max(Counter(reach).most_common(), key=lambda item: (item[1], item[0]))[0]
    first = next(index for index, n_cells in enumerate(reach) if n_cells >= usual)
    warnings = [f"Skipped {count_of(first, 'line')} above the table."] if first else []
    if others:
        warnings.append(f"Only the first sheet, {sheet.name}, was read.")
    width = max(reach[first:])
    rows = [(row + [""] * width)[:width] for row in rows[first:]]
    header = None if any(map(is_number, rows[0])) else tuple(rows.pop(0))
    cells = [cell for row in rows for cell in row if "." in cell or "," in cell]
    return Table(header, rows, tuple(warnings), find_decimal_mark(cells) or ".")


def _whole_text(path: Path) -> Sheet:
    """Its words are symptoms or groups, so a doubt about the encoding is an error."""
    text = read_text(path, limits.MAX_DEVICE_BYTES, "a table", certain=True)
    return Sheet("", text.count("\n"), lambda: [text])
