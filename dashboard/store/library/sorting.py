"""Sorting the files of one upload into records, parts of records, and what is of no use."""

import time
from collections import defaultdict
from pathlib import Path

from analysis.errors import AmbiguousInputError, InputError
from analysis.loading.files import read_with
from analysis.readers import ReadOptions, RecordFiles, Stray, find_records
from analysis.readers.finding.archive import unpack
from analysis.readers.finding.folder import split_name
from analysis.readers.finding.recognition import Format, recognize
from analysis.readers.limits import MAX_UNPACKED_BYTES, check_size
from analysis.readers.wfdb.annotations import read_annotations
from analysis.readers.wfdb.files import SIGNAL_ENDINGS, is_annotation
from analysis.readers.wfdb.header import read_header
from analysis.record import Record
from dashboard.store.library.catalogue import Incoming
from dashboard.store.library.folder import folder_label

_MAX_TRIED = 10
_QUICK_BYTES = 8 * 2**20
_QUICK_CPU_S = 0.3


class _NotQuickError(Exception):
    """Reading has come to the detection of beats, or to other slow work."""


def sort_files(folder: Path) -> tuple[list[Incoming], list[str]]:
    """What is worth keeping, and a line for each file that is not. Zips are unpacked in place."""
    problems = _unpack_zips(folder)
    found = find_records(folder)
    parcels = []
    for record in found.records:
        # With many records, the list shows which cannot be read.
        if problem := _refusal(record, try_reading=len(found.records) <= _MAX_TRIED):
            problems.append(problem)
        else:
            label = folder_label(record.path, folder)
            parcels.append(Incoming(record.name, record.path, record.files, label))

    parts: dict[tuple[Path, str], list[Stray]] = defaultdict(list)
    for stray in found.strays:
        if _awaits_companion(stray.path):
            parts[stray.path.parent, split_name(stray.path.name)[0]].append(stray)
        else:
            problems.append(f"{stray.path.name}: {stray.reason}")
    for group in parts.values():
        path, lacks = group[0].path, f"{group[0].path.name}: {group[0].reason}"
        files = tuple(stray.path for stray in group)
        parcels.append(Incoming(path.stem, path, files, folder_label(path, folder), lacks))
    if not parcels and not problems:
        problems.append("There is no recording in what you added; choose a record's files")
    return parcels, problems


def read_if_quick(path: Path, options: ReadOptions) -> Record | None:
    """The record, or None if reading it would hold up a request."""
    if path.stat().st_size > _QUICK_BYTES:
        return None
    deadline = time.thread_time() + _QUICK_CPU_S

    def give_up_late(fraction: float, step: str) -> None:
        if time.thread_time() > deadline:
            raise _NotQuickError

    try:
        return read_with(path, options, give_up_late)
    except _NotQuickError:
        return None


def _unpack_zips(folder: Path) -> list[str]:
    problems, unpacked_bytes = [], 0
    for path in [r.path for r in find_records(folder).records if r.format is Format.ZIP]:
        # The zip's name goes to the folder of its contents, so it can clash with nothing.
        aside = path.parent / ".unpacking" / path.name
        aside.parent.mkdir(exist_ok=True)
        path.rename(aside)
        try:
            unpack(aside, path)
        except InputError as error:
            problems.append(str(error))
        aside.unlink()
        unpacked_bytes += sum(member.stat().st_size for member in path.rglob("*"))
        check_size(unpacked_bytes, MAX_UNPACKED_BYTES, "An unpacked upload")
    return problems


def _refusal(record: RecordFiles, try_reading: bool) -> str | None:
    if record.format is Format.ZIP:
        return f"{record.path.name}: it is a zip within a zip; unpack it first"
    # A WFDB record that cannot be read may only be waiting for a companion.
    if try_reading and record.format not in (Format.WFDB_HEADER, Format.WFDB_ANNOTATIONS):
        try:
            read_if_quick(record.path, ReadOptions())
        except AmbiguousInputError:
            return None
        except InputError as error:
            return str(error)
    return None


def _awaits_companion(path: Path) -> bool:
    """Whether a file that makes no record is a sound part of a WFDB record."""
    ending = split_name(path.name)[1]
    try:
        if ending in SIGNAL_ENDINGS:
            return path.stat().st_size > 0
        if ending == "hea":
            return bool(read_header(path))
        # Almost any bytes decode as annotations, so an unknown ending needs a flawless file.
        flawless = is_annotation(path) and not read_annotations(path).warnings
        return flawless or recognize(path) is Format.WFDB_ANNOTATIONS
    except (InputError, OSError):
        return False
