"""The sheets of an Excel workbook, as tab-separated text."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.archive import open_zip
from analysis.readers.tabular.delimited import Sheet
from analysis.support.library_warnings import collected_warnings

_EXCEL_ROWS = 2**20
_BLOCK_ROWS = 20_000


def read_sheets(path: Path) -> list[Sheet]:
    """The visible sheets that are not empty. A formula counts as its last computed value."""
    import openpyxl

    limits.check_size(path.stat().st_size, limits.MAX_DEVICE_BYTES, "a workbook")
    sheets = []
    try:
        with open_zip(path, limits.MAX_UNPACKED_WORKBOOK_BYTES) as archive:
            # Only the sheets are streamed; openpyxl holds every other part in memory.
            held = sum(m.file_size for m in archive.infolist() if "worksheets/" not in m.filename)
            limits.check_size(held, limits.MAX_DEVICE_BYTES, "a workbook's text and styles")
        with path.open("rb") as file, collected_warnings():  # They are about styles.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            if len(book.worksheets) > limits.MAX_SHEETS:
                raise InputError(f"it has over {limits.MAX_SHEETS} sheets; save one on its own")
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible" and (lines := list(_lines(sheet))):
                    sheets.append(Sheet(sheet.title, len(lines), partial(_blocks, lines)))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            "it is damaged or not an Excel workbook; save it as .xlsx or .csv"
        ) from None
    if not sheets:
        raise InputError("the workbook is empty; export it again")
    return sheets


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    n_characters = 0
    for row in islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS):
        if len(row) > 4 * limits.MAX_COLUMNS:
            raise InputError(f"it is wider than {limits.MAX_COLUMNS} columns; put values in rows")
        if (line := "\t".join(map(_text, row))).strip():
            n_characters += len(line)  # One stored text can fill any number of cells.
            limits.check_size(n_characters, limits.MAX_DEVICE_BYTES, "a sheet's text")
            yield line


def _blocks(lines: list[str]) -> Iterator[str]:
    for start in range(0, len(lines), _BLOCK_ROWS):
        yield "\n".join(lines[start : start + _BLOCK_ROWS])


def _text(value: object) -> str:
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        text = f"{value:.15g}"
        # "1.114" could be taken to group thousands; "1.1140" cannot.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else " ".join(str(value)[:1000].split())
