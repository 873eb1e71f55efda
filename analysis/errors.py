"""The errors that a user can put right."""

from dataclasses import dataclass


class InputError(ValueError):
    """A file, an array or a setting cannot be used.

    It is a ``ValueError``. Its message is one line that names the cause and the remedy.

    Examples
    --------
    >>> import fractalbeat
    >>> try:
    ...     fractalbeat.record_from_intervals([0.8, 0.81, 0.79], unit="ms")
    ... except fractalbeat.InputError as error:
    ...     print(error)
    the typical interval is 0.8 ms, which is no human heartbeat; give unit="s"
    """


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
    """A file can be read in more than one way, and a keyword of ``read_record`` must say which.

    Attributes
    ----------
    questions : tuple
        What is open. Each has the keyword as ``option``, a ``prompt``, and perhaps ``choices``.
    preview : tuple of str
        The file's first rows.
    series : tuple of float
        The first values of the column in question, if there is one.
    excerpts : tuple
        A stretch of each channel, where the question is which one to read.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> np.savetxt("ecg.csv", np.sin(np.arange(5000) / 60) ** 200, header="ECG", comments="")
    >>> try:
    ...     fractalbeat.read_record("ecg.csv")
    ... except fractalbeat.AmbiguousInputError as error:
    ...     print([question.option for question in error.questions])
    ['fs_hz']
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
