"""Convolutional networks, shipped as ONNX files and run with ONNX Runtime."""

import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.support.arrays import Singles

_LOADING = threading.Lock()


def run_network(
    graph: bytes, series: Singles, weights: Mapping[str, Singles] | None = None
) -> Singles:
    """From (inputs, time) to (outputs, time), on the calling thread.

    ``weights`` is for a graph that takes its weights as inputs.
    """
    with _LOADING:
        session = _session(graph)
    named = {"series": series[None, :, None, :], **(weights or {})}
    inputs = {name: np.ascontiguousarray(each, dtype=np.float32) for name, each in named.items()}
    return np.asarray(session.run(None, inputs)[0][0, :, 0])


@cache
def _runtime() -> Any:
    """With one pool of memory for all networks, each of which would otherwise keep its own peak."""
    import onnxruntime

    # The package's __init__ has switched telemetry off, unless the caller imported ONNX Runtime
    # before it. Then this call, which stops all but the first events, is the most that can be done.
    onnxruntime.disable_telemetry_events()
    kind = onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR
    memory = onnxruntime.OrtMemoryInfo("Cpu", kind, 0, onnxruntime.OrtMemType.DEFAULT)
    onnxruntime.create_and_register_allocator(memory, None)
    return onnxruntime


@cache
def _session(graph: bytes) -> Any:
    onnxruntime = _runtime()
    options = onnxruntime.SessionOptions()
    # The callers spread their work over the cores.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False
    options.add_session_config_entry("session.use_env_allocators", "1")
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # Its errors share no class of their own.
        raise InputError(
            "a model's .onnx file is damaged; reinstall, or run `fractalbeat train`"
        ) from error
