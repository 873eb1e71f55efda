"""Signals for beat detection, and the scoring of what it finds."""

import numpy as np
from scipy import signal

from analysis.ecg.detection import detect_beats
from analysis.ecg.signal import ArrayEcg, Lead
from analysis.readers import read_record
from analysis.support import spans

FS_HZ = 250


def as_ecg(*signals, fs_hz=FS_HZ):
    leads = tuple(Lead(f"L{index}", fs_hz, len(x)) for index, x in enumerate(signals))
    return ArrayEcg(leads, signals)


def band_noise(rng, n, low_hz, high_hz):
    sections = signal.butter(2, (low_hz, high_hz), "bandpass", fs=FS_HZ, output="sos")
    noise = signal.sosfilt(sections, rng.standard_normal(n))
    return noise / noise.std()


def noises(n):
    """Simulated signals that hold no ECG."""
    rng = np.random.default_rng(0)
    white, time_s = rng.standard_normal(n), np.arange(n) / FS_HZ
    events, swell = rng.random(n) < 1.5 / FS_HZ, np.exp(band_noise(rng, n, 0.3, 3))
    return {
        "white": white,
        "random walk": np.cumsum(white),
        "motion": band_noise(rng, n, 1, 8),
        "tremor": band_noise(rng, n, 8, 12),
        "muscle bursts": white * swell,
        "motion bursts": band_noise(rng, n, 2, 15) * swell,
        "heavy tails": rng.standard_cauchy(n),
        "hum": np.sin(2 * np.pi * 50 * time_s) + 0.02 * white,
        "slow sine": np.sin(2 * np.pi * 1.2 * time_s),
        "last bit": np.rint(0.17 * white),
        "spikes": events + 0.01 * white,
        "steps": np.cumsum(events) % 2 + 0.01 * white,
        "rail to rail": np.clip(20 * band_noise(rng, n, 0.2, 1), -1, 1) + 0.002 * white,
        "flat": np.full(n, 3.0),
        "missing": np.full(n, np.nan),
    }


def count_matches(true_s, found_s):
    """Pairs within 150 ms, the tolerance of ANSI/AAMI EC57, using each beat once."""
    matches = i = j = 0
    while i < len(true_s) and j < len(found_s):
        if abs(true_s[i] - found_s[j]) <= 0.15:
            matches, i, j = matches + 1, i + 1, j + 1
        elif true_s[i] < found_s[j]:
            i += 1
        else:
            j += 1
    return matches


def score_database(folder, lead=None):
    """Sensitivity, PPV and the unreadable share, pooled over the records that have a signal."""
    totals = np.zeros(5)
    for path in sorted(folder.glob("*.dat")):
        record = read_record(path.with_suffix(".hea"))
        found = detect_beats(record.ecg, lead)
        counts = count_matches(record.beat_times_s, found.times_s), len(record.beat_times_s)
        totals += [*counts, len(found.times_s), spans.total_s(found.unreadable), record.duration_s]
    matches, n_true, n_found, unreadable_s, duration_s = totals.tolist()
    return matches / n_true, matches / n_found, unreadable_s / duration_s
