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
    """Read a recording in any of the formats of docs/using/formats.md.

    Args:
        path: Any file of the record, a WFDB name without its ending, or a zip of one record.
        detect_beats: Detect beats on the ECG even if the file gives them.
        annotator: The ending of the WFDB annotation file to take beats from.
        lead: The name of the lead to detect beats on. It is read as ECG whatever it shows.
        fs_hz: The sampling rate, for a file that does not state one.
        unit: "ms", "s" or "samples": the unit of a table's intervals or beat times.
        column: The table column to read, by its heading or its number from 1.
        kind: "intervals", "times", "rates" or "ecg": what that column holds.
        sheet: The name of the workbook sheet or the array to read, or the number of the ECG.

    Raises:
        AmbiguousInputError: The file can be read in several ways; one of the arguments settles it.
        InputError: The file cannot be used. The message says why, and what to do.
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
