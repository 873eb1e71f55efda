"""Is a width multifractal, or would linear noise with the same values and spectrum give it too?

docs/methods/leaders.md gives the test's measured size and power.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.multifractal.leaders import as_series
from analysis.multifractal.settings import Estimator, SteadySettings
from analysis.multifractal.spectrum import Spectra, fit_series, fit_windows
from analysis.multifractal.windows import Windows, cut_windows
from analysis.record import Record
from analysis.support.arrays import Floats, Ints
from analysis.support.formatting import count_of, short_repr
from analysis.support.iaaft import iaaft
from analysis.support.progress import Progress, no_progress

N_SURROGATES = 49
"""With so many exact surrogates, chance passes the level in 4 %. The rest is room for error."""
LEVEL = 0.05
"""A series is called wider than its surrogates when p is at most this."""

# A series wanders like a walk if its length, times the variance of its steps over that of its
# values, is below this. Brownian motion stays below it in 97 cases of 100, at any length.
_WALK_LIMIT = 30.0
# From this rank correlation between a step's size and its level, a walk is taken for skewed noise.
# Chosen on simulated series, between exponentials of linear noise and multifractal walks.
_LEVEL_DEPENDENCE = 0.2
# The logarithm of an octave's power is corrected only where it is off by more than this over the
# root of the length. To correct what chance gives would double the test's size on skewed noise.
_CHANCE_MISMATCH = 8.0
_CORRECTIONS, _TRIAL_SAMPLES = 2, 4000
_SAMPLES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class WidthTest:
    """A series' width beside those of its surrogates.

    Attributes:
        w_d: The width of the series' spectrum.
        surrogate_w_d: That of each surrogate.
        surrogate_h, surrogate_D: Their spectra, as (surrogates, moments).
    """

    w_d: float
    surrogate_w_d: Floats
    surrogate_h: Floats
    surrogate_D: Floats

    def __repr__(self) -> str:
        return short_repr(self, "p", "w_d", "median_surrogate_w_d")

    @property
    def p(self) -> float:
        """The share of all the series, this one among them, that are at least as wide as it is."""
        # A surrogate that could not be measured counts as wider, which can only raise p.
        narrower = np.count_nonzero(self.surrogate_w_d < self.w_d - 1e-12)
        return float(1 + len(self.surrogate_w_d) - narrower) / (1 + len(self.surrogate_w_d))

    @property
    def median_surrogate_w_d(self) -> float | None:
        """The median width of the surrogates, or None if none could be measured."""
        measured = self.surrogate_w_d[np.isfinite(self.surrogate_w_d)]
        return float(np.median(measured)) if len(measured) else None

    @property
    def usual_rows(self) -> Ints:
        """The surrogates but for the narrowest and the widest twentieth, in order of width."""
        rows = np.argsort(self.surrogate_w_d)[: np.isfinite(self.surrogate_w_d).sum()]
        left_out = round(len(rows) / 20)
        return rows[left_out : len(rows) - left_out]

    @property
    def words(self) -> str:
        """The surrogates' band of widths, and the outcome."""
        if not len(rows := self.usual_rows):
            return "none could be measured."
        low, high = self.surrogate_w_d[rows[[0, -1]]]
        outcome = "this is wider" if self.p <= LEVEL else "they explain this width"
        p = f"p = {self.p:.2g}".replace(" ", "\N{NO-BREAK SPACE}")
        return f"{low:.2f} to {high:.2f} wide; {outcome} ({p})."


def surrogate_test(
    x: ArrayLike, n_surrogates: int = N_SURROGATES, *, seed: int = 0, j1: int = 2, j2: int = 6
) -> WidthTest:
    """Test whether a series' spectrum is wider than those of linear noise that resembles it.

    The surrogates keep the series' values and its linear correlations, and lose any other order.
    Those of a series that wanders like a walk keep the same of its steps. Widths are measured by
    the steady estimate.

    Parameters
    ----------
    x : array of shape (n,)
        The series, such as RR intervals, in any unit. It needs 72 values.
    n_surrogates : int
        From 19 to 9,999. The smallest possible p is 1 / (1 + n_surrogates).
    seed : int
        Of the random draws. The same series and seed give the same result.
    j1, j2 : int
        The levels that are fitted, as in ``steady_leaders``. At fine levels skewed values alone
        give a large width, so a series of thousands is better tested at levels 4 to 9.

    Returns
    -------
    WidthTest
        With ``p``, the series' width ``w_d``, and an array ``surrogate_w_d``. A p of 0.05 or less
        says that linear noise does not explain the width; ectopic beats can cause that too.

    Raises
    ------
    InputError
        If the series is too short, mostly constant or not finite, or an argument is out of range.

    References
    ----------
    Schreiber and Schmitz, Improved surrogate data for nonlinearity tests, Phys Rev Lett 77, 1996.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise = np.random.default_rng(0).normal(size=1024)
    >>> test = fractalbeat.surrogate_test(noise, n_surrogates=19)
    >>> len(test.surrogate_w_d), test.p > 0.05  # White noise is no wider than its surrogates.
    (19, True)
    """
    if not (isinstance(n_surrogates, Integral) and 19 <= n_surrogates <= 9999):
        raise InputError(f"n_surrogates is {n_surrogates!r}; give a whole number from 19 to 9999")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed is {seed!r}; give a whole number from 0 up")
    return compare_width(as_series(x), SteadySettings(j1, j2), n_surrogates, seed)


