"""Naming a file that holds no recording which can be read."""

import re

_AS_TEXT = "; export the RR intervals or the ECG as text or EDF"
_SIGNATURES = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": "a picture",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as .xlsx or .csv",
    rb"\x1f\x8b\x08": "a gzip archive of something other than text; unpack it first",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    rb"Rar!": "a RAR archive; unpack it first",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "a bzip2, xz or Zstandard archive; unpack it first",
    rb".{257}ustar": "a tar archive; unpack it first",
    rb"\x89HDF": "an HDF5 file" + _AS_TEXT,
    rb"SQLite format": "an SQLite database" + _AS_TEXT,
    rb"PAR1\x15|ARROW1": "a Parquet or Arrow table; save it as CSV",
    rb"\$FL[23]@|<stata_dta>|RD[XA][23]\n": "data of SPSS, Stata or R; save it as CSV",
    rb"\x80[\x04\x05]\x95": "a Python pickle, which is never opened; save it with numpy.save",
    rb"GDF \d": "a GDF recording" + _AS_TEXT,
    rb"@ ?.?MFR ": "an MFER recording" + _AS_TEXT,
    rb"(\xef\xbb\xbf)?Brain ?Vision": "BrainVision markers; add them with their .vhdr and .eeg",
    rb"RIFF.{4}(WAVE|AVI )|OggS\0|ID3[\2-\4]|.{4}ftyp": "a sound or video file",
    rb"\x7fELF|MZ\x90\0": "a program",
    rb"\{\\rtf": "a rich-text document; save it as plain text",
    rb'(\xef\xbb\xbf)?\[?\s*\{\s*"': "JSON; export the intervals as text or CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the real file with `git lfs pull`",
}
_XML_ROOTS = {
    "healthdata": "Apple Health's export.xml, whose beats come in spells of about a minute; "
    "open one of the CSV files in the folder electrocardiograms of the same export",
    "clinicaldocument": "an HL7 clinical document, which has no waveform" + _AS_TEXT,
    "trainingcenterdatabase": "a TCX activity, with only averaged heart rate; export it as FIT",
    "gpx": "a GPX track, with only averaged heart rate; export it as FIT",
    "cardiologyxml": "a GE CardioSoft report; export it as HL7 aECG or DICOM",
    "workbook": "an Excel 2003 XML sheet; save it as .xlsx or .csv",
    "html": "a web page; download the file itself, not the page that shows it",
    "svg": "a picture",
}


def foreign_kind(head: bytes) -> str | None:
    """What a file is, if its first bytes are those of a common kind."""
    matching = (kind for start, kind in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    return next(matching, None)


def xml_root(text: str) -> str | None:
    """The name of the first element, in lower case; None if the text does not start as XML."""
    if not re.match(r"\s*<([?!]|[A-Za-z][\w:.-]*(\s[^<>]*)?>\s*<)", text):
        return None
    bare = re.sub(r"<!--.*?(-->|$)", "", text, flags=re.DOTALL)
    found = re.search(r"(?i)<(?:!DOCTYPE\s+)?(?:[\w.-]{1,40}:)?([a-z_][\w.-]{0,40})", bare)
    return found[1].lower() if found else ""


def xml_kind(root: str) -> str:
    """What an XML file with that root is."""
    return _XML_ROOTS.get(root, f"XML of a kind that is not read (it starts with <{root}>)")
