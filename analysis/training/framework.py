"""The networks' one shape, their training with PyTorch, and their export to ONNX."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from analysis.support.arrays import Singles
from analysis.support.progress import Progress

Batches = Callable[[Generator], tuple[Singles, Singles]]
"""Draws inputs as (examples, channels, time), and their targets with NaN for unknown."""

Loss = Callable[[Tensor, Tensor], Tensor]

PROBE_SIGNAL = (np.sin(np.arange(640)[None] ** 1.1 / 20) ** 31).astype(np.float32)
"""Pulses on which to check an export. No part of a recording may be shipped."""

PROBE_WITH_SHARPNESS = np.concatenate([PROBE_SIGNAL, np.abs(PROBE_SIGNAL) / 4])


class Layer(NamedTuple):
    """A convolution, batch norm and ReLU. One that keeps the shape is added to its input."""

    width: int
    kernel: int = 3
    stride: int = 1
    dilation: int = 1


class _Block(nn.Module):
    def __init__(self, n_in: int, layer: Layer) -> None:
        super().__init__()
        self.layer, self.residual = layer, n_in == layer.width and layer.stride == 1
        # Muon takes matrices only.
        self.taps = nn.Parameter(torch.randn(layer.width, n_in * layer.kernel))
        self.taps.data /= (n_in * layer.kernel) ** 0.5
        self.norm = nn.BatchNorm2d(layer.width)
        nn.init.constant_(self.norm.weight, 0.4 if self.residual else 1.0)

    def forward(self, series: Tensor) -> Tensor:
        width, kernel, stride, dilation = self.layer
        taps = self.taps.view(width, 1, kernel, -1).permute(0, 3, 1, 2)
        reach = dilation * (kernel // 2)
        mixed = functional.conv2d(series, taps, None, (1, stride), (0, reach), (1, dilation))
        mixed = self.norm(mixed)
        return torch.relu(mixed + series if self.residual else mixed)


class Network(nn.Module):
    """From (examples, inputs, 1, time) to (examples, outputs, 1, time over the strides).

    ``context`` layers look far at a coarser step. Their result is added back at the fine one,
    before the ``last`` layers.
    """

    def __init__(
        self,
        n_inputs: int,
        n_outputs: int,
        layers: Sequence[Layer],
        context: Sequence[Layer] = (),
        last: Sequence[Layer] = (),
    ) -> None:
        super().__init__()
        width = layers[-1].width
        self.first, self.context, self.last = (
            nn.Sequential(*map(_Block, [n_in, *(layer.width for layer in part)], part))
            for n_in, part in ((n_inputs, layers), (width, context), (width, last))
        )
        self.coarser = int(np.prod([layer.stride for layer in context]))
        self.head = nn.Conv2d(width, n_outputs, 1)

    def forward(self, series: Tensor) -> Tensor:
        state = self.first(series)
        if len(self.context):
            wide = self.context(state)
            state = state + functional.interpolate(wide, scale_factor=(1, self.coarser))
        return self.head(self.last(state))


def fit(
    make: Callable[[], nn.Module] | nn.Module,
    batches: Batches,
    loss: Loss,
    steps: int,
    seed: int,
    progress: Progress,
) -> Any:
    """Muon for the convolutions and AdamW for the rest, at a rate that falls to zero.

    ``make`` builds a new network, or is one whose training goes on.
    """
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # Sums are then added in the same order on every run.
    rng = np.random.default_rng(seed)
    network = make.train() if isinstance(make, nn.Module) else make()
    named = dict(network.named_parameters())
    taps = [named.pop(name) for name in list(named) if name.endswith("taps")]
    optimisers = (
        torch.optim.Muon(taps, lr=0.01, weight_decay=0.05),
        torch.optim.AdamW(named.values(), lr=0.004, weight_decay=0.0, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min((step + 1) / 30, 1.0, 1.4 * (1 - step / steps))
        )
        for optimiser in optimisers
    ]
    for step in range(steps):
        inputs, targets = (torch.from_numpy(array) for array in batches(rng))
        with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
            outputs = network(inputs[:, :, None].contiguous(memory_format=torch.channels_last))
        cost = loss(outputs[:, :, 0].float(), targets)
        network.zero_grad()
        cost.backward()
        for part in (*optimisers, *schedules):
            part.step()
        progress(step / steps, f"Training: loss {cost.item():.3f}")
    return network.eval()


def known_mean(costs: Tensor, known: Tensor) -> Tensor:
    """The mean cost where the target is known; zero if it is nowhere."""
    return (costs * known).sum() / known.sum().clamp(min=1)


def cross_entropy(odds: Tensor, targets: Tensor) -> Tensor:
    """Of log-odds against probabilities, of which NaN ones do not count."""
    costs = functional.binary_cross_entropy_with_logits(
        odds, targets.nan_to_num(), reduction="none"
    )
    return known_mean(costs, ~targets.isnan())


def predict(network: Network, series: Singles) -> Singles:
    """From (inputs, time) to (outputs, time), as `run_network` does for the exported file."""
    with torch.no_grad():
        return np.asarray(network(torch.from_numpy(series)[None, :, None])[0, :, 0].numpy())


def probe(network: Network, series: Singles, name: str = "") -> dict[str, Singles]:
    """An input and PyTorch's answer, which are shipped so that tests can check the export."""
    return {f"probe_in{name}": series, f"probe_out{name}": predict(network, series)}


