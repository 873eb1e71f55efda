"""Recordings held in memory, and the altered excerpts of them that the networks learn from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from analysis.ecg.network.trace import BLOCK, FS_HZ, LEAST_LEVEL, baseline, compressed, read_trace
from analysis.ecg.signal import ArrayEcg, Ecg, Lead
from analysis.record import Record
from analysis.simulation import varied_ecg
from analysis.simulation.noise import any_noise
from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.signals import find_recordings
from analysis.support.arrays import Floats, Singles

# At twice the networks' rate, a straight line between two samples loses little.
_FINER = 2
_NOISE_S = 30


@dataclass(frozen=True, eq=False)
class Strip:
    """``leads`` holds a row for each, in which beats are about 1 high."""

    record: Record
    leads: Singles


def strip_of(record: Record) -> Strip:
    """The whole of a record's signal."""
    assert record.ecg is not None
    return Strip(record, prepared(record.ecg))


def as_ecg(signals: list[Floats], fs_hz: float) -> Ecg:
    """Arrays as leads."""
    leads = tuple(Lead(str(index), fs_hz, len(values)) for index, values in enumerate(signals))
    return ArrayEcg(leads, tuple(signals))


def prepared(ecg: Ecg, relative: bool = True) -> Singles:
    """A row for each lead: relative to the height of the beats, or else to its own spread."""
    rows = []
    for lead in range(len(ecg.leads)):
        trace = read_trace(ecg, lead, 0, ecg.leads[0].duration_s)
        values = trace.values / (trace.level if relative else trace.values.std() + 1e-20)
        rows.append(resample_poly(values, _FINER, 1))
    return np.array(rows, dtype=np.float32)


def simulated_strips(seed: int, count: int, rhythm: str | None = None) -> list[Strip]:
    """Half a minute each."""
    rng = np.random.default_rng(seed)
    return [strip_of(varied_ecg.any_ecg(rng, 30, rhythm)) for _ in range(count)]


def excerpt(
    rng: Generator, leads: Singles, n: int, around_s: float | None = None, pace: float = 0.15
) -> tuple[Singles, float, float]:
    """n samples of one lead or of a blend, with where they start and how much faster they run."""
    whole_s = leads.shape[1] / _FINER / FS_HZ
    speed = float(np.exp(np.clip(rng.normal(0, pace), -2 * pace, 2 * pace)))
    length_s = speed * n / FS_HZ
    start_s = rng.random() * (whole_s - length_s)
    if around_s is not None:
        start_s = max(min(around_s - length_s * rng.uniform(0.1, 0.9), whole_s - length_s), 0)
    at = _FINER * (start_s * FS_HZ + speed * np.arange(n))
    first = max(int(at[0]), 0)
    rows = leads[rng.integers(len(leads), size=2), first : int(at[-1]) + 2]
    row = rows[0] + rng.uniform(-0.7, 0.7) * rows[1] if rng.random() < 0.25 else rows[0]
    values = np.interp(at - first, np.arange(len(row)), row, left=0, right=0)
    return (rng.choice([-1, 1]) * values).astype(np.float32), start_s, speed


@dataclass(frozen=True, eq=False)
class Noises:
    """Rows of noise of unit size. ``recorded`` is the first half of nstdb's; tests use the rest."""

    recorded: list[Singles]
    simulated: list[Singles]

    def draw(self, rng: Generator, n: int) -> Singles:
        """n samples of one of them."""
        pool = self.recorded if self.recorded and rng.random() < 0.55 else self.simulated
        values = excerpt(rng, pool[rng.integers(len(pool))], n, pace=0.25)[0]
        return np.asarray(values / (0.5 * values.std() + 0.3))

    def added(self, rng: Generator, values: Singles, strongest: float) -> Singles:
        """The excerpt under noise, which may come and go."""
        noise = self.draw(rng, len(values)) * log_uniform(rng, 0.015, strongest)
        if rng.random() < 0.5:
            noise *= window(rng, len(values), log_uniform(rng, 0.3, 6))
        return np.asarray(values + noise, dtype=np.float32)


def gather_noises(data_dir: Path, seed: int, count: int = 500) -> Noises:
    """nstdb's three recordings, where they are there, and simulated noise."""
    rng, recorded = np.random.default_rng(seed), []
    for recording in find_recordings(data_dir, "nstdb"):
        if recording.name in ("em", "ma", "bw") and (ecg := recording.read().ecg):
            leads = prepared(ecg, relative=False)
            recorded += [leads[:, : leads.shape[1] // 2]] * (1 + 2 * (recording.name == "em"))
    noises = (any_noise(rng, _NOISE_S * 250, 250) for _ in range(count))
    return Noises(recorded, [prepared(as_ecg([noise], 250), relative=False) for noise in noises])


def window(rng: Generator, n: int, length_s: float) -> Singles:
    """1 for that long somewhere among n samples, and 0 elsewhere, with soft edges."""
    half = length_s * FS_HZ / 2
    return np.clip((half - np.abs(np.arange(n) - rng.random() * n)) / 8, 0, 1).astype(np.float32)


def scaled_for_network(rng: Generator, values: Singles, least: float = LEAST_LEVEL) -> Singles:
    """As a trace would scale it, give or take, after some recorder's filters."""
    kind = rng.random()
    if kind < 0.15:
        side = rng.uniform(0.05, 0.3)
        values = np.convolve(values, np.array([side, 1 - 2 * side, side], dtype=np.float32), "same")
    elif kind < 0.25:
        slow = np.hanning(int(rng.uniform(15, 70)) | 1).astype(np.float32)
        values = values - np.convolve(
            values, slow * np.float32(rng.uniform(0.3, 1) / slow.sum()), "same"
        ).astype(np.float32)
    elif kind < 0.3:
        values = np.clip(values, -rng.uniform(0.3, 1.5), rng.uniform(0.6, 1.5))
        values = values - baseline(values)
    highest = np.abs(values[: len(values) // BLOCK * BLOCK]).reshape(-1, BLOCK).max(axis=1)
    level = max(float(np.median(highest)), least)
    return compressed(values * np.float32(np.exp(rng.normal(0, 0.25)) / level))
