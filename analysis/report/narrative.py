"""The report's summary in plain sentences. It states what was found, and never that all is well."""

from collections.abc import Sequence

import numpy as np

from analysis.report.blocks import Block, Text
from analysis.review.case import Case
from analysis.review.diary import diary_of, rhythm_around
from analysis.review.findings import list_findings
from analysis.review.summary import count_ectopy, mean_rate_bpm, rate_extremes
from analysis.rhythm.episodes import Episode, af_spans
from analysis.rhythm.events.kinds import Event
from analysis.support import spans
from analysis.support.formatting import count_of, format_duration, format_percent, format_time


def narrative(case: Case) -> list[Block]:
    """What is urgent, then the rest."""
    result, blocks = case.result, list[Block]([Text("Summary", "heading")])
    if result.alerts:
        words = " ".join(f"{alert.with_time(result.record.start_time)}." for alert in result.alerts)
        blocks.append(Text(words, "urgent", "Urgent."))
    if result.verdict:
        blocks.append(Text(f"{result.verdict}.", lead="Verdict."))
    parts = (_af, _other_episodes, _rate, _pauses, _ectopy, _symptoms, _unread)
    return [*blocks, Text(" ".join(filter(None, (part(case) for part in parts))))]


def _af(case: Case) -> str:
    result, episodes = case.result, case.result.af_episodes
    if result.af_burden is None:
        return "Whether there is atrial fibrillation (AF) could not be judged."
    if result.verdict:
        return ""
    if not episodes:
        return "No episode of atrial fibrillation (AF) of 30 s or more was found."
    longest = max(episodes, key=lambda episode: episode.duration_s)
    rate_bpm = mean_rate_bpm(result.record, af_spans(episodes))
    return (
        f"Atrial fibrillation (AF) took up {format_percent(result.af_burden)} of the analysable "
        f"time, in {count_of(len(episodes), 'episode')}"
        + (f" at a mean of {rate_bpm:.0f} bpm. " if rate_bpm else ". ")
        + f"{'The longest' if len(episodes) > 1 else 'It'} lasted "
        f"{format_duration(longest.duration_s)}, from "
        f"{format_time(longest.start_s, result.record.start_time)}."
    )


def _other_episodes(case: Case) -> str:
    flutter = [event for event in case.result.events if event.kind == "flutter"]
    groups: dict[str, Sequence[Episode | Event]] = {
        "Atrial flutter": [e for e in case.episodes if e.rhythm == "AFL"]
        + [e for e in flutter if e.status != "detected"],
        "Possible atrial flutter": [event for event in flutter if event.status == "detected"],
        "Junctional rhythm": [episode for episode in case.episodes if episode.rhythm == "J"],
    }
    return " ".join(
        f"{name} lasted {format_duration(sum(each.duration_s for each in own))} in all."
        for name, own in groups.items()
        if own
    )


def _rate(case: Case) -> str:
    record = case.result.record
    if (mean_bpm := mean_rate_bpm(record, np.array([[0.0, np.inf]]))) is None:
        return ""
    extremes = [extreme.value for extreme in rate_extremes(record) or ()]
    reach = (
        ", from {:.0f} in the slowest minute to {:.0f} in the fastest".format(*extremes)
        if extremes
        else ""
    )
    return f"The mean heart rate was {mean_bpm:.0f} bpm{reach}."


def _pauses(case: Case) -> str:
    pauses = [event for event in case.result.events if event.kind == "pause"]
    if not pauses:
        return "No pause of 2 s or more was found." if case.result.analysable_s else ""
    longest = max(pauses, key=lambda pause: pause.duration_s)
    if len(pauses) == 1:
        return f"There was one pause, of {longest.size}."
    return f"There were {len(pauses):,} pauses of 2 s or more, the longest of {longest.size}."


def _ectopy(case: Case) -> str:
    result, sentences = case.result, []
    if not result.record.typed_by:
        return "The beats have no types, so ectopic beats were not counted."
    for kind, name in (
        (("V", "ventricular"), ("S", "supraventricular")) if len(result.beat_types) else ()
    ):
        found = count_ectopy(result, kind)
        if not found.n_beats:
            sentences.append(f"No {name} beat was found.")
            continue
        share = format_percent(found.n_beats / len(result.beat_types))
        runs = f", with {count_of(found.n_runs, 'run')} of three or more" * bool(found.n_runs)
        verb = "was" if found.n_beats == 1 else "were"
        sentences.append(f"{count_of(found.n_beats, 'beat')} ({share}) {verb} {name}{runs}.")
    return " ".join(sentences)


def _symptoms(case: Case) -> str:
    if not (diary := diary_of(case.edits)):
        return ""
    findings, af = list_findings(case.result), af_spans(case.episodes)
    n_urgent = sum(rhythm_around(case.result, findings, s.time_s)[1] for s in diary)
    n_in_af = int(spans.contains(af, [symptom.time_s for symptom in diary]).sum())
    return (
        f"The patient noted {count_of(len(diary), 'symptom')}: {n_in_af:,} in AF, and {n_urgent:,} "
        "within a minute of an urgent finding."
    )


def _unread(case: Case) -> str:
    unread_s = case.result.record.duration_s - case.result.analysable_s
    if unread_s < max(0.01 * case.result.record.duration_s, 3):
        return ""
    return f"AF could not be judged in {format_duration(unread_s)} of the recording."
