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


@dataclass(frozen=True)
class Excerpt:
    """A stretch of the channel that one answer to a question would choose, for a plot.

    ``duration_s`` is None where the sampling rate is not known.
    """

    answer: str
    values: tuple[float, ...]
    duration_s: float | None


class AmbiguousInputError(InputError):
    """A file can be read in more than one way. ``preview`` holds its first rows.

    ``series`` holds the first values of the column in question, if there is one, for a plot.
    Where the question is which channel to read, ``excerpts`` holds a stretch of each.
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
        self.excerpts: tuple[Excerpt, ...] = ()
