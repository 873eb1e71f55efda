"""Train the network that types the beats. It learns from what the beat detector in use finds."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from torch import Tensor
from torch.nn import functional

from analysis.ecg.shapes import N_FEATURES
from analysis.ecg.types import TYPES
from analysis.models import Model
from analysis.simulation.varied_ecg import any_ecg
from analysis.studies.signals import find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.beat_types.examples import Typed, draw_batch, typed_beats, variants
from analysis.training.framework import Layer, Network
from analysis.training.strips import gather_noises

DATABASES = ("svdb", "mitdb", "nstdb")
STEPS = 4000

_SIMULATED = (
    None,
    None,
    "atrial runs",
    "ventricular runs",
    "AF",
    "VT",
    "paced",
    "sick sinus",
    "dropped",
)


def network() -> Network:
    """Log-odds of each type, from the beat and about 16 on either side."""
    context = (Layer(32, dilation=dilation) for dilation in (1, 1, 2, 4, 8))
    return Network(N_FEATURES, len(TYPES), (Layer(32, 1), *context))


def gather(
    data_dir: Path, n_simulated: int, progress: Progress
) -> tuple[dict[str, list[Typed]], list[Typed]]:
    """The beats of each real record's variants, and simulated ones."""
    rng, noises = np.random.default_rng(0), gather_noises(data_dir, 2, min(n_simulated, 200))
    recordings = [
        r for db in DATABASES[:2] for r in find_recordings(data_dir, db) if not r.test_only
    ]
    real = {}
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Finding the beats of {recording.key}")
        real[recording.key] = list(map(typed_beats, variants(rng, recording.read(), noises)))
    records = (any_ecg(rng, 90, _SIMULATED[n % len(_SIMULATED)]) for n in range(n_simulated))
    return real, [typed for typed in map(typed_beats, records) if len(typed.targets)]


def fit_network(
    real: Sequence[Typed], simulated: Sequence[Typed], steps: int, progress: Progress
) -> Network:
    """One network."""
    batches = partial(draw_batch, real=[r for r in real if len(r.targets)], simulated=simulated)
    fitted: Network = framework.fit(network, batches, _loss, steps, 0, progress)
    return fitted


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the network on svdb and on mitdb outside DS2."""
    real, simulated = gather(data_dir, min(steps, 900), part_of(progress, 0, 0.6))
    every = [typed for each in real.values() for typed in each]
    fitted = fit_network(every, simulated, steps, part_of(progress, 0.6, 1))
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "holter_records": list(real),
    }
    series = np.random.default_rng(0).standard_normal((N_FEATURES, 40), dtype=np.float32)
    return Model(framework.probe(fitted, series), note, {"": framework.to_onnx(fitted)})


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    costs = functional.cross_entropy(
        outputs, targets.nan_to_num().long(), reduction="none", label_smoothing=0.01
    )
    return framework.known_mean(costs, ~targets.isnan())
