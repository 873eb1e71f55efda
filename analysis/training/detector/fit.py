"""The detector's network in PyTorch. The product runs the same layers as an ONNX graph."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from analysis.rhythm.detector.features import beat_features
from analysis.rhythm.detector.network import DILATIONS, RESIDUAL, SHAPES
from analysis.support.arrays import Floats, Singles
from analysis.support.progress import no_progress
from analysis.training import framework

Batches = Callable[[Generator], tuple[Floats, Floats]]
"""Draws RR intervals, and for each a target: 1 for AF, 0 for not AF, NaN for unknown."""

# Some labelled AF is as regular as flutter or bigeminy. Allowing that this share of other rhythm
# is so labelled keeps the network from learning them as AF at any price.
_MISLABELLED = 0.03


class IntervalNetwork(nn.Module):
    """From (1, features, 1, intervals) to (1, 1, 1, intervals)."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Module() for _ in SHAPES)
        for index, (layer, (n_in, n_out)) in enumerate(zip(self.layers, SHAPES, strict=True)):
            size = (2 / (3 * n_in)) ** 0.5 * (1.0 if index < RESIDUAL.start else 0.3)
            name = "taps" if index < len(SHAPES) - 1 else "head"
            layer.register_parameter(name, nn.Parameter(size * torch.randn(3 * n_in, n_out)))
            layer.register_parameter("bias", nn.Parameter(torch.zeros(n_out)))

    def forward(self, features: Tensor) -> Tensor:
        state = features[0, :, 0].T
        for index, (layer, shift) in enumerate(zip(self.layers, DILATIONS, strict=True)):
            taps, bias = layer.parameters()
            active = (state.relu() if index else state).reshape(-1, len(taps) // 3)
            padded = functional.pad(active, (0, 0, shift, shift))
            mixed = torch.cat([padded[: -2 * shift], active, padded[2 * shift :]], 1) @ taps + bias
            state = mixed + state if index in RESIDUAL else mixed
        return state.reshape(1, 1, 1, -1)


def layers_as_onnx() -> bytes:
    """Build the graph that is shipped as ``intervals.onnx``. Its weights are inputs."""
    from onnx import TensorProto, helper

    nodes: list[Any] = []
    inputs, state = ["series"], "series"

    def node(kind: str, *names: str, **attributes: Any) -> str:
        nodes.append(helper.make_node(kind, names, [f"n{len(nodes)}"], **attributes))
        return str(nodes[-1].output[0])

    for index, dilation in enumerate(DILATIONS):
        inputs += [f"w{index}", f"b{index}"]
        stride = 2 if index < RESIDUAL.start else 1
        geometry = {
            "strides": [1, stride],
            "dilations": [1, dilation],
            "pads": [0, stride * dilation] * 2,
        }
        mixed = node("Conv", node("Relu", state) if index else state, *inputs[-2:], **geometry)
        state = node("Add", mixed, state) if index in RESIDUAL else mixed
    values = [helper.make_tensor_value_info(n, TensorProto.FLOAT, None) for n in (*inputs, state)]
    return framework.serialized(helper.make_graph(nodes, "intervals", values[:-1], values[-1:]))


def fit_network(batches: Batches, steps: int, seed: int) -> dict[str, Singles]:
    """The weights as the product takes them, with a probe of PyTorch's own output."""

    def draw(rng: Generator) -> tuple[Singles, Singles]:
        rr_s, targets = batches(rng)
        return beat_features(rr_s).T[None], targets.astype(np.float32)

    fitted = framework.fit(IntervalNetwork, draw, _loss, steps, seed, no_progress)
    weights = {}
    for index, layer in enumerate(fitted.layers):
        taps, weights[f"b{index}"] = (part.detach().numpy() for part in layer.parameters())
        weights[f"w{index}"] = taps.reshape(3, *SHAPES[index])
    rr_s = 0.8 + 0.2 * np.sin(np.arange(64) ** 2)
    return weights | framework.probe(fitted, beat_features(rr_s).T.copy())


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    odds = outputs.ravel()
    labelled_af = torch.log(_MISLABELLED + (1 - _MISLABELLED) * odds.sigmoid())
    costs = -torch.where(targets == 1, labelled_af, functional.logsigmoid(-odds))
    return framework.known_mean(costs, ~targets.isnan())
