"""Train the network that finds AF and flutter in the waveform, and join it with the RR detector.

Three networks are trained, each without a third of cinc2017 and chapman. The join is fitted on what
each says of the third that it has not seen, and the product uses all three. mitdb and cpsc2021 are
never opened here.
"""

from pathlib import Path

from joblib import Parallel, delayed, parallel_config

from analysis.models import Model
from analysis.studies.signals import find_recordings
from analysis.support.arrays import Singles
from analysis.support.progress import Progress, no_progress
from analysis.support.version import VERSION
from analysis.training import framework, strips
from analysis.training.atrial.examples import Examples, gather_examples
from analysis.training.atrial.join import fit_join, fold_of
from analysis.training.atrial.network import fit_network
from analysis.training.detector.train import FOLDS
from analysis.training.eight_bits import to_eight_bits

_ECGS = ("cinc2017", "chapman", "ludb", "aftdb")
DATABASES = (*_ECGS, "nstdb")
STEPS = 10_000


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the networks, and the join."""
    recordings = [r for db in _ECGS for r in find_recordings(data_dir, db) if not r.test_only]
    real = []
    for done, recording in enumerate(recordings):
        progress(0.05 * done / len(recordings), f"Reading {recording.key}")
        real.append((recording, strips.strip_of(recording.read())))
    simulated = strips.simulated_strips(3, min(steps, 1500))
    noises = strips.gather_noises(data_dir, 3, min(steps, 500))

    progress(0.05, f"Training {FOLDS} networks; this takes about twenty minutes")
    jobs = (
        delayed(_fit)(
            gather_examples([p for p in real if fold_of(p[0]) != out], simulated, noises),
            steps,
            out,
        )
        for out in range(FOLDS)
    )
    with parallel_config("loky", n_jobs=FOLDS, inner_max_num_threads=1, max_nbytes=None):
        fitted = Parallel()(jobs)
    graphs = {f"fold{out}": graph for out, (graph, _) in enumerate(fitted)}
    progress(0.9, "Joining the waveform with the intervals")
    join = fit_join([r for r in recordings if fold_of(r) is not None], graphs)
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "records": len(recordings),
        "flutter_records": sum(recording.rhythm == "AFL" for recording in recordings),
        "join": join,
    }
    return Model({name: a for _, probe in fitted for name, a in probe.items()}, note, graphs)


def _fit(examples: Examples, steps: int, fold: int) -> tuple[bytes, dict[str, Singles]]:
    fitted = fit_network(examples, steps, fold, no_progress)
    graph = to_eight_bits(framework.to_onnx(fitted), examples.batch)
    return graph, framework.probe(fitted, framework.PROBE_SIGNAL, f"fold{fold}")
