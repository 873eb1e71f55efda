"""Simulated signals that hold no ECG: what a loose electrode, a muscle or a cable adds."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from analysis.simulation.rhythm.models import log_uniform, wander
from analysis.support.arrays import Floats


def any_noise(rng: Generator, n: int, fs_hz: float) -> Floats:
    """n samples of one kind of noise, of about unit size."""
    white, kind = rng.standard_normal(n), rng.random()
    knocks = (rng.random(n) < log_uniform(rng, 0.3, 4) / fs_hz) * 1.0
    if rng.random() < 0.6:
        knocks *= rng.standard_normal(n)
    floor = log_uniform(rng, 0.002, 0.1) * white
    if kind < 0.5:
        low_hz = log_uniform(rng, 0.5, 20)
        noise = _band(white, low_hz, min(low_hz * log_uniform(rng, 1.5, 30), 0.45 * fs_hz), fs_hz)
        if rng.random() < 0.55:
            swell = wander(rng, n, log_uniform(rng, 0.1, 2) * fs_hz)
            noise *= np.exp(rng.uniform(0.4, 1.3) * swell)
    elif kind < 0.58:
        noise = np.cumsum(white)
    elif kind < 0.66:
        noise = rng.standard_t(rng.uniform(1, 2.5), n)
    elif kind < 0.74:
        noise = knocks + floor / 3
    elif kind < 0.86:
        settling = np.exp(-1 / (log_uniform(rng, 0.08, 30) * fs_hz))
        flips = np.cumsum(knocks != 0) % 2 if rng.random() < 0.3 else None
        noise = (signal.lfilter([1], [1, -settling], knocks) if flips is None else flips) + floor
    elif kind < 0.93:
        swings = _band(white, 0.2, rng.uniform(0.6, 4), fs_hz)
        noise = np.clip(log_uniform(rng, 1, 30) * swings, -1, 1) + floor / 5
    elif kind < 0.97:
        noise = np.sin(2 * np.pi * log_uniform(rng, 0.3, 1.8) * np.arange(n) / fs_hz) + floor / 5
    else:
        noise = np.rint(rng.uniform(0.16, 0.3) * white) + 1e-6 * white
    return np.asarray((noise - noise.mean()) / noise.std())


def calibration_pulses(rng: Generator, n: int, fs_hz: float) -> Floats:
    """A recorder's square wave of unit height, which sags as its amplifier lets it."""
    period_s = rng.choice([1.0, 1.0, rng.uniform(0.7, 2)])
    high_s = rng.choice([period_s / 2, 0.1, 0.2])
    square = ((np.arange(n) / fs_hz + rng.random()) % period_s < high_s) * 1.0
    kept = np.exp(-1 / (log_uniform(rng, 0.4, 20) * fs_hz))
    return np.asarray(signal.lfilter([1, -1], [1, -kept], square) + 0.005 * rng.standard_normal(n))


def _band(white: Floats, low_hz: float, high_hz: float, fs_hz: float) -> Floats:
    sections = signal.butter(2, (low_hz, high_hz), "bandpass", fs=fs_hz, output="sos")
    noise = signal.sosfilt(sections, white)
    return np.asarray(noise / noise.std())
