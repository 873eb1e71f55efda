"""One record's detected beats, types and events against its labels."""

from dataclasses import dataclass

import numpy as np

from analysis.ecg.types import TYPES
from analysis.findings.search import Search
from analysis.record import Record
from analysis.result import Result
from analysis.studies.beats.matching import match_beats
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

EVENTS = ("pause", "ventricular_run")


@dataclass(frozen=True, eq=False)
class Score:
    """Each array counts the labelled, those of them found, the detected, and those of them true."""

    counts: dict[str, Floats]
    unreadable_s: float
    duration_s: float


def beat_counts(truth: Record, found_s: Floats) -> Floats:
    """Beats detected in labelled ventricular flutter count neither way, as in ANSI/AAMI EC57."""
    found_s = found_s[~spans.contains(truth.marked_vf, found_s)]
    n = len(match_beats(truth.beat_times_s, found_s)[0])
    return np.array([len(truth.beat_times_s), n, len(found_s), n], dtype=float)


def score_record(truth: Record, result: Result) -> Score:
    """A missed beat is a miss for its type, and a false one counts against its own."""
    record = result.record
    counts = {"beats": beat_counts(truth, record.beat_times_s)}
    true, found = match_beats(truth.beat_times_s, record.beat_times_s)
    assert truth.beat_labels is not None
    counted = ~spans.contains(truth.marked_vf, record.beat_times_s)
    counted[found[np.isin(truth.beat_labels[true], list("FQ"))]] = False
    for kind in TYPES[1:3]:
        n = np.sum((truth.beat_types[true] == kind) & (result.beat_types[found] == kind))
        called = np.sum(counted & (result.beat_types == kind))
        counts[kind] = np.array([np.sum(truth.beat_types == kind), n, called, n], dtype=float)
    for kind in EVENTS:
        # Narrowed, so that two pauses which share a beat stay two.
        rows, own = (
            np.reshape([(e.start_s + 0.01, e.end_s - 0.01) for e in events], (-1, 2))
            for events in (Search(truth).found(kind), result.findings.of_kind(kind))
        )
        counts[kind] = overlap_counts(rows, own[spans.overlap_s(truth.marked_vf, *own.T) == 0])
    return Score(counts, spans.total_s(record.unreadable), record.duration_s)


def overlap_counts(labelled: Spans, detected: Spans) -> Floats:
    """Stretches match if they overlap."""
    found, true = (
        np.count_nonzero(spans.overlap_s(others, *rows.T) > 0)
        for rows, others in ((labelled, detected), (detected, labelled))
    )
    return np.array([len(labelled), found, len(detected), true], dtype=float)
