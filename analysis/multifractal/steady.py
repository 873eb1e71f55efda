"""Shift-invariant p-leaders of many series at once: Haar coefficients at every position.

A decimated transform depends on where a window happens to start, and leaves five minutes of
beats only two levels to fit. docs/methods/leaders.md gives the definitions and their evidence.
"""

from collections.abc import Iterator

import numpy as np

from analysis.multifractal.leaders import rounding_floor
from analysis.multifractal.scaling import log_statistics
from analysis.multifractal.settings import SteadySettings, leader_span
from analysis.support.arrays import Floats, Ints

# The second level's leaders hold only two levels, so they count for less.
_SECOND_LEVEL_WEIGHT = 0.75


def tabulate(
    rows: Floats, lengths: Ints, settings: SteadySettings, first: int, with_cumulants: bool
) -> tuple[Ints, Ints, Floats]:
    """Levels from ``first``, their counts as (rows, levels), and ``level_statistics`` of each.

    ``with_cumulants`` adds the finer levels, with their cumulants alone.
    """
    q = np.array(settings.q)
    floor = rounding_floor(rows)
    # In units of the floor, no fourth power can overflow or vanish.
    unit = np.where(floor > 0, floor, 1.0)
    j, counts, statistics = [], [], []
    for level, powers in enumerate(_fourth_powers((rows - rows[:, :1]) / unit, settings.j2), 1):
        if level >= first or with_cumulants:
            held = np.maximum(lengths - leader_span(level) + 1, 0)
            j.append(level)
            counts.append(held)
            statistics.append(_statistics(powers, held, unit, q, with_moments=level >= first))
    return np.array(j), np.stack(counts, axis=1), np.stack(statistics, axis=1)


def level_weights(j: Ints, counts: Ints, settings: SteadySettings) -> Floats:
    """A level fades in as the series outgrows one leader, so that no length makes a jump."""
    grown = np.clip(counts / (0.3 * leader_span(j)), 0.0, 1.0)
    return np.asarray(grown * (j >= settings.j1) * np.where(j == 2, _SECOND_LEVEL_WEIGHT, 1.0))


def _fourth_powers(rows: Floats, last: int) -> Iterator[Floats]:
    """The fourth power of the leaders of level 1, 2, ..., as long as the rows hold one.

    A coefficient of 1 or less counts as zero.
    """
    means, cones = rows, None
    for j in range(1, last + 1):
        if leader_span(j) > rows.shape[1]:
            return
        half = 2 ** (j - 1)
        details = means[:, half:] - means[:, :-half]
        details *= 0.5
        means = means[:, :-half] + details
        details *= details
        details[details <= 1] = 0.0
        # A mean of few samples is rougher than that of the path through them. This factor is
        # exact for Brownian motion, and takes most of the bias out of c1 for any other.
        details *= 2 * half**2 / (2 * half**2 + 1)
        details *= details
        if cones is not None:
            cones *= 0.5
            details += cones[:, half:]
            details += cones[:, :-half]
        cones, step = details, 2 * half
        powers = cones[:, : -2 * step] + cones[:, step:-step]
        powers += cones[:, 2 * step :]
        yield powers


def _statistics(
    powers: Floats, counts: Ints, unit: Floats, q: Floats, with_moments: bool
) -> Floats:
    """A coarse clock makes short runs of equal intervals. Their leaders of zero are raised to the
    least that the row has measured, unless they are most of it.
    """
    valid, defined = np.arange(powers.shape[1]) < counts[:, None], counts > 0
    if not powers.all():
        positive = valid & (powers > 0)
        defined &= 2 * np.count_nonzero(positive, axis=1) > counts
        least = np.min(powers, axis=1, where=positive, initial=np.inf)
        np.maximum(powers, np.where(defined, least, 1.0)[:, None], out=powers)
    logs = np.log(powers, out=powers)
    logs *= 0.25
    logs += np.log(unit)
    statistics = np.full((len(logs), 3 * len(q) + 3), np.nan)
    found = log_statistics(logs, valid, q if with_moments else q[:0])
    statistics[defined, -found.shape[1] :] = found[defined]
    return statistics