def to_onnx(network: Network) -> bytes:
    """The graph for one series of any length that the strides divide.

    PyTorch's exporter would add the paths of the source files, and a second copy of each name.
    """
    from onnx import TensorProto, helper, numpy_helper

    nodes: list[Any] = []
    constants: list[Any] = []

    def constant(value: Tensor) -> str:
        constants.append(numpy_helper.from_array(value.detach().numpy(), f"c{len(constants)}"))
        return str(constants[-1].name)

    def node(kind: str, *inputs: str, **attributes: Any) -> str:
        nodes.append(helper.make_node(kind, inputs, [f"n{len(nodes)}"], **attributes))
        return str(nodes[-1].output[0])

    def through(blocks: nn.Sequential, state: str) -> str:
        for block in blocks:
            width, kernel, stride, dilation = block.layer
            gain = block.norm.weight / (block.norm.running_var + block.norm.eps).sqrt()
            taps = (block.taps * gain[:, None]).view(width, 1, kernel, -1).permute(0, 3, 1, 2)
            bias = block.norm.bias - gain * block.norm.running_mean
            mixed = node(
                "Conv",
                *(state, constant(taps.contiguous()), constant(bias)),
                strides=[1, stride],
                dilations=[1, dilation],
                pads=[0, dilation * (kernel // 2)] * 2,
            )
            state = node("Relu", node("Add", mixed, state) if block.residual else mixed)
        return state

    state = through(network.first, "series")
    if len(network.context):
        wide, scales = through(network.context, state), torch.tensor([1, 1, 1.0, network.coarser])
        rule = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        state = node("Add", state, node("Resize", wide, "", constant(scales), **rule))
    state = through(network.last, state)
    output = node("Conv", state, constant(network.head.weight), constant(network.head.bias))
    first = network.first[0]
    n_inputs = first.taps.shape[1] // first.layer.kernel
    graph = helper.make_graph(
        nodes,
        "fractalbeat",
        [helper.make_tensor_value_info("series", TensorProto.FLOAT, [1, n_inputs, 1, "time"])],
        [helper.make_tensor_value_info(output, TensorProto.FLOAT, None)],
        constants,
    )
    _name_lengths(graph)
    return serialized(graph)


def serialized(graph: Any) -> bytes:
    """Give an ONNX graph as the bytes of a file that the pinned ONNX Runtime reads."""
    from onnx import helper

    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return bytes(model.SerializeToString())


def _name_lengths(graph: Any) -> None:
    """Say which values are equally long. ONNX Runtime can then add within a convolution."""
    from onnx import TensorProto, helper

    widths = {constant.name: constant.dims[0] for constant in graph.initializer}
    shapes: dict[str, tuple[int, int]] = {"series": (0, 1)}
    for node in graph.node[:-1]:
        width, step = shapes[node.input[0]]
        if node.op_type == "Conv":
            strides = next(each.ints for each in node.attribute if each.name == "strides")
            width, step = widths[node.input[1]], step * strides[1]
        elif node.op_type == "Resize":
            step = next(shapes[n.input[0]][1] for n in graph.node if node.output[0] in n.input)
        shapes[node.output[0]] = width, step
        shape = [1, width, 1, f"time_by_{step}"]
        graph.value_info.append(
            helper.make_tensor_value_info(node.output[0], TensorProto.FLOAT, shape)
        )