def compare_width(
    x: Floats, estimator: Estimator, n_surrogates: int = N_SURROGATES, seed: int = 0
) -> WidthTest:
    """The same test, by either estimate."""
    w_d, surrogates = fit_series(x, estimator).w_d, Surrogates(x, np.random.default_rng(seed))
    at_once = max(_SAMPLES_AT_ONCE // len(x), 1)
    parts = [
        fit_rows(surrogates.draw(min(at_once, n_surrogates - done)), estimator)
        for done in range(0, n_surrogates, at_once)
    ]
    h, d = np.vstack([part.h for part in parts]), np.vstack([part.D for part in parts])
    return WidthTest(w_d, np.ptp(h, axis=1), h, d)


def fit_rows(rows: Floats, estimator: Estimator) -> Spectra:
    """The spectrum of each row."""
    n_rows, length = rows.shape
    return fit_windows(rows.ravel(), np.arange(n_rows) * length, np.full(n_rows, length), estimator)


class Surrogates:
    """Draws linear noise that resembles a series: Gaussian noise, mapped to its values by rank.

    The spectrum is imposed on the Gaussian noise. Imposed on skewed values themselves, it makes
    the test reject a quarter of linear noise. Trial draws then show where the mapping leaves the
    series' own spectrum unmatched, and the imposed one is corrected there (Kugiumtzis 2000).
    """

    def __init__(self, x: Floats, rng: np.random.Generator) -> None:
        from scipy.special import ndtri

        # A Fourier transform joins a walk's two ends, and takes the jump between them for
        # roughness. So it is the steps of a walk that are drawn anew.
        self._origin = x[0] if _is_walk(x) else None
        series = x if self._origin is None else np.diff(x)
        self._rng, self._values = rng, np.sort(series)
        self._scores = ndtri((_ranks(series) + 0.5) / len(series))
        self._gains = np.ones(len(series) // 2 + 1)

        octaves = np.ceil(np.log2(np.maximum(np.arange(len(self._gains)), 4))).astype(int)
        wanted, by_chance = _power_by(octaves, series[None]), _CHANCE_MISMATCH / len(series) ** 0.5
        for _ in range(_CORRECTIONS):
            trials = self._reordered(int(np.clip(_TRIAL_SAMPLES // len(series), 1, 8)))
            mismatch = np.log(wanted / _power_by(octaves, trials))
            self._gains *= np.exp((mismatch - mismatch.clip(-by_chance, by_chance)) / 2)[octaves]

    def draw(self, n_surrogates: int) -> Floats:
        """Make that many surrogates, one in each row."""
        rows = self._reordered(n_surrogates)
        if self._origin is None:
            return rows
        return np.cumsum(np.column_stack([np.full(n_surrogates, self._origin), rows]), axis=1)

    def _reordered(self, n_rows: int) -> Floats:
        order = np.argsort(iaaft(self._scores, self._rng, n_rows, self._gains))
        rows = np.empty(order.shape)
        np.put_along_axis(rows, order, self._values, axis=1)
        return rows


def _power_by(octaves: Ints, rows: Floats) -> Floats:
    """The rows' mean share of their power in each octave, which is never quite zero."""
    power = np.mean(np.abs(np.fft.rfft(rows - rows.mean())) ** 2, axis=0)
    return np.asarray(np.bincount(octaves, power) / (power.sum() or 1.0) + 1e-12)


def _ranks(x: Floats) -> Floats:
    """Rank the values from 0. Those that differ only by rounding error share their mean rank."""
    coarse = np.round((x - x.min()) / (np.ptp(x) or 1.0), 7)
    _, which, counts = np.unique(coarse, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts + 1) / 2)[which])


def _is_walk(x: Floats) -> bool:
    steps = np.diff(x)
    if len(x) * steps.var() >= _WALK_LIMIT * x.var():
        return False
    sizes, levels = _ranks(np.abs(steps - np.median(steps))), _ranks(x[1:] + x[:-1])
    covariance = np.mean((sizes - sizes.mean()) * (levels - levels.mean()))
    return bool(abs(covariance) <= _LEVEL_DEPENDENCE * sizes.std() * levels.std())


def compare_windows(
    record: Record, windows: Windows, estimator: Estimator, progress: Progress = no_progress
) -> dict[str, Floats]:
    """Two columns for the table of windows: p, and the surrogates' median width.

    They are NaN where the steady estimate is skipped.
    """
    rr_s, firsts, lengths = cut_windows(record, windows.cleaned_s, windows.start_s, windows.end_s)
    p, w_d = np.full((2, len(windows)), np.nan)
    for row in np.flatnonzero(windows.steady.j2):
        progress(row / len(windows), "Testing each window against its surrogates")
        test = compare_width(rr_s[firsts[row] : firsts[row] + lengths[row]], estimator)
        p[row], w_d[row] = test.p, test.median_surrogate_w_d
    return {"surrogate_p": p, "surrogate_w_d": w_d}


def surrogate_words(p: Floats) -> str:
    """What the tests of these windows found. NaN stands for one that was not tested."""
    tested = p[np.isfinite(p)]
    return (
        f"Wider than their surrogates: {np.count_nonzero(tested <= LEVEL):,} of "
        f"{count_of(len(tested), 'window')}; chance gives up to {100 * LEVEL:g} %"
    )
