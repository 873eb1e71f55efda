"""Which format a file is in, judged by its first bytes before its name."""

import re
from enum import Enum
from pathlib import Path

from analysis.readers.finding.folder import split_name
from analysis.readers.text import decode, looks_like_text

_HEAD_BYTES = 1024
_ANNOTATION_ENDINGS = (".atr", ".qrs", ".qrsc", ".ari", ".gqrs", ".sqrs", ".wqrs", ".xqrs")
_WFDB_RECORD_LINE = re.compile(r"^[\w-]+ \d+ \d.*\n\S+\.(dat|mat) \d", re.MULTILINE)
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as .xlsx or .csv",
    b"\x1f\x8b\x08": "a gzip archive; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"MATLAB ": "a MATLAB file; add its WFDB header (.hea), or export it as text",
    b"{\\rtf": "a rich-text document; save it as plain text",
    b'{"': "JSON; export the intervals as text or CSV",
    b"{\n": "JSON; export the intervals as text or CSV",
    b"version https://git-lfs": "a Git LFS pointer; fetch the real file with `git lfs pull`",
}


class Format(Enum):
    """What a file holds."""

    WFDB_HEADER = "WFDB header"
    WFDB_ANNOTATIONS = "WFDB annotations"
    EDF = "EDF or BDF"
    ISHNE_ECG = "ISHNE ECG"
    ISHNE_ANNOTATIONS = "ISHNE annotations"
    FIT = "FIT"
    POLAR = "Polar .hrm"
    SUUNTO = "Suunto .sml"
    OPENSIGNALS = "OpenSignals"
    TEXT = "text"
    XLSX = "Excel workbook"
    ZIP = "zip"
    BINARY = "unknown binary"
    FOREIGN = "another program's file"
    EMPTY = "empty"


def read_head(path: Path) -> bytes:
    """A file's first bytes."""
    with path.open("rb", buffering=0) as file:
        return file.read(_HEAD_BYTES)


def recognize(path: Path) -> Format:
    """The format of a file. WFDB's files have no signature, so their endings count too."""
    head, ending = read_head(path), f".{split_name(path.name)[1]}"
    if not head:
        return Format.WFDB_HEADER if ending == ".hea" else Format.EMPTY
    if head.startswith(b"ISHNE1.0"):
        return Format.ISHNE_ECG
    if head.startswith(b"ANN  1.0"):
        return Format.ISHNE_ANNOTATIONS
    if head.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in head[:8] + head[168:256]:
        return Format.EDF
    if head[8:12] == b".FIT":
        return Format.FIT
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        office = head[30:].startswith((b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/"))
        return Format.XLSX if office or ending in (".xlsx", ".xlsm") else Format.ZIP
    if ending == ".hea":
        return Format.WFDB_HEADER
    if ending in _ANNOTATION_ENDINGS:
        return Format.WFDB_ANNOTATIONS
    if foreign_kind(head):
        return Format.FOREIGN
    if looks_like_text(head) and not _ends_as_annotations(path, head):
        return _text_format(decode(head))
    return Format.BINARY


def _ends_as_annotations(path: Path, head: bytes) -> bool:
    """A run of paced or bundle-branch beats is all printable bytes, up to its end marker."""
    if b"\0" in head[:4] or path.suffix.lower() in (".txt", ".csv", ".tsv"):
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        return file.read() == b"\0\0"


def _text_format(text: str) -> Format:
    lower = text.lower()
    if re.search(r"^\W*\[params\]", lower, re.MULTILINE):
        return Format.POLAR
    if re.search(r"opensignals text file|^\W*#.*\{.*\"sampling rate\"", lower, re.MULTILINE):
        return Format.OPENSIGNALS
    if lower.lstrip().startswith("<") and re.search(r"<(\?xml|sml|!doctype|html|header)", lower):
        return Format.SUUNTO
    return Format.WFDB_HEADER if _WFDB_RECORD_LINE.search(text) else Format.TEXT


def foreign_kind(head: bytes) -> str | None:
    """What a file is, if it is of a common kind that holds no recording that can be read."""
    return next((kind for start, kind in _FOREIGN.items() if head.startswith(start)), None)
