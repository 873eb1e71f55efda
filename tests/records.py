"""Small simulated records for tests."""

import numpy as np

from analysis.record import Record


def record_of(rr_s, **fields):
    times_s = np.r_[0.0, np.cumsum(rr_s)]
    return Record("simulated", times_s, **{"duration_s": times_s[-1], "simulated": True} | fields)


def sinus(n, seed=0):
    beats = np.arange(n)
    rng = np.random.default_rng(seed)
    return 0.8 + 0.03 * np.sin(beats / 9) + 0.02 * np.sin(beats * 1.4) + rng.normal(0, 0.005, n)


def fibrillation(n, seed=0):
    return 0.33 + np.random.default_rng(seed).gamma(4, 0.08, n)


def write_intervals(path, rr_s):
    path.write_text("RR (ms)\n" + "\n".join(f"{1000 * value:.0f}" for value in rr_s) + "\n")
    return path
