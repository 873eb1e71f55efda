"""Grouping files into records, without reading more than their headers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.folder import Folder, fold, list_folder, original, split_name
from analysis.readers.finding.recognition import Format, describe_foreign, read_head, recognize
from analysis.readers.tabular.sources.bids import find_sidecars
from analysis.readers.text import decode, read_text
from analysis.readers.wfdb.annotations import read_annotations
from analysis.readers.wfdb.files import SIGNAL_ENDINGS, collect_files, is_annotation

FORMATS_IN_BRIEF = "WFDB, EDF, ISHNE, DICOM, HL7 aECG, SCP-ECG, MATLAB, FIT, text, CSV or xlsx"

_HEADER_ENDINGS = ("hea", "vhdr")
_PAPERWORK = re.compile(
    r"(records|annotators|readme|licen[cs]e|source|notes|changelog|(sha\d+|md5)sums)([-_]\w+)?"
    r"(\.txt|\.md)?|.*\.(md|html?|json|py|xws|hea-|cal)"
)
_PAPERWORK_REASON = "it is a note or a list, not a recording"
_ROW_OF_NUMBERS = re.compile(r"^\W*\d.*$|[;,\t][ \"]*[\d.,]+[ \"]*([;,\t]|$)", re.MULTILINE)


@dataclass(frozen=True)
class RecordFiles:
    """The files of one record. ``path`` is the one to read, and ``format`` its format."""

    name: str
    path: Path
    files: tuple[Path, ...]
    format: Format


@dataclass(frozen=True)
class Stray:
    """A file that makes no record, and why."""

    path: Path
    reason: str

    @property
    def paperwork(self) -> bool:
        """Whether it is a README or the like, which was never meant to be a recording."""
        return self.reason == _PAPERWORK_REASON


@dataclass(frozen=True)
class Inventory:
    """What a folder holds."""

    records: tuple[RecordFiles, ...]
    strays: tuple[Stray, ...]


def find_records(folder: str | Path) -> Inventory:
    """Every record in a folder and below it. Hidden files and system debris are passed over."""
    records: list[RecordFiles] = []
    strays: list[Stray] = []
    pending = [Path(folder)]
    while pending:
        path = pending.pop()
        try:
            names, subfolders = list_folder(path)
        except OSError as error:
            strays.append(Stray(path, _unreadable(error)))
            continue
        pending += reversed(subfolders)
        found = _group(Folder(path, names), names, named=False)
        records += found.records
        strays += found.strays
    # A BIDS sidecar may belong to records in the folders below its own.
    claimed = {path.absolute() for record in records for path in record.files[1:]}
    return Inventory(tuple(records), tuple(s for s in strays if s.path.absolute() not in claimed))


def locate(path: Path) -> RecordFiles:
    """The record that a file belongs to, or that a WFDB name without an ending stands for."""
    if not path.parent.is_dir():
        raise InputError("there is no such file; check the path")
    names = list_folder(path.parent)[0]
    if path.is_file() and path.name not in names:
        names.append(path.name)
    folder = Folder(path.parent, names)
    if not path.is_file():
        path = _by_record_name(path, folder)

    # A header may name a signal file of any other name, so then all must be consulted.
    searches = [folder.namesakes(path.name)]
    if fold(path.name).endswith("_physio.json"):
        searches.append([n for n in names if fold(n).startswith(fold(f"{path.stem}.tsv"))])
    elif recognize(path) is Format.MATLAB:
        searches = [[*searches[0], *(n for n in names if split_name(n)[1] == "hea")]]
    elif recognize(path) is Format.BINARY or split_name(path.name)[1] in SIGNAL_ENDINGS:
        searches.append([*searches[0], *(n for n in names if split_name(n)[1] in _HEADER_ENDINGS)])
    for candidates in searches:
        found = _group(folder, candidates, named=True)
        owners = [record for record in found.records if path in record.files]
        if owners:
            return min(owners, key=lambda record: record.path.stem != path.stem)
    reasons = (stray.reason for stray in found.strays if stray.path == path)
    raise InputError(next(reasons, "it is a segment of another record; open that record's header"))


def _by_record_name(path: Path, folder: Folder) -> Path:
    matches = [
        n for n in folder.namesakes(f"{path.name}.hea") if split_name(n)[0] == fold(path.name)
    ]
    files = [folder.path / name for name in matches]
    if found := folder.find(f"{path.name}.hea") or next(filter(is_annotation, files), None):
        return found
    if path.is_dir():
        raise InputError("it is a folder; name one file in it, or run `fractalbeat batch` on it")
    hint = f"did you mean {matches[0]}?" if matches else "check the path"
    raise InputError(f"there is no such file; {hint}")


def _group(folder: Folder, names: Iterable[str], named: bool) -> Inventory:
    """Sort these files into records. A file that the user has ``named`` gets every chance."""
    paths = [folder.path / name for name in sorted(set(names))]
    records: list[RecordFiles] = []
    reasons: dict[Path, str] = {}
    segment_headers: set[Path] = set()
    claimed: set[Path] = set()
    # Headers go first: they claim files that would mean nothing on their own.
    for path in sorted(paths, key=lambda path: split_name(path.name)[1] not in _HEADER_ENDINGS):
        if path in claimed or path in reasons:
            continue
        try:
            record = _record_of(path, folder, named)
        except (InputError, OSError) as error:
            reasons[path] = _unreadable(error) if isinstance(error, OSError) else str(error)
            if split_name(path.name)[1] == "hea":
                for other in folder.companions(path):
                    if other.suffix.lower() not in (".txt", ".csv", ".tsv", ".xlsx", ".edf"):
                        reasons[other] = f"{path.name}: {reasons[path]}"
            continue
        records.append(record)
        claimed.update(record.files)
        segment_headers.update(record.files[1:])
    return Inventory(
        tuple(
            sorted((r for r in records if r.path not in segment_headers), key=lambda r: r.path.name)
        ),
        tuple(
            Stray(path, reasons[path]) for path in paths if path in reasons and path not in claimed
        ),
    )


def _record_of(path: Path, folder: Folder, named: bool) -> RecordFiles:
    found = recognize(path)
    files: tuple[Path, ...] = (path,)
    plain = found in (Format.TEXT, Format.SUUNTO, Format.FOREIGN, Format.EMPTY)
    if not named and plain and _PAPERWORK.fullmatch(fold(path.name)):
        raise InputError(_PAPERWORK_REASON)
    if found is Format.WFDB_HEADER:
        parts = collect_files(path, folder)
        files = parts.paths
        if len(files) == 1:
            signal = f"{parts.missing[0]} or " if parts.missing else ""
            raise InputError(
                f"a header alone holds no beats; add {signal}an annotation file "
                f"such as {path.stem}.atr, .qrs or .ecg"
            )
    elif found is Format.BRAINVISION:
        files = _brainvision_files(path, folder)
    elif split_name(path.name)[1] == "eeg" and found is Format.BINARY:
        raise InputError(
            f"BrainVision samples need a header; add it together with {path.stem}.vhdr"
        )
    elif found in (Format.ISHNE_ECG, Format.ISHNE_ANNOTATIONS):
        pair = {recognize(other): other for other in [*folder.companions(path), path]}
        files = tuple(pair[f] for f in (Format.ISHNE_ECG, Format.ISHNE_ANNOTATIONS) if f in pair)
        found = Format.ISHNE_ECG
    elif found in (Format.WFDB_ANNOTATIONS, Format.BINARY):
        _check_lone_annotations(path, found, named)
        found = Format.WFDB_ANNOTATIONS
        files = (path, *filter(is_annotation, folder.companions(path)))
    elif found is Format.EMPTY:
        raise InputError("the file is empty; copy or export it again")
    elif found is Format.FOREIGN:
        kind = describe_foreign(path)
        raise InputError(f"it is {kind}" + ("" if ";" in kind else f"; use {FORMATS_IN_BRIEF}"))
    elif found is Format.MATLAB and re.search(rb"\0\0val\0", read_head(path)[:256]):
        # WFDB's own name for its samples, whose rate and gain are in the header.
        raise InputError(f"a WFDB signal file needs its header; add {original(path.stem)}.hea")
    elif found is Format.TEXT and (sidecars := find_sidecars(path, folder)):
        files = (path, *sidecars)
    elif not named and found is Format.TEXT and path.suffix.lower() != ".gz":
        # A long preamble may fill the first bytes, so only a short file can be judged by them.
        head = read_head(path)
        if len(head) == path.stat().st_size and not _ROW_OF_NUMBERS.search(decode(head)):
            raise InputError("it holds no rows of numbers; export RR intervals or an ECG")
    name = Path(files[0].stem).stem if path.suffix.lower() == ".gz" else files[0].stem
    return RecordFiles(name.removesuffix(".hea"), files[0], files, found)


def _brainvision_files(header: Path, folder: Folder) -> tuple[Path, ...]:
    """The header, its samples and any markers. Renamed files still have their old names in it."""
    text = read_text(header, limits.MAX_HEADER_BYTES, "a BrainVision header")
    namesakes = {split_name(path.name)[1]: path for path in folder.companions(header)}

    def named(key: str, usual_ending: str) -> Path | None:
        stated = re.search(rf"(?im)^{key}=(.*\.(\w+))", text)
        # After a copy was renamed, the name in its header is that of the original's file.
        own = namesakes.get(fold(stated[2]) if stated else usual_ending)
        return own or (folder.find(stated[1].strip()) if stated else None)

    samples, markers = named("DataFile", "eeg"), named("MarkerFile", "vmrk")
    if not samples or samples == header:
        raise InputError(
            f"a BrainVision header holds no samples; add it together with {header.stem}.eeg"
        )
    return (header, samples, markers) if markers else (header, samples)


def _check_lone_annotations(path: Path, found: Format, named: bool) -> None:
    """Without a header, annotations are a record only if they state their rate or are named."""
    header = f"{original(path.stem)}.hea"
    if split_name(path.name)[1] in SIGNAL_ENDINGS:
        raise InputError(f"a WFDB signal file cannot be read without its header; add {header}")
    try:
        annotations = read_annotations(path)
    except InputError:
        if found is Format.WFDB_ANNOTATIONS:
            raise
        annotations = None
    if not annotations or (annotations.warnings and found is Format.BINARY):
        wfdb = f", or if it is WFDB's, add {header}" if annotations is not None else ""
        raise InputError(
            f"it is a binary file whose format is not recognised; use {FORMATS_IN_BRIEF}{wfdb}"
        )
    if not annotations.fs_hz and not named:
        raise InputError(f"its header, which gives the sampling rate, is missing; add {header}")


def _unreadable(error: OSError) -> str:
    return f"it cannot be read ({error.strerror}); check the path and its permissions"
