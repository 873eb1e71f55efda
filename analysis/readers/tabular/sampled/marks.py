"""Beats that a table marks with 1, in a column that is otherwise 0."""

from dataclasses import replace

import numpy as np

from analysis.readers import limits
from analysis.readers.options import ReadOptions
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.sampled.samples import read_samples
from analysis.record import Record

_COARSE_FS_HZ = 100.0


def read_marks(name: str, layout: Layout, column: Column, options: ReadOptions) -> Record:
    """A beat wherever the column rises from 0. A mark may last for several samples."""
    samples = read_samples(name, layout, [column], options, f"{column.name} marks beats")
    sampling, record = samples.sampling, samples.record
    rows = np.flatnonzero(np.diff((samples.values[0] > 0).astype(np.int8), prepend=0) > 0)
    limits.check_beats(len(rows))
    stretch = np.searchsorted(sampling.rows, rows, "right") - 1
    at = rows + (np.array(sampling.firsts) - sampling.rows)[stretch]
    warnings = record.warnings
    if sampling.fs_hz < _COARSE_FS_HZ:
        warnings += (
            f"The marks are sampled at only {sampling.fs_hz:g} Hz, so beat times are rough.",
        )
    return replace(
        record,
        beat_times_s=at / sampling.fs_hz,
        breaks=np.flatnonzero(np.diff(stretch)),
        reading=(f"beats marked in {column.name} at {sampling.fs_hz:g} Hz", *record.reading),
        warnings=warnings,
    )
