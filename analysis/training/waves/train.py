"""Train the network that marks the waves of one lead, and says how far to trust them.

It learns in rounds. The first has only the databases' own marks. Each later one goes on from the
round before, and also learns from what that round found in recordings without such marks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.models import Model
from analysis.simulation.varied_ecg import any_ecg
from analysis.studies.signals import BEATS_LEARNT_FROM, Recording, find_recordings
from analysis.support.arrays import Singles
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.eight_bits import to_eight_bits
from analysis.training.waves.batches import Examples, gather_noise
from analysis.training.waves.labelled import labelled, typed
from analysis.training.waves.marked import Marked, fine_leads
from analysis.training.waves.network import loss, network
from analysis.training.waves.rebuilt import rebuilt_pieces
from analysis.training.waves.taught import with_everything, with_waves

_WITH_WAVES = {"ludb": 0.09, "qtdb": 0.035}
_WITH_BEATS = {"svdb": 0.2, "mitdb": 0.08, "cudb": 0.06, "aftdb": 0.025, "nsrdb": 0.02}
_WITH_DIAGNOSES = {"cinc2015": 0.12, "chapman": 0.035, "cinc2017": 0.025}
_SHARES = _WITH_WAVES | _WITH_BEATS | _WITH_DIAGNOSES | {"simulated": 0.05, "rebuilt": 0.26}
DATABASES = (*_WITH_WAVES, *_WITH_BEATS, *_WITH_DIAGNOSES, "nstdb")

STEPS = 40_000
_ROUNDS = (0.1, 0.2, 0.7)


@dataclass(frozen=True, eq=False)
class Library:
    """All that the network learns from."""

    marked: dict[str, list[Marked]]
    diagnosed: Sequence[tuple[Recording, Singles]]
    noise: Sequence[Singles]
    keys: Sequence[str]


def learns_from(recording: Recording) -> bool:
    """A sixth of svdb is kept out too, to set the rules that follow the network."""
    if recording.database == "mitdb":
        return recording.name in BEATS_LEARNT_FROM.split()
    if recording.database == "cinc2017":
        return recording.number % 5 == 2 and recording.rhythm != "noisy"
    return not recording.test_only and (recording.database != "svdb" or recording.number % 6 != 0)


def gather(data_dir: Path, steps: int, progress: Progress) -> Library:
    """Read whichever of the databases are there."""
    marked, diagnosed, keys = {}, [], []
    for done, database in enumerate(DATABASES[:-1]):
        progress(done / len(DATABASES), f"Reading {database}")
        recordings = list(filter(learns_from, find_recordings(data_dir, database)))
        if database in _WITH_DIAGNOSES:
            diagnosed += [(r, fine_leads(ecg)) for r in recordings if (ecg := r.read().ecg)]
        else:
            marked[database] = list(map(labelled, recordings))
        if database in ("svdb", "mitdb", "cudb", "nsrdb"):
            keys += [recording.key for recording in recordings]
    rng = np.random.default_rng(0)
    marked["simulated"] = [typed(any_ecg(rng, 30)) for _ in range(min(steps, 1500))]
    return Library(marked, diagnosed, gather_noise(data_dir, 0, min(steps, 800)), keys)


def examples_of(library: Library, teacher: bytes | None, steps: int) -> Examples:
    """For one round, with the marks of the round before if there was one."""
    groups = {name: list(library.marked.get(name, ())) for name in _SHARES}
    if teacher:
        for name in _WITH_BEATS:
            # mitdb tests AF, so nothing about the atria is learnt from it.
            groups[name] = [with_waves(teacher, each, name != "mitdb") for each in groups[name]]
        for recording, leads in library.diagnosed:
            groups[recording.database].append(with_everything(teacher, recording, leads))
    # Holter records are few and long, so each gives more pieces than a short ECG does.
    repeats = {"ludb": 2, "qtdb": 4}
    if teacher:
        repeats |= {"svdb": 14, "mitdb": 30, "nsrdb": 10, "cinc2015": 2, "chapman": 1}
    donors = [each for name, times in repeats.items() for each in groups[name] * times]
    if donors:
        groups["rebuilt"] = rebuilt_pieces(np.random.default_rng(steps), donors, min(steps, 14_000))
    return Examples([(_SHARES[name], group) for name, group in groups.items()], library.noise)


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the network."""
    library, fitted = gather(data_dir, steps, part_of(progress, 0, 0.03)), None
    ends = 0.03 + 0.97 * np.cumsum([0, *_ROUNDS])
    for seed, share in enumerate(_ROUNDS):
        n = max(round(share * steps), 1)
        examples = examples_of(library, fitted and framework.to_onnx(fitted), n)
        shown = part_of(progress, ends[seed], ends[seed + 1])
        fitted = framework.fit(fitted or network, examples.batch, loss, n, seed, shown)
    assert fitted
    return as_model(fitted, examples, library, steps)


def as_model(fitted: framework.Network, examples: Examples, library: Library, steps: int) -> Model:
    """With 8-bit weights, and a note of how it was made."""
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "weights": sum(part.numel() for part in fitted.parameters()),
        "holter_records": list(library.keys),
    }
    graph = to_eight_bits(framework.to_onnx(fitted), examples.batch)
    return Model(framework.probe(fitted, framework.PROBE_WITH_SHARPNESS), note, {"": graph})
