"""Train the network that tells ventricular flutter and fibrillation from beats and from noise.

Beside the product's own, one network is trained without each fold of the patients, so that the
study can score every patient unseen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from torch import Tensor

from analysis.ecg.trace import FS_HZ
from analysis.ecg.waveform import STEP_S
from analysis.models import Model
from analysis.record import Record
from analysis.simulation import varied_ecg
from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.signals import find_recordings
from analysis.support import spans
from analysis.support.arrays import Floats, Singles
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.spans import Spans
from analysis.support.version import VERSION
from analysis.training import framework, strips
from analysis.training.framework import Layer, Network
from analysis.training.strips import Noises, Strip

_HOLTERS = ("cudb", "mitdb", "svdb")
DATABASES = (*_HOLTERS, "aftdb", "nstdb")
FOLDS = 3
STEPS = 4000

_BATCH, _LENGTH = 48, 768
_STEPS_S = np.arange(0, _LENGTH / FS_HZ - 1e-9, STEP_S)
_SHARES = {
    "vf": 0.22,
    "simulated vf": 0.04,
    "cudb": 0.12,
    "mitdb": 0.1,
    "svdb": 0.14,
    "aftdb": 0.04,
    "simulated": 0.1,
    "noise": 0.24,
}


@dataclass(frozen=True, eq=False)
class _Source:
    """``unsure`` is neither clearly VF nor clearly not. Excerpts lie around ``anchors_s``."""

    strip: Strip
    unsure: Spans
    anchors_s: Floats
    fold: int | None = None


def network() -> Network:
    """One output a step, from about 3 s on either side."""
    strided = (Layer(16, 9, 2), Layer(16, 5, 2), Layer(32, 5, 2), Layer(32, 3, 2), Layer(32, 3, 2))
    return Network(1, 1, (*strided, *(Layer(32, dilation=dilation) for dilation in (1, 2, 4))))


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the networks."""
    groups: dict[str, list[_Source]] = {name: [] for name in _SHARES}
    folds = {}
    for database in (*_HOLTERS, "aftdb"):
        progress(0.0, f"Reading {database}")
        usable = [r for r in find_recordings(data_dir, database) if not r.test_only]
        for index, recording in enumerate(usable):
            strip, fold = strips.strip_of(recording.read()), None
            if database in _HOLTERS:
                fold = folds[recording.key] = index % FOLDS
            source = _source(strip, fold)
            groups[database].append(source)
            if len(strip.record.marked_vf):
                inside_s = np.concatenate([np.arange(*span) for span in strip.record.marked_vf])
                groups["vf"].append(_Source(strip, source.unsure, inside_s, fold))
    groups["simulated"] = list(map(_source, strips.simulated_strips(1, min(steps, 1500))))
    groups["simulated vf"] = _simulated_vf(min(steps, 200))
    noises = strips.gather_noises(data_dir, 1, min(steps, 800))

    graphs: dict[str, bytes] = {}
    arrays: dict[str, Singles] = {}
    for out in range(FOLDS + 1):
        kept = {name: [s for s in group if s.fold != out] for name, group in groups.items()}
        share = part_of(progress, out / (FOLDS + 1), (out + 1) / (FOLDS + 1))
        fitted = framework.fit(network, _Batches(kept, noises), _loss, steps, out, share)
        part = f"fold{out}" if out < FOLDS else ""
        graphs[part] = framework.to_onnx(fitted)
        arrays |= framework.probe(fitted, framework.PROBE_SIGNAL, part)
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "folds": folds,
    }
    return Model(arrays, note, graphs)


def _source(strip: Strip, fold: int | None = None) -> _Source:
    record = strip.record
    # Where no beats are marked the rhythm is unknown, and the fastest tachycardia is flutter.
    plain = record.spans_of((record.rr_s < 2) | record.simulated)
    racing = record.spans_of((record.rr_s < 0.3) & (np.roll(record.rr_s, 1) < 0.3))
    edges = record.marked_vf.reshape(-1, 1) + np.array([-1.0, 1.0])
    whole = np.array([[-9, record.duration_s + 9]])
    unsure = spans.subtract(whole, spans.merge(plain, record.marked_vf))
    wide_s = record.beat_times_s[np.asarray(record.beat_labels) == "V"]
    spread_s = np.linspace(0, record.duration_s, max(len(wide_s), 200))
    return _Source(strip, spans.merge(unsure, racing, edges), np.r_[wide_s, spread_s], fold)


def _simulated_vf(count: int) -> list[_Source]:
    rng, whole = np.random.default_rng(2), np.array([[0.0, 30.0]])
    signals = (varied_ecg.any_ventricular_flutter(rng, 30) for _ in range(count))
    records = (
        Record("vf", np.empty(0), 30, ecg=strips.as_ecg([x], varied_ecg.FS_HZ), marked_vf=whole)
        for x in signals
    )
    return [_Source(strips.strip_of(r), spans.no_spans(), np.arange(30.0)) for r in records]


@dataclass(frozen=True, eq=False)
class _Batches:
    groups: dict[str, list[_Source]]
    noises: Noises

    def __call__(self, rng: Generator) -> tuple[Singles, Singles]:
        names = rng.choice(list(_SHARES), _BATCH, p=list(_SHARES.values()))
        inputs, targets = zip(*(self._example(rng, self.groups[n]) for n in names), strict=True)
        return np.array(inputs)[:, None], np.array(targets, dtype=np.float32)

    def _example(self, rng: Generator, group: Sequence[_Source]) -> tuple[Singles, Floats]:
        if not group:
            return strips.as_seen(rng, self.noises.draw(rng, _LENGTH)), np.zeros(len(_STEPS_S))
        source = group[int(rng.integers(len(group)))]
        around_s = source.anchors_s[rng.integers(len(source.anchors_s))]
        values, start_s, speed = strips.excerpt(rng, source.strip.leads, _LENGTH, around_s, 0.1)
        at_s = start_s + speed * _STEPS_S
        in_vf = spans.contains(source.strip.record.marked_vf, at_s)
        if rng.random() < 0.5:
            values = self.noises.added(rng, values, 0.25 if in_vf.any() else 2.0)
        least = log_uniform(rng, 1, 3) if rng.random() < 0.15 else 0.35
        targets = np.where(spans.contains(source.unsure, at_s), np.nan, in_vf)
        return strips.as_seen(rng, values, least), targets


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    return framework.cross_entropy(outputs[:, 0], targets)
