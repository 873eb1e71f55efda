"""Train the network that finds AF and flutter in the waveform, and join it with the RR detector.

A first network is trained without a part of cinc2017 and chapman, and the join is fitted on that
part. The product's own network is then trained on both. mitdb and cpsc2021 are never opened here.
"""

from pathlib import Path

from analysis.models import Model
from analysis.studies.signals import Recording, find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework, strips
from analysis.training.atrial.examples import gather_examples
from analysis.training.atrial.join import fit_join
from analysis.training.atrial.network import fit_network

_ECGS = ("cinc2017", "chapman", "ludb", "aftdb")
DATABASES = (*_ECGS, "nstdb")
STEPS = 12_000


def is_held_out(recording: Recording) -> bool:
    """Whether the first network does without it."""
    every = {"cinc2017": 5, "chapman": 4}.get(recording.database)
    return every is not None and recording.number % every == 3


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit both networks, and the join."""
    recordings = [r for db in _ECGS for r in find_recordings(data_dir, db) if not r.test_only]
    real = []
    for done, recording in enumerate(recordings):
        progress(0.05 * done / len(recordings), f"Reading {recording.key}")
        real.append((recording, strips.strip_of(recording.read())))
    simulated = strips.simulated_strips(3, min(steps, 1500))
    noises = strips.gather_noises(data_dir, 3, min(steps, 500))

    examples = gather_examples([p for p in real if not is_held_out(p[0])], simulated, noises)
    first = fit_network(examples, steps, 0, part_of(progress, 0.05, 0.5))
    progress(0.5, "Joining the waveform with the intervals")
    join = fit_join(list(filter(is_held_out, recordings)), framework.to_onnx(first))
    examples = gather_examples(real, simulated, noises)
    fitted = fit_network(examples, steps, 1, part_of(progress, 0.55, 1))
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "weights": sum(part.numel() for part in fitted.parameters()),
        "records": len(recordings),
        "flutter_records": sum(recording.rhythm == "AFL" for recording in recordings),
        "join": join,
    }
    arrays = framework.probe(fitted, framework.PROBE_SIGNAL)
    return Model(arrays, note, {"": framework.to_onnx(fitted)})
