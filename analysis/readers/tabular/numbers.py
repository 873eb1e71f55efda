"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from analysis.support.arrays import Floats

_WRITTEN = re.compile(
    r"(?P<before>[-+(]?) ?(?P<digits>[.,]?\d(?:[\d.,' ]{0,40}\d)?[.]?)(?P<power>e[-+]?\d{1,3})?"
    r"(?P<after>[-)]?) ?(?:ms|msec|s|sec|[muμ]v|bpm)?(?: +#.*)?",
    re.IGNORECASE,
)
_PLAIN = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+)({re.escape(mark)}\d*)?",
    )
    for mark, group in ((".", ","), (",", "."))
}
# What can only be a decimal mark: not three digits after it, or no first group before it.
_PROOF = {
    mark: re.compile(
        rf"{m}(\d{{1,2}}|\d{{4,}})(?![\d.,])|(^|[^\d.,])(0?|\d{{4,}}){m}\d|{g}\d{{3}}{m}|{g}\d{{3}}{g}"
    )
    for mark, m, g in ((".", r"\.", ","), (",", ",", r"\."))
}
_MINUS_SIGNS = str.maketrans("−–’", "--'")
_MISSING = re.compile(r"|[-?.]+|n/?a|nan|null|none|[-+]?inf(inity)?|#[\w/]+[!?]?", re.IGNORECASE)


def parse_number(cell: str, decimal_mark: str = ".") -> float:
    """A cell's value, or NaN if it is not a finite number with that decimal mark."""
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)
    written = _WRITTEN.fullmatch(text)
    if not written or not _PLAIN[decimal_mark].fullmatch(written["digits"]):
        return math.nan
    signs = written["before"] + written["after"]
    if signs not in ("", "+", "-", "()"):
        return math.nan
    digits = re.sub(rf"[^\d{decimal_mark}]", "", written["digits"]).replace(",", ".")
    value = float(digits + (written["power"] or ""))
    return math.nan if math.isinf(value) else -value if signs in ("-", "()") else value


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    return not (math.isnan(parse_number(cell, ".")) and math.isnan(parse_number(cell, ",")))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return bool(_MISSING.fullmatch(cell.strip()))


def find_decimal_mark(cells: Sequence[str], after_integers: bool = False) -> str | None:
    """The decimal mark of these cells; None if none of them has a point or a comma.

    "1,114" alone proves nothing. Beside "975" it is a thousand and more, since a program that
    writes three decimals writes them always. ``after_integers`` says that such cells came earlier.
    """
    joined = "".join(cells)
    if "." not in joined and "," not in joined:
        return None
    marked = [cell for cell in cells if "." in cell or "," in cell]
    marked = [cell.strip() for cell in marked[:: len(marked) // 300 + 1] if is_number(cell)]
    if not marked:
        return None
    votes = {mark: sum(bool(proof.search(c)) for c in marked) for mark, proof in _PROOF.items()}
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    seen, other = ".," if 2 * sum("." in cell for cell in marked) >= len(marked) else ",."
    hundreds = after_integers or any(len(c.strip()) == 3 and c.strip().isdigit() for c in cells)
    return other if hundreds else seen


class NumberColumn:
    """Parses one column a block at a time, and keeps to the first decimal mark that it finds."""

    def __init__(self) -> None:
        self._mark: str | None = None
        self._after_integers = False

    def __call__(self, cells: Sequence[str]) -> Floats:
        self._mark = self._mark or find_decimal_mark(cells, self._after_integers)
        if not self._mark:
            self._after_integers |= any(len(cell.strip()) == 3 for cell in cells[:1000])
        plain: Sequence[str] = cells
        if self._mark == ",":
            # A point groups thousands here, so a cell that has one must not pass for plain.
            plain = "\n".join(cells).replace(".", "!").replace(",", ".").split("\n")
        try:
            values = np.array(plain, dtype=float)
        except ValueError:
            values = np.array([self._parse(*pair) for pair in zip(plain, cells, strict=True)])
        # Nothing measured is this large, and sums of such values would overflow.
        return np.where(np.abs(values) < 1e30, values, np.nan)

    def _parse(self, plain: str, cell: str) -> float:
        if not cell:
            return math.nan
        with suppress(ValueError):
            return float(plain)
        return parse_number(cell, self._mark or ".")
