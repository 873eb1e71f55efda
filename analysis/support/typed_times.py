"""A time of day as people write it."""

import re

_TWELVE_HOURS = re.compile(
    r"(?i)(?<![\d:.])(0?[1-9]|1[0-2])(?:[:.]?([0-5]\d)(:[0-5]\d)?)?\s?([ap])\.? ?m\b\.?"
)
_NO_COLON = re.compile(r"(?i)^([01]?\d|2[0-3])[.h]?([0-5]\d)(?: ?(?:h|hrs?|uhr)\b)?(?=$|\s)")


def as_24_hours(text: str) -> str:
    """The text with "2:15 pm", "2 p.m.", "1415", "14.15" or "14h15" written as "14:15".

    What follows the time stays as it is, and so does a text that is none of these.
    """

    def from_twelve(found: re.Match[str]) -> str:
        hours = int(found[1]) % 12 + (12 if found[4].lower() == "p" else 0)
        return f"{hours}:{found[2] or '00'}{found[3] or ''}"

    return _NO_COLON.sub(r"\1:\2", _TWELVE_HOURS.sub(from_twelve, text.strip()))
