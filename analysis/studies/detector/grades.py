"""How often an episode of each grade is true, and how much of each mimic is called AF."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.findings.finding import Finding
from analysis.record import Record
from analysis.rhythm.episodes import af_spans
from analysis.studies.detector.data import MIMICS
from analysis.studies.detector.scores import pooled_share, resampling_weights
from analysis.support import spans
from analysis.support.spans import Spans

GRADES = ("likely", "possible")


class Graded(NamedTuple):
    """One record's episodes: the grade of each, and whether it overlaps labelled AF."""

    patient: str
    outcomes: list[tuple[str | None, bool]]


def graded(patient: str, episodes: Sequence[Finding], af: Spans, scored: Spans) -> Graded:
    """Episodes outside the ``scored`` time do not count."""
    outcomes = [
        (e.confidence, bool(spans.overlap_s(af, e.start_s, e.end_s) > 1e-6))
        for e in episodes
        if spans.overlap_s(scored, e.start_s, e.end_s) > 1e-6
    ]
    return Graded(patient, outcomes)


def pool_grades(records: Sequence[Graded]) -> dict[str, Any]:
    """The PPV of each grade."""
    weights, pooled = resampling_weights([record.patient for record in records]), {}
    for grade in GRADES:
        each = [[true for own, true in record.outcomes if own == grade] for record in records]
        counts = list(map(len, each))
        pooled[grade] = {
            "episodes": sum(counts),
            "ppv": pooled_share(weights, list(map(sum, each)), counts),
        }
    return pooled


def mimic_seconds(record: Record, episodes: Sequence[Finding], scored: Spans) -> list[list[float]]:
    """For each of MIMICS, its time that was called AF and all its time."""
    rows = []
    for label in MIMICS:
        held = spans.merge([(s.start_s, s.end_s) for s in record.rhythms if s.label == label])
        held = spans.intersect(held, scored)
        rows.append([spans.total_s(spans.intersect(held, af_spans(episodes))), spans.total_s(held)])
    return rows


def pool_mimics(patients: Sequence[list[list[float]]]) -> dict[str, Any]:
    """Each mimic that occurs, and "all"."""
    if not patients:
        return {}
    weights = resampling_weights([str(index) for index in range(len(patients))])
    seconds = np.array(patients).transpose(1, 2, 0)
    return {
        label: {
            "patients": int(np.count_nonzero(whole_s)),
            "hours": whole_s.sum() / 3600,
            "called_af": pooled_share(weights, called_s, whole_s),
        }
        for label, (called_s, whole_s) in zip(
            [*MIMICS, "all"], [*seconds, seconds.sum(axis=0)], strict=True
        )
        if whole_s.any()
    }
