"""Train the networks that tell ventricular tachycardia and fibrillation from beats and from noise.

Three networks are trained, each without a third of the patients, so that the study can score every
patient unseen. The product takes the mean of all three.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly
from torch import Tensor

from analysis.ecg.waveform import STEP_S
from analysis.models import Model, load_model
from analysis.record import Record
from analysis.simulation import varied_ecg
from analysis.studies.signals import VFDB_FIBRILLATION, Recording, find_recordings, time_labelled
from analysis.support import spans
from analysis.support.arrays import Singles
from analysis.support.progress import Progress, no_progress, part_of
from analysis.support.version import VERSION
from analysis.training import framework
from analysis.training.framework import Layer, Network
from analysis.training.strips import as_ecg
from analysis.training.waves.batches import Examples, gather_noise
from analysis.training.waves.labelled import labelled, typed
from analysis.training.waves.marked import (
    FIBRILLATION,
    FINE_HZ,
    NO,
    RAPID,
    UNKNOWN,
    YES,
    Marked,
    fine_leads,
    unmarked,
)
from analysis.training.waves.rebuilt import rebuilt_pieces
from analysis.training.waves.spikes import pacing_spikes
from analysis.training.waves.taught import with_everything, with_waves

_SHARES = {
    "cudb, rapid": 0.1,
    "vfdb, rapid": 0.11,
    "paced, rapid": 0.035,
    "slowed, rapid": 0.025,
    "cinc2015, rapid": 0.05,
    "simulated, rapid": 0.02,
    "cudb": 0.06,
    "vfdb": 0.07,
    "cinc2015": 0.17,
    "mitdb": 0.05,
    "svdb": 0.07,
    "aftdb": 0.02,
    "chapman": 0.03,
    "simulated": 0.02,
    "rebuilt": 0.14,
    "noise": 0.08,
}
_IN_FOLDS = ("cudb", "vfdb", "cinc2015", "mitdb", "svdb")
DATABASES = (*_IN_FOLDS, "aftdb", "chapman", "nstdb")
FOLDS = 3
STEPS = 6000

# These labels of vfdb are of rhythms that hold no ventricular tachycardia.
_VFDB_CALM = ("N", "NSR", "BI", "AFIB", "PM", "NOD", "SBR", "SVTA", "B")
# In these records, what is labelled N is a fast and very wide rhythm.
_VFDB_NEVER_CALM = ("418", "419")

Sources = list[tuple[str, int | None, Marked]]
"""Each piece of ECG with its group and its fold."""


def network() -> Network:
    """Two outputs a step, from about 3 s on either side: RAPID and FIBRILLATION."""
    waves = (Layer(16, 9, 2), Layer(32, 5, 2), Layer(48, 5, 2), Layer(48), Layer(48, 3, 2))
    rhythm = (Layer(48), Layer(48, 3, 2), *(Layer(48, dilation=d) for d in (1, 2, 4)))
    return Network(2, 2, (*waves, *rhythm))


def train(data_dir: Path, progress: Progress = no_progress, steps: int = STEPS) -> Model:
    """Fit the networks. They learn from what the wave network in use finds."""
    sources, folds = gather(data_dir, steps, part_of(progress, 0, 0.1))
    noise = gather_noise(data_dir, 1, min(steps, 800))
    graphs: dict[str, bytes] = {}
    arrays: dict[str, Singles] = {}
    for out in range(FOLDS):
        share = part_of(progress, 0.1 + 0.9 * out / FOLDS, 0.1 + 0.9 * (out + 1) / FOLDS)
        fitted = _fit([s for s in sources if s[1] != out], noise, steps, out, share)
        graphs[f"fold{out}"] = framework.to_onnx(fitted)
        arrays |= framework.probe(fitted, framework.PROBE_WITH_SHARPNESS, f"fold{out}")
    note = {
        "version": VERSION,
        "trained_on": [*DATABASES, "simulated ECG and noise"],
        "steps": steps,
        "folds": folds,
    }
    return Model(arrays, note, graphs)


def gather(data_dir: Path, steps: int, progress: Progress) -> tuple[Sources, dict[str, int]]:
    """All that is learnt from, and the fold of each record."""
    sources: Sources = []
    rng, folds = np.random.default_rng(1), {}
    for done, database in enumerate(DATABASES[:-1]):
        progress(done / len(DATABASES), f"Reading {database}")
        usable = [r for r in find_recordings(data_dir, database) if not r.test_only]
        for index, recording in enumerate(usable):
            if database in _IN_FOLDS:
                folds[recording.key] = index % FOLDS
            marked, fold = _marked(recording), folds.get(recording.key)
            sources.append((database, fold, marked))
            rapid_s = np.flatnonzero(marked.tracks[::FINE_HZ, RAPID] == YES).astype(float)
            if len(rapid_s) and f"{database}, rapid" in _SHARES:
                rapid = replace(marked, anchors_s=rapid_s)
                sources.append((f"{database}, rapid", fold, rapid))
                sources += [("paced, rapid", fold, _paced(rng, rapid)) for _ in range(2)]
                if database == "vfdb":
                    sources.append(("slowed, rapid", fold, _slowed(rapid)))
    for _ in range(min(steps, 300)):
        flutter = as_ecg([varied_ecg.any_ventricular_flutter(rng, 30)], varied_ecg.FS_HZ)
        sources.append(("simulated, rapid", None, _throughout(fine_leads(flutter), YES)))
        sources.append(("simulated", None, typed(varied_ecg.any_ecg(rng, 30))))
    return sources, folds


def _marked(recording: Recording) -> Marked:
    teacher = load_model("waves").graphs[""]
    if recording.database in ("cudb", "aftdb"):
        return labelled(recording)
    if recording.database in ("mitdb", "svdb"):
        return with_waves(teacher, labelled(recording), recording.database == "svdb")
    record = recording.read()
    assert record.ecg is not None
    if recording.database == "vfdb":
        return _by_rhythm(record, fine_leads(record.ecg))
    return with_everything(teacher, recording, fine_leads(record.ecg))


def _by_rhythm(record: Record, leads: Singles) -> Marked:
    marked = _throughout(leads, UNKNOWN)
    vt, vf = time_labelled(record, ("VT",)), time_labelled(record, VFDB_FIBRILLATION)
    rapid = spans.merge(vt, vf)
    if record.name not in _VFDB_NEVER_CALM:
        marked.mark(RAPID, time_labelled(record, _VFDB_CALM), NO)
    marked.mark(RAPID, rapid + np.array([-1.0, 1.0]), UNKNOWN)
    marked.mark(RAPID, rapid, YES)
    marked.mark(FIBRILLATION, vt, NO)
    marked.mark(FIBRILLATION, vf, YES)
    return marked


def _paced(rng: Generator, marked: Marked) -> Marked:
    """A pacemaker that does not sense the rapid rhythm goes on firing through it."""
    gaps_s = np.repeat(rng.uniform(0.6, 1.2, int(marked.duration_s / 10) + 1), 17)
    times_s = np.cumsum(gaps_s)
    leads = marked.leads.copy()
    for some_s in np.array_split(times_s, len(times_s) // 30 + 1):
        some_s = some_s[some_s < marked.duration_s - 1]
        if len(some_s) and (marked.tracks[(some_s * FINE_HZ).astype(int), RAPID] == YES).any():
            leads += pacing_spikes(rng, some_s, 4, leads.shape)
    return replace(marked, leads=leads)


def _slowed(marked: Marked) -> Marked:
    """At three quarters of its rate. The databases have few slow, very wide tachycardias."""
    leads = resample_poly(marked.leads, 4, 3, axis=1).astype(np.float32)
    tracks = marked.tracks[np.arange(leads.shape[1]) * 3 // 4]
    tracks[:, FIBRILLATION] = UNKNOWN
    return replace(marked, leads=leads, tracks=tracks, anchors_s=marked.anchors_s * 4 / 3)


def _throughout(leads: Singles, rapid: int) -> Marked:
    marked = unmarked(leads, np.empty(0))
    marked.tracks[:, [RAPID, FIBRILLATION]] = rapid
    return replace(marked, anchors_s=np.arange(marked.duration_s))


def _fit(
    sources: Sources, noise: list[Singles], steps: int, seed: int, progress: Progress
) -> Network:
    groups = {name: [marked for group, _, marked in sources if group == name] for name in _SHARES}
    groups["noise"] = [_throughout(row[None], NO) for row in noise[:: len(noise) // 400 + 1]]
    if donors := (groups["svdb"] + groups["mitdb"]) * 8 + groups["cinc2015"]:
        groups["rebuilt"] = rebuilt_pieces(np.random.default_rng(seed), donors, min(steps, 3000))
    examples = Examples([(_SHARES[name], group) for name, group in groups.items()], noise)

    def batch(rng: Generator) -> tuple[Singles, Singles]:
        inputs, tracks, _ = examples.excerpts(rng)
        steps = tracks[:, :: round(STEP_S * FINE_HZ), [RAPID, FIBRILLATION]].transpose(0, 2, 1)
        targets = np.where(steps == UNKNOWN, np.nan, steps / YES).astype(np.float32)
        # The second output only says which kind of rapid rhythm it is.
        targets[:, 1][targets[:, 0] != 1] = np.nan
        return inputs, targets

    fitted: Network = framework.fit(network, batch, _loss, steps, seed, progress)
    return fitted


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    rapid, kind = (framework.cross_entropy(outputs[:, row], targets[:, row]) for row in range(2))
    return rapid + 0.15 * kind
