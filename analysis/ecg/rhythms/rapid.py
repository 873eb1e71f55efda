"""Rapid ventricular rhythms: tachycardia, flutter and fibrillation, found from the waveform alone.

They need no beats to be found, since in the fastest of them there are none to tell apart.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from analysis.ecg.beat_types.beats import Beats
from analysis.ecg.chunks import REACH_STEPS, Chunk, with_reach
from analysis.ecg.signal import SHORT_ECG_S
from analysis.ecg.waveform import STEP_S
from analysis.models.networks import run_network
from analysis.support import spans
from analysis.support.arrays import Floats, Singles, probability
from analysis.support.spans import Spans

SURE = 6.0
"""No log-odds are taken to be further from zero than this."""

# To save time, the networks here are skipped where some lead's error probability is under this,
_MAX_ERROR_OF_PLAIN_BEATS = 0.3
# unless the wave network's log-odds of a rapid rhythm pass this in any lead.
_SUSPECTED = -2.0
# A beat that correlates less than this with the usual one may be a filtered pacing spike.
_UNLIKE_USUAL = 0.6
# A short ECG may have no usual beat to compare with. There, all beats may be spikes if they keep a
# pacemaker's time: most intervals within this of their median, which lies in this range.
_PACEMAKER_JITTER_S, _PACEMAKER_RR_S = 0.02, (0.6, 1.3)
# Such beats, and paced ones, are given at least this error probability.
_MIN_ERROR_IF_PACED = 0.5
# Of the shares tried on vfdb, which the wave network has not seen, 0.3 to 0.7 did equally well.
_SHARE_OF_WAVES = 0.4
# That network has seen less fibrillation, so it can lower the log-odds by no more than this.
_MOST_TAKEN_OFF = 1.5
# Large spikes make fibrillation look smaller, so among them the log-odds are raised by this. In a
# long record that only keeps an episode going. A short ECG lacks the onset, so there it can start
# one. Chosen on cuts of vfdb's one such patient, and on the training parts of the short ECGs.
_AMONG_SPIKES = 2.0
# In a short ECG without a clear beat, the log-odds are raised by this. There, noise is no likelier
# than fibrillation, as it is in a Holter. Chosen on cuts of vfdb and cudb, and on noisy ECGs.
_WITHOUT_BEATS = 3.0
# An episode needs a second at log-odds of the first, and is not ended by a dip to the second.
_STARTS, _HOLDS = 2.0, -2.0
_SMOOTHED_STEPS = 9
_SHORTEST_S, _BRIDGE_S = 3.0, 1.0


def rapid_odds(graphs: Sequence[bytes], chunk: Chunk, beats: Beats) -> Singles:
    """Give two rows of log-odds for each step: of a rapid rhythm, and of fibrillation if so.

    The first is the mean of what these networks and the wave network say.
    """
    readings = chunk.readings
    by_waves = chunk.by_step(np.clip(readings.rapid, -SURE, SURE), 1)
    paced = _may_be_spikes(chunk, beats, by_waves.shape[1])
    error = np.maximum(chunk.by_step(readings.error_probability, 3), _MIN_ERROR_IF_PACED * paced)
    open_question = (error >= _MAX_ERROR_OF_PLAIN_BEATS).all(axis=0) | (by_waves > _SUSPECTED).any(
        axis=0
    )
    short = chunk.whole_s <= SHORT_ECG_S
    open_question |= short
    most_raised = SURE if short else _STARTS / 4
    pooled = np.full((2, len(open_question)), -SURE, dtype=np.float32)
    todo = spans.runs(ndimage.maximum_filter1d(open_question, 5)).astype(float)
    for first, past in spans.bridge(todo, REACH_STEPS).astype(int):
        near = with_reach(first, past)
        own = slice(first - near.start, past - near.start)
        odds = np.array([_read(graphs, trace.in_steps(near))[:, own] for trace in chunk.traces])
        share = _SHARE_OF_WAVES * (1 - paced[first:past])
        mixed = (1 - share) * odds[:, 0] + share * by_waves[:, first:past]
        odds[:, 0] = np.maximum(mixed, odds[:, 0] - _MOST_TAKEN_OFF)
        raised = np.minimum(odds[:, 0] + _AMONG_SPIKES * paced[first:past], most_raised)
        odds[:, 0] = np.maximum(odds[:, 0], raised)
        lost = np.array([trace.lost(STEP_S)[first:past] for trace in chunk.traces])
        # A lead speaks against a rapid rhythm only as far as it shows beats: noise hides anything.
        weights = (1 - error[:, first:past]) ** 2 + 0.03 + 0.3 * probability(odds[:, 0])
        weights = np.where(lost, 1e-6, weights)[:, None]
        odds = np.where(lost[:, None], -SURE, odds)
        pooled[:, first:past] = (weights * odds).sum(axis=0) / weights.sum(axis=0)
    return pooled[:, chunk.steps]


def _may_be_spikes(chunk: Chunk, beats: Beats, n_steps: int) -> Singles:
    """For each step, the share of the beats around it that may be no more than pacing spikes.

    A pacemaker may go on firing through fibrillation, and a recorder's filters can make a large
    spike look like a narrow complex. Such beats prove less than others.
    """
    if not len(beats.times_s):
        return np.zeros(n_steps, dtype=np.float32)
    if chunk.whole_s <= SHORT_ECG_S and _keep_a_pacemakers_time(np.diff(beats.times_s)):
        return np.ones(n_steps, dtype=np.float32)
    odd = beats.paced | ((beats.likeness < _UNLIKE_USUAL) & (beats.types != "V"))
    shares = ndimage.uniform_filter1d(odd.astype(np.float32), 5, mode="nearest")
    steps_s = chunk.readings.start_s + STEP_S * np.arange(n_steps)
    return np.asarray(np.interp(steps_s, beats.times_s, shares), dtype=np.float32)


def _keep_a_pacemakers_time(rr_s: Floats) -> bool:
    if len(rr_s) < 4:
        return False
    usual_s = np.median(rr_s)
    even = np.mean(np.abs(rr_s - usual_s) < _PACEMAKER_JITTER_S) > 0.6
    return bool(even and _PACEMAKER_RR_S[0] < usual_s < _PACEMAKER_RR_S[1])


def _read(graphs: Sequence[bytes], series: Singles) -> Singles:
    """The mean of the networks. If the first finds nothing at all, the others are not asked."""
    rows = [run_network(graphs[0], series)]
    if rows[0][0].max() > _SUSPECTED:
        rows += [run_network(graph, series) for graph in graphs[1:]]
    return np.asarray(np.clip(np.mean(rows, axis=0), -SURE, SURE))


def rapid_spans(odds: Singles, flat: Spans, clear_share: float) -> Spans:
    """The episodes, from the first row of a whole record's ``rapid_odds``.

    The networks see each stretch at the scale of its neighbours, so in a long asystole they may
    take magnified noise for fibrillation. Time that is ``flat`` is left out for that reason.
    ``clear_share`` is how much of the record the clearest lead shows beats in.
    """
    odds = ndimage.uniform_filter1d(odds, _SMOOTHED_STEPS, mode="nearest")
    if len(odds) * STEP_S <= SHORT_ECG_S:
        odds = odds + _WITHOUT_BEATS * max(1 - 2 * clear_share, 0) ** 0.5
    likely, sure = (np.flatnonzero(odds >= least) for least in (0, _STARTS))
    held = spans.runs(odds >= _HOLDS)
    held = held[np.diff(np.searchsorted(sure, held))[:, 0] * STEP_S > 1.0]
    ends = np.searchsorted(likely, held)
    found = STEP_S * (likely[ends - np.array([0, 1])] + np.array([0.0, 1.0]))
    found = spans.subtract(found, flat)
    return spans.bridge(found[found[:, 1] - found[:, 0] >= _SHORTEST_S], _BRIDGE_S)
