"""What the waveform says of the rhythm, once a step: in the ventricles and in the atria."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.ecg.chunks import Chunk
from analysis.ecg.trace import FRAME_S, FS_HZ
from analysis.ecg.waveform import FLUTTER, NOISE, STEP_S
from analysis.models.networks import run_network
from analysis.support import spans
from analysis.support.arrays import Bools, Singles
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


def _read(graphs: Sequence[bytes], chunk: Chunk) -> tuple[Singles, Singles, Bools, slice]:
    """The networks' outputs, the doubt and what is lost, by lead and step; and the own steps."""
    first = max(chunk.steps.start - _REACH_STEPS, 0)
    near = slice(first, chunk.steps.stop + _REACH_STEPS)
    odds = []
    for lead, trace in enumerate(chunk.traces):
        series = trace.scaled.reshape(-1, _SAMPLES)[near].reshape(1, -1)
        # All networks read a short ECG. In a long one there is time for one a lead.
        own = graphs if chunk.whole_s <= _BRIEF_S else [graphs[lead % len(graphs)]]
        odds.append(np.mean([run_network(graph, series) for graph in own], axis=0))
    doubt = chunk.readings.doubt.reshape(len(odds), -1, _FRAMES)[:, near].mean(axis=2)
    lost = np.array([trace.lost(STEP_S)[near] for trace in chunk.traces])
    return np.array(odds), doubt, lost, slice(chunk.steps.start - first, chunk.steps.stop - first)


def vf_odds(graph: bytes, chunk: Chunk) -> Singles:
    """Log-odds of flutter or fibrillation. A lead with plain beats shows it to be an artefact."""
    outputs, doubt, lost, own = _read([graph], chunk)
    odds = np.where(lost, -_SURE, np.clip(outputs[:, 0], -_SURE, _SURE))
    odds, doubt = (ndimage.uniform_filter1d(x, _VF_STEPS, mode="nearest") for x in (odds, doubt))
    beating = (odds < -4) & (doubt < 0.3)
    return np.where(beating.any(axis=0), -_SURE, odds.max(axis=0))[own].astype(np.float32)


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
    odds, doubt, lost, own = _read(graphs, chunk)
    doubt = ndimage.uniform_filter1d(doubt, 15, mode="nearest")
    weights = (1.01 - doubt) ** 2 * (expit(-2 - odds[:, NOISE]) + 1e-6) * ~lost
    # Flutter waves show in some leads only, so those that show them count for more.
    weights = np.stack([weights, weights * (0.1 + expit(odds[:, FLUTTER])), weights], axis=1)
    total = weights.sum(axis=0)
    return np.asarray((odds * weights).sum(axis=0) / np.where(total > 0, total, np.nan))[:, own]
