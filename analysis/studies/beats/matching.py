"""Detected beats paired with labelled ones, as ANSI/AAMI EC57 pairs them."""

import numpy as np

from analysis.support.arrays import Floats, Ints

WITHIN_S = 0.15


def match_beats(true_s: Floats, found_s: Floats) -> tuple[Ints, Ints]:
    """The indices of the pairs that are each other's nearest, and no more than 150 ms apart."""
    if not len(true_s) or not len(found_s):
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    forth, back = (
        np.searchsorted((among_s[1:] + among_s[:-1]) / 2, of_s)
        for of_s, among_s in ((true_s, found_s), (found_s, true_s))
    )
    paired = (back[forth] == np.arange(len(true_s))) & (np.abs(found_s[forth] - true_s) <= WITHIN_S)
    return np.flatnonzero(paired), forth[paired]
