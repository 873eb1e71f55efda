"""Which code page a text is in, where it is not Unicode. Spreadsheets still save CSV that way."""

import re
from contextlib import suppress

WESTERN = "cp1252"

# Those that Windows uses around the world, and the two older ones of Russian.
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1258), 874, 932, 949, 866)]
_CODE_PAGES += ["gb18030", "big5hkscs", "koi8-r"]
# What Western text does not have: three such bytes in a row, a sign or a rare letter within a
# word, or a word of nothing but accented letters.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{4}|[\ufffdðþýÐÞÝ¤¦¨¬¯¸]|[^\W\d][¡-©«-´¶-¹»-¿×÷†‡ˆ‰‹›˜ƒ]+[a-zß-ÿ]|"
    r"(?<![a-zA-Z])[À-ÿ]{2}(?![a-zA-Z])|[^\0-\x7f]{3}(?![a-zA-Z])|[a-z]{2}[¹¾¿]"
)
# chardet's best guess counts if its confidence reaches the first of these, and is the second times
# that of any other reading. They were set on short lists of symptoms in fifteen languages.
_CONFIDENT, _AHEAD = 0.06, 1.3
# Text that could be Western is taken for that, unless another code page is this far ahead.
_AHEAD_OF_WESTERN = 2.0


def find_code_page(data: bytes) -> tuple[str, bool]:
    """The likeliest code page of some text that is not UTF-8, and whether that is beyond doubt."""
    import chardet

    # Only the cells with such bytes tell anything. English headings would count for Western.
    cells = re.findall(rb"[^\n\r\t,;]*", data)
    sample = b"\n".join(dict.fromkeys(cell[:500] for cell in cells if not cell.isascii()))[:20_000]
    western = sample.decode(WESTERN, "replace")
    readings: dict[str, tuple[float, str]] = {}
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES):
        name = guess["encoding"] or WESTERN
        with suppress(LookupError):
            readings.setdefault(sample.decode(name, "replace"), (guess["confidence"], name))
    western_confidence = readings.get(western, (0.0, WESTERN))[0]
    could_be_western = not _NOT_WESTERN.search(western)
    ranked = [*sorted(readings.values(), reverse=True), (0.0, WESTERN), (0.0, WESTERN)]
    (best, name), (second, _) = ranked[:2]
    is_ahead = best >= _CONFIDENT and best >= _AHEAD * second
    if could_be_western and (best < _CONFIDENT or best < _AHEAD_OF_WESTERN * western_confidence):
        return WESTERN, True
    return name, is_ahead
