from pathlib import Path

import numpy as np
import pytest

import analysis.models
from analysis import InputError
from analysis.models import load_model
from analysis.models.networks import run_network
from analysis.rhythm.detector.network import fold_network, forward


def assert_as_pytorch(name, found, expected):
    """The networks with 8-bit weights are rounded, by a small share of their outputs' range."""
    if name in ("waves", "atrial"):
        assert np.abs(found - expected).mean() < 0.02 * np.ptp(expected) + 0.02
    else:
        assert found == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("name", ["waves", "beat_types", "vf", "atrial", "marks"])
def test_each_onnx_file_predicts_what_pytorch_did(name):
    model = load_model(name)
    assert model.graphs
    for part, graph in model.graphs.items():
        expected = model.arrays[f"probe_out{part}"]
        assert np.ptp(expected) > 0.1
        assert_as_pytorch(name, run_network(graph, model.arrays[f"probe_in{part}"]), expected)


def test_so_does_each_network_of_intervals():
    model = load_model("detector")
    for weights in (model.arrays, *(fold_network(model, fold) for fold in range(3))):
        found = forward(weights, weights["probe_in"].T.copy())
        assert found == pytest.approx(weights["probe_out"][0], abs=2e-3)


def test_the_shipped_weights_are_small():
    files = [
        p for p in Path(analysis.models.__file__).parent.iterdir() if p.suffix in (".npz", ".onnx")
    ]
    assert sum(path.stat().st_size for path in files) < 3_000_000


def test_no_model_learnt_from_a_patient_of_ds2():
    from analysis.studies.signals import DS2

    barred = {f"mitdb/{name}" for name in [*DS2.split(), "201"]}
    learnt = [load_model(name).note["holter_records"] for name in ("waves", "beat_types")]
    for keys in (*learnt, load_model("vf").note["folds"]):
        assert "mitdb/207" in keys and not barred & set(keys)


def test_a_damaged_graph_is_refused_in_words():
    with pytest.raises(InputError, match="damaged; reinstall"):
        run_network(b"not a graph", np.zeros((1, 32)))
