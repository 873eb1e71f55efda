"""The detector's convolutional network, from RR intervals to the log-odds of AF.

Two layers each join neighbouring pairs of rows, so that one row stands for four intervals.
Residual layers of growing dilation then weigh each stretch against its surroundings, and the
last layer gives four outputs a row: one for each interval again.

The other networks run in ONNX Runtime. This one runs in NumPy, because the detectors that users
have trained, and the first one, which recovers old approvals, are stored as arrays with no graph.
"""

from collections.abc import Mapping

import numpy as np

from analysis.models import Model
from analysis.rhythm.detector.features import N_FEATURES, beat_features
from analysis.support.arrays import Floats, Singles

Weights = Mapping[str, Singles]
"""For layer i, ``w<i>`` as (3 taps, inputs, outputs) and ``b<i>``."""

WIDTH = 32
STRIDE = 4
DILATIONS = (1, 1, 1, 2, 4, 8, 16, 32, 1)
RESIDUAL = range(2, len(DILATIONS) - 1)
SHAPES = (
    (2 * N_FEATURES, WIDTH),
    (2 * WIDTH, WIDTH),
    *[(WIDTH, WIDTH)] * len(RESIDUAL),
    (WIDTH, STRIDE),
)

CONTEXT = STRIDE * (sum(DILATIONS) + 2)
"""No output depends on an interval further away than this."""

# Blocks of this many intervals stay in the CPU's cache, and bound the memory.
_BLOCK = 8192
# OpenBLAS spreads a product of more rows over threads. At this size that gains nothing, and on a
# busy machine waiting for them takes several times longer than the work.
_SLAB = 120


def log_odds(weights: Weights, rr_s: Floats) -> Floats:
    """The network's output for each interval of a series of any length. NaN is lost signal."""
    n = len(rr_s)
    padded = np.pad(rr_s, (CONTEXT, CONTEXT + -n % STRIDE), constant_values=np.nan)
    result = np.empty(len(padded) - 2 * CONTEXT)
    for first in range(0, n, _BLOCK):
        outputs = forward(weights, beat_features(padded[first : first + _BLOCK + 2 * CONTEXT]))
        result[first : first + _BLOCK] = outputs[CONTEXT:-CONTEXT]
    return result[:n]


def forward(weights: Weights, features: Singles) -> Singles:
    """Run the network on features whose number of rows is a multiple of STRIDE."""
    state = features
    for layer, dilation in enumerate(DILATIONS):
        taps = weights[f"w{layer}"]
        active = (np.maximum(state, 0) if layer else state).reshape(-1, taps.shape[1])
        output = convolve(active, taps, dilation)
        output += weights[f"b{layer}"]
        if layer in RESIDUAL:
            output += state
        state = output
    return state.ravel()


def convolve(rows: Singles, taps: Singles, dilation: int) -> Singles:
    """Mix each row with those ``dilation`` before and after it. Rows past the ends are zero."""
    output = _product(rows, taps[1])
    output[dilation:] += _product(rows[:-dilation], taps[0])
    output[:-dilation] += _product(rows[dilation:], taps[2])
    return output


def _product(rows: Singles, matrix: Singles) -> Singles:
    """``rows @ matrix``, a slab at a time."""
    n_in, n_out = matrix.shape
    output = np.empty((len(rows), n_out), dtype=np.result_type(rows, matrix))
    whole = len(rows) - len(rows) % _SLAB
    slabs = output[:whole].reshape(-1, _SLAB, n_out)
    np.matmul(rows[:whole].reshape(-1, _SLAB, n_in), matrix, out=slabs)
    np.matmul(rows[whole:], matrix, out=output[whole:])
    return output


def fold_network(model: Model, fold: int) -> Weights:
    """The network that was trained without this fold's patients."""
    prefix = f"fold{fold}_"
    return {k.removeprefix(prefix): v for k, v in model.arrays.items() if k.startswith(prefix)}
