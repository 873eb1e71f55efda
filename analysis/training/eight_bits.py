"""A network's convolutions in 8-bit integers, which run about twice as fast."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from analysis.support.arrays import Singles
from analysis.training.framework import Batches


class _Examples:
    """What ONNX Runtime's calibration reads: each series in turn, and then None."""

    def __init__(self, inputs: Singles) -> None:
        self._inputs = iter(inputs)

    def get_next(self) -> dict[str, Singles] | None:
        series = next(self._inputs, None)
        return None if series is None else {"series": series[None, :, None]}


def to_eight_bits(graph: bytes, batches: Batches) -> bytes:
    """The graph with the range of each value set by what it reaches on a few training batches.

    The first convolution keeps its full precision, so that a small wave beside a large one is not
    rounded away, and so does the last, whose outputs differ much in range. The weights use seven of
    their bits: with all eight, sums overflow on processors without VNNI, and results would differ.
    """
    import onnx
    from onnxruntime import quantization

    rng = np.random.default_rng(0)
    inputs = np.concatenate([batches(rng)[0] for _ in range(8)])
    model = onnx.load_from_string(graph)
    for node in model.graph.node:
        node.name = node.output[0]
    nodes = model.graph.node
    # It would advise steps that are meant for other exporters' graphs.
    logging.disable(logging.WARNING)
    try:
        with TemporaryDirectory() as folder:
            path = Path(folder) / "network.onnx"
            quantization.quantize_static(
                model,
                path,
                _Examples(inputs),
                quant_format=quantization.QuantFormat.QOperator,
                per_channel=True,
                reduce_range=True,
                activation_type=quantization.QuantType.QUInt8,
                weight_type=quantization.QuantType.QInt8,
                nodes_to_exclude=[nodes[0].name, nodes[1].name, nodes[-1].name],
            )
            return path.read_bytes()
    finally:
        logging.disable(logging.NOTSET)
