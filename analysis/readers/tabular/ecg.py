"""An ECG in the columns of a table."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from analysis.ecg.signal import Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.intervals import left_out
from analysis.readers.options import RATE_QUESTION, ReadOptions, ask
from analysis.readers.signals import Piece, PiecewiseEcg, distinct_names, millivolts_per
from analysis.readers.tabular.clocks import ClockColumn, clock_at
from analysis.readers.tabular.headings import Topic, without_unit
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.evidence import check_ecg, with_plot
from analysis.readers.tabular.meaning.units import sampling_unit, stated_rate
from analysis.record import Record
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import count_of, format_duration


def read_ecg_table(
    name: str, layout: Layout, columns: Sequence[Column], options: ReadOptions
) -> Record:
    """The leads in these columns, at the rate of a time column, of the title, or of the options."""
    clocks = [(c, unit) for c in layout.columns if c.holds != "text" and (unit := sampling_unit(c))]
    # A sensor's own count of time is steadier than the phone's clock beside it.
    clock, seconds = min(clocks, key=lambda pair: pair[0].holds == "clock", default=(None, 0.0))
    fs_hz = options.fs_hz or stated_rate(layout)
    if not clock and not fs_hz:
        if not options.kind:
            check_ecg(columns[0], layout, 0)
        cause = "it looks like an ECG, and states no sampling rate"
        raise with_plot(ask(cause, RATE_QUESTION, preview=layout.preview), columns[0])

    def check(n_rows: int) -> None:
        limits.check_samples(n_rows * len(columns))

    check(layout.sheet.n_lines // 2)
    parsers = {c.index: c.parser() for c in (*columns, *([clock] if clock else []))}
    values, n_summaries = layout.read(dict(parsers), check)
    n_rows = len(values[columns[0].index])
    warnings = list(left_out(n_summaries))
    if n_invalid := max(int(np.count_nonzero(np.isnan(values[c.index]))) for c in columns):
        warnings.append(
            f"{count_of(n_invalid, 'row')} without a usable value left a hole in the ECG."
        )

    if not options.kind and any(
        c.heading and c.topic is not Topic.ECG and not c.unit for c in columns
    ):
        warnings.append("No column is called ECG; the signal was taken to be one.")

    rows, firsts = np.array([0, n_rows]), np.array([0])
    source = "as given" if options.fs_hz else "from the title"
    if clock:
        timed_hz, after_gaps, gaps_s = _timing(values[clock.index] * seconds, warnings)
        if options.fs_hz and abs(options.fs_hz / timed_hz - 1) > 0.01:
            warnings.append(
                f"Read at {options.fs_hz:g} Hz, though {clock.name} gives {timed_hz:g} Hz."
            )
        else:
            fs_hz, source = timed_hz, f"from {clock.name}"
            limits.check_duration(float(gaps_s.sum()))
            rows = np.r_[0, after_gaps, n_rows]
            firsts = rows[:-1] + np.r_[0, np.cumsum(np.round(gaps_s * fs_hz))].astype(np.int64)
    assert fs_hz is not None
    if not options.kind and len(columns) == 1:
        check_ecg(columns[0], layout, fs_hz)

    names = [without_unit(c.heading)[:40] if c.topic is Topic.ECG else "" for c in columns]
    names = distinct_names(names, "ECG") if len(names) > 1 else [names[0] or "ECG"]
    n_samples = int(firsts[-1] + rows[-1] - rows[-2])
    leads, pieces = [], []
    for lead_name, column in zip(names, columns, strict=True):
        to_mv = millivolts_per(column.unit or "")
        samples = values[column.index]
        samples *= to_mv or 1.0
        leads.append(Lead(lead_name, limits.checked_rate(fs_hz), n_samples, "mV" if to_mv else ""))
        stretches = zip(firsts.tolist(), rows.tolist(), rows[1:].tolist(), strict=False)
        pieces.append([Piece(at, b - a, partial(_slice, samples[a:b])) for at, a, b in stretches])
    start_time, start_date = None, None
    if dated := next((c for c in layout.columns if c.holds == "clock"), None):
        wall_clock = ClockColumn()
        first_s = float(wall_clock(dated.cells[:1])[0])
        if wall_clock.is_time_of_day:
            start_time, start_date = clock_at(first_s, wall_clock.date)
    chosen = ", ".join(column.name for column in columns[:12])
    return Record(
        name,
        np.empty(0),
        n_samples / fs_hz,
        start_time=start_time,
        start_date=start_date,
        ecg=PiecewiseEcg(leads, pieces),
        reading=(
            f"ECG from {chosen} in {columns[0].unit or 'no stated unit'}",
            f"{count_of(n_rows, 'sample')}, rate {source}",
        ),
        warnings=tuple(warnings),
    )


def _slice(samples: Floats, start: int, stop: int) -> Floats:
    return samples[start:stop]


def _timing(clock_s: Floats, warnings: list[str]) -> tuple[float, Ints, Floats]:
    """The rate that a time column gives, the row after each of its gaps, and each gap's length."""
    stamped = np.flatnonzero(np.isfinite(clock_s))
    # Samples may share a stamp, by rounding or by the packet. Only a new stamp then tells the time.
    changes = stamped[1:][np.diff(clock_s[stamped]) != 0]
    stamped = stamped if len(changes) == len(stamped) - 1 else changes
    steps_s, n_rows = np.diff(clock_s[stamped]), np.diff(stamped)
    longest_s = float(np.percentile(steps_s / n_rows, 99.5)) if len(steps_s) else 0.0
    even = np.abs(steps_s) <= 1.9 * longest_s * n_rows
    passed_s = float(steps_s[even].sum())
    if not passed_s > 0:
        raise InputError("its time column does not advance; remove it and state the sampling rate")
    fs_hz = float(n_rows[even].sum()) / passed_s
    if abs(fs_hz - round(fs_hz)) <= fs_hz * min(0.3 * longest_s / passed_s, 1e-3):
        fs_hz = float(round(fs_hz))
    fs_hz = limits.checked_rate(fs_hz)
    lost_s = steps_s - n_rows / fs_hz
    gaps = np.flatnonzero(~even & (lost_s > 0))
    if len(gaps):
        warnings.append(
            f"The ECG has {count_of(len(gaps), 'gap')}, "
            f"{format_duration(float(lost_s[gaps].sum()))} in all."
        )
    if n_back := int(np.count_nonzero(~even & (lost_s < 0))):
        warnings.append(
            f"The time column steps back {count_of(n_back, 'time')}; row order is kept."
        )
    if np.ptp(np.cumsum(lost_s[even])) > max(0.5, 4 * longest_s, 1e-3 * passed_s):
        warnings.append("The samples are not evenly spaced in time, so intervals may be wrong.")
    return fs_hz, stamped[gaps + 1], lost_s[gaps]
