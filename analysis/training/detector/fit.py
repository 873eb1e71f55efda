"""Gradient descent for the detector's network, in NumPy."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from analysis.rhythm.detector.features import Singles, beat_features
from analysis.rhythm.detector.network import (
    DILATIONS,
    RESIDUAL,
    SHAPES,
    Weights,
    convolve,
    forward,
    probability,
)
from analysis.support.arrays import Floats

Batches = Callable[[Generator], tuple[Floats, Floats]]
"""Draws RR intervals, and for each a target: 1 for AF, 0 for not AF, NaN for unknown."""

_RATE = 0.02
_BIAS_RATE = 0.004
_MOMENTUM = 0.95
_DECAY = 0.02
# Some of ltafdb's AF is as regular as flutter or bigeminy. Allowing that this share of other
# rhythm is so labelled keeps the network from learning them as AF at any price.
MISLABELLED = 0.03


def fit_network(batches: Batches, steps: int, seed: int) -> dict[str, Singles]:
    """Minimise the cross-entropy, at a rate that falls to zero.

    Each layer's step is its momentum with all singular values set near 1 (Muon, by Jordan et
    al. 2024). Biases, and the output layer, take Adam's step.
    """
    rng = np.random.default_rng(seed)
    weights = initial_weights(rng)
    means = {name: np.zeros_like(value) for name, value in weights.items()}
    squares = {name: np.zeros_like(value) for name, value in weights.items()}
    for step in range(steps):
        rr_s, targets = batches(rng)
        pace = min((step + 1) / 30, 1.0, 1.25 * (1 - step / steps))
        for name, gradient in gradients(weights, beat_features(rr_s), targets).items():
            means[name] += (1 - _MOMENTUM) * (gradient - means[name])
            ahead = _MOMENTUM * means[name] + (1 - _MOMENTUM) * gradient
            if name[0] == "w" and name != f"w{len(SHAPES) - 1}":
                weights[name] -= pace * _RATE * (_orthogonal(ahead) + _DECAY * weights[name])
            else:
                squares[name] += max(0.01, 1 / (step + 1)) * (gradient**2 - squares[name])
                weights[name] -= pace * _BIAS_RATE * ahead / (np.sqrt(squares[name]) + 1e-8)
    return weights


def initial_weights(rng: Generator) -> dict[str, Singles]:
    """Random weights that keep the signal's size from layer to layer."""
    weights = {}
    for layer, (n_in, n_out) in enumerate(SHAPES):
        size = np.sqrt(2 / (3 * n_in)) * (1.0 if layer < RESIDUAL.start else 0.3)
        weights[f"w{layer}"] = rng.normal(0, size, (3, n_in, n_out)).astype(np.float32)
        weights[f"b{layer}"] = np.zeros(n_out, dtype=np.float32)
    return weights


def gradients(weights: Weights, features: Singles, targets: Floats) -> dict[str, Singles]:
    """The gradient of the cross-entropy, summed over known targets and divided by all rows."""
    inputs: list[Singles] = []
    p = probability(forward(weights, features, inputs).astype(float))
    error = p - np.where(targets == 1, p / (p + MISLABELLED * (1 - p)), targets)
    upstream = (np.nan_to_num(error) / len(targets)).astype(features.dtype)
    result = {}
    for layer in reversed(range(len(DILATIONS))):
        taps, active, shift = weights[f"w{layer}"], inputs[layer], DILATIONS[layer]
        upstream = upstream.reshape(-1, taps.shape[2])
        result[f"b{layer}"] = np.ones(len(upstream), upstream.dtype) @ upstream
        result[f"w{layer}"] = np.stack(
            [
                active[:-shift].T @ upstream[shift:],
                active.T @ upstream,
                active[shift:].T @ upstream[:-shift],
            ]
        )
        if layer:
            through = convolve(upstream, taps[::-1].transpose(0, 2, 1).copy(), shift)
            through *= active > 0
            upstream = through + upstream if layer in RESIDUAL else through
    return result


def _orthogonal(taps: Singles) -> Singles:
    """The same singular vectors with singular values near 1, by Newton-Schulz iteration."""
    matrix = taps.reshape(-1, taps.shape[2]) / (np.linalg.norm(taps) + 1e-12)
    for _ in range(5):
        gram = matrix.T @ matrix
        matrix = 3.4445 * matrix + matrix @ (2.0315 * (gram @ gram) - 4.775 * gram)
    return matrix.reshape(taps.shape)
