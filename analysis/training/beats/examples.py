"""Training batches for the beat detector: real and simulated ECG, spoilt in many ways."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.ecg.trace import FRAME_S, FS_HZ, baseline
from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.signals import Recording
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Singles
from analysis.support.spans import Spans
from analysis.training.strips import Noises, Strip, as_seen, excerpt, strip_of, window

BATCH, LENGTH = 48, 800
_TIMES_S = np.arange(LENGTH) / FS_HZ
_FRAMES_S = _TIMES_S[:: round(FRAME_S * FS_HZ)]
_ON_BEAT_S, _OFF_BEAT_S = 0.06, 0.1


@dataclass(frozen=True, eq=False)
class Labelled:
    """A strip, and what is known of it.

    Attributes:
        ventricular, paced: For each beat 1, 0, or NaN if that is not known.
        known: The time in which every beat is marked.
        odds: The cumulative chance of an excerpt around each beat.
    """

    strip: Strip
    ventricular: Floats
    paced: Floats
    known: Spans
    odds: Floats


def label(strip: Strip, recording: Recording | None = None) -> Labelled:
    """Without ``recording`` the strip is simulated."""
    record, database = strip.record, recording.database if recording else "simulated"
    times_s, symbols = record.beat_times_s, record.beat_labels
    assert symbols is not None
    ventricular = np.where(np.isin(symbols, list("FQ?/f")), np.nan, np.isin(symbols, list("VEr")))
    paced = np.where(np.isin(symbols, list("Q?f")), np.nan, symbols == "/")
    known = np.array([[-np.inf, np.inf]])
    if database in ("cudb", "aftdb", "ludb"):
        # These type every beat as N, and leave some stretches without marks.
        notes = recording.notes if recording else ""
        if database != "ludb" or "ventricular extrasystole" in notes or "pacing" in notes:
            ventricular[:] = paced[:] = np.nan
        if "ventricular pacing" in notes:
            paced[:] = 1
        runs = spans.merge([(s.start_s, s.end_s) for s in record.rhythms if s.label == "VT"])
        ventricular[spans.contains(runs, times_s)] = 1
        marked = record.spans_of(record.rr_s < 2) + np.array([-0.15, 0.15])
        known = spans.merge(marked, record.marked_vf)
    rare = 1 + 5 * (ventricular == 1) + 2 * np.isin(symbols, list("AaJSF"))
    return Labelled(strip, ventricular, paced, known, np.cumsum(rare, dtype=float))


def read_labelled(recording: Recording) -> Labelled:
    """A real recording."""
    return label(strip_of(recording.read()), recording)


@dataclass(frozen=True, eq=False)
class Examples:
    """Groups of strips, each with its share of the excerpts."""

    groups: Sequence[Sequence[Labelled]]
    shares: Floats
    noises: Noises

    def batch(self, rng: Generator) -> tuple[Singles, Singles]:
        """Targets for each frame: a beat, its offset, ventricular, paced, and no ECG at all."""
        chosen = rng.choice(len(self.groups), BATCH, p=self.shares / self.shares.sum())
        groups = (self.groups[index] for index in chosen)
        inputs, targets = zip(
            *(self._example(rng, group[int(rng.integers(len(group)))]) for group in groups),
            strict=True,
        )
        return np.array(inputs)[:, None], np.array(targets, dtype=np.float32)

    def _example(self, rng: Generator, source: Labelled) -> tuple[Singles, Floats]:
        record = source.strip.record
        around = np.searchsorted(source.odds, rng.random() * source.odds[-1])
        around_s = record.beat_times_s[around] if rng.random() < 0.8 else None
        values, start_s, speed = excerpt(rng, source.strip.leads, LENGTH, around_s)
        near = np.arange(*np.searchsorted(record.beat_times_s, [start_s - 1, start_s + 12]))
        beats_s = (record.beat_times_s[near] - start_s) / speed
        source_s = start_s + speed * _FRAMES_S
        known, no_ecg = (spans.contains(s, source_s) for s in (source.known, record.marked_vf))

        kind = rng.random()
        if kind < 0.07 and len(near) > 2 and not record.simulated:
            values = values + _tall_t_waves(rng, beats_s, source.ventricular[near] != 1)
        elif kind < 0.15 and len(near) > 2:
            values, kept = _with_pause(rng, values, beats_s)
            near, beats_s = near[kept], beats_s[kept]
        elif kind < 0.25:
            # A lead comes off, and shows noise or nothing.
            off = window(rng, LENGTH, log_uniform(rng, 2, 60))
            size = log_uniform(rng, 0.2, 5) if rng.random() < 0.75 else 0.0
            values = values * (1 - off) + off * size * self.noises.draw(rng, LENGTH)
            kept = np.interp(beats_s, _TIMES_S, off) < 0.5
            near, beats_s = near[kept], beats_s[kept]
            no_ecg = np.where(np.interp(_FRAMES_S, _TIMES_S, off) > 0.5, size > 0, no_ecg)
        elif kind < 0.33:
            gain = 1 + (log_uniform(rng, 0.12, 8) - 1) * window(rng, LENGTH, rng.uniform(2, 12))
            values = values * gain / gain.max() ** 0.5
        elif kind < 0.38:
            step = rng.normal(0, 3) * (rng.uniform(0, _TIMES_S[-1]) < _TIMES_S).astype(np.float32)
            values = values + step - baseline(step)
        if rng.random() < 0.5:
            values = self.noises.added(rng, values, 0.6)
        least = log_uniform(rng, 1, 5) if rng.random() < 0.06 else 0.35

        targets = np.full((5, len(_FRAMES_S)), np.nan)
        targets[0], targets[4] = 0, no_ecg
        if len(near):
            lags_s = beats_s[:, None] - _FRAMES_S
            beat = np.abs(lags_s).argmin(axis=0)
            lag_s = lags_s[beat, np.arange(len(beat))]
            on = np.abs(lag_s) <= _ON_BEAT_S
            targets[0, np.abs(lag_s) < _OFF_BEAT_S] = np.nan
            targets[0, on], targets[1, on] = 1, lag_s[on] / FRAME_S
            targets[2:4, on] = source.ventricular[near[beat[on]]], source.paced[near[beat[on]]]
        targets[:, ~known] = np.nan
        return as_seen(rng, values.astype(np.float32), least), targets


def _humps(at_s: Floats, width_s: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((_TIMES_S - at_s[:, None]) / width_s) ** 2).sum(axis=0))


def _tall_t_waves(rng: Generator, beats_s: Floats, conducted: Bools) -> Singles:
    usual_s = min(float(np.median(np.diff(beats_s))), 1.2)
    at_s = beats_s[conducted] + rng.uniform(0.24, 0.34) * usual_s**0.5
    waves = (rng.uniform(-3, 3) * _humps(at_s, rng.uniform(0.028, 0.06))).astype(np.float32)
    return np.asarray(waves - baseline(waves))


def _with_pause(rng: Generator, values: Singles, beats_s: Floats) -> tuple[Singles, Bools]:
    """Some beats taken out, and perhaps P waves that go on without them."""
    first = rng.integers(len(beats_s)) * (rng.random() < 0.7)
    past = first + int(log_uniform(rng, 1, 30))
    edges_s = np.r_[-9.0, beats_s[:-1] + 0.72 * np.diff(beats_s), 99.0]
    start_s, end_s = edges_s[first], edges_s[min(past, len(beats_s))]
    inside = np.clip(np.minimum(_TIMES_S - start_s, end_s - _TIMES_S) / 0.1 + 0.5, 0, 1)
    rest = log_uniform(rng, 0.002, 0.03) * rng.standard_normal(LENGTH)
    if rng.random() < 0.5:
        p_s = np.arange(-rng.random(), _TIMES_S[-1], rng.uniform(0.5, 1.1))
        rest += rng.uniform(-0.25, 0.25) * _humps(p_s, rng.uniform(0.018, 0.032))
    return values * (1 - inside) + inside * rest, (beats_s < start_s) | (beats_s > end_s)
