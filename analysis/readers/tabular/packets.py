"""Tables that do not have one interval to a row, written anew so that they do."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.readers.tabular.delimited import Sheet, split_line
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.layout import Column, Layout, body_of, find_layout
from analysis.readers.tabular.meaning.units import SECONDS
from analysis.readers.tabular.numbers import parse_number

_INTERVAL = re.compile(r"\d+(?:\.\d+)?")
_PACKED = re.compile(r"\d{3}(\.\d+)?([ ;|]|, ?)+\d{3}")
_BLUETOOTH_HZ = 1024.0


@dataclass(frozen=True)
class Unpacked:
    """The table as it is to be read. ``fs_hz`` is the rate that its values count, if not 1000."""

    layout: Layout
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    fs_hz: float | None = None


def unpack(layout: Layout, kind: str | None) -> Unpacked:
    """The same table, unless it has several intervals to a row, or one to several rows."""
    if kind not in (None, "intervals") or any(
        column.topic is Topic.ECG for column in layout.columns
    ):
        return Unpacked(layout)
    clock = next((c for c in layout.columns if c.holds != "text" and _is_clock(c)), None)
    for column in layout.columns:
        if column.topic is Topic.INTERVAL and _is_held(column):
            rows = partial(_changes, layout, column, clock)
            return Unpacked(_anew(layout, rows), ("each repeated value read once",))
        if width := _packet_width(column, layout):
            fs_hz = 1000.0 if column.unit == "ms" else _unit_hz(layout, column, width, clock)
            doubt = (
                "The file states no unit, and was read in milliseconds. Bluetooth counts in "
                "1/1024 s; if these values do, set the unit to samples at 1024 Hz."
            )
            return Unpacked(
                _anew(layout, partial(_singly, layout, column, width, clock)),
                ("several intervals to a row",),
                () if fs_hz else (doubt,),
                fs_hz if fs_hz == _BLUETOOTH_HZ else None,
            )
    return Unpacked(layout)


def _is_clock(column: Column) -> bool:
    return column.rises and (not column.counts or column.topic is Topic.TIME)


def _anew(layout: Layout, rows: partial[Iterator[str]]) -> Layout:
    sheet = Sheet(layout.sheet.name, layout.sheet.n_lines // 20, rows)
    return replace(find_layout(sheet), preview=layout.preview)


def _heading(column: Column, clock: Column | None) -> str:
    own = column.heading if column.topic is Topic.INTERVAL else "RR"
    return f"{clock.heading or 'Clock' if clock else 'Clock'}\t{own}\n"


def _rows(layout: Layout) -> Iterator[list[list[str]]]:
    width = layout.columns[-1].index + 1
    for lines in body_of(layout.sheet, len(layout.above)):
        yield [split_line(line, layout.separator) + [""] * width for line in lines]


def _is_held(column: Column) -> bool:
    """Zephyr writes the latest interval 18 times a second, and flips its sign at each beat."""
    values = column.values
    steps = np.flatnonzero(np.diff(values))
    flips = values[steps] * values[steps + 1] <= 0
    return bool(3 <= len(steps) < len(values) / 3 and flips.mean() > 0.8 and (values < 0).any())


def _changes(layout: Layout, column: Column, clock: Column | None) -> Iterator[str]:
    yield _heading(column, clock)
    before = None
    for rows in _rows(layout):
        lines = []
        for row in rows:
            if (cell := row[column.index].strip()) and cell != before:
                # The first value was there before the recording began.
                stamp = row[clock.index] if clock and before else ""
                lines.append(f"{stamp}\t{cell.lstrip('-')}\n")
                before = cell
        yield "".join(lines)


def _packet_width(column: Column, layout: Layout) -> int:
    """How many cells of a row, from this column on, hold a packet of intervals; 0 if none do."""
    named = column.topic is Topic.INTERVAL
    if named and column.holds == "text" and any(map(_PACKED.search, column.cells[:2000])):
        return 1
    several = [cell for cell in column.cells[:2000] if _PACKED.search(cell[:40])]
    if named and sum(np.isnan(column.parser()(several))) > 1:
        return 1
    later = [c for c in layout.columns if c.index > column.index]
    if not later or not (named or (column.index and not column.heading)):
        return 0
    # A packet's further intervals come now and then, where a second series would come in a block.
    extra = np.array([bool(cell.strip()) for cell in later[0].cells])
    spills = np.count_nonzero(np.diff(extra)) > 2 and later[0].index == column.index + 1
    alike = all(
        c.holds == "numbers" and len(c.values) and 200 <= np.median(c.values) <= 3000
        for c in (column, *later)
    )
    return 30 if spills and alike and not any(c.heading for c in later) else 0


def _packet(row: list[str], column: Column, width: int) -> list[str]:
    return _INTERVAL.findall(" ".join(row[column.index : column.index + width]))


def _singly(layout: Layout, column: Column, width: int, clock: Column | None) -> Iterator[str]:
    yield _heading(column, clock)
    for rows in _rows(layout):
        yield "".join(
            f"{row[clock.index] if clock and n == len(packet) else ''}\t{value}\n"
            for row in rows
            for packet in [_packet(row, column, width)]
            for n, value in enumerate(packet, 1)
        )


def _unit_hz(layout: Layout, column: Column, width: int, clock: Column | None) -> float | None:
    """1000 or 1024, if the values keep pace with the clock at just one of the two rates."""
    if clock is None:
        return None
    rows = next(_rows(layout))
    totals = np.cumsum([sum(map(parse_number, _packet(row, column, width))) for row in rows])
    stamps = clock.parser()([row[clock.index] for row in rows])
    lag = min(len(rows) // 2, 200)
    passed = stamps[lag:] - stamps[: len(stamps) - lag]
    if lag < 50 or not (passed > 0).any():
        return None
    pace = np.median((totals[lag:] - totals[:-lag])[passed > 0] / passed[passed > 0])
    return next(
        (
            fs_hz
            for fs_hz in (1000.0, _BLUETOOTH_HZ)
            for seconds in (*SECONDS.values(), 86_400)
            if abs(pace / seconds / fs_hz - 1) < 0.008
        ),
        None,
    )
