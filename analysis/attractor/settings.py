"""The choices in an attractor analysis."""

from dataclasses import dataclass
from numbers import Integral, Real

from analysis.errors import InputError
from analysis.support.checks import check_fields

SCALINGS = ("fine", "coarse", "wide")
MAX_DEGREE = 60

_COUNTS = {
    "degree": ("the polynomial's degree", 0, MAX_DEGREE),
    "dimension": ("the embedding dimension", 2, 10),
    "n_surrogates": ("the number of surrogates", 4, 199),
    "n_beats": ("the number of beats", 2, 100),
}


@dataclass(frozen=True)
class AttractorSettings:
    """The choices in ``analyze_attractor``. The defaults follow Shekatkar et al. 2017.

    Parameters
    ----------
    degree : int
        The degree of the polynomial that is subtracted from the signal.
    dimension : int
        The embedding dimension.
    delay_ms : float, optional
        The embedding delay. By default, the lag at which the autocorrelation falls to 1/e.
    rank : bool
        Whether to replace each value by its rank before embedding.
    scaling : {"fine", "coarse", "wide"}
        The range of radii over which the dimensions are fitted.
    n_surrogates : int
        How many surrogates the test makes. Its smallest p is 1 / (n_surrogates + 1).
    n_beats : int
        How many single beats are replicated for comparison.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.AttractorSettings(dimension=3).n_surrogates
    19
    """

    degree: int = 20
    dimension: int = 4
    delay_ms: float | None = None
    rank: bool = False
    scaling: str = "fine"
    n_surrogates: int = 19
    n_beats: int = 10

    def __post_init__(self) -> None:
        check_fields(self)
        for name, (words, low, high) in _COUNTS.items():
            value = getattr(self, name)
            if not (isinstance(value, Integral) and low <= int(value) <= high):
                raise InputError(f"{words} is {value}; give a whole number from {low} to {high}")
        if self.delay_ms is not None and not (
            isinstance(self.delay_ms, Real) and 1 <= self.delay_ms <= 1000
        ):
            raise InputError(f"the delay is {self.delay_ms} ms; give 1 to 1000, or leave it out")
        if self.scaling not in SCALINGS:
            raise InputError(
                f"there is no scaling range {self.scaling!r}; choose {', '.join(SCALINGS)}"
            )
