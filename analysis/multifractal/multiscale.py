"""Cumulants and non-Gaussian indices of p-leaders, scale by scale.

Follows Wendt et al. 2014 and Catrambone et al. Two things are added. A series may come in
pieces, whose leaders are pooled so that none spans a cut. And a few leaders of zero, which
intervals timed on a coarse clock give at the finest levels, are left out and counted.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.multifractal.bootstrap import resample_statistics
from analysis.multifractal.leaders import as_series, decompose
from analysis.multifractal.multiscale_result import CUMULANTS, Multiscale, ScalingFit
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.multifractal.regularity import Regularity, check_regularity, resolution_bias
from analysis.multifractal.scaling import fit_lines, level_statistics, split_statistics
from analysis.multifractal.settings import DEFAULT_Q, MIN_LEADERS
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress, no_progress

_MAX_ZERO_SHARE = 0.05
_MAX_RESAMPLE = 2048
_BAND = (2.5, 97.5)


@dataclass(frozen=True, eq=False)
class _Level:
    """One level of all the pieces. ``leaders`` holds only those above zero."""

    j: int
    details: Floats
    leaders: Floats
    n_zero: int

    @property
    def defined(self) -> bool:
        few_zeros = self.n_zero <= _MAX_ZERO_SHARE * (self.n_zero + len(self.leaders))
        return few_zeros and bool(self.details.any())


def multiscale(
    x: ArrayLike,
    wavelet: str = "db3",
    p: float = 1.0,
    gamma: float = 0.5,
    j1: int = 3,
    j2: int | None = 7,
    *,
    moment_sets: Sequence[Sequence[float]] = (),
    correct_resolution: bool = False,
    n_resamples: int = 0,
) -> Multiscale:
    """Give the cumulants and non-Gaussian indices of a series' p-leaders, after Wendt et al. 2014.

    Parameters
    ----------
    x : array_like
        One series, which is taken as it is, uncleaned.
    wavelet, p, gamma, j1, j2, moment_sets, correct_resolution, n_resamples
        As in ``MultiscaleSettings``.

    Returns
    -------
    Multiscale
        Arrays with a value for each level ``j``: the cumulants ``C1``, ``C2`` and ``C3``, and the
        non-Gaussian indices ``LQ1``, ``LQ2`` and ``LQ3``. It has ``to_frame()`` and ``plot()``.

    Raises
    ------
    InputError
        If the series is too short for one level, or does not vary.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> walk = np.cumsum(np.random.default_rng(0).normal(size=16384))  # Its h is 0.5 throughout.
    >>> scales = fractalbeat.multiscale(walk)
    >>> bool(np.all(np.diff(scales.C1[:7]) > 0))  # Its fluctuations grow with the scale.
    True
    """
    try:
        sets = tuple(tuple(float(q) for q in moments) for moments in moment_sets)
    except (TypeError, ValueError):
        raise InputError("moment_sets is not a list of sets; write it like [(-1, 1)]") from None
    settings = MultiscaleSettings(wavelet, p, gamma, j1, j2, sets, correct_resolution, n_resamples)
    return analyze_pieces([as_series(x)], settings)


def analyze_pieces(
    pieces: Sequence[Floats],
    settings: MultiscaleSettings,
    progress: Progress = no_progress,
    *,
    first_level: int = 1,
    halvings: int = 0,
) -> Multiscale:
    """The multiscale analysis of a series that is cut into pieces.

    Levels below ``first_level`` are not reported. If the pieces hold only every
    2**halvings-th sample, levels are numbered and integrated as those of the full series.
    """
    levels = [level for level in _pool(pieces, settings, halvings) if level.j >= first_level]
    if not levels:
        longest = max(map(len, pieces), default=0)
        raise InputError(
            f"the series is too short: its longest unbroken part has {longest:,} values, which "
            f"give no level {MIN_LEADERS} leaders; analyse a longer one"
        )
    if not any(level.defined for level in levels):
        raise InputError(
            "the series has no variability: constant runs make its leaders zero at every level; "
            "analyse a part that varies"
        )
    j = np.array([level.j for level in levels])
    fitted = (j >= settings.j1) & (j <= (settings.j2 or j[-1]))
    fitted &= [level.defined for level in levels]
    can_fit = fitted.sum() >= 2

    regularity, bias = None, np.zeros(len(j))
    if can_fit:
        details = [level.details for level, used in zip(levels, fitted, strict=True) if used]
        regularity = check_regularity(j[fitted], details, settings.p, settings.gamma)
    corrected = False
    if settings.correct_resolution and regularity and regularity.passed and settings.p < math.inf:
        corrected, bias = True, resolution_bias(j - halvings, settings.p, regularity.margin)

    expansions = settings.expansions
    moments = sorted({q for moments in expansions.values() for q in moments} - set(DEFAULT_Q))
    moments = [*DEFAULT_Q, *moments]
    needed = np.isin(moments, [q for moments in expansions.values() for q in moments])
    rng = np.random.default_rng(0)
    tables = []
    for index, level in enumerate(levels):
        progress(index / len(levels), f"Level {level.j}")
        wanted = needed | fitted[index]
        tables.append(
            _measure(level, bias[index], np.array(moments), wanted, settings.n_resamples, rng)
        )
    # The axes are the estimate followed by its resamples, then levels, then statistics.
    statistics = np.stack(tables, axis=1)

    curves = _curves(statistics, moments, settings)
    for_h, for_d, _, _ = split_statistics(statistics[0])
    return Multiscale(
        settings=settings,
        n_values=sum(map(len, pieces)),
        j=j,
        n_leaders=np.array([len(level.leaders) for level in levels]),
        curves={name: values[0] for name, values in curves.items()},
        bands=_bands(curves),
        fit=_fit(j[fitted], statistics[:, fitted]) if can_fit else None,
        regularity=regularity,
        corrected=corrected,
        warnings=_warnings(levels, j[fitted], regularity, corrected, settings),
        for_spectrum=np.hstack([for_h[:, : len(DEFAULT_Q)], for_d[:, : len(DEFAULT_Q)]]),
    )


def _pool(pieces: Sequence[Floats], settings: MultiscaleSettings, halvings: int) -> list[_Level]:
    details, leaders = defaultdict(list), defaultdict(list)
    for piece in pieces:
        rows = piece[None] * 2.0 ** (halvings * settings.gamma)
        lengths = np.array([len(piece)])
        for level in decompose(rows, lengths, settings.wavelet, settings.p, settings.gamma):
            details[level.j].append(level.details[0])
            leaders[level.j].append(level.leaders[0])
    levels = []
    for j, parts in leaders.items():
        pooled = np.concatenate(parts)
        if len(pooled) >= MIN_LEADERS:
            positive = pooled[pooled > 0]
            n_zero = len(pooled) - len(positive)
            levels.append(_Level(j + halvings, np.concatenate(details[j]), positive, n_zero))
    return levels


def _measure(
    level: _Level,
    bias: float,
    q: Floats,
    wanted: Bools,
    n_resamples: int,
    rng: np.random.Generator,
) -> Floats:
    """A row of ``level_statistics``, then one for each resample, of the wanted moments."""
    table = np.full((1 + n_resamples, 3 * len(q) + 3), np.nan)
    if level.defined:
        leaders = level.leaders * math.exp(-bias) if bias else level.leaders
        columns = np.r_[wanted, wanted, wanted, True, True, True]
        table[0] = level_statistics(leaders[None], np.array([len(leaders)]), q)
        estimate = table[0, columns]
        if n_resamples:
            # Scatter falls with the root of the count, so small resamples can stand for large.
            size = min(len(leaders), _MAX_RESAMPLE)
            scatter = resample_statistics(leaders, q[wanted], n_resamples, rng, size) - estimate
            table[1:, columns] = estimate + scatter * math.sqrt(size / len(leaders))
    return table


def _curves(
    statistics: Floats, moments: list[float], settings: MultiscaleSettings
) -> dict[str, Floats]:
    _, _, log_moments, cumulants = split_statistics(statistics)

    def g(q: float) -> Floats:
        """ln mean(leader**q) / q, which tends to C1 as q tends to 0."""
        return log_moments[..., moments.index(q)] / q if abs(q) > 1e-8 else cumulants[..., 0]

    curves = {name: cumulants[..., order] for order, name in enumerate(CUMULANTS)}
    for name, qs in settings.expansions.items():
        curves[name] = np.sum([g(a) - g(b) for a, b in zip(qs[::2], qs[1::2], strict=True)], axis=0)
    return curves


def _bands(values: dict[str, Floats]) -> dict[str, Floats]:
    return {
        name: np.percentile(rows[1:], _BAND, axis=0)
        for name, rows in values.items()
        if len(rows) > 1
    }


def _fit(j: Ints, statistics: Floats) -> ScalingFit:
    slopes, intercepts = fit_lines(j, statistics, np.ones(statistics.shape[:2]))
    h, d_minus_one, _, c = split_statistics(slopes)
    h, d = h[:, : len(DEFAULT_Q)], d_minus_one[:, : len(DEFAULT_Q)] + 1
    return ScalingFit(
        j1=int(j[0]),
        j2=int(j[-1]),
        c=c[0],
        intercepts=split_statistics(intercepts[0])[3],
        q=np.array(DEFAULT_Q),
        h=h[0],
        D=d[0],
        intervals=_bands({"c": c, "h": h, "D": d, "w_d": np.ptp(h, axis=1)}),
    )


def _warnings(
    levels: list[_Level],
    fitted: Ints,
    regularity: Regularity | None,
    corrected: bool,
    settings: MultiscaleSettings,
) -> tuple[str, ...]:
    warnings = []
    if blank := [str(level.j) for level in levels if not level.defined]:
        warnings.append(
            f"No values at level {', '.join(blank)}: too much of the series is constant, or "
            "repeats exactly, at that scale."
        )
    if thinned := [f"{v.n_zero:,} at level {v.j}" for v in levels if v.defined and v.n_zero]:
        warnings.append(
            f"Leaders of zero, from constant runs, were left out: {', '.join(thinned)}."
        )
    last = settings.j2 or levels[-1].j
    if regularity is None:
        warnings.append(
            f"No c1, c2, c3, D(h) or regularity check: a slope needs two levels from "
            f"{settings.j1} to {settings.j2 or 'the last'}, and this series has levels "
            f"{levels[0].j} to {levels[-1].j}."
        )
    elif len(fitted) < last - settings.j1 + 1:
        warnings.append(
            f"Levels {fitted[0]} to {fitted[-1]} were fitted, not {settings.j1} to {last}: the "
            "series has no values at the others. Compare only fits over the same levels."
        )
    if regularity and not regularity.passed:
        warnings.append(
            f"The series is not regular enough for p = {settings.p:g} and γ = {settings.gamma:g}, "
            f"so its exponents are biased. γ = {regularity.passing_gamma:g} would pass."
        )
    if settings.correct_resolution and not corrected:
        warnings.append(
            "The finite-resolution correction was not applied: it needs a finite p and a passed "
            "regularity check."
        )
    return tuple(warnings)
