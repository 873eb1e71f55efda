"""Beats, episodes and noise as one WFDB annotation file."""

import tempfile
from pathlib import Path

import numpy as np

from analysis import spans
from analysis.record import Record
from analysis.review.beats import beat_lead
from analysis.review.case import Case
from analysis.version import VERSION

ANNOTATOR = "fbt"

_RHYTHM_LABELS = {"AF": "(AFIB", "AFL": "(AFL", "J": "(J"}
_USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 257, 300, 360, 500, 512, 720, 1000, 1024)
_UNREADABLE, _CLEAN = -1, 0

Mark = tuple[float, str, int, str]
"""An annotation's time, symbol, subtype and note."""


def annotation_file(case: Case) -> bytes:
    """The file states its own sampling rate, so it can be read with or without a header."""
    import wfdb

    record, fs_hz = case.result.record, _rate_hz(case.result.record)
    labels = ["N"] * len(record.beat_times_s) if record.beat_labels is None else record.beat_labels
    origin = f"Fractalbeat {VERSION}; {case.status}; corrections: {len(case.corrections)}"
    marks: list[Mark] = [
        # WFDB takes a comment at sample 0 for a definition, so this one comes a sample later.
        (1 / fs_hz, '"', 0, origin + ("; simulated" if record.simulated else "")),
        *_rhythm_marks(case),
        *[
            (time_s, "~", quality, "")
            for span in record.unreadable.tolist()
            for time_s, quality in zip(span, (_UNREADABLE, _CLEAN), strict=True)
        ],
        *[(t, str(label), 0, "") for t, label in zip(record.beat_times_s, labels, strict=True)],
    ]
    marks.sort(key=lambda mark: round(mark[0] * fs_hz))
    times_s, symbols, subtypes, notes = zip(*marks, strict=True)
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "record",
            ANNOTATOR,
            np.round(np.array(times_s) * fs_hz).astype(np.int64),
            symbol=list(symbols),
            subtype=np.array(subtypes),
            aux_note=list(notes),
            fs=fs_hz,
            write_dir=folder,
        )
        return (Path(folder) / f"record.{ANNOTATOR}").read_bytes()


def _rhythm_marks(case: Case) -> list[Mark]:
    """As in AFDB, "(N" is any other rhythm. Time that could not be judged is "(NOISE"."""
    beats_s = case.result.record.beat_times_s
    in_episodes = spans.merge([(e.start_s, e.end_s) for e in case.episodes])
    other = spans.subtract(case.result.analysable, in_episodes)
    unjudged = spans.subtract(spans.merge([beats_s[[0, -1]]]), spans.merge(other, in_episodes))
    starts = [(e.start_s, _RHYTHM_LABELS[e.rhythm]) for e in case.episodes]
    starts += [(start_s, "(N") for start_s in other[:, 0]]
    starts += [(start_s, "(NOISE") for start_s in unjudged[:, 0]]
    return [(start_s, "+", 0, label) for start_s, label in sorted(starts)]


def _rate_hz(record: Record) -> float:
    """The signal's rate, or else the one whose samples the beats lie on; failing that, 1000 Hz."""
    if record.ecg is not None and record.detected_on is not None:
        return record.ecg.leads[beat_lead(record)].fs_hz
    own = [lead.fs_hz for lead in record.ecg.leads] if record.ecg is not None else []
    for fs_hz in (*own, *_USUAL_RATES_HZ):
        samples = record.beat_times_s * fs_hz
        # Not all of them: a beat that the reviewer added may lie between two samples.
        if np.mean(np.abs(samples - np.round(samples)) < 1e-4) > 0.9:
            return fs_hz
    return 1000.0
