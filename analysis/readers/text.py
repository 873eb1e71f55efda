"""Bytes to text, in whatever encoding a program or a spreadsheet saved them."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.code_pages import WESTERN, find_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1b-\x1f]")
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_BLOCK = 2**18
_SHORTEST_HEAD = 1024
GZIP_MARK = b"\x1f\x8b\x08"


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """A file's bytes, which are unpacked as they are read if it is gzipped."""
    with path.open("rb") as file:
        if not file.peek(3).startswith(GZIP_MARK):
            yield file
            return
        try:
            yield cast("IO[bytes]", gzip.GzipFile(fileobj=file))
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError("the gzip archive is damaged or cut short; copy it again") from None


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unicode_encoding(data: bytes) -> str | None:
    """None if the text is in a code page."""
    if wide := _wide_encoding(data[:4096]):
        return wide
    try:
        # Not final: the data may be a file's first bytes, cut within a character.
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < _SHORTEST_HEAD)
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def _encoding(data: bytes, certain: bool = False) -> str:
    if encoding := _unicode_encoding(data):
        return encoding
    code_page, is_sure = find_code_page(data)
    if certain and not is_sure:
        raise InputError(
            "its text is not in Unicode, and its encoding cannot be told for sure; save it as "
            '"CSV UTF-8" or as .xlsx'
        )
    return code_page


def _tidy(text: str) -> str:
    return _TERMINAL_COLOUR.sub("", text).replace("\ufeff", "").replace("\x1a", "")


def decode(data: bytes, certain: bool = False) -> str:
    """The text, with "\\n" at each line's end.

    Digits and separators are the same in all code pages, so any is taken for the Western one.
    Where the words matter, ``certain`` has the code page found, or an InputError raised.
    """
    encoding = _encoding(data, certain) if certain else _unicode_encoding(data) or WESTERN
    text = data.decode(encoding, errors="replace")
    return _tidy(text.replace("\r\n", "\n").replace("\r", "\n"))


def looks_like_text(head: bytes) -> bool:
    """Whether a file's first bytes are text. Some programs leave the odd NUL in it."""
    text = decode(head)
    return bool(text) and not _CONTROL.search(text) and text.count("\0") <= len(text) / 25


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    """The contents of a file of at most ``limit`` bytes, which may be gzipped."""
    limits.check_size(path.stat().st_size, limit, what)
    with unpacked(path) as file:
        data = file.read(limit + 1)
    limits.check_size(len(data), limit, f"once unpacked, {what}")
    return data


def read_text(path: Path, limit: int, what: str, certain: bool = False) -> str:
    """The text of a file of at most ``limit`` bytes. ``certain`` is as in ``decode``."""
    return decode(read_bytes(path, limit, what), certain).replace("\0", "")


def count_lines(path: Path) -> int:
    """About how many lines a file has, found far more quickly than by reading them."""
    limits.check_size(path.stat().st_size, limits.MAX_TEXT_BYTES, "a text file")
    n_lines = 0
    with unpacked(path) as file:
        while n_lines <= limits.MAX_TEXT_LINES and (block := file.read(_BLOCK)):
            limits.check_size(file.tell(), limits.MAX_TEXT_BYTES, "an unpacked text file")
            n_lines += max(block.count(b"\n"), block.count(b"\r"))
    if n_lines > limits.MAX_TEXT_LINES:
        raise InputError(
            f"it has more than the limit of {limits.MAX_TEXT_LINES:,} lines; "
            "split it, or export the ECG as EDF"
        )
    return n_lines


def text_blocks(path: Path) -> Iterator[str]:
    """The text in blocks of whole lines, so that a large file is never all in memory."""
    with unpacked(path) as raw:
        encoding = _encoding(raw.read(_BLOCK))
    with unpacked(path) as raw, io.TextIOWrapper(raw, encoding, "replace") as file:
        while block := file.read(_BLOCK):
            rest = file.readline(limits.MAX_LINE_CHARACTERS)
            if len(rest) == limits.MAX_LINE_CHARACTERS:
                raise InputError(
                    f"a line is longer than the limit of {len(rest):,} characters; "
                    "put each value on a line of its own"
                )
            yield _tidy(block + rest).replace("\0", "")
