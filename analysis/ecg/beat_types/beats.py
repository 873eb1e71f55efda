"""What is known of each beat, while a record is examined."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.beat_types.shapes import beat_features
from analysis.ecg.beat_types.usual import Usual, qrs_heights
from analysis.ecg.chunks import Chunk
from analysis.ecg.network.timing import aligned
from analysis.ecg.types import TYPES, Types, only_early_s
from analysis.models.networks import run_network
from analysis.support.arrays import Bools, Floats, Ints, Singles, probability

Halves = NDArray[np.float16]
"""Three digits are enough for a measure, and a week has a million beats."""

# A spike belongs to a complex if it lies this long before its start, or this long after.
_SPIKE_BEFORE_S, _SPIKE_AFTER_S = 0.07, 0.04
# A complex with such a spike is paced if the log-odds from its shape are above this.
_PACED_WITH_SPIKE = -2.0
# Many recorders filter the spike away. The shape alone then needs these log-odds.
_PACED_WITHOUT = 1.5


@dataclass(frozen=True, eq=False)
class Beats:
    """Every array has a value for each beat.

    Attributes:
        probability: That it is a beat at all.
        error_at_beat: The probability that the detector is wrong here, in the clearest lead.
        error_in_interval: The same, averaged over the interval that the beat ends.
        ventricular: The typing network's probability of V.
        likeness: The correlation of its QRS complex with the record's usual one.
        height: That complex's height over the usual one's, in the lead where that is greatest.
        width_s: Of its QRS complex; NaN if that has no edges.
        pr_s: How long before that the last P wave started.
    """

    times_s: Floats
    types: Types
    probability: Halves
    error_at_beat: Halves
    error_in_interval: Halves
    ventricular: Halves
    likeness: Halves
    height: Halves
    width_s: Halves
    pr_s: Halves
    paced: Bools

    def __getitem__(self, which: Bools | Ints) -> "Beats":
        if which.dtype == bool and which.all():
            return self
        return Beats(*(getattr(self, field.name)[which] for field in fields(self)))


def joined(parts: Sequence[Beats]) -> Beats:
    """Concatenate the beats of several chunks."""
    return Beats(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Beats)))


def of_a_tachycardia(times_s: Floats) -> Beats:
    """Ventricular beats that were found by their repetition, and have no edges."""
    ones, unknown = (np.full(len(times_s), value, dtype=np.float16) for value in (1, np.nan))
    types, zeros = np.full(len(times_s), "V"), np.zeros_like(ones)
    return Beats(
        times_s,
        types,
        probability=ones,
        error_at_beat=zeros,
        error_in_interval=zeros,
        ventricular=ones,
        likeness=zeros,
        height=ones,
        width_s=unknown,
        pr_s=unknown,
        paced=np.zeros(len(times_s), dtype=bool),
    )


def describe_beats(graph: bytes, chunk: Chunk, usual: Usual | None, detected: bool) -> Beats:
    """Type and measure the beats of a chunk, with the typing network in ``graph``.

    Beats that were ``detected`` are already aligned; a file's own are aligned here.
    """
    readings, times_s, exact_s = chunk.readings, chunk.times_s, chunk.times_s
    types = np.full(len(times_s), "Q")
    ventricular = likeness = np.zeros(len(times_s), dtype=np.float32)
    if len(times_s) > 1 and usual:
        exact_s = times_s if detected else np.sort(aligned(chunk.traces, readings, times_s))
        features, likeness = beat_features(chunk, usual, exact_s)
        odds = run_network(graph, features)
        types = only_early_s(np.array(TYPES)[odds.argmax(axis=0)], exact_s)
        ventricular = probability(odds[2] - np.logaddexp.reduce(odds[[0, 1, 3]]))

    least, frames = readings.error_probability.min(axis=0), readings.frames(times_s)
    before = np.r_[frames[:1], frames[:-1]]
    summed = np.r_[0, np.cumsum(least, dtype=float)]
    mean_before = (summed[frames + 1] - summed[before]) / (frames + 1 - before)
    edges_s = chunk.waves.complexes_at(exact_s)
    measures = {
        "probability": chunk.beat_probability,
        "error_at_beat": least[frames],
        "error_in_interval": mean_before,
        "ventricular": ventricular,
        "likeness": likeness,
        "height": _heights(chunk, usual),
        "width_s": np.diff(edges_s)[:, 0],
        "pr_s": chunk.waves.pr_s(exact_s),
    }
    halves = {name: np.asarray(values, dtype=np.float16) for name, values in measures.items()}
    paced = _paced(chunk, exact_s, np.fmin(edges_s[:, 0], exact_s))
    return Beats(times_s, types, paced=paced, **halves)


def _heights(chunk: Chunk, usual: Usual | None) -> Singles:
    if not usual:
        return np.ones(len(chunk.times_s), dtype=np.float32)
    heights = qrs_heights(chunk.traces, chunk.times_s)
    ratios = heights / np.maximum(usual.heights[:, None], 1e-3 * heights + 1e-300)
    return np.asarray(ratios.max(axis=0), dtype=np.float32)


def _paced(chunk: Chunk, times_s: Floats, onsets_s: Floats) -> Bools:
    first, past = (
        np.searchsorted(chunk.waves.spikes_s, onsets_s + lag_s)
        for lag_s in (-_SPIKE_BEFORE_S, _SPIKE_AFTER_S)
    )
    odds = chunk.readings.at_beats(chunk.readings.paced, times_s)
    return np.asarray(odds > np.where(past > first, _PACED_WITH_SPIKE, _PACED_WITHOUT))
