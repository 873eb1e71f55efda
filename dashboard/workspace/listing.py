"""A record's row in the library, which is kept so that the list need not open every record."""

from collections.abc import Sequence
from typing import Any

from analysis.findings.finding import Finding, gravest_first
from analysis.findings.kinds import CHECK, KINDS, NOTE, SEVERITIES, SIGNS
from analysis.summary.summary import Summary
from analysis.summary.tally import Tally
from analysis.support.formatting import MISSING, format_duration, format_number, format_percent
from dashboard.store.cache import cache_key
from dashboard.workspace.opened import Opened

Row = dict[str, Any]


def library_row(opened: Opened, newly_urgent: Sequence[Finding] = ()) -> Row:
    """Each figure is the number to sort by and its text. A mark is its text, title and class.

    ``newly_urgent`` is what today's analysis finds, and a sealed review lacks.
    """
    summary, record = opened.result.summary, opened.result.record
    longest, analysable = summary.longest("AF"), summary.analysable_share
    new = [
        [f"{SIGNS[f.severity]} New: {f.name}", f"Not in the sealed review: {f.words}", f.severity]
        for f in newly_urgent
    ]
    pressing = [*(tally.gravest for tally in summary.tallies.values()), *newly_urgent]
    gravest = next(iter(gravest_first(pressing)), None)
    return {
        "stamp": cache_key(),
        "revision": opened.review.revision,
        "status": opened.case.status,
        "unchecked": [summary.n_unchecked, summary.unchecked_words],
        "duration": [float(record.duration_s), format_duration(record.duration_s)],
        "burden": [summary.af_burden, format_percent(summary.af_burden)],
        "episodes": [summary.n_af_episodes, format_number(summary.n_af_episodes, 0)],
        "longest": [float(longest.duration_s), longest.size] if longest else [None, MISSING],
        "analysable": [analysable, format_percent(analysable)],
        "flutter": summary.flutter_words,
        "paced": summary.paced_words,
        "severity": gravest.severity if gravest else None,
        "pressure": _pressure(summary, gravest),
        "urgent": [*map(_mark, summary.alerts), *new],
        "check": [] if summary.alerts else [*map(_mark, summary.to_check[:1])],
        "ecg": record.ecg is not None,
        "simulated": record.simulated,
        "warnings": len(record.warnings),
    }


def _mark(tally: Tally) -> list[str]:
    severity = tally.gravest.severity
    text = tally.brief.rstrip("?") if severity == CHECK else tally.brief
    return [f"{SIGNS[severity]} {text}", tally.headline(), severity]


def _pressure(summary: Summary, gravest: Finding | None) -> list[float]:
    """Compared in turn, with the highest the most pressing.

    First comes the severity. Urgent records then go by the kind and the extent of their gravest
    finding, and the others by their AF and flutter. A record in which AF could not be judged is
    one to check, and leads those.
    """
    if gravest and gravest.urgent:
        return [_height(gravest.severity), -list(KINDS).index(gravest.kind), float(gravest.extent)]
    if summary.af_burden is None:
        return [_height(CHECK), 2, 0]
    burden = summary.af_burden + (summary.flutter_burden or 0)
    return [_height(gravest.severity if gravest else NOTE), burden, 0]


def _height(severity: str) -> int:
    return len(SEVERITIES) - SEVERITIES.index(severity)
