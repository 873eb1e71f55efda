"""Each trainer of a waveform network, for a few steps on a few real records."""

import numpy as np
import pytest

from analysis.models import load_model, save_model
from analysis.models.networks import run_network
from analysis.studies.signals import Recording, find_recordings
from analysis.support.progress import no_progress
from analysis.training import framework
from analysis.training.atrial import train as atrial
from analysis.training.beat_types import train as beat_types
from analysis.training.framework import Layer, Network
from analysis.training.marks import train as marks
from analysis.training.vf import train as vf
from analysis.training.waves import train as waves
from tests.analysis.models.test_shipped import assert_as_pytorch

TRAINERS = {"waves": waves, "beat_types": beat_types, "vf": vf, "atrial": atrial, "marks": marks}
HOW_MANY = {"cinc2017": 150, "cinc2015": 8, "chapman": 12, "mitdb": 6, "nstdb": 9}


def test_a_network_learns_is_seeded_and_survives_its_export():
    def batches(rng):
        series = rng.standard_normal((16, 1, 32), dtype=np.float32)
        return series, (series[:, 0] > 0).astype(np.float32)

    def fitted(seed, steps):
        return framework.fit(
            lambda: Network(1, 1, [Layer(8), Layer(8)], [Layer(8, 3, 2)], [Layer(8, dilation=2)]),
            batches,
            lambda outputs, targets: framework.cross_entropy(outputs[:, 0], targets),
            steps,
            seed,
            no_progress,
        )

    network, series = fitted(0, 150), batches(np.random.default_rng(9))[0].reshape(1, -1)
    odds = run_network(framework.to_onnx(network), series)
    assert odds == pytest.approx(framework.predict(network, series), abs=1e-4)
    assert np.mean((odds > 0) == (series > 0)) > 0.9
    first, again, other = (framework.to_onnx(fitted(seed, 3)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", TRAINERS)
def test_a_trainer_reads_no_test_record_and_ships_what_it_trained(
    name, data, tmp_path, monkeypatch
):
    trainer, read, opened = TRAINERS[name], Recording.read, []
    for database in trainer.DATABASES:
        data / database
    monkeypatch.setattr(
        trainer,
        "find_recordings",
        lambda folder, db: find_recordings(folder, db)[: HOW_MANY.get(db, 3)],
    )
    monkeypatch.setattr(Recording, "read", lambda self: opened.append(self) or read(self))
    save_model(trainer.train(data, steps=8), name, tmp_path)
    assert opened and not any(recording.test_only for recording in opened)
    if name == "atrial":
        assert "mitdb" not in {recording.database for recording in opened}

    shipped = load_model(name)
    monkeypatch.setenv("FRACTALBEAT_MODELS", str(tmp_path))
    model = load_model(name)
    assert model.graphs.keys() == shipped.graphs.keys() and model.graphs != shipped.graphs
    for part, graph in model.graphs.items():
        found = run_network(graph, model.arrays[f"probe_in{part}"])
        assert_as_pytorch(name, found, model.arrays[f"probe_out{part}"])
