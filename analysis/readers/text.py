"""Bytes to text, in whatever encoding a program or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from analysis.readers import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """The text, with "\\n" at each line's end. A legacy code page is taken for Windows-1252."""
    if encoding := _wide_encoding(data[:4096]):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            # Not final: the data may be a file's first bytes, cut within a character.
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(data, final=False)
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def looks_like_text(head: bytes) -> bool:
    """Whether a file's first bytes are text."""
    text = decode(head)
    return bool(text) and not _CONTROL.search(text)


def read_text(path: Path, limit: int, what: str) -> str:
    """The text of a file of at most ``limit`` bytes."""
    limits.check_size(path.stat().st_size, limit, what)
    return decode(path.read_bytes())
