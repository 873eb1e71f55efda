"""What the episode detector sees of each RR interval.

The features are ratios between nearby intervals, so they hold at any rate. Their scales stay
above the 8 ms step of a 128 Hz recorder, so they hold at any finer timing too. Nothing is
corrected first: artefact correction erases AF.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.support.arrays import Floats, Singles

N_FEATURES = 16
REACH = 8
"""No feature looks further than this many intervals to either side."""


def beat_features(rr_s: Floats) -> Singles:
    """Give a row of features for each interval. NaN marks lost signal.

    A feature that would need a lost interval is 0.
    """
    n = len(rr_s)
    padded = np.full(n + 2 * REACH, np.nan, dtype=np.float32)
    padded[REACH:-REACH] = np.clip(rr_s, 0.15, 4.0)
    # Row k of each holds the interval k - REACH places on; the views copy nothing.
    near_s, logs = sliding_window_view(padded, n), sliding_window_view(np.log(padded), n)
    own = logs[REACH]
    back = own - logs[REACH - 1 :: -1]
    distances = np.abs(back)
    # A premature beat and its pause add up to two ordinary intervals.
    pair = np.log((near_s[REACH] + near_s[REACH - 1]) / (near_s[REACH - 2] + near_s[REACH + 1]))
    bend = logs[REACH + 1] - own - back[0]
    # Ectopy repeats a few lengths in a few orders, so each finds a match nearby. AF does not.
    match = np.fmin.reduce(distances)
    match_ahead = np.fmin.reduce(np.abs(logs[REACH + 1 :] - own))
    match_of_two = np.fmin.reduce(distances + np.abs(logs[REACH + 1] - logs[REACH:0:-1]))
    # Premature beats leave the sinus intervals as a level ceiling.
    below_longest = np.fmax.reduce(logs[REACH - 3 : REACH + 4]) - own
    above_shortest = own - np.fmin.reduce(logs[REACH - 3 : REACH + 4])

    features = np.empty((N_FEATURES, n), dtype=np.float32)
    features[0] = ~np.isnan(own)
    features[1] = 2 * (own + 0.3)
    features[2:7] = _signed(np.stack([back[0], back[1], pair, below_longest, above_shortest]))
    features[7:11] = _closeness(distances[:4], 0.05)
    features[11:14] = _closeness(np.stack([np.abs(pair), np.abs(bend), match_of_two]), 0.05)
    features[14:] = _closeness(np.stack([match, match_ahead]), 0.02)
    features[np.isnan(features)] = 0
    return features.T


def _signed(step: Singles) -> Singles:
    """A change, squashed so that one missed beat cannot outweigh its neighbours."""
    return 2.5 * step / (np.abs(step) + 0.25)


def _closeness(distance: Singles, scale: float) -> Singles:
    """2 for equal intervals, falling to -1 for very different ones."""
    return 3 * scale / (distance + scale) - 1
