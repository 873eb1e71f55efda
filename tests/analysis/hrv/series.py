"""Simulated series of intervals, and records made of them."""

import numpy as np

from analysis.hrv.cleaning import CleaningSettings, clean_intervals
from analysis.record import Record


def sinus_rr(n, seed=0):
    """Respiratory arrhythmia, a slow drift and a little noise, about 0.8 s."""
    rng = np.random.default_rng(seed)
    drift = np.convolve(rng.standard_normal(n + 59), np.hanning(60), "valid")
    return 0.8 + 0.02 * np.sin(np.arange(n) * 1.3) + 0.005 * drift + rng.normal(0, 0.008, n)


def inverse_gaussian_rr(n, constant_s, factors, shape_s, seed=0):
    """The process that the heartbeat model assumes."""
    rng = np.random.default_rng(seed)
    rr_s = [constant_s / (1 - sum(factors))] * len(factors)
    for _ in range(n):
        rr_s.append(rng.wald(constant_s + np.dot(factors, rr_s[: -len(factors) - 1 : -1]), shape_s))
    return np.array(rr_s[len(factors) :])


def record_of(rr_s, **fields):
    times_s = np.r_[0.0, np.cumsum(rr_s)]
    return Record("made", times_s, float(times_s[-1]), **fields)


def as_it_is(rr_s):
    """The series, through the cleaning but unchanged."""
    return clean_intervals(record_of(rr_s), CleaningSettings(method="none"), ())


def with_premature_beats(rr_s, beats):
    """A labelled record in which each of these beats comes 0.25 s early."""
    rr_s, beats = rr_s.copy(), np.array(beats)
    rr_s[beats - 1] -= 0.25
    rr_s[beats] += 0.25
    labels = np.full(len(rr_s) + 1, "N")
    labels[beats] = "V"
    return record_of(rr_s, beat_labels=labels)
