"""What the waveform says of the atria, once a step."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from analysis.ecg.chunks import Chunk, with_reach
from analysis.ecg.waveform import FLUTTER, NOISE, STEP_S
from analysis.models.networks import run_network
from analysis.support.arrays import Singles

_BRIEF_S = 130.0


def atrial_odds(graphs: Sequence[bytes], chunk: Chunk) -> Singles:
    """Log-odds of AF, of flutter and of noise, as (3, steps). NaN where every lead is lost."""
    near, rows = with_reach(chunk.steps.start, chunk.steps.stop), []
    for lead, trace in enumerate(chunk.traces):
        # All networks read a short ECG. In a long one there is time for one a lead.
        own = graphs if chunk.whole_s <= _BRIEF_S else [graphs[lead % len(graphs)]]
        series = trace.in_steps(near)[:1]
        rows.append(np.mean([run_network(graph, series) for graph in own], axis=0))
    odds = np.array(rows)[..., chunk.steps.start - near.start : chunk.steps.stop - near.start]
    error = chunk.by_step(chunk.readings.error_probability, 15)[:, chunk.steps]
    lost = np.array([trace.lost(STEP_S)[chunk.steps] for trace in chunk.traces])
    weights = (1.01 - error) ** 2 * (expit(-2 - odds[:, NOISE]) + 1e-6) * ~lost
    # Flutter waves show in some leads only, so those that show them count for more.
    weights = np.stack([weights, weights * (0.1 + expit(odds[:, FLUTTER])), weights], axis=1)
    total = weights.sum(axis=0)
    return np.asarray((odds * weights).sum(axis=0) / np.where(total > 0, total, np.nan))
