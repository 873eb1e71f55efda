"""Simulated ECGs of random shapes and rhythms, for what the real recordings show too seldom."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.record import Record, RhythmSpan
from analysis.simulation.ecg import Humps, add_humps
from analysis.simulation.rhythm import ectopy, models
from analysis.simulation.rhythm.models import log_uniform, wander
from analysis.support.arrays import Bools, Floats

FS_HZ = 200.0

RHYTHMS = {
    "sinus": 0.3,
    "junctional": 0.05,
    "erratic": 0.05,
    "block": 0.07,
    "paced": 0.07,
    "atrial runs": 0.08,
    "ventricular runs": 0.14,
    "AF": 0.14,
    "AFL": 0.1,
    "VT": 0.0,
    "sick sinus": 0.0,
    "dropped": 0.0,
}
"""Each rhythm's share. "erratic" has the intervals of AF, and yet a P wave before each beat.
Those with no share are drawn only when they are asked for."""


def any_ecg(rng: Generator, duration_s: float, rhythm: str | None = None) -> Record:
    """A record with two leads and typed beats. Its one rhythm span is labelled ``rhythm``."""
    rhythm = rhythm or str(rng.choice(list(RHYTHMS), p=list(RHYTHMS.values())))
    flutter_s = rng.uniform(0.18, 0.26)
    rr_s, labels = any_beats(rng, rhythm, int(duration_s * 5), flutter_s)
    times_s = np.cumsum(rr_s) - rng.random() * rr_s[0]
    inside = times_s < duration_s
    times_s, rr_s, labels = times_s[inside], rr_s[inside], labels[inside]
    n = round(duration_s * FS_HZ)
    signals = log_uniform(rng, 0.001, 0.03) * rng.standard_normal((2, n))
    size = 1 + rng.uniform(0, 0.15) * np.sin(1.5 * times_s) + rng.normal(0, 0.02, len(times_s))
    usual_s = float(np.median(rr_s))
    qt_scale = (np.clip(np.sqrt(rr_s * usual_s), 0.25, 1.3) / 0.9) ** rng.uniform(0, 0.5)

    def draw(humps: Humps, beats: Bools, scale: Floats | None = None) -> None:
        if beats.any():
            scale = np.ones(len(times_s)) if scale is None else scale
            add_humps(signals, FS_HZ, humps, times_s[beats], size[beats], scale[beats])

    narrow = np.isin(labels, ("N", "A"))
    draw(_narrow_qrs(rng), narrow)
    draw(_t_wave(rng), narrow, qt_scale)
    foci = rng.random(len(labels)) < rng.choice([1, 1, 0.6])
    for beats in ((labels == "V") & foci, (labels == "V") & ~foci):
        draw(_wide_beat(rng), beats)
    draw(
        (*_wide_beat(rng), (rng.uniform(-0.08, -0.05), 0.003, *rng.normal(0, 1, 2))), labels == "/"
    )
    if rhythm in ("AF", "AFL"):
        signals += atrial_waves(rng, n, flutter_s if rhythm == "AFL" else None)
    elif rhythm in ("block", "paced", "VT"):
        p_s = np.cumsum(models.sinus(rng, int(duration_s * 3), rng.uniform(0.5, 1)))
        add_humps(signals, FS_HZ, _p_wave(rng), p_s, np.ones(len(p_s)), np.ones(len(p_s)))
    elif rhythm != "junctional":
        draw(_p_wave(rng), labels == "N")
        draw(_p_wave(rng), labels == "A")
    leads = tuple(Lead(name, FS_HZ, n) for name in ("A", "B"))
    span = RhythmSpan(0, duration_s, rhythm if rhythm in ("AF", "AFL") else "N", rhythm)
    return Record(
        f"simulated {rhythm}",
        times_s,
        duration_s,
        labels,
        rhythms=(span,),
        ecg=ArrayEcg(leads, tuple(signals)),
        simulated=True,
    )


def any_beats(
    rng: Generator, rhythm: str, n: int, flutter_s: float
) -> tuple[Floats, NDArray[np.str_]]:
    """n intervals of one of RHYTHMS, and the label of the beat that ends each."""
    labels = np.full(n, "/" if rhythm == "paced" else "N")
    if rhythm in ("AF", "erratic"):
        rr_s = models.fibrillation(rng, n, log_uniform(rng, 0.33, 1.4), rng.uniform(0.12, 0.3))
        return rr_s, labels
    if rhythm == "VT":
        return models.sinus(rng, n, rng.uniform(0.27, 0.5), 0.005), np.full(n, "V")
    if rhythm in ("sick sinus", "dropped"):
        # Both have long intervals between runs of short ones. Only in the first are those ectopic.
        short = ectopy.premature_pattern(rng, n, rng.uniform(1, 2.5), 0, rng.uniform(0.4, 0.9))
        rr_s = models.sinus(rng, n, rng.uniform(0.5, 0.95), 0.02)
        if rhythm == "dropped":
            return np.where(short, rr_s, 2 * rr_s), labels
        return np.where(short, rr_s, rr_s * rng.uniform(1.7, 3.2, n)), np.where(short, "A", "N")
    if rhythm == "AFL":
        ratios = rng.choice([2, 2, 3, 4, 4]) + (rng.random(n) < rng.choice([0, 0.3])) * 1.0
        return flutter_s * ratios, labels
    slowest_s, fastest_s = {"block": (3.0, 1.2), "sinus": (2.3, 0.26)}.get(rhythm, (1.3, 0.55))
    mean_s = log_uniform(rng, fastest_s, slowest_s) if rng.random() < 0.4 else rng.uniform(0.6, 1.1)
    mean_s = max(mean_s, fastest_s)
    breathing = 0.002 if rhythm in ("paced", "block") else log_uniform(rng, 0.003, 0.1)
    rr_s = models.sinus(rng, n, mean_s, breathing * min(mean_s, 1), 4.0, breathing / 2)
    if rhythm in ("sinus", "paced") and mean_s > 0.5 and rng.random() < 0.55:
        early = ectopy.premature_pattern(rng, n, rng.choice([1, 2, 4, 9]), rng.random(), 0.1)
        focus = ectopy.Focus(rhythm == "paced" or rng.random() < 0.6, rng.uniform(0.5, 0.8))
        rr_s = ectopy.with_premature(rng, rr_s, early, focus)
        labels[early] = "V" if focus.ventricular else "A"
    elif rhythm.endswith("runs"):
        repeat = 1 - 1 / log_uniform(rng, 2.5, 60)
        early = ectopy.premature_pattern(rng, n, log_uniform(rng, 1.5, 25), 0, repeat)
        ventricular = rhythm == "ventricular runs"
        coupling = min(log_uniform(rng, 0.26, 0.8) / mean_s, 0.85 if ventricular else 0.7)
        rr_s = ectopy.with_premature(rng, rr_s, early, ectopy.Focus(ventricular, coupling, 0.03))
        labels[early] = "V" if ventricular else "A"
    if rng.random() < 0.15:
        rr_s = rr_s + (rng.random(n) < 0.06) * rng.uniform(1, 7, n)
    return rr_s, labels


def _narrow_qrs(rng: Generator) -> Humps:
    width_s = rng.uniform(0.007, 0.015)
    r_wave = rng.choice([-1, 1], 2) * rng.uniform(0.6, 1.2, 2)
    q_wave, s_wave = (-r_wave * rng.uniform(0, 1, 2) ** 2 * most for most in (0.4, 0.9))
    humps = [
        (-2.4 * width_s, 0.7 * width_s, *q_wave),
        (0.0, width_s, *r_wave),
        (rng.uniform(2, 3.2) * width_s, rng.uniform(0.7, 1.2) * width_s, *s_wave),
    ]
    if rng.random() < 0.15:  # The slow end of a bundle branch block.
        humps.append((rng.uniform(0.05, 0.07), 0.016, *(r_wave * rng.uniform(-0.6, 0.6, 2))))
    return tuple(humps)


def _t_wave(rng: Generator) -> Humps:
    tallest = 3.2 if rng.random() < 0.25 else 0.5
    heights = rng.uniform(-1, 1, 2) * tallest
    at_s, width_s = rng.uniform(0.2, 0.34), rng.uniform(0.028, 0.06)
    return (at_s, width_s, *heights), (at_s - 0.05, 0.05, *(heights * rng.choice([0, 0.4])))


def _wide_beat(rng: Generator) -> Humps:
    heights = rng.choice([-1, 1], 2) * np.exp(rng.normal(0.2, 0.4, 2))
    return (
        (0.0, rng.uniform(0.02, 0.038), *heights),
        (rng.uniform(0.04, 0.07), rng.uniform(0.02, 0.03), *(heights * rng.uniform(-0.7, 0.5, 2))),
        (rng.uniform(0.2, 0.3), rng.uniform(0.05, 0.07), *(-heights * rng.uniform(0.15, 0.55, 2))),
    )


def _p_wave(rng: Generator) -> Humps:
    heights = rng.choice([-1, 1], 2) * rng.uniform(0.06, 0.22, 2)
    at_s = -rng.uniform(0.12, 0.24)
    second = heights * rng.choice([0, 1]) * rng.uniform(-0.7, 0.7, 2)
    return (at_s, rng.uniform(0.016, 0.03), *heights), (at_s + 0.035, 0.018, *second)


def atrial_waves(rng: Generator, n: int, flutter_s: float | None) -> Floats:
    """A steady sawtooth in flutter; in AF, waves whose rate and size never settle."""
    if flutter_s:
        rate_hz, size = np.full(n, 1 / flutter_s), np.full(n, rng.uniform(0.06, 0.2))
    else:
        rate_hz = rng.uniform(5, 8) + rng.uniform(0.6, 1.6) * wander(rng, n, 0.2 * FS_HZ)
        size = log_uniform(rng, 0.005, 0.1) * (1 + 0.4 * wander(rng, n, 0.4 * FS_HZ))
    phase = 2 * np.pi * np.cumsum(rate_hz) / FS_HZ + rng.uniform(0, 7, (2, 1))
    waves = np.sin(phase) + rng.uniform(0.1, 0.5) * np.sin(2 * phase + rng.uniform(-1, 1))
    return np.asarray(size * waves * rng.uniform(0.6, 1.2, (2, 1)))


def any_ventricular_flutter(rng: Generator, duration_s: float) -> Floats:
    """One lead of flutter or fibrillation: waves with no rest between them, 4 to 7 a second."""
    n, disorder = round(duration_s * FS_HZ), rng.choice([0.05, rng.random()])
    rate_hz = rng.uniform(4, 6.5) + disorder * wander(rng, n, 0.3 * FS_HZ)
    phase = 2 * np.pi * np.cumsum(rate_hz) / FS_HZ
    waves = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 7))
    size = np.exp(0.5 * disorder * wander(rng, n, 0.6 * FS_HZ))
    return np.asarray(size * waves + 0.01 * rng.standard_normal(n))
