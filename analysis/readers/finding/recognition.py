"""Which format a file is in, judged by its first bytes before its name."""

import re
from contextlib import suppress
from enum import Enum
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.finding.folder import split_name
from analysis.readers.finding.foreign import foreign_kind, xml_kind, xml_root
from analysis.readers.text import GZIP_MARK, decode, looks_like_text, unpacked

_HEAD_BYTES = 1024
_ANNOTATION_ENDINGS = (".atr", ".qrs", ".qrsc", ".ari", ".gqrs", ".sqrs", ".wqrs", ".xqrs")
_WFDB_RECORD_LINE = re.compile(r"^[\w-]+ \d+ \d.*\n\S+\.(dat|mat) \d", re.MULTILINE)
APPLE_ECG = re.compile(
    r"^[^,;\n]+[,;]\"?(?P<rate>\d{3}([.,]\d+)?)\s*[^\d\s\",;.]+\"?[,;]*\n"
    r".*?^[^,;\n]+[,;]\"?([µμ]V|мкВ)\"?[,;]*$",
    re.MULTILINE | re.DOTALL,
)
WITHINGS_HEADINGS = re.compile(r"(?im)^.*\bfrequency\b.*[,;\t] ?\"?signal\b.*$")
FITBIT_HEADINGS = re.compile(r"(?im)^.*\bwaveform[ _]samples\b.*$")
MANY_SAMPLES = re.compile(r"(-?\d+(\.\d+)?(, ?| {1,3})){20}")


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
    APPLE_ECG = "Apple Watch ECG"
    WITHINGS = "Withings ECG"
    FITBIT = "Fitbit ECG"
    KARDIA = "Kardia ATC"
    DICOM = "DICOM waveform"
    HL7 = "HL7 aECG"
    SCP = "SCP-ECG"
    MUSE = "GE MUSE XML"
    SIERRA = "Philips Sierra XML"
    BIOPAC = "BIOPAC AcqKnowledge"
    XDF = "XDF"
    BRAINVISION = "BrainVision"
    MATLAB = "MATLAB"
    NUMPY = "NumPy"
    TEXT = "text"
    XLSX = "Excel workbook"
    ZIP = "zip"
    BINARY = "unknown binary"
    FOREIGN = "another program's file"
    EMPTY = "empty"


_XML_FORMATS = {"annotatedecg": Format.HL7, "restingecg": Format.MUSE}
_XML_FORMATS |= {"restingecgdata": Format.SIERRA}
_XML_FORMATS |= dict.fromkeys(("sml", "header", "devicelog", "samples", "ibi"), Format.SUUNTO)
_SIGNATURES = {
    rb"ISHNE1\.0": Format.ISHNE_ECG,
    rb"ANN  1\.0": Format.ISHNE_ANNOTATIONS,
    rb"(0       |\xffBIOSEMI|0[ \0]{7}(?=.{160}\d\d.\d\d.\d\d))(?!.{160,247}\n)": Format.EDF,
    rb".{8}\.FIT": Format.FIT,
    rb"ALIVE\0\0\0": Format.KARDIA,
    rb".{128}DICM": Format.DICOM,
    rb".{8}\0\0.{6}SCPECG|.{8}\0\0..\0\0.{8}\0\0..\0\0\x07\0\0\0": Format.SCP,
    # Without its preamble, DICOM starts with a low element of the group 0002 or 0008.
    rb"(DICM)?[\x02\x08]\0[\0-\x23]\0([A-Z]{2}|.\0\0\0).{0,600}1\.2\.840\.10008\.": Format.DICOM,
    rb"XDF:": Format.XDF,
    rb"(\xef\xbb\xbf)?Brain ?Vision[ \w-]{0,40} Header File": Format.BRAINVISION,
    rb"MATLAB [57]": Format.MATLAB,
    rb"\x93NUMPY": Format.NUMPY,
}
_ANY_SIGNATURE = [(re.compile(start, re.DOTALL), found) for start, found in _SIGNATURES.items()]


