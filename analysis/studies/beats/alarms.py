"""The intensive-care alarms of cinc2015: which true ones are raised again, and which false ones."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.result import Result
from analysis.studies.beats.unseen import VENTRICULAR, analyze_unseen, urgent_time
from analysis.studies.signals import ALARM_S, find_recordings
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress

_BEFORE_S = 10.0
_GROUPS = {
    "Asystole": ("Asystole",),
    "VT, flutter or fibrillation": ("Ventricular_Tachycardia", "Ventricular_Flutter_Fib"),
    "Bradycardia or tachycardia": ("Bradycardia", "Tachycardia"),
}


def score_alarms(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """For the test part and for the training part: counts by kind, and the challenge's score."""
    recordings = find_recordings(data_dir, "cinc2015")
    parts: dict[str, list[tuple[str, bool, bool]]] = {"test": [], "training": []}
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Judging the alarm of {recording.key}")
        raised = raises(analyze_unseen(recording, recording.read()), recording.rhythm)
        verdicts = parts["test" if recording.test_only else "training"]
        verdicts.append((recording.rhythm, recording.notes == "true", raised))
    return {name: _pooled(verdicts) for name, verdicts in parts.items() if verdicts}


def raises(result: Result, alarm: str) -> bool:
    """Whether the 10 s before the alarm hold an urgent finding of its kind.

    The product has no alarm for five slow beats or 17 fast ones, so for those two kinds the
    challenge's definitions are applied to the detected beats.
    """
    beats_s = result.record.beat_times_s
    if alarm == "Asystole":
        found = urgent_time(result, ("pause", "no_beats"))
    elif alarm == "Bradycardia":
        found = _at_a_rate(beats_s, 5, 0, 40)
    elif alarm == "Tachycardia":
        found = spans.merge(_at_a_rate(beats_s, 17, 140, np.inf), urgent_time(result, VENTRICULAR))
    else:
        found = urgent_time(result, VENTRICULAR)
    return bool(spans.overlap_s(found, ALARM_S - _BEFORE_S, ALARM_S) > 0)


def _at_a_rate(beats_s: Floats, n_beats: int, above_bpm: float, below_bpm: float) -> spans.Spans:
    rows = np.column_stack([beats_s[: 1 - n_beats], beats_s[n_beats - 1 :]])
    rate_bpm = 60 * (n_beats - 1) / (rows[:, 1] - rows[:, 0])
    return spans.merge(rows[(rate_bpm > above_bpm) & (rate_bpm < below_bpm)])


def challenge_score(true: Sequence[bool], raised: Sequence[bool]) -> float:
    """The share of right verdicts, with each true alarm that is missed counted five times."""
    right = sum(each == other for each, other in zip(true, raised, strict=True))
    missed = sum(each and not other for each, other in zip(true, raised, strict=True))
    return right / (len(true) + 4 * missed)


def _pooled(verdicts: list[tuple[str, bool, bool]]) -> dict[str, Any]:
    kinds, true, raised = map(np.array, zip(*verdicts, strict=True))
    counts = {}
    for name, members in _GROUPS.items():
        own = np.isin(kinds, members)
        counts[name] = {
            "true": int(np.sum(own & true)),
            "true_raised": int(np.sum(own & true & raised)),
            "false": int(np.sum(own & ~true)),
            "false_raised": int(np.sum(own & ~true & raised)),
        }
    return {"kinds": counts, "score": challenge_score(true.tolist(), raised.tolist())}
