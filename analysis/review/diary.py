"""The patient's symptoms, and what the heart did at the time of each."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.findings.finding import Finding
from analysis.result import Result
from analysis.review.edits import Edit, clean_text
from analysis.support import spans
from analysis.support.formatting import count_of

MAX_SYMPTOMS, MAX_WORDS_LENGTH = 500, 300
AROUND_S = 60.0
"""A diary's times are rough, so this much of the record on either side is described."""

_FINDINGS_NAMED = 3


@dataclass(frozen=True, order=True)
class Symptom:
    """When, counted from the record's start, and the patient's words."""

    time_s: float
    words: str


def diary_of(edits: Sequence[Edit]) -> list[Symptom]:
    """The symptoms that stand, in order of time."""
    standing: set[Symptom] = set()
    for edit in edits:
        if edit.kind == "symptoms":
            standing |= {Symptom(*entry) for entry in json.loads(edit.text)}
        elif edit.kind == "drop_symptom":
            standing.discard(Symptom(edit.span[0], edit.text))
    return sorted(standing)


def add_symptoms(entries: Sequence[tuple[float, str]], known: Sequence[Symptom]) -> Edit:
    """Make one edit that adds all these symptoms, so that an import is undone in one step."""
    new = {
        Symptom(round(time_s, 3), " ".join(clean_text(words).split())) for time_s, words in entries
    }
    if not all(0 < len(symptom.words) <= MAX_WORDS_LENGTH for symptom in new):
        raise InputError(f"A symptom takes 1 to {MAX_WORDS_LENGTH} characters; reword it.")
    if not (new := new - set(known)):
        raise InputError("The diary holds all of that already.")
    if len(new) + len(known) > MAX_SYMPTOMS:
        raise InputError(
            f"That would make {len(new) + len(known):,} symptoms, and a diary takes "
            f"{MAX_SYMPTOMS}; import a table with only the patient's own entries."
        )
    return Edit("symptoms", text=json.dumps([[s.time_s, s.words] for s in sorted(new)]))


def findings_near(result: Result, time_s: float) -> list[Finding]:
    """List the findings within AROUND_S of a symptom, the gravest first."""
    return [
        finding
        for finding in result.summary.to_review
        if finding.status != "rejected"
        and finding.row.group != "extreme"
        and finding.start_s < time_s + AROUND_S
        and finding.end_s > time_s - AROUND_S
    ]


def rhythm_around(result: Result, time_s: float) -> tuple[str, bool]:
    """Describe the rhythm around a time, and say whether any of it is urgent.

    The words never say that the rhythm was normal.
    """
    record = result.record
    start_s, end_s = max(time_s - AROUND_S, 0.0), min(time_s + AROUND_S, record.duration_s)
    near = findings_near(result, time_s)
    parts = [f"{f.name}, {f.size}" for f in near[:_FINDINGS_NAMED]]
    if len(near) > _FINDINGS_NAMED:
        parts.append(f"{len(near) - _FINDINGS_NAMED} more")
    if spans.overlap_s(result.analysable, start_s, end_s) < 0.5 * (end_s - start_s):
        parts.append("Mostly not analysable")
    elif not near:
        parts.append("No AF or event found")
    first, past = np.searchsorted(record.rr_end_s, [time_s - 15, time_s + 15])
    rr_s = record.rr_s[first:past][record.rr_usable[first:past]]
    # The rate of the few beats beside a stretch without any would be false comfort.
    if rr_s.sum() > 0.8 * (min(time_s + 15, record.duration_s) - max(time_s - 15, 0)):
        parts.append(f"{60 / rr_s.mean():.0f} bpm")
    types = result.beat_types[slice(*np.searchsorted(record.beat_times_s, [start_s, end_s]))]
    parts += [count_of(n, f"{kind} beat") for kind in "VS" if (n := int(np.sum(types == kind)))]
    return "; ".join(parts), any(finding.urgent for finding in near)
