"""Which files make up a WFDB record."""

from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.finding.folder import Folder, fold, original, split_name
from analysis.readers.finding.recognition import Format, recognize
from analysis.readers.limits import MAX_SEGMENT_SIGNALS
from analysis.readers.wfdb.header import Header, read_header

NO_FILE = "~"
SIGNAL_ENDINGS = ("dat", "mat", "xyz")


@dataclass(frozen=True)
class Segment:
    """A stretch of signal under one header. ``files`` maps the names it gives to those present."""

    first_frame: int
    n_frames: int | None
    header: Header
    files: dict[str, Path]


@dataclass(frozen=True)
class WfdbFiles:
    """A record's parts. ``missing`` names those that a header asks for in vain."""

    header: Header
    segments: tuple[Segment, ...]
    annotations: tuple[Path, ...]
    missing: tuple[str, ...]
    paths: tuple[Path, ...]


def collect_files(path: Path, folder: Folder) -> WfdbFiles:
    """Follow a header to its segments, its signal files and its annotation files."""
    header = read_header(path)
    companions = folder.companions(path)
    paths, missing = [path], []
    segments = [] if header.segments else [_segment(0, header.n_frames, header, path, folder)]
    first_frame = n_signals = 0
    parts: dict[Path, Header] = {}
    for name, n_frames in header.segments:
        if part_path := folder.find(f"{name}.hea"):
            if part_path not in parts:
                parts[part_path] = _read_part(part_path)
            if (n_signals := n_signals + len(parts[part_path].signals)) > MAX_SEGMENT_SIGNALS:
                raise InputError(
                    f"its segments have more than the limit of {MAX_SEGMENT_SIGNALS:,} signals "
                    "between them; export only the ECG"
                )
            segments.append(_segment(first_frame, n_frames, parts[part_path], part_path, folder))
        elif name != NO_FILE:
            missing.append(f"{name}.hea")
        first_frame += n_frames
    paths += parts
    for segment in segments:
        paths += segment.files.values()
        named = _stored_in(segment.header) if segment.n_frames != 0 else ()
        missing += [name for name in named if name not in segment.files and name != NO_FILE]
    annotations = [other for other in companions if other not in paths and is_annotation(other)]
    return WfdbFiles(
        header=header,
        segments=tuple(segments),
        annotations=tuple(annotations),
        missing=tuple(dict.fromkeys(missing)),
        paths=tuple(dict.fromkeys(paths + annotations)),
    )


def is_annotation(path: Path) -> bool:
    """Whether a file could hold annotations, which any ending may."""
    ending = split_name(path.name)[1]
    if not ending or ending in SIGNAL_ENDINGS:
        return False
    return recognize(path) in (Format.WFDB_ANNOTATIONS, Format.BINARY, Format.EMPTY)


def _read_part(path: Path) -> Header:
    try:
        part = read_header(path)
    except InputError as error:
        raise InputError(f"its segment {path.name}: {error}") from None
    if part.segments:
        raise InputError(
            f"its segment {path.name} has segments of its own, which WFDB does not allow; "
            "open that header instead"
        )
    return part


def _stored_in(header: Header) -> list[str]:
    """The names of its signal files. Format 0 is a null signal, which has none."""
    return list(dict.fromkeys(s.file_name for s in header.signals if s.format != "0"))


def _segment(
    first: int, n_frames: int | None, header: Header, path: Path, folder: Folder
) -> Segment:
    found = {name: _signal_file(name, header, path, folder) for name in _stored_in(header)}
    return Segment(first, n_frames, header, {name: file for name, file in found.items() if file})


def _signal_file(name: str, header: Header, path: Path, folder: Folder) -> Path | None:
    """The file that a signal line means, though it and its header may have been renamed."""
    stem, ending = split_name(name)
    own_stem = original(split_name(path.name)[0])
    if stem in (fold(header.name), own_stem):
        for other in folder.companions(path):
            if split_name(other.name)[1] == ending:
                return other
        if stem == own_stem:
            return None  # A file of that name would be another record's.
    return folder.find(name)
