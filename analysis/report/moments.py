"""Which moments of a record the report shows as strips."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from analysis.findings.finding import Finding
from analysis.review.case import Case
from analysis.review.diary import diary_of, findings_near
from analysis.summary.summary import Summary
from analysis.support.formatting import format_time

_RUNS = ("ventricular_run", "wide_complex_tachycardia", "supraventricular_run")
# Beyond these numbers, further strips would only repeat what the first ones show.
_MOST_BLOCKS, _MOST_SYMPTOMS = 6, 6
# A strip's middle lies at most this long after a finding's start, so that the onset shows.
_AFTER_ONSET_S = 2.4


@dataclass(frozen=True)
class Moment:
    """A time to centre on. ``pause_s`` is the length of a pause whose middle that is.

    The caption gives ``onset_s`` if that is set, as every other view does for a finding.
    """

    time_s: float
    what: str
    pause_s: float = 0.0
    onset_s: float | None = None


def moment_of(finding: Finding, what: str) -> Moment:
    """All of a gap or of an extreme of rate, and the onset of anything else."""
    middle_s = (finding.start_s + finding.end_s) / 2
    if finding.row.measure == "gap" or finding.row.group == "extreme":
        return Moment(middle_s, what, finding.duration_s, finding.start_s)
    if finding.row.group == "episode":
        return Moment(finding.start_s, what)
    return Moment(min(middle_s, finding.start_s + _AFTER_ONSET_S), what, onset_s=finding.start_s)


def of_findings(case: Case) -> list[Moment]:
    """The gravest first. A finding that is shown for several reasons gets one strip."""
    summary, record = case.result.summary, case.result.record
    reasons: dict[Finding, list[str]] = defaultdict(list)
    for finding, reason in _telling(summary):
        reasons[finding] += [reason] if reason else []
    moments = []
    for finding, own in reasons.items():
        why = f" ({' and '.join(own)})" if own else ""
        moments.append(moment_of(finding, f"{finding.words}{why}"))
        if finding.row.group == "episode" and finding.end_s < record.beat_times_s[-1]:
            moments.append(Moment(finding.end_s, f"The end of that {finding.row.name}"))
    if record.ecg and not moments:
        return [Moment(record.duration_s / 2, "The middle of the recording")]
    return moments


def _telling(summary: Summary) -> Iterator[tuple[Finding, str]]:
    """Each finding that deserves a strip, with what singles it out among its kind."""
    for kind, tally in summary.tallies.items():
        among = f" of {tally.count:,}"
        if kind == "av_block":
            # One of each pattern comes before a second of any.
            first = {block.pattern: block for block in reversed(tally.findings)}
            shown = list(dict.fromkeys([*reversed(first.values()), *tally.findings]))[:_MOST_BLOCKS]
            for place, block in enumerate(shown, 1):
                yield block, f"{place}{among}" if tally.count > 1 else ""
            continue
        chosen = {"": tally.gravest} if tally.gravest.urgent else {}
        if kind in (*_RUNS, "pause", "flutter") or tally.gravest.row.group == "episode":
            chosen["the longest"] = tally.longest
        if kind in _RUNS:
            chosen["the fastest"] = tally.fastest
        for reason, finding in chosen.items():
            yield finding, reason if tally.count > 1 else ""
    for extreme in summary.extremes.values():
        yield extreme, ""


def of_symptoms(case: Case) -> list[Moment]:
    """Each shows the finding that the list of symptoms names first beside it."""
    moments, clock = [], case.result.record.start_time
    for symptom in diary_of(case.edits)[:_MOST_SYMPTOMS]:
        felt = f"Symptom at {format_time(symptom.time_s, clock)}: {symptom.words}"
        if not (near := findings_near(case.result, symptom.time_s)):
            moments.append(Moment(symptom.time_s, f"{felt}. No finding near it; the rhythm"))
        elif near[0].row.measure != "gap" and near[0].start_s <= symptom.time_s <= near[0].end_s:
            moments.append(Moment(symptom.time_s, f"{felt}. {near[0].words}; within it"))
        else:
            moments.append(moment_of(near[0], f"{felt}. {near[0].words}"))
    return moments
