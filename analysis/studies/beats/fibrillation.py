"""Ventricular flutter and fibrillation: episodes flagged, and false alarms, in noise too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.ecg.examination import examine
from analysis.ecg.signal import ArrayEcg, Ecg
from analysis.models import load_model
from analysis.record import Record
from analysis.studies.beats.scores import overlap_counts
from analysis.studies.signals import Recording, find_recordings
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress

_NOISES = {"em": "electrode motion", "ma": "muscle", "bw": "baseline wander"}
_NOISY_RECORDS, _SNRS_DB = 6, (6, 0)


def score_fibrillation(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """Each patient is read by a network that never saw them."""
    sets = {name: find_recordings(data_dir, name) for name in ("cudb", "mitdb", "svdb")}
    total, done, rows = sum(map(len, sets.values())), 0, {}
    for name, recordings in sets.items():
        counts = []
        for recording in recordings:
            progress(0.8 * (done := done + 1) / total, f"Seeking VF in {recording.key}")
            counts.append(_counts(recording, recording.read()))
        if counts:
            rows[name] = _pooled(counts)
    unseen = [recording for recording in sets["mitdb"] if recording.test_only][:_NOISY_RECORDS]
    for name, counts in _under_noise(unseen, find_recordings(data_dir, "nstdb")):
        progress(0.9, f"Seeking VF under {name}")
        rows[name] = _pooled(counts)
    return rows


def _counts(recording: Recording, record: Record) -> Floats:
    """As ``overlap_counts``; then the seconds outside VF, in it, and flagged in it."""
    model = load_model("vf")
    fold = model.note["folds"].get(recording.key)
    assert record.ecg is not None
    graph = model.graphs["" if fold is None else f"fold{fold}"]
    vf = examine(record.ecg, graphs={"vf": [graph]}).waveform.vf
    in_vf_s, flagged_s = map(
        spans.total_s, (record.marked_vf, spans.intersect(record.marked_vf, vf))
    )
    return np.r_[
        overlap_counts(record.marked_vf, vf), record.duration_s - in_vf_s, in_vf_s, flagged_s
    ]


def _pooled(counts: Sequence[Floats]) -> dict[str, Any]:
    labelled, found, detected, true, other_s, in_vf_s, flagged_s = np.sum(counts, axis=0)
    return {
        "records": len(counts),
        "episodes": int(labelled),
        "flagged": int(found),
        "time_flagged": flagged_s / in_vf_s if in_vf_s else None,
        "false_alarms": int(detected - true),
        "other_hours": other_s / 3600,
    }


def _under_noise(
    recordings: Sequence[Recording], nstdb: Sequence[Recording]
) -> Iterator[tuple[str, list[Floats]]]:
    """With the second half of each recorded noise, which no network has learnt from."""
    for source in nstdb:
        if source.name in _NOISES and recordings and (noise := source.read().ecg):
            for snr_db in _SNRS_DB:
                counts = [_counts(r, _with_noise(r.read(), noise, snr_db)) for r in recordings]
                yield f"{_NOISES[source.name]} noise at {snr_db} dB", counts


def _with_noise(record: Record, noise: Ecg, snr_db: float) -> Record:
    """On every lead throughout. As in WFDB's nst, the signal's power is the QRS height² over 8."""
    ecg, half = record.ecg, noise.leads[0].n_samples // 2
    assert ecg is not None
    signals = []
    for index, lead in enumerate(ecg.leads):
        values = ecg.read_samples(index, 0, min(half, lead.n_samples))
        added = noise.read_samples(index % len(noise.leads), half, half + len(values))
        seconds = np.arange(len(values) // round(lead.fs_hz) * round(lead.fs_hz)).reshape(
            -1, round(lead.fs_hz)
        )
        power = np.median(np.ptp(values[seconds], axis=1)) ** 2 / 8
        signals.append(
            values
            + added * np.sqrt(power / added[seconds].var(axis=1).mean() / 10 ** (snr_db / 10))
        )
    leads = tuple(
        replace(lead, n_samples=len(x)) for lead, x in zip(ecg.leads, signals, strict=True)
    )
    return Record(
        record.name, np.empty(0), leads[0].duration_s, ecg=ArrayEcg(leads, tuple(signals))
    )
