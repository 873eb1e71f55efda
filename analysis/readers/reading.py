"""The one way in, for the page, the command line and Python."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from analysis.ecg.signal import Ecg
from analysis.errors import InputError
from analysis.readers.beats import complete, in_order
from analysis.readers.finding.inventory import RecordFiles, find_records, locate
from analysis.readers.finding.recognition import Format
from analysis.readers.options import ReadOptions
from analysis.record import Record
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress

# Each module has read(source, options) -> Record, with no beats where it has only a signal.
# One that can get at the signal with less work has open_ecg(source, options) as well.
_MODULES = {
    Format.WFDB_HEADER: "wfdb.record",
    Format.WFDB_ANNOTATIONS: "wfdb.record",
    Format.EDF: "edf",
    Format.ISHNE_ECG: "ishne",
    Format.FIT: "devices.fit",
    Format.POLAR: "devices.polar",
    Format.SUUNTO: "devices.suunto",
    Format.OPENSIGNALS: "devices.opensignals",
    Format.BIOPAC: "clinical.biopac",
}
_MODULES |= dict.fromkeys((Format.TEXT, Format.XLSX, Format.MATLAB, Format.NUMPY), "tabular.record")
_MODULES |= dict.fromkeys((Format.KARDIA, Format.APPLE_ECG, Format.WITHINGS), "clinical.handheld")
_MODULES |= dict.fromkeys(
    (Format.DICOM, Format.HL7, Format.SCP, Format.MUSE, Format.SIERRA), "clinical.resting"
)
_READ_BY_RANGE = (Format.WFDB_HEADER, Format.WFDB_ANNOTATIONS, Format.EDF, Format.ISHNE_ECG)
_NO_OPTIONS = ReadOptions()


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
        lead: The name of the lead to detect beats on.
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
    with _opened(Path(path)) as (source, keep_files_for):
        record = complete(_reader(source).read(source, options), options, progress)
        keep_files_for(record.ecg)
        return record


def read_file(source: RecordFiles, options: ReadOptions = _NO_OPTIONS) -> Record:
    """What the file itself holds, for training and scoring. Nothing is sought in its signal."""
    with naming(source.path):
        return in_order(_reader(source).read(source, options))


def open_ecg(path: str | os.PathLike[str], options: ReadOptions = _NO_OPTIONS) -> Ecg | None:
    """A record's signal, without detecting beats. None if it has none."""
    with _opened(Path(path)) as (source, keep_files_for):
        if source.format in (Format.FIT, Format.POLAR, Format.SUUNTO):
            return None
        if source.format not in _READ_BY_RANGE:
            status = source.path.stat()
            return _parsed_signal(source, options, (status.st_mtime_ns, status.st_size))
        ecg = _signal(source, options)
        keep_files_for(ecg)
        return ecg


def _signal(source: RecordFiles, options: ReadOptions) -> Ecg | None:
    reader = _reader(source)
    ecg: Ecg | None = (
        reader.open_ecg(source, options)
        if hasattr(reader, "open_ecg")
        else reader.read(source, options).ecg
    )
    return ecg


@lru_cache(maxsize=2)
def _parsed_signal(source: RecordFiles, options: ReadOptions, _version: object) -> Ecg | None:
    """Such a file has to be parsed whole, so the last signals are kept for the next ECG strip."""
    return _signal(source, options)


def record_files(path: str | os.PathLike[str]) -> tuple[Path, ...]:
    """Every file that reading this record depends on, the main one first."""
    with naming(Path(path)):
        return locate(Path(path)).files


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name to whatever goes wrong in reading it."""
    name = path.name or str(path)
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{name}: "):
            error.args = (f"{name}: {error}",)
        # A name, or a piece of a damaged file, may hold line breaks or terminal codes.
        error.args = ("".join(c if c.isprintable() else " " for c in str(error)),)
        raise
    except OSError as error:
        raise InputError(
            f"{name}: it cannot be read ({error.strerror}); check the path and its permissions"
        ) from None


def _reader(source: RecordFiles) -> ModuleType:
    return import_module(f"analysis.readers.{_MODULES[source.format]}")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[RecordFiles, Callable[[Ecg | None], None]]]:
    """A record's files, and a way to keep those of a zip for as long as an ECG needs them."""
    with naming(path):
        source = locate(path)
        if source.format is not Format.ZIP:
            yield source, lambda ecg: None
            return

        from analysis.readers.finding.archive import unpack_into

        folder = Path(tempfile.mkdtemp(prefix="fractalbeat-"))
        users: list[Ecg | None] = []
        try:
            unpack_into(path, folder)
            yield _only_record(folder), users.append
        finally:
            if users and users[0]:
                weakref.finalize(users[0], shutil.rmtree, folder, ignore_errors=True)
            else:
                shutil.rmtree(folder, ignore_errors=True)


def _only_record(folder: Path) -> RecordFiles:
    found = find_records(folder)
    if len(found.records) > 1:
        names = ", ".join(record.name for record in found.records[:5])
        raise InputError(
            f"it holds {len(found.records):,} records ({names}); "
            "unpack it and name one, or run `fractalbeat batch` on the folder"
        )
    if not found.records and not found.strays:
        raise InputError("the zip is empty; zip the record's files again")
    main = found.records[0].path if found.records else found.strays[0].path
    with naming(main):
        source = locate(main)
    if source.format is Format.ZIP:
        raise InputError("it holds another zip; unpack it first")
    return source
