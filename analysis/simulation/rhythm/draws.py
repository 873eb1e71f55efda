"""Simulated rhythms with their settings drawn at random, over the range that hearts show."""

import numpy as np
from numpy.random import Generator

from analysis.simulation.rhythm import ectopy, models
from analysis.simulation.rhythm.models import log_uniform
from analysis.support.arrays import Bools, Floats


def any_af(rng: Generator, n: int) -> Floats:
    """n intervals of AF, from 35 to 170 beats a minute."""
    return models.fibrillation(rng, n, log_uniform(rng, 0.35, 1.7), rng.uniform(0.12, 0.3))


def any_other(rng: Generator, n: int) -> Floats:
    """About n intervals of a rhythm that is not AF, most of them irregular."""
    kind = rng.random()
    if kind < 0.36:
        return young_sinus(rng, n)
    if kind < 0.46:
        return models.erratic_sinus(rng, n, rng.uniform(0.75, 1.4), rng.uniform(0.04, 0.12))
    if kind < 0.5:
        return np.full(n, log_uniform(rng, 0.3, 1.8))
    if kind < 0.55:
        return models.sinus(
            rng, n, rng.uniform(0.3, 0.6), 0.003, 2.0, log_uniform(rng, 0.002, 0.03)
        )
    rr_s = _any_sinus(rng, n)
    if kind < 0.59:
        rr_s = models.paced(rng, rr_s, float(np.median(rr_s)) * rng.uniform(0.85, 1.05))
    elif kind < 0.64:
        return models.av_block(rng, rr_s, rng.uniform(0.05, 0.5), rng.uniform(0, 0.2))
    elif kind < 0.7:
        rr_s = models.with_pauses(rng, rr_s, log_uniform(rng, 0.02, 0.4), rng.uniform(1.4, 3))
    return any_ectopy(rng, rr_s) if kind >= 0.7 or rng.random() < 0.4 else rr_s


def young_sinus(rng: Generator, n: int) -> Floats:
    """n intervals of strong respiratory sinus arrhythmia, from a child's rate to an athlete's."""
    mean_rr_s = log_uniform(rng, 0.55, 1.5)
    breath_s = max(log_uniform(rng, 2.4, 11), rng.uniform(2.2, 3) * mean_rr_s)
    if rng.random() < 0.4:
        return models.steady_breathing(rng, n, mean_rr_s, log_uniform(rng, 0.05, 0.3), breath_s)
    breathing = log_uniform(rng, 0.04, 0.21)
    return models.sinus(rng, n, mean_rr_s, breathing, breath_s, rng.uniform(0.02, 0.07))


def any_ectopy(rng: Generator, rr_s: Floats) -> Floats:
    """Sinus intervals with premature beats from one focus, or from two."""
    for _ in range(1 if rng.random() < 0.75 else 2):
        focus = ectopy.Focus(
            ventricular=rng.random() < 0.42,
            coupling=rng.uniform(0.45, 0.88),
            scatter=log_uniform(rng, 0.015, 0.2),
            recovery=0.95 + 0.4 * rng.random() ** 1.7,
        )
        between = focus.ventricular and rng.random() < 0.15
        add = ectopy.with_interpolated if between else ectopy.with_premature
        rr_s = add(rng, rr_s, _any_pattern(rng, len(rr_s)), focus)
    return rr_s


def any_ectopy_in_af(rng: Generator, rr_s: Floats) -> Floats:
    """AF intervals with ventricular beats, or with a pacemaker that cuts off the longest."""
    if rng.random() < 0.15:
        return models.paced(rng, rr_s, float(np.quantile(rr_s, rng.uniform(0.7, 0.95))))
    focus = ectopy.Focus(
        True, rng.uniform(0.5, 0.85), log_uniform(rng, 0.02, 0.12), rng.uniform(1, 1.35)
    )
    early = ectopy.premature_pattern(
        rng, len(rr_s), log_uniform(rng, 2.5, 20), 0, rng.uniform(0, 0.3)
    )
    return ectopy.with_premature_in_af(rng, rr_s, early, focus)


def _any_sinus(rng: Generator, n: int) -> Floats:
    mean_rr_s = log_uniform(rng, 0.45, 1.6)
    breathing, drift = (log_uniform(rng, 0.005, 0.05) * mean_rr_s for _ in range(2))
    return models.sinus(rng, n, mean_rr_s, breathing, rng.uniform(3, 6), drift)


def _any_pattern(rng: Generator, n: int) -> Bools:
    repeat = 0.0 if rng.random() < 0.45 else rng.uniform(0, 0.65)
    if rng.random() < 0.35:
        return ectopy.premature_pattern(
            rng, n, int(rng.integers(1, 4)), rng.uniform(0.4, 1), repeat / 2
        )
    return ectopy.premature_pattern(rng, n, log_uniform(rng, 1.5, 12), 0.0, repeat)
