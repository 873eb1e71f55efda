"""Beats from all leads at once. The leads vote, and the clearest count most."""

import numpy as np
from scipy.signal import find_peaks

from analysis.ecg.network.readings import BEAT_PROBABILITY, Readings
from analysis.ecg.network.trace import FRAME_S
from analysis.support.arrays import Floats, Singles

_REFRACTORY_FRAMES = 5


def find_beats(readings: Readings) -> tuple[Floats, Singles]:
    """The time of each beat to within a few milliseconds, and how probable it is."""
    for_a_beat = readings.votes(readings.beat) * readings.beat
    p = np.convolve(for_a_beat.sum(axis=0), [0.25, 0.5, 0.25], "same")
    peaks = find_peaks(np.r_[0, p, 0], BEAT_PROBABILITY, distance=_REFRACTORY_FRAMES)[0] - 1
    near = np.clip(peaks[:, None] + np.arange(-1, 2), 0, len(p) - 1)
    weights = for_a_beat[:, near] * readings.beat[:, near] + 1e-12
    places = (weights * (near + readings.offset[:, near])).sum(axis=(0, 2))
    times_s = readings.start_s + FRAME_S * places / weights.sum(axis=(0, 2), dtype=float)
    return times_s, p[peaks].astype(np.float32)
