"""Simulated RR intervals of single rhythms. Each function draws only from the generator given."""

import numpy as np
from numpy.random import Generator

from analysis.support.arrays import Floats

# Nothing conducts or fires faster than this.
SHORTEST_RR_S = 0.24


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A number whose order of magnitude is uniform between the two."""
    return float(low * (high / low) ** rng.random())


def wander(rng: Generator, n: int, beats: float) -> Floats:
    """Noise of about unit size that changes over this many beats."""
    at = np.arange(n) / beats + rng.random()
    knots = rng.standard_normal(int(n / beats) + 3)
    return np.interp(at, np.arange(len(knots)), knots)


def sinus(
    rng: Generator,
    n: int,
    mean_rr_s: float,
    breathing: float = 0.03,
    breath_s: float = 4.0,
    drift: float = 0.03,
) -> Floats:
    """Sinus rhythm: breathing, a 10 s blood-pressure wave, slow drift and a little jitter.

    ``breathing`` and ``drift`` are amplitudes relative to the interval. In a resting young
    person ``breathing`` can pass 0.2.
    """
    pace = np.exp(rng.uniform(0.05, 0.35) * wander(rng, n, breath_s / mean_rr_s))
    phase = 2 * np.pi * (rng.random() + np.cumsum(pace) * mean_rr_s / breath_s)
    # The heart slows abruptly on breathing out and speeds up gradually, so the wave is skewed.
    wave = np.sin(phase + rng.uniform(0, 0.9) * np.sin(phase))
    depth = np.exp(rng.uniform(0.1, 0.5) * wander(rng, n, rng.uniform(4, 20)))
    slow = sum(wander(rng, n, s / mean_rr_s) * rng.uniform(0.3, 1) for s in (4.0, 15.0, 70.0))
    jitter = (0.002 + rng.uniform(0.03, 0.25) * breathing) * rng.standard_normal(n)
    return np.asarray(mean_rr_s * np.exp(breathing * depth * wave + drift * slow + jitter))


def steady_breathing(
    rng: Generator, n: int, mean_rr_s: float, breathing: float, breath_s: float
) -> Floats:
    """Sinus rhythm under even breathing, as in deep sleep or to a metronome, with beat noise."""
    steps = np.exp(rng.uniform(0, 0.06) * wander(rng, n, 10)) * mean_rr_s / breath_s
    phase = 2 * np.pi * (rng.random() + np.cumsum(steps))
    # Long intervals take up more of each breath, so fewer beats fall in that half.
    wave = np.sin(phase + rng.uniform(0, 2) * breathing * np.cos(phase))
    noise = rng.uniform(0, min(0.7 * breathing, 0.06)) * rng.standard_normal(n)
    slow = rng.uniform(0, 0.05) * wander(rng, n, 5 / mean_rr_s)
    return np.maximum(mean_rr_s * (1 + breathing * wave + noise + slow), SHORTEST_RR_S)


def erratic_sinus(rng: Generator, n: int, mean_rr_s: float, size: float) -> Floats:
    """Sinus arrhythmia that follows no breath: sudden long intervals, which come in bouts."""
    rr_s = sinus(rng, n, mean_rr_s, rng.uniform(0.01, 0.04), rng.uniform(3, 5), 0.5 * size)
    kicks = rng.gamma(rng.uniform(0.5, 2), size=n + 1)
    kicks = np.minimum((kicks - kicks.mean()) / kicks.std(), 3)
    # A long interval is usually followed by a short one.
    swings = kicks[1:] - rng.uniform(0, 0.6) * kicks[:-1]
    bouts = np.clip(1 + rng.uniform(0.3, 0.7) * wander(rng, n, rng.uniform(6, 25)), 0.1, 1.4)
    return np.asarray(rr_s * np.exp(size * bouts * swings))


def fibrillation(rng: Generator, n: int, mean_rr_s: float, spread: float = 0.22) -> Floats:
    """AF: the AV node's refractory time, then a random wait for the next impulse to pass.

    ``spread`` is the coefficient of variation.
    """
    shape = rng.uniform(2.5, 10)
    wait = (rng.gamma(shape, size=n) - shape) / np.sqrt(shape)
    level = mean_rr_s * np.exp(0.05 * wander(rng, n, 40))
    return np.maximum(level * (1 + spread * wait), SHORTEST_RR_S)


def paced(rng: Generator, intrinsic_rr_s: Floats, escape_rr_s: float) -> Floats:
    """A demand pacemaker, which fires whenever the heart's own beat is late."""
    jitter_s = rng.uniform(0, 0.008) * rng.standard_normal(len(intrinsic_rr_s))
    return np.minimum(intrinsic_rr_s, escape_rr_s + jitter_s)


def av_block(rng: Generator, atrial_rr_s: Floats, dropped: float, wenckebach_s: float) -> Floats:
    """Second-degree block: about this share of atrial beats is not conducted.

    Conduction slows by up to ``wenckebach_s`` before each dropped beat. Fewer intervals come
    out than went in.
    """
    n = len(atrial_rr_s)
    cycles = np.maximum(np.rint(1 / dropped + rng.uniform(0, 1) * rng.standard_normal(n)), 2)
    index = np.arange(n + 1)
    blocked = np.isin(index, np.cumsum(cycles))
    since = index - np.maximum.accumulate(np.where(blocked, index, 0))
    times_s = np.r_[0.0, np.cumsum(atrial_rr_s)] + wenckebach_s * (1 - 0.5**since)
    return np.diff(times_s[~blocked])


def with_pauses(rng: Generator, rr_s: Floats, share: float, longest: float) -> Floats:
    """Sinus pauses or escape beats: this share of intervals is up to ``longest`` times longer."""
    scatter = rng.uniform(0.02, 0.25) * rng.standard_normal(len(rr_s))
    stretch = np.maximum(longest * np.exp(-np.abs(scatter)), 1.0)
    return np.where(rng.random(len(rr_s)) < share, rr_s * stretch, rr_s)
