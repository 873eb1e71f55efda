"""Signals for beat detection, and the scoring of what it finds."""

import numpy as np
from scipy import signal

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.loading.completion import complete
from analysis.pipeline import analyze
from analysis.readers.options import ReadOptions
from analysis.record import Record
from analysis.simulation.ecg import simulate_ecg
from analysis.studies.beats.matching import match_beats
from analysis.support.progress import no_progress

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
    return len(match_beats(true_s, found_s)[0])


def analysed(*signals, fs_hz=FS_HZ):
    """The whole product on these leads."""
    record = Record("ecg", np.empty(0), len(signals[0]) / fs_hz, ecg=as_ecg(*signals, fs_hz=fs_hz))
    return analyze(complete(record, ReadOptions(), no_progress))


def leads_of(record, fs_hz=FS_HZ):
    ecg = simulate_ecg(record, fs_hz)
    return [ecg.read(lead, 0, record.duration_s)[1] for lead in (0, 1)]


def spans_of(result, kind):
    return np.reshape([(e.start_s, e.end_s) for e in result.events if e.kind == kind], (-1, 2))
