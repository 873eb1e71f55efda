"""The four types of beat that a review of an ECG needs.

The classes are those of de Chazal et al. 2004. ANSI/AAMI EC57 counts the escape beats e, j and n as
S instead, and has a fifth class for fusion beats.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.support.arrays import Floats

Types = NDArray[np.str_]

TYPES = ("N", "S", "V", "Q")
"""Normal or conducted with a bundle branch block; supraventricular; ventricular; and the rest:
paced, fused or unclassifiable."""

_EARLY, _NEIGHBOURS = 0.95, 5
_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr"}
_BY_CODE = np.array(
    [next((t for t, symbols in _SYMBOLS.items() if chr(c) in symbols), "Q") for c in range(128)]
)


def types_of(labels: NDArray[np.str_]) -> Types:
    """The type that each WFDB symbol stands for."""
    return _BY_CODE.take(labels.astype("<U1").view(np.uint32), mode="clip")


def only_early_s(types: Types, times_s: Floats) -> Types:
    """A beat is S only if it comes sooner than the N beats before it do, or than those after it."""
    rr_s, normal = np.diff(times_s), np.flatnonzero(types[1:] == "N")
    usual_s = np.full(len(rr_s), np.median(rr_s))
    if len(normal):
        rows = sliding_window_view(np.pad(rr_s[normal], _NEIGHBOURS, "reflect"), _NEIGHBOURS)
        medians_s, place = np.median(rows, axis=1), np.searchsorted(normal, np.arange(len(rr_s)))
        usual_s = np.maximum(medians_s[place], medians_s[place + _NEIGHBOURS])
    return np.where((types == "S") & np.r_[True, rr_s >= _EARLY * usual_s], "N", types)
