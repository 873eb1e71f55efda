"""Training batches for the wave network: excerpts of marked ECG, spoilt in many ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from analysis.ecg.network.trace import FRAME_S, LEAST_LEVEL, baseline
from analysis.simulation.noise import any_noise, calibration_pulses
from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.signals import find_recordings
from analysis.support.arrays import Floats, Singles
from analysis.training.groups import draw_groups
from analysis.training.strips import as_ecg
from analysis.training.waves.marked import (
    BEATS_MARKED,
    FINE_HZ,
    NO,
    NO_ECG,
    RAPID,
    SPIKE,
    UNKNOWN,
    YES,
    Marked,
    as_inputs,
    fine_leads,
)

BATCH, LENGTH = 48, 1536
_SAMPLES = np.arange(LENGTH, dtype=np.float32)
_FRAME = round(FRAME_S * FINE_HZ)
_FRAMES_S = np.arange(0, LENGTH, _FRAME) / FINE_HZ
# A frame this near a beat's peak shows the beat, and one beyond the second does not.
_ON_BEAT_S, _OFF_BEAT_S = 0.06, 0.1


def gather_noise(data_dir: Path, seed: int, count: int) -> list[Singles]:
    """Rows of unit size: simulated ones, and the first half of nstdb's. Tests use the rest."""
    rng = np.random.default_rng(seed)
    kinds = (any_noise if index % 25 else calibration_pulses for index in range(count))
    noises = (as_ecg([kind(rng, 30 * 250, 250)], 250) for kind in kinds)
    rows = [fine_leads(noise, relative=False)[0] for noise in noises]
    for recording in find_recordings(data_dir, "nstdb"):
        if recording.name in ("em", "ma", "bw") and (ecg := recording.read().ecg):
            leads = fine_leads(ecg, relative=False)
            repeats = count * (3 if recording.name == "em" else 1) // 8 + 1
            rows += list(leads[:, : leads.shape[1] // 2]) * repeats
    return rows


@dataclass(frozen=True, eq=False)
class Examples:
    """Groups of marked pieces, each with its share of the excerpts, and rows of noise."""

    groups: Sequence[tuple[float, Sequence[Marked]]]
    noise: Sequence[Singles]

    def batch(self, rng: Generator) -> tuple[Singles, Singles]:
        """Inputs, and for each frame a target for each of the network's outputs."""
        inputs, tracks, beats = self.excerpts(rng)
        return inputs, _targets(tracks, beats)

    def excerpts(self, rng: Generator) -> tuple[Singles, Singles, Floats]:
        """Inputs, their tracks as (excerpts, samples, tracks), and the beat nearest each frame."""
        groups = draw_groups(rng, self.groups, BATCH)
        rows, tracks, beats = zip(
            *(self._example(rng, group[int(rng.integers(len(group)))]) for group in groups),
            strict=True,
        )
        inputs = as_inputs(np.array(rows, dtype=np.float32))
        # How sharp a wave is depends much on the recorder, so too much must not hang on it.
        inputs[:, 1] *= np.exp(rng.normal(0, 0.25, (BATCH, 1)))
        return inputs, np.array(tracks), np.array(beats)

    def _example(self, rng: Generator, source: Marked) -> tuple[Singles, Singles, Floats]:
        speed = float(np.exp(min(max(rng.normal(0, 0.12), -0.25), 0.3)))
        length_s = speed * LENGTH / FINE_HZ
        around_s = source.anchors_s[rng.integers(len(source.anchors_s))]
        start_s = around_s - length_s * rng.uniform(0.1, 0.9)
        first = int(max(min(start_s, source.duration_s - length_s), 0) * FINE_HZ)
        at = speed * _SAMPLES
        rows = source.leads[:, first : first + int(at[-1]) + 2]
        row = rows[rng.integers(len(rows))]
        if rng.random() < 0.25:
            row = row + rng.uniform(-0.7, 0.7) * rows[rng.integers(len(rows))]
        values = np.interp(at, np.arange(len(row)), row, right=0) * (rng.integers(2) * 2 - 1)
        # Four of these samples lie evenly around each instant at which waves are marked.
        places = first + np.rint(at - 1.5 * speed).astype(int)
        tracks = source.tracks.take(places, axis=0, mode="clip")
        tracks[places >= len(source.tracks), : SPIKE + 1] = UNKNOWN
        beats = _nearest_beats(source, first / FINE_HZ, speed)

        kind = rng.random()
        if kind < 0.07:
            # A lead comes off, and shows noise or nothing.
            off = _window(rng, log_uniform(rng, 2, 60))
            size = log_uniform(rng, 0.2, 5) if rng.random() < 0.85 else 0.0
            values = values * (1 - off) + off * size * self._noise(rng)
            gone = off > 0.5
            tracks[gone] = NO
            tracks[gone, BEATS_MARKED], tracks[gone, NO_ECG] = YES, YES if size else NO
            beats[0, np.interp(_FRAMES_S + beats[0], _SAMPLES / FINE_HZ, off) > 0.5] = np.inf
        elif kind < 0.14:
            gain = 1 + (log_uniform(rng, 0.12, 8) - 1) * _window(rng, rng.uniform(2, 12))
            values = values * gain / gain.max() ** 0.5
        elif kind < 0.18:
            step = rng.normal(0, 3) * (rng.uniform(0, LENGTH) < _SAMPLES).astype(np.float32)
            values = values + step - baseline(step, FINE_HZ)
        if rng.random() < 0.5:
            noise = self._noise(rng) * log_uniform(rng, 0.012, 0.7)
            if rng.random() < 0.5:
                noise *= _window(rng, log_uniform(rng, 0.3, 6)) * rng.uniform(1, 2)
            values = values + noise
        return _scaled(rng, _recorded(rng, values)), tracks, beats

    def _noise(self, rng: Generator) -> Floats:
        row = self.noise[int(rng.integers(len(self.noise)))]
        at = log_uniform(rng, 0.65, 1.8) * _SAMPLES
        n = int(at[-1]) + 2
        first = rng.integers(len(row) - n)
        values = np.interp(at, np.arange(n), row[first : first + n])
        return np.asarray(values / (0.5 * values.std() + 0.3) * (rng.integers(2) * 2 - 1))


def _nearest_beats(source: Marked, start_s: float, speed: float) -> Floats:
    """For each frame: how far off the nearest beat is, and whether it is ventricular and paced."""
    first, past = np.searchsorted(source.beats_s, [start_s - 1, start_s + 12])
    if first == past:
        return np.full((3, len(_FRAMES_S)), np.inf)
    beats_s = (source.beats_s[first:past] - start_s) / speed
    beat = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, _FRAMES_S)
    kinds = source.ventricular[first + beat], source.paced[first + beat]
    return np.array([beats_s[beat] - _FRAMES_S, *kinds])


def _targets(tracks: Singles, beats: Floats) -> Singles:
    """In the order of the network's outputs, with "no ECG at all" for its error probability."""
    lag_s, ventricular, paced = beats.transpose(1, 0, 2)
    of_frames = tracks[:, 2::_FRAME].transpose(2, 0, 1)
    marked = of_frames[BEATS_MARKED] == YES
    on = marked & (np.abs(lag_s) <= _ON_BEAT_S)
    off = marked & (np.abs(lag_s) >= _OFF_BEAT_S)
    rapid = np.where(of_frames[RAPID] == UNKNOWN, np.nan, of_frames[RAPID] / YES)
    rows = [
        np.where(on | off, on, np.nan),
        np.where(on, lag_s / FRAME_S, np.nan),
        # Whatever is taken for a beat in fibrillation is a ventricular one.
        np.where(on, ventricular, np.where(~marked & (rapid == 1), 1, np.nan)),
        np.where(on, paced, np.nan),
        np.where(marked, of_frames[NO_ECG] / YES, np.nan),
        rapid,
    ]
    waves = tracks[..., : SPIKE + 1].astype(np.float32)
    waves[waves == UNKNOWN] = np.nan
    halves = sum(waves[:, sample::4] for sample in range(4)) / np.float32(4 * YES)
    by_frame = np.reshape(halves, (len(tracks), -1, 2, SPIKE + 1)).transpose(0, 3, 2, 1)
    by_output = by_frame.reshape(len(tracks), -1, len(_FRAMES_S))
    return np.concatenate([np.stack(rows, axis=1), by_output], axis=1, dtype=np.float32)


def _window(rng: Generator, length_s: float) -> Singles:
    """1 for that long somewhere in the excerpt, and 0 elsewhere, with soft edges."""
    half = length_s * FINE_HZ / 2
    return np.asarray(np.clip((half - np.abs(_SAMPLES - rng.random() * LENGTH)) / 16, 0, 1))


def _recorded(rng: Generator, values: Floats) -> Floats:
    """After some recorder's filters, its limits, or its hum."""
    kind = rng.random()
    if kind < 0.15:
        return np.asarray(ndimage.gaussian_filter1d(values, rng.uniform(0.5, 1.6)))
    if kind < 0.27:
        kept = np.exp(-2 * np.pi * log_uniform(rng, 0.4, 2.5) / FINE_HZ)
        return np.asarray(signal.lfilter([1, -1], [1, -kept], values - values[0]))
    if kind < 0.32:
        values = np.clip(values, -rng.uniform(0.3, 1.5), rng.uniform(0.6, 1.5))
        return np.asarray(values - baseline(values.astype(np.float32), FINE_HZ))
    if kind < 0.38:
        hum = np.sin(2 * np.pi * rng.uniform(49, 61) / FINE_HZ * _SAMPLES)
        return np.asarray(values + log_uniform(rng, 0.01, 0.4) * hum)
    if kind < 0.46:
        return values + log_uniform(rng, 0.005, 0.08) * rng.standard_normal(LENGTH)
    return values


def _scaled(rng: Generator, values: Floats) -> Singles:
    """As a trace would scale it. Beats may be small beside their neighbours, and in a standstill
    of minutes the level sinks to that of the P waves.
    """
    kind, least = rng.random(), LEAST_LEVEL
    if kind < 0.1:
        least = log_uniform(rng, 1, 6)
    elif kind < 0.25:
        least = log_uniform(rng, 0.08, LEAST_LEVEL)
    level = max(np.sort(np.abs(values).reshape(4, -1).max(axis=1))[1:3].mean(), least)
    return np.asarray(values * (np.exp(rng.normal(0, 0.25)) / level), dtype=np.float32)
