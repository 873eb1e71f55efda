"""What the episode detector sees of each RR interval.

The features are ratios between nearby intervals, so they hold at any rate. Their scales stay
above the 8 ms step of a 128 Hz recorder, so they hold at any finer timing too. Nothing is
corrected first: artefact correction erases AF.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

Singles = NDArray[np.float32]

N_FEATURES = 12
REACH = 8
"""No feature looks further than this many intervals to either side."""


def beat_features(rr_s: Floats) -> Singles:
    """One row for each interval. NaN marks lost signal; what would need it is 0."""
    n = len(rr_s)
    padded = np.full(n + 2 * REACH, np.nan, dtype=np.float32)
    padded[REACH:-REACH] = np.clip(rr_s, 0.15, 4.0)
    logs = np.log(padded)

    def at(series: Singles, offset: int) -> Singles:
        return series[REACH + offset : REACH + offset + n]

    own = at(logs, 0)
    back = [own - at(logs, -lag) for lag in range(1, REACH + 1)]
    distances = [np.abs(step) for step in back]
    # Ectopy repeats a few interval lengths, so each finds a close match nearby. AF does not.
    nearest = np.fmin.reduce(distances)
    # A premature beat and its pause add up to two ordinary intervals.
    pair = np.log((at(padded, 0) + at(padded, -1)) / (at(padded, -2) + at(padded, 1)))
    bend = at(logs, 1) - own - back[0]
    columns = [
        own * 0 + 1,
        2 * (own + 0.3),
        *(_signed(step) for step in (back[0], back[1], pair)),
        *(_closeness(distance, 0.05) for distance in (*distances[:4], np.abs(pair), np.abs(bend))),
        _closeness(nearest, 0.02),
    ]
    features = np.stack(columns, axis=1)
    features[np.isnan(features)] = 0
    return features


def _signed(step: Singles) -> Singles:
    """A change, squashed so that one missed beat cannot outweigh its neighbours."""
    return 2.5 * step / (np.abs(step) + 0.25)


def _closeness(distance: Singles, scale: float) -> Singles:
    """2 for equal intervals, falling to -1 for very different ones."""
    return 3 * scale / (distance + scale) - 1
