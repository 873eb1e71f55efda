"""What a user may say about how to read a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from analysis.errors import AmbiguousInputError, InputError, Question
from analysis.readers.limits import checked_rate

UNITS = {"ms": "milliseconds", "s": "seconds", "samples": "samples"}
KINDS = {
    "intervals": "RR intervals",
    "times": "beat times",
    "rates": "each beat's heart rate",
    "ecg": "ECG samples",
}
FLAGS = {
    "annotator": "--annotator",
    "lead": "--lead",
    "fs_hz": "--fs",
    "unit": "--unit",
    "column": "--column",
    "kind": "--kind",
    "sheet": "--sheet",
}
ANSWERS = ("detect_beats", *FLAGS)
RATE_AS_BEFORE = "as when the file was added"
"""In a record's account of its reading, the source of a rate that ``stored_earlier`` gave."""
RATE_QUESTION = Question("fs_hz", "What is the sampling rate, in Hz?")


@dataclass(frozen=True)
class ReadOptions:
    """Choices, and answers to what a file leaves open. ``read_record`` describes each.

    ``stored_earlier`` is no answer. The library sets it on what an earlier release
    stored, so that a time column with no unit gives the rate that it gave then, with a warning.
    """

    detect_beats: bool = False
    annotator: str | None = None
    lead: str | None = None
    fs_hz: float | None = None
    unit: str | None = None
    column: str | None = None
    kind: str | None = None
    sheet: str | None = None
    stored_earlier: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.fs_hz is not None:
            if not isinstance(self.fs_hz, Real):
                raise InputError(f"the sampling rate must be a number of Hz, not {self.fs_hz!r}")
            object.__setattr__(self, "fs_hz", checked_rate(float(self.fs_hz)))
        for name in ("annotator", "lead", "unit", "column", "kind", "sheet"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
        for name, valid in (("unit", UNITS), ("kind", KINDS)):
            if getattr(self, name) not in (None, *valid):
                raise InputError(
                    f"there is no {name} {getattr(self, name)!r}; choose one of {', '.join(valid)}"
                )

    def describe(self) -> str:
        """What the user gave, such as "fs_hz=250; unit=samples"."""
        given = ((name, value) for name in ANSWERS if (value := getattr(self, name)))
        return "; ".join(f"{name}={str(value).removesuffix('.0')}" for name, value in given)

    def answered(self, answers: Mapping[str, Any]) -> "ReadOptions":
        """These options with a form's answers filled in. An empty answer clears its option."""
        changes: dict[str, Any] = {}
        for option, answer in answers.items():
            text = "" if answer is None else str(answer).strip()
            if option not in ANSWERS:
                raise InputError(f"there is no option {option!r}; choose from {', '.join(ANSWERS)}")
            if option == "detect_beats":
                changes[option] = text.lower() in ("1", "true", "yes", "on")
            elif option == "fs_hz" and text:
                changes[option] = _parse_rate(text)
            else:
                changes[option] = text or None
        return replace(self, **changes)


def _parse_rate(text: str) -> float:
    number = text.lower().removesuffix("hz").strip()
    # "1,000" is a thousand to some and one to others.
    if len(number.partition(",")[2]) != 3:
        number = number.replace(",", ".")
    try:
        return float(number)
    except ValueError:
        raise InputError(f"{text!r} is not a sampling rate; write it as 1000 or 250.5") from None


def ask(
    cause: str, *questions: Question, preview: tuple[str, ...] = (), remedy: str = ""
) -> AmbiguousInputError:
    """The error that puts these questions. Its remedy is by default the flag of the first.

    Every remedy starts with "; give --", where the page cuts it off to show a form instead.
    """
    choices = "|".join(value for value, _ in questions[0].choices[:12]) or "HZ"
    remedy = remedy or f"; give {FLAGS[questions[0].option]} {choices}"
    return AmbiguousInputError(cause + remedy, questions, preview)
