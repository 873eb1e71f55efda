"""A file's rhythm labels as spans."""

import re
from collections.abc import Iterable

from analysis.record import RhythmSpan

_RHYTHMS = {"AFL": "AFL", "AFLT": "AFL", "J": "J", "NOD": "J", "JR": "J", "AVJR": "J"}
_FIBRILLATION = re.compile(r"ATRIAL FIB|A[- ]?FIB|(WPW|P)?AF\b|AFL\w*/AF(IB)?\b")
_NO_RHYTHM = ("", "?", "NOISE", "UNKNOWN", "NA", "N/A", "NAN", "NONE", "MIXED")


def rhythm_of(label: str) -> str | None:
    """Which of RHYTHMS a label stands for; None if it says that the rhythm is not known."""
    label = label.upper()
    if label in _NO_RHYTHM:
        return None
    if _FIBRILLATION.match(label.replace("_", " ")):
        return "AF"
    if label.endswith("FLUTTER") and not label.startswith("VENT"):
        return "AFL"
    return "J" if label.startswith("JUNCTIONAL") else _RHYTHMS.get(label, "N")


def rhythm_spans(changes: Iterable[tuple[float, str]], end_s: float) -> tuple[RhythmSpan, ...]:
    """Spans from (time, label) pairs. Each label holds until the next, the last until ``end_s``."""
    kept: list[tuple[float, str]] = []
    for time_s, label in sorted(changes, key=lambda change: change[0]):
        if time_s < end_s and (not kept or label != kept[-1][1]):
            kept.append((max(time_s, 0.0), label))
    ends_s = [time_s for time_s, _ in kept[1:]] + [end_s]
    return tuple(
        RhythmSpan(start_s, stop_s, rhythm, label)
        for (start_s, label), stop_s in zip(kept, ends_s, strict=False)
        if stop_s > start_s and (rhythm := rhythm_of(label))
    )
