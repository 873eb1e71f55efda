"""Beats from all leads at once. A network reads each lead, and the clearest count most."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks
from scipy.special import expit

from analysis.ecg.trace import FRAME_S, Trace
from analysis.models import load_model
from analysis.models.networks import run_network
from analysis.support.arrays import Floats, Ints, Singles

_THRESHOLD = 0.4
_REFRACTORY_FRAMES = 5
_ALIVE_FRAMES = 101
# Beats are often too small to see in one lead, so a lead's "no" counts for less than its "yes".
_WEIGHT_OF_NO = 0.35


@dataclass(frozen=True, eq=False)
class Readings:
    """What the beat network says of a stretch: a row for each lead, a column for each frame.

    Attributes:
        beat: The probability of a QRS complex within 60 ms.
        offset: Where its peak lies, in frames from here.
        ventricular, paced: Log-odds, from its shape alone.
        doubt: The probability that a beat within 0.8 s is missed or false. It is 1 where the
            lead is lost, or has shown no beat for 2 s either way.
        unrest: The highest doubt of any lead as the network gave it, beats or no beats; one row.
    """

    start_s: float
    beat: Singles
    offset: Singles
    ventricular: Singles
    paced: Singles
    doubt: Singles
    unrest: Singles

    def frames(self, times_s: Floats) -> Ints:
        """The column nearest to each time."""
        columns = np.rint((times_s - self.start_s) / FRAME_S).astype(np.int64)
        return np.clip(columns, 0, self.beat.shape[1] - 1)

    def trust(self, frames: Ints | slice = slice(None)) -> Singles:
        """The odds that each lead is right, which weigh it against the others."""
        return self._trust[:, frames]

    @cached_property
    def _trust(self) -> Singles:
        # A moment of clarity amid doubt is not to be trusted either.
        doubt = np.maximum(self.doubt, ndimage.uniform_filter1d(self.doubt, _ALIVE_FRAMES))
        return np.asarray((1.0001 - doubt) / (doubt + 0.02))


def read_leads(traces: Sequence[Trace]) -> Readings:
    """Run the beat network on each."""
    graph = load_model("beats").graphs[""]
    beat, offset, ventricular, paced, doubt = np.stack(
        [run_network(graph, trace.scaled[None]) for trace in traces], axis=1
    )
    lost = np.array([trace.lost(FRAME_S) for trace in traces])
    # A frame or two are lost where a peak is clipped. Those still have a beat.
    beat = np.where(ndimage.minimum_filter1d(lost, 5), 0, expit(beat))
    alive = ndimage.maximum_filter1d(beat, _ALIVE_FRAMES) > _THRESHOLD
    doubt = expit(doubt)
    unrest, doubt = np.where(lost, 0, doubt).max(axis=0), np.where(alive & ~lost, doubt, 1)
    return Readings(traces[0].start_s, beat, offset, ventricular, paced, doubt, unrest)


def find_beats(readings: Readings) -> tuple[Floats, Singles]:
    """The time of each beat to within a few milliseconds, and how probable it is."""
    votes = readings.trust() * (_WEIGHT_OF_NO + readings.beat)
    for_a_beat = votes * readings.beat
    p = np.convolve(for_a_beat.sum(axis=0) / votes.sum(axis=0), [0.25, 0.5, 0.25], "same")
    peaks = find_peaks(np.r_[0, p, 0], _THRESHOLD, distance=_REFRACTORY_FRAMES)[0] - 1
    near = np.clip(peaks[:, None] + np.arange(-1, 2), 0, len(p) - 1)
    weights = for_a_beat[:, near] * readings.beat[:, near] + 1e-12
    places = (weights * (near + readings.offset[:, near])).sum(axis=(0, 2))
    times_s = readings.start_s + FRAME_S * places / weights.sum(axis=(0, 2), dtype=float)
    return times_s, p[peaks].astype(np.float32)
