"""From a probability at every beat to episodes."""

import numpy as np

from analysis import spans
from analysis.af.scoring import MIN_EPISODE_S
from analysis.arrays import Floats
from analysis.record import Record
from analysis.spans import Spans

# A dip in the probability shorter than this does not end an episode.
_BRIDGE_S = 5.0


def cut_episodes(record: Record, p_af: Floats, threshold: float) -> Spans:
    """The stretches of 30 s or more in which the probability reaches the threshold."""
    above = record.spans_of(p_af >= threshold)
    if not len(above):
        return above
    joined = spans.merge(above + [0, _BRIDGE_S]) - [0, _BRIDGE_S]
    joined = joined[joined[:, 1] - joined[:, 0] >= MIN_EPISODE_S]
    return spans.intersect(joined, record.spans_of(~np.isnan(p_af)))
