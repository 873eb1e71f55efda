"""Whole columns of samples, and the record that they start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import AmbiguousInputError
from analysis.readers import limits
from analysis.readers.intervals import left_out
from analysis.readers.options import ReadOptions
from analysis.readers.tabular.clocks import ClockColumn, clock_at
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.evidence import with_plot
from analysis.readers.tabular.sampled.rate import Sampling, check_rate, find_sampling
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of


@dataclass(frozen=True, eq=False)
class Samples:
    """The values of some columns, when they were sampled, and a record with no more than that."""

    values: list[Floats]
    sampling: Sampling
    record: Record


def read_samples(
    name: str, layout: Layout, columns: Sequence[Column], options: ReadOptions, holds: str
) -> Samples:
    """Read these columns to their end. ``holds`` says what they are, should the rate be asked."""
    try:
        clock = check_rate(layout, options, holds)
    except AmbiguousInputError as error:
        raise with_plot(error, columns[0]) from None

    def check(n_rows: int) -> None:
        limits.check_samples(n_rows * len(columns))

    check(layout.sheet.n_lines // 2)  # Every other line may be blank.
    wanted = [*columns, clock.column] if clock else columns
    values, n_summaries = layout.read({c.index: c.parser() for c in wanted}, check)
    sampling = find_sampling(layout, options, clock, values[clock.column.index] if clock else None)
    n_rows = len(values[columns[0].index])

    start = layout.sheet.description.start if layout.sheet.description else None
    start_time, start_date = (start.time(), start.date()) if start else (None, None)
    if not start and (dated := next((c for c in layout.columns if c.holds == "clock"), None)):
        wall_clock = ClockColumn()
        first_s = float(wall_clock(dated.cells[:1])[0])
        if wall_clock.is_time_of_day:
            start_time, start_date = clock_at(first_s, wall_clock.date)
    record = Record(
        name,
        np.empty(0),
        (sampling.firsts[-1] + n_rows - sampling.rows[-1]) / sampling.fs_hz,
        start_time=start_time,
        start_date=start_date,
        reading=(f"{count_of(n_rows, 'sample')}, rate {sampling.source}",),
        warnings=left_out(n_summaries) + sampling.warnings,
    )
    return Samples([values[column.index] for column in columns], sampling, record)
