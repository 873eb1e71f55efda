"""The PDF's typeface, and what becomes of text that it cannot set."""

import itertools
import unicodedata
from functools import cache
from importlib.resources import files

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
LEFT_OUT = "[…]"


@cache
def load_fonts() -> frozenset[int]:
    """Register DejaVu Sans, which matplotlib carries, and give the characters that it has."""
    folder = files("matplotlib") / "mpl-data" / "fonts" / "ttf"
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)
    return frozenset(fonts[0].face.charToGlyph).intersection(fonts[1].face.charToGlyph)


def settable(text: str) -> tuple[str, bool]:
    """The text with LEFT_OUT for each run that would come out wrong, and whether it had one."""
    runs = [
        (fits, "".join(run))
        for fits, run in itertools.groupby(unicodedata.normalize("NFC", text), _can_set)
    ]
    return "".join(run if fits else LEFT_OUT for fits, run in runs), not all(f for f, _ in runs)


def _can_set(character: str) -> bool:
    # The font has Arabic and Hebrew letters, but they would come out unjoined and backwards.
    backwards = unicodedata.bidirectional(character) in ("R", "AL", "AN")
    return ord(character) in load_fonts() and ord(character) <= 0xFFFF and not backwards
