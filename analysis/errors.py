"""The errors that a user can put right."""

from dataclasses import dataclass


class InputError(ValueError):
    """A file or setting cannot be used. The message is one line: what, why, and the remedy."""


@dataclass(frozen=True)
class Question:
    """One thing that a file leaves open.

    ``option`` is the keyword of ``read_record`` that settles it. ``choices`` holds
    (value, label) pairs, and is empty where the answer is a number.
    """

    option: str
    prompt: str
    choices: tuple[tuple[str, str], ...] = ()


class AmbiguousInputError(InputError):
    """A file can be read in more than one way. ``preview`` holds its first rows.

    ``series`` holds the first values of the column in question, if there is one, for a plot.
    """

    def __init__(
        self,
        message: str,
        questions: tuple[Question, ...] = (),
        preview: tuple[str, ...] = (),
        series: tuple[float, ...] = (),
    ) -> None:
        super().__init__(message)
        self.questions = questions
        self.preview = preview
        self.series = series