def read_head(path: Path) -> bytes:
    """A file's first bytes."""
    with path.open("rb", buffering=0) as file:
        return file.read(_HEAD_BYTES)


def recognize(path: Path) -> Format:
    """The format of a file. WFDB's files have no signature, so their endings count too."""
    head, ending = read_head(path), f".{split_name(path.name)[1]}"
    if not head:
        return Format.WFDB_HEADER if ending == ".hea" else Format.EMPTY
    if found := next((found for start, found in _ANY_SIGNATURE if start.match(head)), None):
        return found
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if ending in (".docx", ".pptx", ".odt", ".ods", ".numbers"):
            return Format.FOREIGN
        if ending == ".npz":
            return Format.NUMPY
        office = head[30:].startswith((b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/"))
        return Format.XLSX if office or ending in (".xlsx", ".xlsm") else Format.ZIP
    if ending == ".hea":
        return Format.WFDB_HEADER
    if ending in _ANNOTATION_ENDINGS:
        return Format.WFDB_ANNOTATIONS
    if head.startswith(GZIP_MARK):
        inner = _unpacked_head(path, _HEAD_BYTES)
        plain = looks_like_text(inner) and not foreign_kind(inner)
        return _text_format(path, decode(inner)) if plain else Format.FOREIGN
    if foreign_kind(head):
        return Format.FOREIGN
    if looks_like_text(head) and not _ends_as_annotations(path, head):
        return _text_format(path, decode(head))
    # Neither has a signature. A MATLAB file of version 4 starts with its type, a small number.
    if ending == ".mat" and head[2:4] == head[12:14] == b"\0\0":
        return Format.MATLAB
    return Format.BIOPAC if ending == ".acq" else Format.BINARY


def _ends_as_annotations(path: Path, head: bytes) -> bool:
    """A run of paced or bundle-branch beats is all printable bytes, up to its end marker."""
    if b"\0" in head[:4] or path.suffix.lower() in (".txt", ".csv", ".tsv"):
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        return file.read() == b"\0\0"


def _text_format(path: Path, text: str) -> Format:
    lower = text.lower()
    if re.search(r"^\W*\[params\]", lower, re.MULTILINE):
        return Format.POLAR
    if re.search(r"opensignals text file|^\W*#.*\{.*\"sampling rate\"", lower, re.MULTILINE):
        return Format.OPENSIGNALS
    if lower.lstrip().startswith("<") and (root := _xml_root(path)) is not None:
        return _XML_FORMATS.get(root, Format.FOREIGN)
    if APPLE_ECG.search(text):
        return Format.APPLE_ECG
    if WITHINGS_HEADINGS.search(text) and re.search(r"(-?\d+, ?){20}", text):
        return Format.WITHINGS
    if FITBIT_HEADINGS.search(text):
        return Format.FITBIT
    return Format.WFDB_HEADER if _WFDB_RECORD_LINE.search(text) else Format.TEXT


def _xml_root(path: Path) -> str | None:
    return xml_root(decode(_unpacked_head(path, 2**15)))


def _unpacked_head(path: Path, n_bytes: int) -> bytes:
    with suppress(InputError), unpacked(path) as file:
        return file.read(n_bytes)
    return b""


def describe_foreign(path: Path) -> str:
    """What a file of the format FOREIGN is, and after a semicolon perhaps what to do."""
    head = read_head(path)
    if head.startswith(GZIP_MARK):
        if not (inner := _unpacked_head(path, _HEAD_BYTES)):
            return "a gzip archive that is empty, damaged or cut short; copy it again"
        head = inner if looks_like_text(inner) else head
    if head.startswith(b"PK"):
        return "a word processor's or other office document; save the table as .xlsx or .csv"
    return foreign_kind(head) or xml_kind(_xml_root(path) or "")
