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
    """The defaults follow Shekatkar et al. 2017.

    Attributes:
        degree: Of the polynomial that is subtracted.
        dimension: Of the embedding.
        delay_ms: None takes the lag at which the autocorrelation falls to 1/e.
        rank: Replace each value by its rank before embedding.
        scaling: The range of radii: "fine", "coarse" or "wide" (docs/methods/attractor.md).
        n_surrogates: For the surrogate test. Its smallest p is 1 / (n_surrogates + 1).
        n_beats: How many beats are replicated.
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
