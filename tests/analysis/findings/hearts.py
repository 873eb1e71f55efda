"""Simulated ECGs in which the P waves, the beats and the pacing spikes are placed one by one."""

import numpy as np

from tests.analysis.ecg.signals import FS_HZ, analysed

# The time from a wave's own time, the width and the height of each of its humps.
P_WAVE = [(0.05, 0.02, 0.15)]
NARROW = [(-0.025, 0.008, -0.1), (0, 0.011, 1.1), (0.027, 0.009, -0.25), (0.27, 0.045, 0.3)]
WIDE = [(0, 0.03, -1.1), (0.05, 0.025, -0.5), (0.3, 0.06, 0.4)]
SPIKE = [(0, 0.002, 1.5)]
PR_S = 0.19
"""From the start of a P wave to the peak of the beat that it is conducted to."""


def leads(duration_s, p_s=(), narrow_s=(), wide_s=(), spikes_s=()):
    clock_s, signal = np.arange(round(duration_s * FS_HZ)) / FS_HZ, 0
    for humps, times_s in ((P_WAVE, p_s), (NARROW, narrow_s), (WIDE, wide_s), (SPIKE, spikes_s)):
        for lag_s, width_s, height in humps:
            for time_s in times_s:
                at_s = round((time_s + lag_s) * FS_HZ) / FS_HZ if humps is SPIKE else time_s + lag_s
                signal = signal + height * np.exp(-0.5 * ((clock_s - at_s) / width_s) ** 2)
    noise = np.random.default_rng(0).normal(0, 0.008, (2, len(clock_s)))
    return signal + noise[0], 0.7 * signal + noise[1]


def heart(duration_s, **waves):
    return analysed(*leads(duration_s, **waves))


def sinus_p_s(duration_s, cycle_s=0.8):
    cycles_s = cycle_s * (1 + 0.015 * np.sin(np.arange(duration_s / cycle_s)))
    times_s = np.cumsum(cycles_s) - 0.4
    return times_s[times_s < duration_s - 0.6]


def blocked(duration_s, lags_s):
    """The P waves and the beats, where ``lags_s`` repeats and None is a P wave that is blocked."""
    p_s = sinus_p_s(duration_s)
    beats_s = p_s + np.resize(np.array(lags_s, dtype=float), len(p_s))
    return {"p_s": p_s, "narrow_s": beats_s[~np.isnan(beats_s)]}
