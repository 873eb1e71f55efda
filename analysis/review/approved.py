"""A finished review keeps its findings when the detector is replaced."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.models import load_model
from analysis.pipeline import measure_windows
from analysis.result import Result
from analysis.review.apply import apply_edits
from analysis.review.case import findings_digest
from analysis.review.edits import Edit
from analysis.rhythm.detector.detect import detect_with
from analysis.rhythm.detector.episodes import Rules
from analysis.rhythm.events.find import find_events
from analysis.support import spans
from analysis.support.formatting import count_of, format_percent


def as_approved(machine: Result, edits: Sequence[Edit], digest: str) -> Result:
    """The first detector's unedited result if that is what was approved, or else ``machine``."""
    if findings_digest(apply_edits(machine, edits)) == digest:
        return machine
    record, model = machine.record, load_model("first_detector")
    # That detector read nothing but the times of the beats.
    bare = replace(
        record, beat_labels=None, signal_types=None, waveform=None, marked_vf=spans.no_spans()
    )
    if not record.detected_on:
        bare = replace(bare, unreadable=spans.no_spans())
    threshold = machine.settings.threshold or model.note["threshold"]
    first = detect_with(
        bare, model.arrays, threshold, Rules(bridge_s=5.0, confirming_odds=5.0, filling_odds=1.0)
    )
    episodes = tuple(replace(e, confidence=None, evidence=None) for e in first.episodes)
    detection = replace(first, episodes=episodes, flutter=machine.detection.flutter)
    note = (
        "The episodes are shown as they were approved, from an earlier detector. Without any edit, "
        f"today's finds an AF burden of {format_percent(machine.af_burden)} in "
        f"{count_of(len(machine.episodes), 'episode')}; reopen the review to see them. "
        "The events were no part of that review."
    )
    earlier = replace(
        machine,
        detection=detection,
        episodes=episodes,
        analysable=detection.analysable,
        cautions=(note, *machine.cautions),
        events=find_events(record, detection, episodes, machine.settings.events, spans.no_spans()),
    )
    if machine.settings.cleaned:
        earlier = replace(earlier, **measure_windows(record, machine.settings, episodes))
    return earlier if findings_digest(apply_edits(earlier, edits)) == digest else machine
