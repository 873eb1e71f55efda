"""An ECG in the columns of a table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.ecg.signal import ArrayEcg, Ecg, Lead
from analysis.errors import AmbiguousInputError
from analysis.readers.channels import (
    MIN_ECG_HZ,
    NO_PLAIN_ECG,
    Channel,
    calibration,
    is_other_signal,
    select_ecg,
)
from analysis.readers.options import ReadOptions
from analysis.readers.signals import distinct_names, in_stretches, millivolts_per
from analysis.readers.tabular.headings import Topic, name_and_unit
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.evidence import (
    ask_column,
    ask_kind,
    named_leads,
    other_signal,
)
from analysis.readers.tabular.sampled.rate import find_clock
from analysis.readers.tabular.sampled.samples import read_samples
from analysis.record import Record
from analysis.support.formatting import count_of

# A column with no more distinct values than this is a flag or a counter, unless it is called ECG.
_FEW_LEVELS = 16


def read_ecg_table(
    name: str, layout: Layout, columns: Sequence[Column], options: ReadOptions
) -> Record:
    """The ECG among these columns of signals. A single column that the user chose is the ECG."""
    channels = _channels(layout, columns)
    if len(columns) == 1 and (options.column is not None or options.kind):
        channels = [replace(channels[0], is_ecg=True)]
    records: list[Record] = []

    def open_leads(taken: list[int]) -> Ecg:
        wanted = [columns[index] for index in taken]
        is_named = channels[taken[0]].is_ecg
        holds = "it holds an ECG" if is_named else "it looks like a sampled signal"
        samples = read_samples(name, layout, wanted, options, holds)
        leads, sampling = [], samples.sampling
        for index, values in zip(taken, samples.values, strict=True):
            to_mv = millivolts_per(channels[index].unit)
            values *= to_mv or 1.0
            unit = "mV" if to_mv else ""
            leads.append(Lead(channels[index].name, sampling.fs_hz, len(values), unit))
        origin = ", ".join(column.name for column in wanted[:12])
        unit = calibration(channels[taken[0]].unit)
        reading = f"{'ECG' if is_named else 'signal'} from {origin} {unit}"
        warnings = samples.record.warnings
        if n_invalid := max(int(np.count_nonzero(np.isnan(values))) for values in samples.values):
            rows = count_of(n_invalid, "row")
            warnings += (f"{rows} without a usable value left a hole in the ECG.",)
        records.append(
            replace(samples.record, reading=(reading, *samples.record.reading), warnings=warnings)
        )
        whole = ArrayEcg(tuple(leads), tuple(samples.values))
        return in_stretches(whole, [(sampling.rows, sampling.firsts)] * len(leads))

    question = partial(_question, layout, columns, options)
    ecg, others = select_ecg(channels, open_leads, options, question)
    return replace(records[0], ecg=ecg, other_channels=others)


def _channels(layout: Layout, columns: Sequence[Column]) -> list[Channel]:
    """A heading that is not understood may be a title with a name in it, so it names no lead."""
    leads = named_leads(columns, layout)
    others = [
        column
        for column in columns
        if column not in leads
        and (_is_other(column, layout) or len(np.unique(column.values)) <= _FEW_LEVELS)
    ]
    taken = leads or [column for column in columns if column not in others]
    names = [c.lead_name for c in taken]
    names = distinct_names(names, "ECG") if len(names) > 1 else [n or "ECG" for n in names]
    names_by_column = dict(zip(taken, names, strict=True))
    rest = [column for column in columns if column not in taken]
    for column in rest:
        own = name_and_unit(column.heading)[0][:40] if _is_other(column, layout) else ""
        is_free = own and len(columns) > 1 and own not in names_by_column.values()
        names_by_column[column] = own if is_free else f"column {column.index + 1}"
    # The true rate is known only once the whole clock has been read.
    return [
        Channel(names_by_column[c], c.voltage_unit, MIN_ECG_HZ, c in leads, c in others)
        for c in columns
    ]


def _is_other(column: Column, layout: Layout) -> bool:
    if column.topic not in (Topic.OTHER, Topic.ECG) or other_signal(column, layout):
        return True
    # The line above a lone column may be any title, so the short list of other_signal must do.
    return len(layout.columns) > 1 and is_other_signal(*name_and_unit(column.heading))


def _question(
    layout: Layout, columns: Sequence[Column], options: ReadOptions
) -> AmbiguousInputError:
    if len(columns) > 1:
        clock = find_clock(layout)
        fs_hz = options.fs_hz or layout.fs_hz or (clock.fs_hz if clock and clock.is_known else None)
        return ask_column(NO_PLAIN_ECG, columns, layout, "Which column is the ECG?", fs_hz)
    (column,) = columns
    if signal := other_signal(column, layout):
        return ask_kind(f"the file calls {column.name} {signal}, not ECG", column, layout)
    cause = f"{column.name} is not named as an ECG, and does not plainly show one"
    return ask_kind(cause, column, layout)
