"""The one way in for a file, for the page, the command line and Python."""

import os
from pathlib import Path

from analysis.ecg.signal import Ecg
from analysis.loading.completion import complete
from analysis.readers import ReadOptions, decoded, open_ecg
from analysis.readers.channels import UnnamedChannels
from analysis.readers.reading import naming
from analysis.record import Record
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress


def read_record(
    path: str | os.PathLike[str],
    detect_beats: bool = False,
    *,
    annotator: str | None = None,
    lead: str | None = None,
    fs_hz: float | None = None,
    unit: str | None = None,
    column: str | int | None = None,
    kind: str | None = None,
    sheet: str | None = None,
) -> Record:
    """Read a recording of beats, intervals or ECG, in any format of docs/using/formats.md.

    An ECG is examined for its beats, waves and dangerous rhythms as it is read.

    Parameters
    ----------
    path : str or path
        Any file of the record, a WFDB name without its ending, or a zip of one record.
    detect_beats : bool
        Whether to detect beats on the ECG even if the file gives them.
    annotator : str, optional
        The ending of the WFDB annotation file to take beats from.
    lead : str, optional
        The name of the lead to detect beats on. It is read as ECG whatever it shows.
    fs_hz : float, optional
        The sampling rate, for a file that does not state one.
    unit : {"ms", "s", "samples"}, optional
        The unit of a table's intervals or beat times.
    column : str or int, optional
        The column of a table to read, by its heading or its number from 1.
    kind : {"intervals", "times", "rates", "ecg"}, optional
        What that column holds.
    sheet : str, optional
        The name of the workbook sheet or the array to read, or the number of the ECG.

    Returns
    -------
    Record

    Raises
    ------
    AmbiguousInputError
        If the file can be read in several ways. One of the keywords settles it.
    InputError
        If the file cannot be used. The message says why, and what to do.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> np.savetxt("rr.txt", [812, 790, 805, 798] * 25, "%d", header="RR (ms)", comments="")
    >>> fractalbeat.read_record("rr.txt").rr_s[:2].tolist()
    [0.812, 0.79]
    """
    heading = None if column is None else str(column)
    options = ReadOptions(detect_beats, annotator, lead, fs_hz, unit, heading, kind, sheet)
    return read_with(path, options)


@checked
def read_with(
    path: str | os.PathLike[str], options: ReadOptions, progress: Progress = no_progress
) -> Record:
    """As ``read_record``, with the options in one value and a report of progress."""
    progress(0.0, "Reading the file")
    with decoded(Path(path), options) as record:
        return complete(record, options, progress)


def read_ecg(path: Path, options: ReadOptions) -> Ecg | None:
    """The leads that ``read_with`` would give, with no beats detected; None if there is none."""
    ecg = open_ecg(path, options)
    if not isinstance(ecg, UnnamedChannels):
        return ecg
    from analysis.loading.evidence import plain_leads  # It loads ONNX Runtime.

    with naming(path):
        if proven := plain_leads(ecg):
            return proven
        raise ecg.question()
