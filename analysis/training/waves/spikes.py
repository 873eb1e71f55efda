"""Simulated pacing spikes, as the filters of different recorders leave them."""

import numpy as np
from numpy.random import Generator

from analysis.simulation.rhythm.models import log_uniform
from analysis.support.arrays import Floats, Singles
from analysis.training.waves.marked import FINE_HZ

_LAGS = np.arange(-30, 60)


def pacing_spikes(
    rng: Generator, times_s: Floats, tallest: float, shape: tuple[int, ...]
) -> Singles:
    """As (leads, samples) at FINE_HZ: narrow or filtered, perhaps with a tail or with ringing."""
    n_leads, n = shape
    heights = rng.choice([-1, 1], (n_leads, 1)) * log_uniform(rng, 0.12, tallest)
    heights = heights * rng.uniform(0.4, 1, (n_leads, 1))
    width, rebound = log_uniform(rng, 0.35, 1.2), rng.choice([0, 1]) * rng.uniform(0, 0.9)
    tail = rng.choice([0, 1]) * rng.uniform(-0.3, 0.1) * (_LAGS > 0)
    tail = tail * np.exp(-np.abs(_LAGS) / log_uniform(rng, 2, 16))
    # A monitor's mains filter rings on both sides of a spike, or after it alone.
    ringing = (rng.random() < 0.4) * rng.uniform(0.05, 0.3) * np.exp(-np.abs(_LAGS) / 8)
    ringing *= np.cos(2 * np.pi * rng.uniform(48, 64) / FINE_HZ * _LAGS)
    tail = tail - ringing * (rng.choice([-99, 0]) < _LAGS)
    uneven, spikes = rng.choice([0.03, 0.3]), np.zeros(shape, dtype=np.float32)
    for at in times_s * FINE_HZ:
        apart, samples = (_LAGS - at % 1) / width, int(at) + _LAGS
        spike = np.exp(-0.5 * apart**2) - rebound * np.exp(-0.5 * (apart - 2.2) ** 2) + tail
        inside = (samples >= 0) & (samples < n)
        spikes[:, samples[inside]] += heights * spike[inside] * np.exp(rng.normal(0, uneven))
    return spikes
