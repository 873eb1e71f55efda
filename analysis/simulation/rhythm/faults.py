"""What recorders and unaudited beat detectors do to RR intervals."""

import numpy as np
from numpy.random import Generator

from analysis.support.arrays import Floats


def on_grid(times_s: Floats, fs_hz: float) -> Floats:
    """Beat times as a recorder with this sampling rate would give them."""
    return np.rint(times_s * fs_hz) / fs_hz


def with_timing_error(rng: Generator, rr_s: Floats, jitter_s: float, fs_hz: float) -> Floats:
    """Move each beat at random, as a wandering fiducial point does, and round it to a sample."""
    times_s = rng.normal(0, jitter_s, len(rr_s) + 1)
    times_s[1:] += rr_s.cumsum()
    times_s = on_grid(times_s, fs_hz)
    return np.maximum(times_s[1:] - times_s[:-1], 1 / fs_hz)


def with_detector_faults(rng: Generator, rr_s: Floats, missed: Floats, added: Floats) -> Floats:
    """Drop and add beats, with the chance of each given for every interval."""
    ends_s = np.cumsum(rr_s)
    kept = rng.random(len(rr_s)) >= missed
    kept[-1] = True
    split = (rng.random(len(rr_s)) < added) & (rr_s > 0.45)
    # Detectors are blind for about 0.2 s after each beat.
    false_s = ends_s[split] - rng.uniform(0.2, rr_s[split] - 0.2)
    return np.diff(np.sort(np.r_[ends_s[kept], false_s]), prepend=0.0)
