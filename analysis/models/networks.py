"""Convolutional networks, shipped as ONNX files and run with ONNX Runtime."""

from functools import cache
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.support.arrays import Singles


def run_network(graph: bytes, series: Singles) -> Singles:
    """From (inputs, time) to (outputs, time), on the calling thread."""
    batch = np.ascontiguousarray(series, dtype=np.float32)[None, :, None, :]
    return np.asarray(_session(graph).run(None, {"series": batch})[0][0, :, 0])


@cache
def _session(graph: bytes) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # The callers spread their work over the cores.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # Its errors share no class of their own.
        raise InputError(
            "a model's .onnx file is damaged; reinstall, or run `fractalbeat train`"
        ) from error
