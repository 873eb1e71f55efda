"""Train the network that types the beats. It learns from what the wave network in use finds."""

from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.ecg.beat_types.shapes import N_FEATURES
from analysis.ecg.types import TYPES
from analysis.models import Model, load_model
from analysis.simulation.varied_ecg import any_ecg
from analysis.studies.signals import find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.beat_types.examples import (
    Typed,
    draw_batch,
    typed_beats,
    typed_marks,
    variants,
)
from analysis.training.framework import Layer, Network
from analysis.training.strips import gather_noises
from analysis.training.waves.labelled import typed
from analysis.training.waves.marked import fine_leads
from analysis.training.waves.rebuilt import rebuilt_pieces
from analysis.training.waves.taught import with_everything, with_waves

DATABASES = ("svdb", "mitdb", "cinc2015", "chapman", "nstdb")
STEPS = 5000

_SHARES = {"typed": 0.7, "cinc2015": 0.07, "chapman": 0.02, "rebuilt": 0.12, "simulated": 0.09}
Groups = dict[str, list[Typed]]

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


def gather(data_dir: Path, count: int, progress: Progress) -> tuple[Groups, list[str]]:
    """The beats of each group, and the records whose own types are learnt from.

    ``count`` is how many simulated records to make, and how many rebuilt ones.
    """
    rng, noises = np.random.default_rng(0), gather_noises(data_dir, 2, min(count, 200))
    teacher = load_model("waves").graphs[""]
    groups: Groups = {name: [] for name in _SHARES}
    recordings = [r for db in DATABASES[:-1] for r in find_recordings(data_dir, db)]
    recordings = [recording for recording in recordings if not recording.test_only]
    donors, keys = [], []
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Finding the beats of {recording.key}")
        record = recording.read()
        assert record.ecg is not None
        if recording.database in ("svdb", "mitdb"):
            keys.append(recording.key)
            groups["typed"] += map(typed_beats, variants(rng, record, noises))
            donors += [with_waves(teacher, typed(record), recording.database == "svdb")]
        else:
            marked = with_everything(teacher, recording, fine_leads(record.ecg))
            groups[recording.database] += [typed_marks(rng, marked) for _ in range(2)]
    groups["rebuilt"] = [typed_marks(rng, m) for m in rebuilt_pieces(rng, donors, count, 90.0)]
    records = (any_ecg(rng, 90, _SIMULATED[n % len(_SIMULATED)]) for n in range(count))
    groups["simulated"] = list(map(typed_beats, records))
    return {name: [t for t in group if len(t.targets)] for name, group in groups.items()}, keys


def fit_network(groups: Groups, steps: int, progress: Progress) -> Network:
    """One network."""
    batches = partial(draw_batch, groups=[(_SHARES[name], own) for name, own in groups.items()])
    fitted: Network = framework.fit(network, batches, _loss, steps, 0, progress)
    return fitted


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the network. Of mitdb it sees only the patients outside DS2."""
    groups, keys = gather(data_dir, min(steps, 900), part_of(progress, 0, 0.6))
    return as_model(fit_network(groups, steps, part_of(progress, 0.6, 1)), keys, steps)


def as_model(fitted: Network, keys: list[str], steps: int) -> Model:
    """With a note of how it was made."""
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "holter_records": keys,
    }
    series = np.random.default_rng(0).standard_normal((N_FEATURES, 40), dtype=np.float32)
    return Model(framework.probe(fitted, series), note, {"": framework.to_onnx(fitted)})


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """The cross-entropy, with 1 % of each target spread over all types."""
    logs = functional.log_softmax(outputs, dim=1)
    with_conducted = torch.cat([logs, logs[:, :2].logsumexp(1, keepdim=True)], dim=1)
    chosen = with_conducted.gather(1, targets.nan_to_num().long()[:, None])[:, 0]
    return framework.known_mean(-0.99 * chosen - 0.01 * logs.mean(1), ~targets.isnan())
