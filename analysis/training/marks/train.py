"""Train the network that places the marks of PR, QRS and QT on a median beat."""

from functools import partial
from pathlib import Path

import numpy as np
from torch import Tensor
from torch.nn import functional

from analysis.ecg.conduction import MARKS
from analysis.ecg.rhythms.median_marks import LAGS_S, network_inputs
from analysis.models import Model
from analysis.studies.signals import find_recordings
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.framework import Layer, Network
from analysis.training.marks.examples import LEADS, MarkedBeat, draw_batch, marked_beat

_SHARES = {"ludb": 0.75, "qtdb": 0.25}
DATABASES = tuple(_SHARES)
STEPS = 8000

Groups = dict[str, list[MarkedBeat]]


def network() -> Network:
    """For each mark, the log-probability of each time, from half a second on either side."""
    wider = (Layer(32, dilation=dilation) for dilation in (1, 2, 4, 8, 16, 32, 1))
    return Network(3, len(MARKS), (Layer(32, 7, 2), *wider))


def fit_network(groups: Groups, steps: int, progress: Progress) -> Network:
    """Fit one network to the beats of each database."""
    batches = partial(draw_batch, groups=[(_SHARES[name], own) for name, own in groups.items()])
    fitted: Network = framework.fit(network, batches, _loss, steps, 0, progress)
    return fitted


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the network to ludb and to the training part of qtdb."""
    recordings = [r for db in DATABASES for r in find_recordings(data_dir, db) if not r.test_only]
    groups: Groups = {name: [] for name in DATABASES}
    for done, recording in enumerate(recordings):
        progress(0.1 * done / len(recordings), f"Reading {recording.key}")
        if beat := marked_beat(recording):
            groups[recording.database].append(beat)
    fitted = fit_network(groups, steps, part_of(progress, 0.1, 1))
    note = {"version": VERSION, "trained_on": list(DATABASES), "steps": steps}
    pulse = network_inputs(np.exp(-((LAGS_S[None] / 0.02) ** 2)))[0]
    return Model(framework.probe(fitted, pulse), note, {"": framework.to_onnx(fitted)})


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """The cross-entropy of the leads together, and a little of that of each lead alone."""
    of_leads = outputs.view(len(targets), LEADS, *outputs.shape[1:])
    together = functional.log_softmax(of_leads.mean(1), dim=-1)
    alone = functional.log_softmax(of_leads, dim=-1).mean(1)
    costs = -((together + 0.3 * alone) * targets.nan_to_num()).sum(-1)
    return framework.known_mean(costs, ~targets[..., 0].isnan())
