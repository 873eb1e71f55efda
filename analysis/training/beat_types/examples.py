"""The features of the beats that the detector finds, each with the type that its label gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from analysis.ecg.beat_types.shapes import N_FEATURES, beat_features
from analysis.ecg.beat_types.usual import find_usual
from analysis.ecg.chunks import Chunk, each_chunk
from analysis.ecg.network.trace import FS_HZ
from analysis.ecg.signal import Ecg
from analysis.ecg.types import TYPES, types_of
from analysis.models import load_model
from analysis.record import Record
from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.beats.matching import match_beats
from analysis.support import spans
from analysis.support.arrays import Floats, Singles
from analysis.support.progress import no_progress
from analysis.training.groups import draw_groups
from analysis.training.strips import Noises, as_ecg, strip_of
from analysis.training.waves.marked import FINE_HZ, Marked

_BATCH, _LENGTH = 48, 64
_LONGEST_S_RUN = 20

CONDUCTED = len(TYPES)
"""The target of a beat that is N or S, where the labels do not say which."""


@dataclass(frozen=True, eq=False)
class Typed:
    """``targets`` holds each beat's place in TYPES, CONDUCTED, or NaN.

    ``odds`` favours the ectopic ones.
    """

    features: Singles
    targets: Singles
    odds: Floats


def typed_beats(record: Record) -> Typed:
    """A beat that has no label is noise, and is taught as Q."""
    assert record.ecg is not None and record.beat_labels is not None
    labels = record.beat_labels
    places = np.array([TYPES.index(kind) for kind in types_of(labels)], dtype=np.float32)
    places[np.isin(labels, list("FQ?"))] = np.nan
    # Deep in a sustained tachycardia, nothing nearby tells it from a fast sinus rhythm.
    for first, past in spans.runs(places == TYPES.index("S")):
        places[first + _LONGEST_S_RUN : past] = CONDUCTED
    return _typed(record.ecg, record.beat_times_s, places, TYPES.index("Q"))


def typed_marks(rng: Generator, marked: Marked) -> Typed:
    """From one or two leads of a piece whose beats are only known to be ventricular or not."""
    kinds = [marked.paced == 1, marked.ventricular == 1, marked.ventricular == 0]
    places = np.select(kinds, [TYPES.index("Q"), TYPES.index("V"), CONDUCTED], np.nan)
    leads = rng.permutation(marked.leads)[: rng.choice([1, 2, 2])].astype(float)
    return _typed(as_ecg(list(leads), FINE_HZ), marked.beats_s, places, np.nan)


def _typed(ecg: Ecg, beats_s: Floats, places: Floats | Singles, unlabelled: float) -> Typed:
    leads = list(range(len(ecg.leads)))
    usual = find_usual(ecg, leads, load_model("waves").graphs[""])

    def work(chunk: Chunk) -> tuple[Floats, Singles]:
        if len(chunk.times_s) < 2 or not usual:
            return np.empty(0), np.empty((N_FEATURES, 0), dtype=np.float32)
        features = beat_features(chunk, usual, chunk.times_s)[0]
        return chunk.times_s[chunk.owns()], features[:, chunk.owns()]

    times, features = zip(*each_chunk(ecg, leads, work, None, no_progress), strict=True)
    times_s = np.concatenate(times)
    true, found = match_beats(beats_s, times_s)
    targets = np.full(len(times_s), unlabelled, dtype=np.float32)
    targets[found] = places[true]
    odds = np.cumsum(1 + 6 * np.isin(targets, (1, 2)), dtype=float)
    return Typed(np.concatenate(features, axis=1), targets, odds)


def variants(rng: Generator, record: Record, noises: Noises) -> Iterator[Record]:
    """The record, then single leads and blends of it, at other rates and under noise."""
    yield record
    leads = strip_of(record).leads[:, ::2].astype(float)
    blend = leads[0] + rng.uniform(-1, 1) * leads[-1]
    for signals in ([leads[0]], [leads[-1]], [blend, leads[rng.integers(len(leads))]]):
        for values in signals:
            for first in range(0, len(values) - 2000, 2000):
                if rng.random() < 0.3:
                    values[first : first + 2000] += log_uniform(rng, 0.02, 0.3) * noises.draw(
                        rng, 2000
                    )
        speed = float(rng.choice([0.8, 0.9, 1.1, 1.2]))
        ecg = as_ecg(signals, round(FS_HZ * speed))
        yield replace(record, ecg=ecg, beat_times_s=record.beat_times_s / speed)


def draw_batch(
    rng: Generator, groups: Sequence[tuple[float, Sequence[Typed]]]
) -> tuple[Singles, Singles]:
    """Runs of beats. Each run's features are shifted a little, as another patient's would be."""
    inputs = np.zeros((_BATCH, N_FEATURES, _LENGTH), dtype=np.float32)
    targets = np.full((_BATCH, _LENGTH), np.nan, dtype=np.float32)
    for row, group in enumerate(draw_groups(rng, groups, _BATCH)):
        source = group[int(rng.integers(len(group)))]
        around = int(np.searchsorted(source.odds, rng.random() * source.odds[-1]))
        first = max(around - int(rng.integers(_LENGTH)), 0)
        wanted = _LENGTH if rng.random() < 0.85 else int(rng.integers(6, 30))
        n = min(wanted, len(source.targets) - first)
        shift = rng.normal(0, 0.2, (N_FEATURES, 1)) * (np.arange(N_FEATURES) >= 10)[:, None]
        inputs[row, :, :n] = source.features[:, first : first + n] + shift
        targets[row, :n] = source.targets[first : first + n]
    return inputs, targets
