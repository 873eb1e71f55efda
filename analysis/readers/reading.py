"""Finds a record's files, and has the reader of their format decode them. No network runs here."""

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
from analysis.readers.beats import in_order
from analysis.readers.finding.inventory import RecordFiles, find_records, locate
from analysis.readers.finding.recognition import Format
from analysis.readers.options import ReadOptions
from analysis.record import Record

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
    Format.BIOPAC: "laboratory.biopac",
    Format.XDF: "laboratory.xdf",
    Format.BRAINVISION: "laboratory.brainvision",
    Format.DICOM: "clinical.dicom",
}
_MODULES |= dict.fromkeys((Format.TEXT, Format.XLSX, Format.MATLAB, Format.NUMPY), "tabular.record")
_MODULES |= dict.fromkeys(
    (Format.KARDIA, Format.APPLE_ECG, Format.WITHINGS, Format.FITBIT), "clinical.handheld"
)
_MODULES |= dict.fromkeys((Format.HL7, Format.SCP, Format.MUSE, Format.SIERRA), "clinical.resting")
_READ_BY_RANGE = (
    Format.WFDB_HEADER,
    Format.WFDB_ANNOTATIONS,
    Format.EDF,
    Format.ISHNE_ECG,
    Format.BRAINVISION,
)
_NO_OPTIONS = ReadOptions()


@contextmanager
def decoded(path: Path, options: ReadOptions) -> Iterator[Record]:
    """What the record at this path holds. An error within the block gets the file's name too."""
    with _opened(path) as (source, keep_files_for):
        record = _reader(source).read(source, options)
        yield record
        keep_files_for(record.ecg)


def read_file(source: RecordFiles, options: ReadOptions = _NO_OPTIONS) -> Record:
    """What the file itself holds, for training and scoring. Nothing is sought in its signal."""
    with naming(source.path):
        return in_order(_reader(source).read(source, options))


def open_ecg(path: str | os.PathLike[str], options: ReadOptions = _NO_OPTIONS) -> Ecg | None:
    """A record's signal, without detecting beats. None if it has none.

    If the file names no channel as an ECG, this is all its ``UnnamedChannels``.
    """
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
