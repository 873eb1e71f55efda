"""Where each P wave, QRS complex and T wave starts and ends, and where the pacing spikes are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.ecg.network.readings import MARK_S, P_WAVE, QRS_COMPLEX, SPIKE, T_WAVE, Readings
from analysis.ecg.network.trace import FS_HZ, Trace
from analysis.support import spans
from analysis.support.arrays import Floats, Singles
from analysis.support.spans import Spans

# A mark shorter than any real P wave, QRS complex or T wave is a flicker of the network.
_SHORTEST_S = {P_WAVE: 0.04, QRS_COMPLEX: 0.03, T_WAVE: 0.05}
# A spike that falls between two marks is shared by them, so each may get less than half.
_SPIKE_PROBABILITY = 0.4
# The network is less sure of a spike that no beat follows. Where it has marked at least this many,
# a spike of this probability counts too, if its sharpness is within this factor of theirs.
_FEWEST_SPIKES, _FAINT_SPIKE_PROBABILITY, _AS_SHARP = 3, 0.02, 1.3
# A beat's peak may be placed this far outside the edges of its complex.
_OUTSIDE_S = 0.04


@dataclass(frozen=True, eq=False)
class Waves:
    """A row of start and end for each wave, in order, in seconds from the record's start.

    A P wave is there whether or not a QRS complex follows it.
    """

    p: Spans
    qrs: Spans
    t: Spans
    spikes_s: Floats

    def complexes_at(self, beats_s: Floats) -> Spans:
        """The edges of each beat's QRS complex; NaN where none is marked."""
        rows = np.r_[self.qrs, [[np.inf, np.inf]]]
        rows = rows[np.searchsorted(self.qrs[:, 1], beats_s - _OUTSIDE_S)]
        return np.where(rows[:, :1] <= beats_s[:, None] + _OUTSIDE_S, rows, np.nan)

    def pr_s(self, beats_s: Floats) -> Floats:
        """How long before each beat's complex the last P wave started; infinite if none did."""
        onsets_s = np.fmin(self.complexes_at(beats_s)[:, 0], beats_s)
        starts_s = np.r_[-np.inf, self.p[:, 0]]
        return np.asarray(onsets_s - starts_s[np.searchsorted(self.p[:, 0], onsets_s - 0.04)])


def mark_waves(readings: Readings) -> Waves:
    """Find the edges of the waves, and the pacing spikes, from all leads together."""
    p, qrs, t = (
        readings.start_s + _edges(readings.wave(kind), shortest_s)
        for kind, shortest_s in _SHORTEST_S.items()
    )
    return Waves(p, qrs, t, _spikes_s(readings, _SPIKE_PROBABILITY))


def with_spikes_like_them(spikes_s: Floats, readings: Readings, traces: Sequence[Trace]) -> Floats:
    """The marked spikes, and the doubtful ones that are as sharp as those are."""
    if len(spikes_s) < _FEWEST_SPIKES:
        return spikes_s
    doubtful_s = _spikes_s(readings, _FAINT_SPIKE_PROBABILITY)
    first, past = np.searchsorted(spikes_s, [doubtful_s - 5 * MARK_S, doubtful_s + 5 * MARK_S])
    doubtful_s = doubtful_s[first == past]

    def sharpness(times_s: Floats) -> Floats:
        near = np.rint((times_s - readings.start_s) * FS_HZ).astype(int) + np.arange(-3, 4)[:, None]
        of_leads = [(t.sharpness / t.level).take(near, mode="clip").max(axis=0) for t in traces]
        return np.asarray(np.sum(of_leads, axis=0))

    usual, own = np.median(sharpness(spikes_s)), sharpness(doubtful_s)
    alike = (own > usual / _AS_SHARP) & (own < usual * _AS_SHARP)
    return np.sort(np.r_[spikes_s, doubtful_s[alike]])


def _spikes_s(readings: Readings, least_probability: float) -> Floats:
    runs = spans.runs(readings.wave(SPIKE) > least_probability)
    return np.asarray(readings.start_s + MARK_S * (runs.mean(axis=1) - 0.5))


def _edges(wave: Singles, shortest_s: float) -> Spans:
    """Find where a wave's probability crosses one half, by interpolating between two marks."""
    runs = spans.runs(wave > 0.5)
    padded = np.pad(wave, 1)
    before, after = padded[runs], padded[runs + 1]
    edges_s = MARK_S * (runs - 1 + (0.5 - before) / (after - before))
    return np.asarray(edges_s[edges_s[:, 1] - edges_s[:, 0] >= shortest_s])
