"""The choices in a leader analysis."""

import math
from dataclasses import dataclass
from functools import cache
from numbers import Integral

import numpy as np
import pywt

from analysis.errors import InputError
from analysis.support.arrays import Ints
from analysis.support.checks import check_fields

MIN_LEADERS = 6
"""A level with fewer leaders is not used."""

MAX_LEVEL = 24
DEFAULT_Q = tuple(float(q) for q in range(-5, 6))


@cache
def wavelet_names() -> tuple[str, ...]:
    """Every orthogonal or biorthogonal wavelet of PyWavelets."""
    return tuple(pywt.wavelist(kind="discrete"))


@dataclass(frozen=True)
class LeaderSettings:
    """The choices in a wavelet leader analysis. The defaults are those of Gadhoumi et al. 2018.

    Parameters
    ----------
    wavelet : str
        The name of a discrete wavelet in PyWavelets.
    p : float
        Infinity gives leaders, and a positive number gives p-leaders.
    gamma : float
        The order of fractional integration, which adds to h and c1.
    j1, j2 : int
        The first and last level of the fit. Level j spans about 2**j samples. By default j2 is
        the last level that has six leaders.
    q : tuple of float
        The moments.
    weighted : bool
        Whether the fit weights each level by its number of leaders.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> settings = fractalbeat.Settings(leaders=fractalbeat.LeaderSettings(wavelet="db3", j1=2))
    >>> settings.leaders.p
    inf
    """

    wavelet: str = "bior1.5"
    p: float = math.inf
    gamma: float = 0.0
    j1: int = 3
    j2: int | None = None
    q: tuple[float, ...] = DEFAULT_Q
    weighted: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        if self.wavelet not in wavelet_names():
            raise InputError(
                f"unknown wavelet {self.wavelet!r}; choose haar, dmey or one of the families db, "
                "sym, coif, bior and rbio, such as db3 or bior1.5"
            )
        if not self.p >= 0.05:
            raise InputError(f"p is {self.p}; give a number from 0.05 up, or infinity")
        if not -10 <= self.gamma <= 10:
            raise InputError(f"gamma is {self.gamma}; give a number from -10 to 10")
        _check_fit(self.j1, self.j2, self.q)

    @property
    def min_length(self) -> int:
        """The shortest series that has enough leaders at the last level of the fit."""
        filter_length = int(pywt.Wavelet(self.wavelet).dec_len)
        length = MIN_LEADERS + 2
        for _ in range(self.j2 or self.j1 + 1):
            length = 2 * (length - 1) + filter_length
        return length


@dataclass(frozen=True)
class SteadySettings:
    """The levels and the moments of the shift-invariant estimate. Its wavelet and p are fixed."""

    j1: int = 2
    j2: int = 6
    q: tuple[float, ...] = DEFAULT_Q

    def __post_init__(self) -> None:
        check_fields(self)
        _check_fit(self.j1, self.j2, self.q)

    @property
    def min_length(self) -> int:
        """The shortest series in which three levels count in full, or both of two."""
        return 3 * int(leader_span(min(self.j1 + 2, self.j2))) // 2


Estimator = LeaderSettings | SteadySettings


def leader_span(j: int | Ints) -> Ints:
    """The number of samples under a shift-invariant leader of this level."""
    return np.asarray(3 * 2**j)


def _check_fit(j1: int, j2: int | None, q: tuple[float, ...]) -> None:
    if not isinstance(j1, Integral) or not 1 <= j1 < MAX_LEVEL:
        raise InputError(f"j1 is {j1}; give a whole number from 1 to {MAX_LEVEL - 1}")
    if j2 is not None and not (isinstance(j2, Integral) and j1 < j2 <= MAX_LEVEL):
        raise InputError(
            f"j2 is {j2}; a slope needs two levels, so give a whole number from "
            f"{j1 + 1} to {MAX_LEVEL}"
        )
    if not 2 <= len(set(q)) <= 201 or not all(abs(x) <= 100 for x in q):
        raise InputError("q needs 2 to 201 different moments, each from -100 to 100")
