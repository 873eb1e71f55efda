"""The text exports of LabChart and AcqKnowledge, which describe their channels above the table."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.tabular.clocks import is_clock
from analysis.readers.tabular.delimited import Description, Sheet, line_blocks, split_line
from analysis.readers.tabular.header import heading, stated_rate
from analysis.readers.tabular.numbers import is_number, parse_number

_LABCHART_LINE = re.compile(r'(?m)^ *"?(?P<key>[A-Z][A-Za-z]+)= *"?(?P<separator>[\t;,|]?).*\n?')
_CHANNEL_COUNT = re.compile(r"\W*(\d{1,3}) channels?\W*")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)


def described_sheets(sheet: Sheet) -> list[Sheet]:
    """The tables of such an export, each with its description; any other sheet as it is."""
    lines = next(line_blocks(sheet), [])[: 2 * limits.MAX_COLUMNS + 20]
    keys = {found["key"] for line in lines[:20] if (found := _LABCHART_LINE.match(line))}
    if "ChannelTitle" in keys:
        return _labchart_blocks(sheet)
    for at, line in enumerate(lines[:10]):
        if (count := _CHANNEL_COUNT.fullmatch(line)) and "/sample" in "".join(lines[:at]):
            return [_acqknowledge(sheet, lines, at, int(count[1]))]
    return [sheet]


def _labchart_pieces(sheet: Sheet) -> Iterator[tuple[int, re.Match[str] | str]]:
    """Each line of a header and each run of rows, with the number of its block.

    LabChart starts a block, with a header of its own, whenever the recording is started again.
    """
    block, in_header = 0, False
    for text in sheet.blocks():
        at = 0
        for line in [*(_LABCHART_LINE.finditer(text) if "=" in text else ()), None]:
            if (rows := text[at : line.start() if line else None]).strip(' \t\n,;"'):
                in_header = False
                yield block, rows
            if line:
                block, in_header, at = block + (not in_header), True, line.end()
                yield block, line


def _labchart_rows(sheet: Sheet, wanted: int) -> Iterator[str]:
    for block, piece in _labchart_pieces(sheet):
        if block > wanted:
            return
        if block == wanted and isinstance(piece, str):
            yield re.sub(r'[\t;,| ]"?#[*\d].*', "", piece) if "#" in piece else piece


def _labchart_blocks(sheet: Sheet) -> list[Sheet]:
    headers: dict[int, dict[str, re.Match[str]]] = {}
    n_lines: dict[int, int] = {}
    for block, piece in _labchart_pieces(sheet):
        if block > limits.MAX_SHEETS:
            raise InputError(f"it has over {limits.MAX_SHEETS} blocks; export one on its own")
        if not isinstance(piece, str):
            headers.setdefault(block, {})[piece["key"]] = piece
        elif block:  # What stands above the first header is a title.
            n_lines[block] = n_lines.get(block, 0) + piece.count("\n")
    sheets = []
    for block in (block for block in n_lines if "ChannelTitle" in headers[block]):
        rows = Sheet(f"block {block}", n_lines[block], partial(_labchart_rows, sheet, block))
        sheets.append(replace(rows, description=_labchart_description(headers[block], rows)))
    if not sheets:
        raise InputError("it is a LabChart export with no samples; export it again")
    return sheets


def _labchart_description(header: dict[str, re.Match[str]], rows: Sheet) -> Description:
    separator = header["ChannelTitle"]["separator"] or " "

    def cells(key: str) -> list[str]:
        line = header[key][0].strip() if key in header else ""
        return [cell.strip() for cell in split_line(line, separator)[1:]]

    names = cells("ChannelTitle")
    while names and not names[-1]:
        names.pop()
    blanks = [""] * len(names)
    # A channel that was not converted to another unit is in that of its range.
    units = [
        unit if unit not in ("", "*") else of_range.lstrip("0123456789.,± ")
        for unit, of_range in zip(cells("UnitName") + blanks, cells("Range") + blanks, strict=False)
    ]
    # A date and a time may stand before the channels, with no title over them.
    first_rows = [split_line(line, separator) for line in next(line_blocks(rows), [""])[:50]]
    leading = ["date"] if _DATE.fullmatch("".join(first_rows[0][:1]).strip()) else []
    firsts = ["".join(row[len(leading) :][:1]).replace(",", ".") for row in first_rows]
    steps = np.diff([parse_number(cell) for cell in firsts])
    n_filled = max(sum(bool(cell.strip()) for cell in row) for row in first_rows)
    is_even = len(steps) > 10 and steps.min() > 0 and np.ptp(steps) < 0.01 * steps.min()
    if n_filled > len(leading) + len(names) or is_clock(firsts[0]) or is_even:
        leading.append("time")
    fs_hz = stated_rate([header["Interval"][0]] if "Interval" in header else [])

    start = None
    with suppress(ValueError, OverflowError, IndexError):
        days = float(cells("ExcelDateTime")[0].replace(",", "."))
        # The stamp is that of the block, of which the export may be a later part.
        from_block = cells("TimeFormat")[:1] == ["StartOfBlock"] and "time" in leading
        late_s = parse_number(firsts[0]) if from_block else 0.0
        start = _SPREADSHEET_EPOCH + dt.timedelta(seconds=round(days * 86_400 + late_s, 3))
    return Description("LabChart text", (*leading, *map(heading, names, units)), fs_hz, start)


def _acqknowledge(sheet: Sheet, lines: list[str], at: int, n_channels: int) -> Sheet:
    """Each channel has a line for its name and one for its unit. Then come CH1, CH2 and so on."""
    numbered = re.compile(r"\W*(?P<time>\w*?)\W*CH\d+(\W+CH\d+)*\W*")
    top = next((n for n in range(len(lines) - 1, at, -1) if numbered.fullmatch(lines[n])), 0)
    # A channel may have no unit, and so the blank lines have to be counted too.
    written = [line.strip(' \t",;') for line in next(iter(sheet.blocks())).split("\n")[:2000]]
    first = next((n for n, line in enumerate(written) if _CHANNEL_COUNT.fullmatch(line)), 0)
    words = [line.strip(' \t",;') for line in lines[at + 1 : top]]
    if len(words) != 2 * n_channels:
        words = written[first + 1 :][: 2 * n_channels]
    if not (titles := numbered.fullmatch(lines[top])) or len(words) != 2 * n_channels:
        raise InputError("its AcqKnowledge header is damaged or cut short; export it again")
    leading = [heading("time", titles["time"])] if titles["time"] else []
    counts = re.findall(r"[^\s,;\"]+", "".join(lines[top + 1 : top + 2]).replace("samples", ""))
    has_counts = 0 < len(counts) <= n_channels and all(map(str.isdecimal, counts))
    has_counts = has_counts and all(is_number(count) and float(count) > 1 for count in counts)
    start = None
    with suppress(ValueError):
        if moment := re.search(r"Recording on: ([\d-]{10} [\d:]{8})", "\n".join(lines[:at])):
            start = dt.datetime.fromisoformat(moment[1])
    headings = (*leading, *map(heading, words[::2], words[1::2]))
    return Sheet(
        sheet.name,
        sheet.n_lines - top - 1 - has_counts,
        partial(_rows_below, sheet, top + 1 + has_counts),
        Description("AcqKnowledge text", headings, stated_rate(lines[:at]), start),
    )


def _rows_below(sheet: Sheet, n_above: int) -> Iterator[str]:
    blocks = line_blocks(sheet)
    yield "\n".join(islice(next(blocks), n_above, None))
    yield from map("\n".join, blocks)
