"""A simulated two-lead ECG for given beats. Each wave is a Gaussian hump."""

import numpy as np
from numpy.random import Generator

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.spans import contains

LEADS = ("II", "V1")

# Each hump: its time after the R peak (s), its width (s), and its height in each lead (mV).
Humps = tuple[tuple[float, ...], ...]
_SINUS_P: Humps = ((-0.175, 0.018, 0.09, 0.06), (-0.145, 0.018, 0.09, -0.05))
_ECTOPIC_P: Humps = ((-0.125, 0.018, -0.11, 0.07),)
_NARROW_QRS: Humps = (
    (-0.026, 0.007, -0.09, 0.20),
    (0.0, 0.010, 1.20, -0.30),
    (0.012, 0.013, 0.0, -0.65),
    (0.028, 0.009, -0.24, 0.0),
)
_NORMAL_T: Humps = ((0.215, 0.050, 0.13, 0.06), (0.265, 0.034, 0.22, 0.05))
_WIDE_QRS: Humps = ((0.0, 0.020, -1.25, 1.05), (0.042, 0.024, -0.65, 0.70))
_DISCORDANT_T: Humps = ((0.190, 0.060, 0.22, -0.18), (0.280, 0.050, 0.42, -0.30))

_F_WAVE_MV = (0.04, 0.07)
_F_WAVE_HZ = 6.2
_BREATH_HZ = 0.25


def simulate_ecg(
    record: Record, fs_hz: float = 250.0, seed: int = 0, noise_mv: float = 0.008
) -> ArrayEcg:
    """Leads II and V1, with an R peak of lead II at each of the record's beats.

    Beats labelled V are wide and beats labelled A follow an abnormal P wave. In time labelled AF,
    fibrillatory waves take the place of P waves. It shows what the rhythm is; it is no model of
    the heart.
    """
    rng = np.random.default_rng(seed)
    times_s = record.beat_times_s
    labels = np.full(len(times_s), "N") if record.beat_labels is None else record.beat_labels
    af = record.labelled("AF")
    wide, conducted = labels == "V", ~contains(af, times_s)
    size = 1 + 0.05 * np.sin(2 * np.pi * _BREATH_HZ * times_s) + rng.normal(0, 0.015, len(times_s))
    # Fridericia's rule: repolarisation shortens with the cube root of the interval before.
    qt_scale = np.cbrt(np.clip(np.diff(times_s, prepend=-np.inf), 0.25, 1.2) / 0.9)
    unscaled = np.ones(len(times_s))

    n_samples = round(record.duration_s * fs_hz)
    signals = rng.standard_normal((len(LEADS), n_samples))
    signals *= noise_mv
    for humps, beats, time_scale in (
        (_SINUS_P, conducted & ~wide & (labels != "A"), unscaled),
        (_ECTOPIC_P, conducted & (labels == "A"), unscaled),
        (_NARROW_QRS, ~wide, unscaled),
        (_NORMAL_T, ~wide, qt_scale),
        (_WIDE_QRS, wide, unscaled),
        (_DISCORDANT_T, wide, unscaled),
    ):
        if beats.any():
            add_humps(signals, fs_hz, humps, times_s[beats], size[beats], time_scale[beats])
    for first, past in np.minimum(np.rint(af * fs_hz).astype(int), n_samples):
        signals[:, first:past] += np.outer(_F_WAVE_MV, _f_waves(rng, past - first, fs_hz))
    signals += 0.04 * _drift(rng, n_samples, 1.5 * fs_hz)
    return ArrayEcg(tuple(Lead(name, fs_hz, n_samples) for name in LEADS), tuple(signals))


def add_humps(
    signals: Floats, fs_hz: float, humps: Humps, times_s: Floats, size: Floats, time_scale: Floats
) -> None:
    """Add a wave at each time to both leads, scaled in height and in length."""
    centres_s, widths_s, *heights_mv = np.array(humps).T
    first_s, last_s = (centres_s - 3.5 * widths_s).min(), (centres_s + 3.5 * widths_s).max()
    offsets = np.arange(np.floor(first_s * fs_hz), np.ceil(last_s * time_scale.max() * fs_hz) + 1)
    samples = (np.rint(times_s * fs_hz)[:, None] + offsets).astype(np.int64)
    lags_s = ((samples / fs_hz - times_s[:, None]) / time_scale[:, None]).astype(np.float32)
    shapes = np.array(
        [np.exp(-0.5 * ((lags_s - at_s) / width_s) ** 2) for at_s, width_s, *_ in humps]
    )
    inside = (samples >= 0) & (samples < signals.shape[1])
    for signal, heights in zip(signals, heights_mv, strict=True):
        waves = np.tensordot(heights, shapes, axes=1) * size[:, None]
        np.add.at(signal, samples[inside], waves[inside])


def _f_waves(rng: Generator, n_samples: int, fs_hz: float) -> Floats:
    """A rounded sawtooth of about unit size, whose rate and size never settle."""
    rate_hz = _F_WAVE_HZ + 1.1 * _drift(rng, n_samples, 0.25 * fs_hz)
    phase = 2 * np.pi * np.cumsum(rate_hz) / fs_hz
    size = 0.8 + 0.35 * _drift(rng, n_samples, 0.4 * fs_hz)
    return np.asarray(size * (np.sin(phase) + 0.3 * np.sin(2 * phase)))


def _drift(rng: Generator, n_samples: int, samples_a_step: float) -> Floats:
    """Independent normal values a step apart, joined smoothly."""
    step = max(round(samples_a_step), 1)
    values = rng.standard_normal(n_samples // step + 2)
    ease = (1 - np.cos(np.pi * np.arange(step) / step)) / 2
    return (values[:-1, None] + np.diff(values)[:, None] * ease).ravel()[:n_samples]
