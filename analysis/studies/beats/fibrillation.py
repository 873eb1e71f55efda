"""Ventricular flutter and fibrillation: episodes flagged, and false alarms, in noise too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.ecg.signal import ArrayEcg, Ecg
from analysis.record import Record
from analysis.studies.beats.scores import overlap_counts
from analysis.studies.beats.unseen import VENTRICULAR, analyze_unseen, urgent_time
from analysis.studies.signals import Recording, find_recordings
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress

_NOISES = {"em": "electrode motion", "ma": "muscle", "bw": "baseline wander"}
_NOISY_RECORDS, _SNRS_DB = 6, (6, 0)


def score_fibrillation(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """For cudb, mitdb and svdb, and for some of mitdb under each recorded noise."""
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
    """As ``overlap_counts``; then the seconds outside VF, in it, given as VF, and urgent."""
    result, marked = analyze_unseen(recording, record), record.marked_vf
    vf, ventricular = urgent_time(result, ("vf",)), urgent_time(result, VENTRICULAR)
    seconds = [spans.total_s(spans.intersect(marked, each)) for each in (marked, vf, ventricular)]
    return np.r_[overlap_counts(marked, vf), record.duration_s - seconds[0], seconds]


def _pooled(counts: Sequence[Floats]) -> dict[str, Any]:
    labelled, found, detected, true, other_s, in_vf_s, flagged_s, urgent_s = np.sum(counts, axis=0)
    return {
        "records": len(counts),
        "episodes": int(labelled),
        "flagged": int(found),
        "time_flagged": flagged_s / in_vf_s if in_vf_s else None,
        "time_urgent": urgent_s / in_vf_s if in_vf_s else None,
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
