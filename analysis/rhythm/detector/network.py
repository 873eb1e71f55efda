"""The detector's convolutional network, from RR intervals to the log-odds of AF.

Two layers each join neighbouring pairs of rows, so that one row stands for four intervals.
Residual layers of growing dilation then weigh each stretch against its surroundings, and the
last layer gives four outputs a row: one for each interval again.

A model holds only the weights, as arrays. The layers are those of ``intervals.onnx``, which takes
the weights as inputs, so that one graph runs every detector that has been shipped or trained.
"""

from collections.abc import Mapping

import numpy as np

from analysis.models import Model, shipped_graph
from analysis.models.networks import run_network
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
    inputs: dict[str, Singles] = {}
    n_inputs = N_FEATURES
    for layer, (_, n_outputs) in enumerate(SHAPES):
        # Three taps over pairs of rows are six taps over single rows.
        taps = weights[f"w{layer}"].reshape(-1, n_inputs, n_outputs)
        inputs |= {f"w{layer}": taps.T[:, :, None], f"b{layer}": weights[f"b{layer}"]}
        n_inputs = n_outputs
    return run_network(shipped_graph("intervals"), features.T, inputs).T.ravel()


def fold_network(model: Model, fold: int) -> Weights:
    """The network that was trained without this fold's patients."""
    prefix = f"fold{fold}_"
    return {k.removeprefix(prefix): v for k, v in model.arrays.items() if k.startswith(prefix)}
