"""What the lines above a table say: its columns' names and units, and its sampling rate."""

import re
from collections.abc import Sequence

from analysis.readers.channels import is_other_unit
from analysis.readers.signals import millivolts_per
from analysis.readers.tabular.delimited import split_line
from analysis.readers.tabular.headings import Topic, topic_of, unit_of
from analysis.readers.tabular.numbers import is_number

_MOST_ROWS = 8

_NO_UNIT = re.compile(r"(?i)[-*]?|no.?units?|none|n/?a")
_UNCALIBRATED = re.compile(r"(?i)a\.?u\.?|ad[cu]|counts?|raw|bits?|lsb|(hh?:)?mm?:ss\S*")
_SHIMMER_KINDS = {"CAL", "UNCAL", "RAW"}  # A row of these stands between its names and units.
_FIGURE = re.compile(r"(?i)[-+±]?\d[\d.,]*(e[-+]?\d+)? ?(?P<unit>[^\d\s]{0,8})")
_OF_FIGURES = re.compile(r"(?i)(min|max|range|count|n|samples|gain|offset|resolution)\w{0,5}\W?|")

_NUMBER = r"(?P<number>\d{1,7}(?:\.\d+|,\d{1,2}(?!\d)|(?<=\b0),\d+)?)(?![.,]?\d)"
_PER_SECOND = {"s": 1.0, "m": 1e3, "u": 1e6, "µ": 1e6, "μ": 1e6}
_TIME_UNIT = r"(?P<unit>[muµμ]?s(?:ec(?:onds?)?)?)\b"
_RATE = re.compile(
    r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|\bsrate\b|abtast(?:rate|freq\w*))"
    rf"[\W_]{{0,6}}(?P<before>k?hz)?[\W_]{{0,6}}{_NUMBER} ?(?P<after>k)?"
)
_PERIODS = (
    re.compile(
        r"(?i)(?:sampl\w*[ _]?(?:interval|period)\W{0,4}|^\W*interval=\W{0,3})"
        rf"{_NUMBER} ?{_TIME_UNIT}"
    ),
    re.compile(rf"(?i)^\W*{_NUMBER} ?{_TIME_UNIT} ?/ ?sample"),
)


def stated_rate(lines: Sequence[str]) -> float | None:
    """The sampling rate in Hz, if these lines give just one.

    It may be written as "Sample Rate,512 hertz", "Interval= 0.002 s" or "2 msec/sample".
    """
    rates = set()
    for line in lines:
        for found in _RATE.finditer(line[:500]):
            in_khz = found["after"] or (found["before"] or "").lower() == "khz"
            rates.add(_number(found) * (1000 if in_khz else 1))
        for found in filter(None, (pattern.search(line[:500]) for pattern in _PERIODS)):
            if period := _number(found):
                rates.add(_rounded(_PER_SECOND[found["unit"][0].lower()] / period))
    return (rates.pop() or None) if len(rates) == 1 else None


def _number(found: re.Match[str]) -> float:
    return float(found["number"].replace(",", "."))


def _rounded(fs_hz: float) -> float:
    """A period such as 3.33333 ms is written with too few digits to give 300 Hz exactly."""
    return float(round(fs_hz)) if abs(fs_hz - round(fs_hz)) < 2e-5 * fs_hz else fs_hz


def heading(name: str, unit: str) -> str:
    """A column's name, with its unit in brackets if it has one."""
    name, unit = " ".join(name.split()), _unbracketed(" ".join(unit.split()))
    return name if _NO_UNIT.fullmatch(unit) else f"{name} ({unit})".strip()


def read_headings(
    above: Sequence[str], separator: str | None, width: int, row: list[str]
) -> list[str]:
    """Each column's heading. Rows of units, ranges and counts may stand below the names.

    ``row`` is the first row of values, and ``width`` the number of columns.
    """
    names = units = ranges = [""] * width
    for line in reversed(above[-_MOST_ROWS:]):
        if (cells := _cells(line, separator, row)) is None:
            break
        cells = (cells + [""] * width)[:width]
        filled = [cell for cell in cells if cell]
        if width > 1 and _are_figures(cells):
            found = map(_FIGURE.fullmatch, cells)
            ranges = [f["unit"] if f and millivolts_per(f["unit"]) else "" for f in found]
        elif not any(units) and _are_units(filled):
            # Its first cell may be a label, such as "Units".
            units = [cell if index or _is_unit(cell) else "" for index, cell in enumerate(cells)]
            names = cells  # Unless a row of names stands above it.
        elif not set(filled) <= _SHIMMER_KINDS:
            names = cells
            break
    return [
        heading(name, of_range if unit in ("", name) else unit)
        for name, unit, of_range in zip(names, units, ranges, strict=True)
    ]


def is_part_of_header(rows: list[list[str]], n_below: int) -> bool:
    """Whether the first of these rows of numbers gives each column's count or range, not a value.

    ``n_below`` is about how many rows follow it in the file.
    """
    first, *later = ([cell.strip() for cell in row if cell.strip()] for row in rows[:3])
    if len(later) < 2 or len(later[0]) < 2 or not first:
        return False
    if len(set(first)) == 1 and first[0].isdecimal() and len(first[0]) < 10:
        return n_below > 200 and abs(int(first[0]) - n_below) <= 2

    def has_voltage(cells: list[str]) -> bool:
        return any(cell.endswith("V") and _FIGURE.fullmatch(cell) for cell in cells)

    return has_voltage(first) and not any(map(has_voltage, later))


def _cells(line: str, separator: str | None, row: list[str]) -> list[str] | None:
    """The cells of a line, if it has one for each column; None for a title."""
    needed = max(index + 1 for index, cell in enumerate(row) if cell.strip())
    text = re.sub(r"^\s*(#|%|//) ?(?![,;\t])", "", line)
    cells = [" ".join(cell.split()).strip("'") for cell in split_line(text, separator)]
    if separator == " " and len(cells) != needed:
        cells = re.split(r"\s{2,}", text.strip())
    if len(cells) < needed - 1 or (separator == " " and len(cells) != needed):
        return None
    if len(cells) == needed - 1:
        # R writes no heading over its row names. Any other short row is a title.
        is_from_r = needed > 1 and text.startswith('"') and row[0].strip().isdigit()
        return ["", *cells] if is_from_r else None
    return None if len(cells) == 1 and len(cells[0].split()) > 5 else cells


def _are_figures(cells: list[str]) -> bool:
    """Whether a row holds ranges or counts. Its first cell may say which."""
    figures = [cell for cell in cells[1:] if cell]
    return (
        bool(figures)
        and all(is_number(cell) or _FIGURE.fullmatch(cell) for cell in figures)
        and bool(_OF_FIGURES.fullmatch(cells[0]) or _FIGURE.fullmatch(cells[0]))
    )


def _are_units(cells: list[str]) -> bool:
    named = any(topic_of(cell) is not Topic.OTHER and not _is_unit(cell) for cell in cells)
    return not named and 3 * sum(map(_is_unit, cells)) >= len(cells) > 0


def _is_unit(cell: str) -> bool:
    unit = _unbracketed(cell)
    if len(unit) > 12 or topic_of(unit) in (Topic.INTERVAL, Topic.BEAT):
        return False
    known = millivolts_per(unit) or is_other_unit(unit) or (unit.isalpha() and unit_of(unit))
    return bool(known or unit != cell or _NO_UNIT.fullmatch(unit) or _UNCALIBRATED.fullmatch(unit))


def _unbracketed(cell: str) -> str:
    return cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell
