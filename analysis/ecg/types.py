"""The four types of beat of ANSI/AAMI EC57, which a review of an ECG needs."""

import numpy as np
from numpy.typing import NDArray

Types = NDArray[np.str_]

TYPES = ("N", "S", "V", "Q")
"""Normal or conducted with a bundle branch block; supraventricular; ventricular; and the rest:
paced, fused or unclassifiable."""

_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr"}
_BY_CODE = np.array(
    [next((t for t, symbols in _SYMBOLS.items() if chr(c) in symbols), "Q") for c in range(128)]
)


def types_of(labels: NDArray[np.str_]) -> Types:
    """The type that each WFDB symbol stands for."""
    return _BY_CODE.take(labels.astype("<U1").view(np.uint32), mode="clip")
