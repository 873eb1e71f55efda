"""The report's summary in plain sentences. It states what was found, and never that all is well."""

from itertools import groupby

from analysis.report.blocks import Block, Text
from analysis.review.case import Case
from analysis.review.diary import diary_of, rhythm_around
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.formatting import count_of, format_duration, format_percent, format_time

_LEADS = {"critical": "Critical.", "urgent": "Urgent.", "check": "To check."}


def narrative(case: Case) -> list[Block]:
    """What is critical, urgent or to check, and then the rest."""
    summary, blocks = case.result.summary, list[Block]([Text("Summary", "heading")])
    pressing = (*summary.alerts, *summary.to_check)
    for severity, own in groupby(pressing, lambda tally: tally.gravest.severity):
        words = " ".join(f"{tally.headline_with_time(summary.record.start_time)}." for tally in own)
        blocks.append(Text(words, "body" if severity == "check" else "urgent", _LEADS[severity]))
    if summary.verdict:
        blocks.append(Text(f"{summary.verdict}.", lead="Verdict."))
    parts = [
        part(summary) for part in (_af, _other_rhythms, _pacing, _rate, _pauses, _ectopy, _unread)
    ]
    text = " ".join(filter(None, [*parts, _symptoms(case)]))
    if summary.alerts:
        return [*blocks, Text(text)]
    # With nothing urgent, a reader must not take the report for that of a normal ECG.
    limit = Text(
        "ST and T changes, such as those of an infarct, are not looked for.", lead="Rhythm only."
    )
    return [blocks[0], limit, *blocks[1:], Text(text)]


def _af(summary: Summary) -> str:
    if summary.af_burden is None:
        return "Whether there is atrial fibrillation (AF) could not be judged."
    if summary.verdict:
        return ""
    if not (episodes := summary.tallies.get("AF")):
        return "No episode of atrial fibrillation (AF) of 30 s or more was found."
    rate_bpm, longest = summary.mean_bpm_in_af, episodes.longest
    return (
        f"Atrial fibrillation (AF) took up {format_percent(summary.af_burden)} of the analysable "
        f"time, in {count_of(episodes.count, 'episode')}"
        + (f" at a mean of {rate_bpm:.0f} bpm. " if rate_bpm else ". ")
        + f"{'The longest' if episodes.count > 1 else 'It'} lasted {longest.size}, from "
        f"{format_time(longest.start_s, summary.record.start_time)}."
    )


def _other_rhythms(summary: Summary) -> str:
    sentences = []
    if share := summary.flutter_burden:
        words = f"{summary.flutter_name} took up {format_percent(share)} of the analysable time."
        sentences.append(words)
    if junctional := summary.tallies.get("J"):
        sentences.append(f"{junctional.name} lasted {format_duration(junctional.total_s)} in all.")
    return " ".join(sentences)


def _pacing(summary: Summary) -> str:
    if not summary.n_paced:
        return ""
    words = f"{format_percent(summary.paced_fraction)} of the beats were paced in the ventricles"
    return words + ("; AF is not judged in a paced rhythm." if summary.count("paced") else ".")


def _rate(summary: Summary) -> str:
    if summary.mean_bpm is None:
        return ""
    words = f"The mean heart rate was {summary.mean_bpm:.0f} bpm"
    if summary.extreme_minutes:
        slowest, fastest = (extreme.value for extreme in summary.extreme_minutes)
        words += f", from {slowest:.0f} in the slowest minute to {fastest:.0f} in the fastest"
    return f"{words}."


def _pauses(summary: Summary) -> str:
    if not (pauses := summary.tallies.get("pause")):
        return "No pause of 2 s or more was found." if summary.analysable_s else ""
    if pauses.count == 1:
        words = f"There was one pause, of {pauses.longest.size}"
        return f"{words}, which may be missed beats." if pauses.n_in_doubt else f"{words}."
    words = (
        f"There were {pauses.count:,} pauses of 2 s or more, the longest of {pauses.longest.size}"
    )
    if pauses.n_in_doubt:
        which = "all" if pauses.n_in_doubt == pauses.count else f"{pauses.n_in_doubt:,}"
        words += f"; {which} of them may be missed beats"
    return f"{words}."


def _ectopy(summary: Summary) -> str:
    if not summary.record.typed_by:
        return "The beats have no types, so ectopic beats were not counted."
    sentences, n_beats = [], len(summary.beat_types)
    for kind, name in (("V", "ventricular"), ("S", "supraventricular")) if n_beats else ():
        found = summary.ectopy[kind]
        if not found.n_beats:
            sentences.append(f"No {name} beat was found.")
            continue
        share = format_percent(found.n_beats / n_beats)
        runs = f", with {count_of(found.n_runs, 'run')}" if found.n_runs else ""
        verb = "was" if found.n_beats == 1 else "were"
        sentences.append(f"{count_of(found.n_beats, 'beat')} ({share}) {verb} {name}{runs}.")
    return " ".join(sentences)


def _unread(summary: Summary) -> str:
    if summary.not_analysable_s < max(0.01 * summary.record.duration_s, 3):
        return ""
    whole, unread = map(format_duration, (summary.not_analysable_s, summary.unread_s))
    words = f"AF could not be judged in {whole} of the recording"
    if whole == unread:
        return f"{words}, which was not read."
    part = f"{unread} was not read, and the rest" if summary.unread_s >= 0.5 else "it"
    return f"{words}: {part} has too few usable beats in a row."


def _symptoms(case: Case) -> str:
    if not (diary := diary_of(case.edits)):
        return ""
    n_urgent = sum(rhythm_around(case.result, symptom.time_s)[1] for symptom in diary)
    n_in_af = int(spans.contains(case.result.summary.af_time, [s.time_s for s in diary]).sum())
    return (
        f"The patient noted {count_of(len(diary), 'symptom')}: {n_in_af:,} in AF, and {n_urgent:,} "
        "within a minute of an urgent finding."
    )
