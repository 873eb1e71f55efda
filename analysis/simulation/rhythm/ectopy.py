"""Premature beats, laid over simulated or real RR intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.simulation.rhythm.models import SHORTEST_RR_S
from analysis.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Focus:
    """Where premature beats come from.

    Attributes:
        ventricular: A ventricular beat leaves the sinus node running, so a full compensatory
            pause follows. An atrial one resets it.
        coupling: How early the beat comes, as a share of the usual interval.
        scatter: The relative variation of that coupling.
        recovery: The interval after an atrial beat, relative to the usual one.
    """

    ventricular: bool
    coupling: float = 0.62
    scatter: float = 0.04
    recovery: float = 1.12


def premature_pattern(
    rng: Generator, n: int, every: float, regularity: float = 0.0, repeat: float = 0.0
) -> Bools:
    """Which of n beats are premature.

    Args:
        every: The mean number of normal beats between them: 1 for bigeminy, 2 for trigeminy.
        regularity: The share of cycles that have exactly that many.
        repeat: The chance that a premature beat is followed by another: couplets and runs.
    """
    cycles = int(n / (every + 1) * 1.5) + 8
    normal = np.where(
        rng.random(cycles) < regularity, round(every), rng.geometric(1 / every, cycles)
    )
    lengths = np.column_stack([normal, rng.geometric(1 - repeat, cycles)]).ravel()
    pattern = np.resize(np.repeat(np.arange(2 * cycles) % 2 == 1, lengths), n)
    pattern[-1:] = False
    return pattern


def with_premature(rng: Generator, rr_s: Floats, early: Bools, focus: Focus) -> Floats:
    """Sinus intervals with the ``early`` beats brought forward, and the pause after each run."""
    coupled_s = _coupled(rng, rr_s, focus)
    resumes = _after_runs(early)
    if focus.ventricular:
        # The first sinus beat to find the ventricles recovered ends the pause.
        gained_s = np.cumsum(np.where(early, rr_s - coupled_s, 0.0))
        in_run_s = np.diff(gained_s[resumes], prepend=0.0)
        shortest_s = 0.75 * rr_s[resumes]
        pause_s = shortest_s + (rr_s[resumes] + in_run_s - shortest_s) % rr_s[resumes]
    else:
        scatter = 0.6 * focus.scatter * rng.standard_normal(int(resumes.sum()))
        pause_s = rr_s[resumes] * focus.recovery * np.exp(scatter)
    changed_s = np.where(early, coupled_s, rr_s)
    changed_s[resumes] = pause_s
    return changed_s


def with_premature_in_af(rng: Generator, rr_s: Floats, early: Bools, focus: Focus) -> Floats:
    """AF with ventricular beats. No sinus clock runs, so the pause after them is irregular too."""
    coupled_s = _coupled(rng, rr_s, focus)
    early = early & (coupled_s < rr_s)
    resumes = _after_runs(early)
    return np.where(early, coupled_s, np.where(resumes, rr_s * focus.recovery, rr_s))


def with_interpolated(rng: Generator, rr_s: Floats, early: Bools, focus: Focus) -> Floats:
    """Ventricular beats that fit between two sinus beats. Each adds an interval."""
    coupled_s = _coupled(rng, rr_s, focus)
    fits = early & (rr_s - coupled_s > SHORTEST_RR_S)
    rest_s = np.where(fits, rr_s - coupled_s, rr_s)
    return np.insert(rest_s, np.flatnonzero(fits), coupled_s[fits])


def _after_runs(early: Bools) -> Bools:
    return np.concatenate([[False], early[:-1] > early[1:]])


def _coupled(rng: Generator, rr_s: Floats, focus: Focus) -> Floats:
    """The coupling interval at each beat. It follows the underlying rate only loosely."""
    usual_s = rr_s.mean()
    scatter = np.exp(focus.scatter * rng.standard_normal(len(rr_s)))
    return np.maximum(focus.coupling * usual_s * (rr_s / usual_s) ** 0.2 * scatter, SHORTEST_RR_S)
