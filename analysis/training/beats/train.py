"""Train the network that finds the beats of one lead, and says how far to trust them."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.models import Model
from analysis.studies.signals import BEATS_LEARNT_FROM, Recording, find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.beats.examples import Examples, label, read_labelled
from analysis.training.framework import Layer, Network
from analysis.training.strips import gather_noises, simulated_strips

_SHARES = {"svdb": 0.42, "mitdb": 0.16, "ludb": 0.15, "cudb": 0.08, "aftdb": 0.05}
_SIMULATED_SHARE = 0.14
DATABASES = (*_SHARES, "nstdb")
STEPS = 24_000

_DOUBT_FRAMES = 41


def network() -> Network:
    """One output a frame: a beat, its offset, ventricular, paced, and doubt."""
    first = (Layer(16, 11, 2), Layer(48, 5, 2), Layer(48), Layer(48, dilation=2))
    context = (Layer(48, 5, 4), *(Layer(48, dilation=dilation) for dilation in (1, 2, 4, 8)))
    return Network(1, 5, first, context, [Layer(48)])


def learns_from(recording: Recording) -> bool:
    """A sixth of svdb is kept out too, to set the rules that follow the network."""
    if recording.database == "mitdb":
        return recording.name in BEATS_LEARNT_FROM.split()
    return recording.database != "svdb" or recording.number % 6 != 0


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the network."""
    groups, shares, keys = [], [], []
    for done, (database, share) in enumerate(_SHARES.items()):
        progress(0.02 * done / len(_SHARES), f"Reading {database}")
        if recordings := list(filter(learns_from, find_recordings(data_dir, database))):
            groups.append([read_labelled(recording) for recording in recordings])
            shares.append(share)
            keys += [r.key for r in recordings if database in ("svdb", "mitdb", "cudb")]
    groups.append([label(strip) for strip in simulated_strips(0, min(steps, 3000))])
    noises = gather_noises(data_dir, 0, min(steps, 800))
    examples = Examples(groups, np.array([*shares, _SIMULATED_SHARE]), noises)
    fitted = framework.fit(network, examples.batch, _loss, steps, 0, part_of(progress, 0.02, 1))
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "weights": sum(part.numel() for part in fitted.parameters()),
        "holter_records": keys,
    }
    arrays = framework.probe(fitted, framework.PROBE_SIGNAL)
    return Model(arrays, note, {"": framework.to_onnx(fitted)})


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Doubt is taught the network's own worst error within 0.8 s, and 1 where there is no ECG."""
    beat, offset, ventricular, paced, doubt = outputs.unbind(1)
    is_beat, true_offset, is_ventricular, is_paced, no_ecg = targets.unbind(1)
    with torch.no_grad():
        p = beat.sigmoid()
        missed = (1 - functional.max_pool1d(p, 3, 1, 1)) * (true_offset.abs() <= 0.5)
        error = torch.maximum(missed, p * (is_beat == 0))
        worst = functional.max_pool1d(error, _DOUBT_FRAMES, 1, _DOUBT_FRAMES // 2)
        wrong = torch.maximum(((worst - 0.15) / 0.35).clamp(0, 1), no_ecg)
    misplaced = functional.smooth_l1_loss(
        offset, true_offset.nan_to_num(), reduction="none", beta=0.1
    )
    return (
        4 * framework.cross_entropy(beat, is_beat)
        + 0.3 * framework.known_mean(misplaced, ~true_offset.isnan())
        + 0.4 * framework.cross_entropy(ventricular, is_ventricular)
        + 0.1 * framework.cross_entropy(paced, is_paced)
        + 0.3 * framework.cross_entropy(doubt, wrong)
    )
