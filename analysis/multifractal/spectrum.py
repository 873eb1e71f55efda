"""The multifractal spectrum of one series, or of all of a record's windows at once.

Follows Wendt, Abry and Jaffard 2007, with the estimator of h and D that Gadhoumi et al. 2018
use. docs/methods/leaders.md fixes the conventions that those papers leave open.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.multifractal import steady
from analysis.multifractal.flaws import describe_flaw, describe_flaws, describe_held_run, held_runs
from analysis.multifractal.leaders import as_series, decompose, gather_rows
from analysis.multifractal.scaling import fit_lines, level_statistics, split_statistics
from analysis.multifractal.settings import (
    DEFAULT_Q,
    MIN_LEADERS,
    Estimator,
    LeaderSettings,
    SteadySettings,
)
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.formatting import short_repr

# Rows are taken in blocks of about this many samples: it bounds memory and suits the CPU's cache.
_BLOCK_SAMPLES = 32_768


@dataclass(frozen=True, eq=False)
class Spectra:
    """One row for each series. A row with a reason in ``skipped`` is NaN, and its j2 is 0.

    ``cumulants`` holds C1, C2 and C3 as (rows, levels, 3), for as many levels as were asked for.
    ``n_held`` is the length of a run of equal values that spoils a row, or 0. It is None in a
    result that was sealed before such runs were looked for.
    """

    q: Floats
    h: Floats
    D: Floats
    c: Floats
    j2: Ints
    skipped: tuple[str | None, ...]
    cumulants: Floats
    n_held: Ints | None = None

    @property
    def w_d(self) -> Floats:
        """The width of each spectrum."""
        return np.ptp(self.h, axis=1)

    @property
    def exponents(self) -> Floats:
        """w_D, c1, c2 and c3 of each row."""
        return np.column_stack([self.w_d, self.c])

    @cached_property
    def flaws(self) -> tuple[str | None, ...]:
        """Why each row cannot be a spectrum; None if it can, or is skipped."""
        flaws = describe_flaws(self.q, self.h, self.D)
        if self.n_held is None:
            return flaws
        held = map(describe_held_run, self.n_held.tolist())
        return tuple(flaw or run for flaw, run in zip(flaws, held, strict=True))

    def count_flawed(self) -> int:
        """How many rows have a flaw."""
        return sum(flaw is not None for flaw in self.flaws)

    def mean(self, rows: Ints | Bools) -> tuple[Floats, Floats]:
        """The mean of h and of D at each q, over these rows."""
        return self.h[rows].mean(axis=0), self.D[rows].mean(axis=0)

    def mean_flaw(self, rows: Ints | Bools) -> str | None:
        """Why the mean of these rows cannot be a spectrum, or None if it can."""
        return describe_flaw(self.q, *self.mean(rows))


@dataclass(frozen=True, eq=False)
class LeaderFit:
    """The spectrum of one series.

    Attributes:
        q: The moments. ``h``, ``D`` and ``zeta`` have one value for each.
        w_d: The spectrum's width, max h - min h.
        c1, c2, c3: The log-cumulants. c1 includes gamma.
        j1, j2: The levels that were fitted.
        j, n_leaders: Every level with six leaders or more, and how many each has.
        log_moments: ln mean(leader**q), as (levels, q); NaN where a leader is zero.
        intercepts: The fitted line of each q is intercept + zeta * j * ln 2.
        n_held: The length of a run of equal values that spoils the estimate, or 0.
    """

    q: Floats
    h: Floats
    D: Floats
    zeta: Floats
    w_d: float
    c1: float
    c2: float
    c3: float
    j1: int
    j2: int
    j: Ints
    n_leaders: Ints
    log_moments: Floats
    intercepts: Floats
    n_held: int = 0

    def __repr__(self) -> str:
        return short_repr(self, "w_d", "c1", "c2", "c3", "j1", "j2", "flaw")

    @property
    def flaw(self) -> str | None:
        """Why this cannot be a spectrum, or None if it can."""
        return describe_flaw(self.q, self.h, self.D) or describe_held_run(self.n_held)


def wavelet_leaders(
    x: ArrayLike,
    wavelet: str = "bior1.5",
    p: float = math.inf,
    gamma: float = 0.0,
    j1: int = 3,
    j2: int | None = None,
    *,
    q: Sequence[float] = DEFAULT_Q,
    weighted: bool = False,
) -> LeaderFit:
    """Estimate the multifractal spectrum from wavelet leaders, as Gadhoumi et al. 2018 do.

    Parameters
    ----------
    x : array_like
        One series, such as RR intervals in any unit.
    wavelet, p, gamma, j1, j2, q, weighted
        As in ``LeaderSettings``.

    Returns
    -------
    LeaderFit
        With the spectrum ``h`` and ``D`` and the exponents ``zeta`` at each ``q``; its width
        ``w_d``; the log-cumulants ``c1``, ``c2`` and ``c3``; and a ``flaw`` if it is no spectrum.

    Raises
    ------
    InputError
        If the series is too short for the levels asked for, or holds a constant run.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> walk = np.cumsum(np.random.default_rng(0).normal(size=16384))  # Its h is 0.5 throughout.
    >>> round(fractalbeat.wavelet_leaders(walk, j2=9).c1, 1)
    0.5
    """
    moments = tuple(float(value) for value in q)
    return fit_series(as_series(x), LeaderSettings(wavelet, p, gamma, j1, j2, moments, weighted))


def steady_leaders(
    x: ArrayLike, j1: int = 2, j2: int = 6, *, q: Sequence[float] = DEFAULT_Q
) -> LeaderFit:
    """Estimate the multifractal spectrum from leaders that barely move with the series' start.

    docs/methods/leaders.md describes this steady estimate, and how it differs from the paper's.

    Parameters
    ----------
    x : array_like
        One series, such as RR intervals in any unit.
    j1, j2 : int
        The first and last level of the fit. Levels that the series is too short for are left out.
    q : sequence of float
        The moments.

    Returns
    -------
    LeaderFit
        With the spectrum ``h`` and ``D`` and the exponents ``zeta`` at each ``q``; its width
        ``w_d``; the log-cumulants ``c1``, ``c2`` and ``c3``; and a ``flaw`` if it is no spectrum.

    Raises
    ------
    InputError
        If fewer than three levels remain, or most of the series is constant.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> walk = np.cumsum(np.random.default_rng(0).normal(size=16384))  # Its h is 0.5 throughout.
    >>> round(fractalbeat.steady_leaders(walk).c1, 1)
    0.5
    """
    return fit_series(as_series(x), SteadySettings(j1, j2, tuple(float(value) for value in q)))


def fit_series(x: Floats, settings: Estimator) -> LeaderFit:
    """The spectrum of one series, with the points behind its fits."""
    if len(x) < settings.min_length:
        raise InputError(
            f"the series is {_too_short(len(x), settings)}; give a longer one or lower j1 and j2"
        )
    j, counts, statistics = _tabulate(x[None], np.array([len(x)]), settings, 1, None)
    weights = fit_weights(j, counts, settings)
    slopes, intercepts = fit_lines(j, statistics, weights)
    if np.isnan(slopes).any():
        raise InputError(f"the series has {_CONSTANT}; analyse a part that varies, or raise j1")
    h, d_minus_one, zeta, c = split_statistics(slopes[0])
    return LeaderFit(
        q=np.array(settings.q),
        h=h,
        D=d_minus_one + 1,
        zeta=zeta,
        w_d=float(np.ptp(h)),
        c1=float(c[0]),
        c2=float(c[1]),
        c3=float(c[2]),
        j1=settings.j1,
        j2=int(j[weights[0] > 0][-1]),
        j=j,
        n_leaders=counts[0],
        log_moments=split_statistics(statistics[0])[2],
        intercepts=split_statistics(intercepts[0])[2],
        n_held=int(held_runs(x, np.array([0]), np.array([len(x)]))[0]),
    )


def fit_windows(
    x: Floats, starts: Ints, lengths: Ints, settings: Estimator, n_kept: int = 0
) -> Spectra:
    """The spectrum of each ``x[start:start + length]``, and its first ``n_kept`` levels' cumulants.

    The windows may overlap.
    """
    cumulants = np.full((len(starts), n_kept, 3), np.nan)
    slopes = np.full((len(starts), 3 * len(settings.q) + 3), np.nan)
    last_levels = np.zeros(len(starts), dtype=np.int64)
    long_enough = lengths >= settings.min_length
    # Windows of like length share a block, so that little of it is padding.
    order = np.flatnonzero(long_enough)
    order = order[np.argsort(-lengths[order], kind="stable")]
    while len(order):
        block, order = np.split(order, [max(_BLOCK_SAMPLES // lengths[order[0]], 1)])
        rows = gather_rows(x, starts[block], lengths[block])
        j, counts, statistics = _tabulate(
            rows, lengths[block], settings, settings.j1, settings.j2, n_kept > 0
        )
        cumulants[block, : len(j)] = split_statistics(statistics[:, :n_kept])[3]
        weights = fit_weights(j, counts, settings)
        slopes[block] = fit_lines(j, statistics, weights)[0]
        last_levels[block] = (j * (weights > 0)).max(axis=1)

    skipped: list[str | None] = [None] * len(starts)
    for row in np.flatnonzero(np.isnan(slopes[:, 0])):
        skipped[row] = _CONSTANT if long_enough[row] else _too_short(lengths[row], settings)
        last_levels[row] = 0
    h, d_minus_one, _, c = split_statistics(slopes)
    n_held = held_runs(x, starts, lengths) * (last_levels > 0)
    return Spectra(
        np.array(settings.q), h, d_minus_one + 1, c, last_levels, tuple(skipped), cumulants, n_held
    )


def fit_weights(j: Ints, counts: Ints, settings: Estimator) -> Floats:
    """The weight of each level in each row's fit."""
    if isinstance(settings, SteadySettings):
        return steady.level_weights(j, counts, settings)
    used = (counts >= MIN_LEADERS) & (j >= settings.j1) & (j <= (settings.j2 or j[-1]))
    return used * (counts.astype(float) if settings.weighted else 1.0)


_CONSTANT = "no variability: a constant run makes a leader zero"


def _too_short(length: int, settings: Estimator) -> str:
    return f"too short: {length} samples, and these scales need {settings.min_length}"


def _tabulate(
    rows: Floats,
    lengths: Ints,
    settings: Estimator,
    first: int,
    last: int | None,
    finer: bool = False,
) -> tuple[Ints, Ints, Floats]:
    """Levels, then counts as (rows, levels), then statistics as (rows, levels, columns).

    ``finer`` adds the levels below the first, for their cumulants.
    """
    if isinstance(settings, SteadySettings):
        return steady.tabulate(rows, lengths, settings, first, finer)
    q = np.array(settings.q, dtype=float)
    j, counts, statistics = [], [], []
    for level in decompose(rows, lengths, settings.wavelet, settings.p, settings.gamma):
        if level.counts.max() < MIN_LEADERS:
            break
        if level.j >= first or finer:
            j.append(level.j)
            counts.append(level.counts)
            statistics.append(level_statistics(level.leaders, level.counts, q))
        if level.j == last:
            break
    return np.array(j), np.stack(counts, axis=1), np.stack(statistics, axis=1)
