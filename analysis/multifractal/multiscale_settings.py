"""The choices in a multiscale analysis."""

import math
import re
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any

from analysis.errors import InputError
from analysis.multifractal.settings import LeaderSettings
from analysis.support.checks import check_fields

MomentSet = tuple[float, ...]

EXPANSIONS: dict[str, MomentSet] = {
    "LQ1": (0.25, 2.0),
    "LQ2": (-2.0, 2.0),
    "LQ3": (0.25, 0.75, 2.5, 2.0),
}
"""The non-Gaussian indices of Catrambone et al., table I."""

MAX_MOMENT_SETS = 6


@dataclass(frozen=True)
class MultiscaleSettings:
    """The choices in a multiscale analysis. The defaults are those of Wendt et al. 2014.

    Parameters
    ----------
    wavelet, p, gamma, j1, j2
        As in ``LeaderSettings``. Every level is computed, and only the fit is limited to j1 to j2.
    moment_sets : tuple of tuples of float
        Further non-Gaussian indices, each given by an even number of moments.
    correct_resolution : bool
        Whether to take the bias of finite resolution out of C1, c1 and h.
    n_resamples : int
        The number of bootstrap resamples. With 0 there are no confidence bands.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.MultiscaleSettings(p=2).wavelet
    'db3'
    """

    wavelet: str = "db3"
    p: float = 1.0
    gamma: float = 0.5
    j1: int = 3
    j2: int | None = 7
    moment_sets: tuple[MomentSet, ...] = ()
    correct_resolution: bool = False
    n_resamples: int = 0

    def __post_init__(self) -> None:
        check_fields(self)
        LeaderSettings(self.wavelet, self.p, self.gamma, self.j1, self.j2)
        if len(self.moment_sets) > MAX_MOMENT_SETS:
            raise InputError(
                f"there are {len(self.moment_sets)} moment sets; give {MAX_MOMENT_SETS} at most"
            )
        for moments in self.moment_sets:
            if len(moments) not in range(2, 13, 2) or not all(abs(q) <= 20 for q in moments):
                raise InputError(
                    f"the moment set {_listed(moments)} cannot be used; give one to six pairs of "
                    "numbers from -20 to 20, such as -1, 1"
                )
        if not isinstance(self.n_resamples, Integral) or not (
            self.n_resamples == 0 or 50 <= self.n_resamples <= 5000
        ):
            raise InputError(
                f"the number of resamples is {self.n_resamples}; give 50 to 5000, or 0 for no bands"
            )

    @property
    def expansions(self) -> dict[str, MomentSet]:
        """The moments of every non-Gaussian index, by its name."""
        return EXPANSIONS | {f"LQ{_listed(moments)}": moments for moments in self.moment_sets}

    def to_dict(self) -> dict[str, Any]:
        """The settings as flat JSON values. An infinite p is the string "inf"."""
        return asdict(self) | {
            "p": "inf" if math.isinf(self.p) else self.p,
            "moment_sets": "; ".join(map(_listed, self.moment_sets)),
        }


def parse_moment_sets(text: str) -> tuple[MomentSet, ...]:
    """Read sets such as "-1, 1; 0.5, 1, 3, 2.5"."""
    sets = [re.findall(r"[^\s,()]+", part) for part in text.replace("−", "-").split(";")]
    try:
        return tuple(tuple(map(float, words)) for words in sets if words)
    except ValueError:
        raise InputError(
            "the moment sets hold something that is not a number; write them like "
            "-1, 1; 0.5, 1, 3, 2.5"
        ) from None


def _listed(moments: MomentSet) -> str:
    return "(" + ", ".join(f"{q:g}" for q in moments) + ")"
