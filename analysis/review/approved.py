"""The findings that an earlier release's review approved, of which it kept only a digest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.models import load_model
from analysis.pipeline import result_of
from analysis.result import Result
from analysis.review.apply import apply_edits
from analysis.review.case import findings_digest
from analysis.review.edits import Edit
from analysis.rhythm.detector.detect import detect_with
from analysis.rhythm.detector.episodes import Rules
from analysis.support import spans

_FIRST_RULES = Rules(bridge_s=5.0, confirming_odds=5.0, filling_odds=1.0)


def by_first_detector(today: Result) -> Iterator[Result]:
    """What the first detector finds in today's beats: at its own threshold, then at round ones."""
    record, model = today.record, load_model("first_detector")
    # That detector read nothing but the times of the beats.
    bare = replace(
        record,
        beat_labels=None,
        signal_types=None,
        waveform=None,
        conduction=None,
        marked_vf=spans.no_spans(),
    )
    if not record.detected_on:
        bare = replace(bare, unreadable=spans.no_spans())
    windows = {
        name: getattr(today, name) for name in ("windows", "window_p_af", "window_p_af_paper")
    }
    for threshold in (model.note["threshold"], *(np.arange(1, 20) / 20).tolist()):
        first = detect_with(bare, model.arrays, threshold, _FIRST_RULES)
        episodes = tuple(replace(e, confidence=None, evidence=None) for e in first.episodes)
        detection = replace(first, episodes=episodes, flutter=today.detection.flutter)
        yield result_of(record, today.settings, detection, windows, today.cautions)


def if_approved(machine: Result, edits: Sequence[Edit], digest: str) -> Result | None:
    """The result after the edits, if those are the findings that were approved."""
    reviewed = apply_edits(machine, edits)
    return reviewed if findings_digest(reviewed) == digest else None
