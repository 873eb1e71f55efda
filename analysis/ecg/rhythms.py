"""What the waveform says of the rhythm, once a step: in the ventricles and in the atria."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.ecg.chunks import Chunk
from analysis.ecg.trace import FRAME_S, FS_HZ, Trace
from analysis.ecg.waveform import FLUTTER, NOISE, STEP_S
from analysis.models.networks import run_network
from analysis.support import spans
from analysis.support.arrays import Singles
from analysis.support.spans import Spans

_FRAMES = round(STEP_S / FRAME_S)
_SAMPLES = round(STEP_S * FS_HZ)
_REACH_STEPS = 24
_SURE = 6.0
_BRIEF_S = 130.0
_VF_STEPS = 9
# An episode needs log-odds that reach the first, and is not ended by a dip to the second.
_VF_STARTS, _VF_HOLDS = 2.0, -2.0
_SHORTEST_VF_S, _VF_BRIDGE_S = 3.0, 5.0


def _series(trace: Trace, steps: slice) -> Singles:
    return trace.scaled.reshape(-1, _SAMPLES)[steps].reshape(1, -1)


def _doubt(chunk: Chunk, over_steps: int) -> Singles:
    """As (leads, steps)."""
    doubt = chunk.readings.doubt.reshape(len(chunk.traces), -1, _FRAMES).mean(axis=2)
    return np.asarray(ndimage.uniform_filter1d(doubt, over_steps, mode="nearest"))


def _widened(first: int, past: int) -> slice:
    """With the steps on either side that a network looks at."""
    return slice(max(first - _REACH_STEPS, 0), past + _REACH_STEPS)


def vf_odds(graph: bytes, chunk: Chunk) -> Singles:
    """Log-odds of flutter or fibrillation. A lead with plain beats shows it to be an artefact."""
    doubt = _doubt(chunk, _VF_STEPS)
    highest = np.full(doubt.shape[1], -_SURE, dtype=np.float32)
    unsettled = np.zeros(len(highest), dtype=bool)
    unsettled[chunk.steps] = True
    for lead in np.argsort(doubt.mean(axis=1), kind="stable"):
        trace = chunk.traces[lead]
        lost = trace.lost(STEP_S)
        # Where one lead has shown plain beats, the others need not be read.
        todo = spans.bridge(spans.runs(unsettled).astype(float), 4 * _REACH_STEPS)
        for first, past in todo.astype(int):
            near = _widened(first, past)
            odds = np.clip(run_network(graph, _series(trace, near))[0], -_SURE, _SURE)
            odds = ndimage.uniform_filter1d(
                np.where(lost[near], -_SURE, odds), _VF_STEPS, mode="nearest"
            )
            odds = odds[first - near.start : past - near.start]
            highest[first:past] = np.maximum(highest[first:past], odds)
            unsettled[first:past] &= (odds >= -4) | (doubt[lead, first:past] >= 0.3)
    return np.where(unsettled, highest, -_SURE)[chunk.steps]


def vf_spans(odds: Singles) -> Spans:
    """The episodes in a whole record's ``vf_odds``."""
    likely, sure = (np.flatnonzero(odds >= least) for least in (0, _VF_STARTS))
    held = spans.runs(odds >= _VF_HOLDS)
    held = held[np.diff(np.searchsorted(sure, held))[:, 0] * STEP_S > 1.0]
    ends = np.searchsorted(likely, held)
    found = STEP_S * (likely[ends - np.array([0, 1])] + np.array([0.0, 1.0]))
    return spans.bridge(found[found[:, 1] - found[:, 0] >= _SHORTEST_VF_S], _VF_BRIDGE_S)


def atrial_odds(graphs: Sequence[bytes], chunk: Chunk) -> Singles:
    """Log-odds of AF, of flutter and of noise, as (3, steps). NaN where every lead is lost."""
    near, rows = _widened(chunk.steps.start, chunk.steps.stop), []
    for lead, trace in enumerate(chunk.traces):
        # All networks read a short ECG. In a long one there is time for one a lead.
        own = graphs if chunk.whole_s <= _BRIEF_S else [graphs[lead % len(graphs)]]
        rows.append(np.mean([run_network(graph, _series(trace, near)) for graph in own], axis=0))
    odds = np.array(rows)[..., chunk.steps.start - near.start : chunk.steps.stop - near.start]
    doubt = _doubt(chunk, 15)[:, chunk.steps]
    lost = np.array([trace.lost(STEP_S)[chunk.steps] for trace in chunk.traces])
    weights = (1.01 - doubt) ** 2 * (expit(-2 - odds[:, NOISE]) + 1e-6) * ~lost
    # Flutter waves show in some leads only, so those that show them count for more.
    weights = np.stack([weights, weights * (0.1 + expit(odds[:, FLUTTER])), weights], axis=1)
    total = weights.sum(axis=0)
    return np.asarray((odds * weights).sum(axis=0) / np.where(total > 0, total, np.nan))
