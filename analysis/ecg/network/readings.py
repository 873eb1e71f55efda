"""What the wave network says of each lead, and how far each lead is trusted beside the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from analysis.ecg.network.trace import FRAME_S, Trace
from analysis.models.networks import run_network
from analysis.support.arrays import Bools, Floats, Ints, Singles, probability

BEAT_PROBABILITY = 0.4
"""From this probability on, a frame holds a beat. It was chosen on svdb's held-out records."""

MARK_S = FRAME_S / 2
"""Waves are marked this often, each mark saying how much of its time the wave fills."""

P_WAVE, QRS_COMPLEX, T_WAVE, SPIKE = range(4)

# A lead is alive if it shows a beat within this many frames, which is 2 s either way.
_ALIVE_FRAMES = 101
# A wave is often too small to see in one lead, so a lead's "no" counts for less than its "yes".
_WEIGHT_OF_NO = 0.35


@dataclass(frozen=True, eq=False)
class Readings:
    """The network's outputs for a stretch: a row for each lead, and a column for each frame.

    Attributes:
        beat: The probability of a QRS complex within 60 ms.
        offset: Where its peak lies, in frames from here.
        ventricular, paced: Log-odds that it is so, from its shape and its neighbours.
        noise: The probability that a beat within 0.8 s is missed or false, or that the signal is
            no ECG. It is 0 where the lead is lost.
        error_probability: The same, but 1 where the lead is lost, or has shown no beat for 2 s
            either way.
        rapid: Log-odds of ventricular tachycardia, flutter or fibrillation.
        marks: Log-odds of each kind of wave in each half of a frame, as (leads, 4, 2, frames).
    """

    start_s: float
    beat: Singles
    offset: Singles
    ventricular: Singles
    paced: Singles
    noise: Singles
    error_probability: Singles
    rapid: Singles
    marks: Singles

    def frames(self, times_s: Floats) -> Ints:
        """The column nearest to each time."""
        columns = np.rint((times_s - self.start_s) / FRAME_S).astype(np.int64)
        return np.clip(columns, 0, self.beat.shape[1] - 1)

    def trust(self, frames: Ints | slice = slice(None)) -> Singles:
        """The odds that each lead is right, which weigh it against the others."""
        return self._trust[:, frames]

    def at_beats(self, of_leads: Singles, times_s: Floats) -> Singles:
        """Give one of the outputs at those times, as a mean weighted by each lead's trust."""
        frames = self.frames(times_s)
        trust = self.trust(frames)
        return np.asarray((trust * of_leads[:, frames]).sum(axis=0) / trust.sum(axis=0))

    def votes(self, of_leads: Singles) -> Singles:
        """The share of the vote that each lead has, given its probability of a wave."""
        votes = self._trust * (_WEIGHT_OF_NO + of_leads)
        return np.asarray(votes / votes.sum(axis=0))

    def wave(self, kind: int) -> Singles:
        """The probability of that kind of wave every MARK_S, from all leads."""
        halves = [probability(self.marks[:, kind, half]) for half in range(2)]
        return np.column_stack([(self.votes(p) * p).sum(axis=0) for p in halves]).ravel()

    @cached_property
    def _trust(self) -> Singles:
        # A clear moment in the middle of noise is not to be trusted either.
        around = ndimage.uniform_filter1d(self.error_probability, _ALIVE_FRAMES)
        error = np.maximum(self.error_probability, around)
        return np.asarray((1.0001 - error) / (error + 0.02))


def read_leads(graph: bytes, traces: Sequence[Trace]) -> Readings:
    """Run the wave network on each lead's trace."""
    outputs = np.array([run_network(graph, trace.scaled) for trace in traces])
    return as_readings(traces[0].start_s, outputs, np.array([t.lost(FRAME_S) for t in traces]))


def as_readings(start_s: float, outputs: Singles, lost: Bools) -> Readings:
    """Unpack the network's outputs of (leads, outputs, frames), given the frames that are lost."""
    beat, offset, ventricular, paced, noise, rapid = outputs[:, :6].transpose(1, 0, 2)
    beat, noise = probability(beat), probability(noise)
    if lost.any():
        # A frame or two are lost where a peak is clipped. Those still have a beat.
        beat[ndimage.minimum_filter1d(lost, 5)] = 0
        noise[lost] = 0
    alive = ndimage.maximum_filter1d(beat > BEAT_PROBABILITY, _ALIVE_FRAMES)
    error = np.where(alive & ~lost, noise, 1)
    marks = outputs[:, 6:].reshape(len(outputs), 4, 2, -1)
    return Readings(start_s, beat, offset, ventricular, paced, noise, error, rapid, marks)
