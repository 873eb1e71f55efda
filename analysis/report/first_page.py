"""The report's first page, which tells a referrer who it is about and what was found.

It states what was found and what was not, and never that all is well.
"""

from analysis.findings.kinds import SIGNS
from analysis.report.blocks import Block, Columns, Table, Text, Tiles
from analysis.review.case import IN_REVIEW, REVIEWED, Case
from analysis.review.details import LABELS
from analysis.review.diary import diary_of, rhythm_around
from analysis.review.edits import format_stamp
from analysis.summary.summary import Summary
from analysis.summary.tally import Tally
from analysis.support import spans
from analysis.support.formatting import (
    capitalized,
    clip,
    count_of,
    format_duration,
    format_percent,
    format_time,
)

# A referrer is told so when a record has none of these.
_ASKED_ABOUT = {
    "AF": "AF of 30 s or more",
    "pause": "a pause of 2 s or more",
    "ventricular_run": "a ventricular run",
    "av_block": "second- or third-degree AV block",
}
_SHARE_NAMES = {"V": "Ventricular beats", "S": "Supraventricular", "Paced": "Paced beats"}
_LONGEST_WARNINGS = 3000


def first_page(case: Case) -> list[Block]:
    """All of it but its figure, which is the heart rate or, if it is short, the ECG itself."""
    summary = case.result.summary
    return [
        *_patient(case),
        Text(_recording(case)),
        *_standing(case),
        *_conclusion(case),
        *_findings(summary),
        *_symptoms(case),
        *_warnings(case),
        *([] if summary.verdict else _main_figures(summary)),
    ]


def _patient(case: Case) -> list[Block]:
    """Those of the details that were typed, in two columns."""
    details, recorded = case.details, case.result.record.start_date
    values = {
        name: getattr(details, name)
        for name in ("name", "identifier", "birth_date", "sex", "referrer", "indication")
    }
    if (born := details.born) and recorded and recorded >= born:
        age = recorded.year - born.year - ((recorded.month, recorded.day) < (born.month, born.day))
        values["birth_date"] += f" (aged {age})"
    lines = [Text(value, "large", f"{LABELS[name]}:") for name, value in values.items() if value]
    half = (len(lines) + 1) // 2
    return [Columns([lines[:half], lines[half:]])] if lines else []


def _recording(case: Case) -> str:
    """When and how long, and what the times in the report mean."""
    record = case.result.record
    size = f"{format_duration(record.duration_s)}, {count_of(len(record.beat_times_s), 'beat')}"
    date = f"{record.start_date.isoformat()} " if record.start_date else ""
    if record.start_time is None:
        recorded = f"Recorded {date.strip()}. " if date else ""
        return f"{size}. {recorded}The file has no clock time: times count from its start."
    source = ", as entered" if record.start_time == case.details.clock else ""
    start = format_time(0, record.start_time)
    return f"{size}. Recorded from {date}{start}{source}; times are clock time."


def _standing(case: Case) -> list[Block]:
    """Who has reviewed it, and what they left unchecked."""
    if case.status == REVIEWED and case.approval:
        who, when = clip(case.approval.author, 60), format_stamp(case.approval.at)
        sealed = f" Sealed as version {case.version}." if case.version else ""
        standing = Text(f"by {who}, {when}.{sealed}", lead="Reviewed")
    elif case.status == IN_REVIEW:
        standing = Text("The figures follow the edits made so far.", lead="Review not finished.")
    else:
        return [Text("These are automatic findings that nobody has checked.", lead="Not reviewed.")]
    if left := case.result.summary.unchecked_words:
        return [standing, Text(f"{left}.", "caution", "Left unchecked:")]
    return [standing]


def _conclusion(case: Case) -> list[Block]:
    lines = [Text(line, "large") for line in case.details.conclusion.splitlines() if line.strip()]
    return [Text("Conclusion", "heading"), *lines] if lines else []


def _findings(summary: Summary) -> list[Block]:
    """A line for each kind, the gravest first."""
    blocks: list[Block] = [Text("Findings", "heading")]
    if not summary.alerts:
        # With nothing urgent, a reader must not take the report for that of a normal ECG.
        blocks.append(Text(summary.not_sought, lead="Rhythm only."))
    if summary.verdict:
        blocks.append(Text(f"{summary.verdict}.", "large", "Verdict."))
    rows = [
        (
            f"{SIGNS[tally.gravest.severity]} {capitalized(tally.gravest.severity)}".strip(),
            tally.name,
            _description(summary, tally),
            f"{tally.count:,}",
        )
        for tally in summary.tallies.values()
    ]
    if rows:
        header = ("Severity", "Finding", "", "Number")
        blocks.append(Table(header, rows, (1.3, 3.1, 8.6, 1.05), "lllr", len(summary.alerts)))
    limits = [Text(summary.not_sought, "small")] if summary.alerts else []
    return [*blocks, *_not_found(summary), *limits]


def _description(summary: Summary, tally: Tally) -> str:
    kind, words = tally.gravest.kind, tally.describe(summary.record.start_time)
    if kind == "AF" and summary.af_burden is not None:
        rate = f", mean {summary.mean_bpm_in_af:.0f} bpm" if summary.mean_bpm_in_af else ""
        return f"{format_percent(summary.af_burden)} of the analysable time{rate}; {words}"
    return f"{words}; AF is not judged there" if kind == "paced" else words


def _not_found(summary: Summary) -> list[Block]:
    """In a record with fibrillation, or with no time to judge, such absences would mislead."""
    if summary.verdict or "vf" in summary.tallies or not summary.analysable_s:
        return []
    absent = [words for kind, words in _ASKED_ABOUT.items() if summary.count(kind) == 0]
    return [Text(f"{'; '.join(absent)}.", lead="Not found:")] if absent else []


def _symptoms(case: Case) -> list[Block]:
    if not (diary := diary_of(case.edits)):
        return []
    n_urgent = sum(rhythm_around(case.result, symptom.time_s)[1] for symptom in diary)
    n_in_af = int(spans.contains(case.result.summary.af_time, [s.time_s for s in diary]).sum())
    words = (
        f"The patient noted {len(diary):,}: {n_in_af:,} in AF, and {n_urgent:,} within a minute of "
        "an urgent finding."
    )
    return [Text(words, lead="Symptoms.")]


def _warnings(case: Case) -> list[Block]:
    result = case.result
    automatic = [*result.record.warnings, *result.cautions]
    if automatic and case.corrections:
        automatic[0] = f"Of the automatic findings, before review: {automatic[0]}"
    warnings = [*case.doubts, *automatic]
    # A short ECG's verdict has given that reason already.
    if (reason := result.summary.why_no_burden) and not result.summary.verdict:
        warnings.insert(0, f"AF could not be assessed: {reason}")
    if result.record.simulated:
        warnings.insert(0, "This recording is simulated. It comes from no patient.")
    text = " ".join(" ".join(capitalized(w).rstrip(".") + "." for w in warnings).split())
    if len(text) > _LONGEST_WARNINGS:
        text = (
            f"{clip(text, _LONGEST_WARNINGS)} (cut short; the JSON export has all {len(warnings)})"
        )
    return [Text(text, "caution", "Take note.")] if text else []


def _main_figures(summary: Summary) -> list[Block]:
    """A figure that cannot be given is left out."""
    rates = [
        (f"{capitalized(word)} heart rate", f"{rate_bpm:.0f} bpm")
        for word, rate_bpm in summary.heart_rate_bpm.items()
        if rate_bpm is not None
    ]
    analysable = f"Analysable for AF ({format_percent(summary.analysable_share)})"
    rates.append((analysable, format_duration(summary.analysable_s)))
    shares = {"AF burden": summary.af_burden, summary.flutter_name: summary.flutter_burden or None}
    shares |= {_SHARE_NAMES[kind]: share for kind, share in summary.beat_shares.items()}
    known = [(name, format_percent(share)) for name, share in shares.items() if share is not None]
    return [Text("Main figures", "heading"), *(Tiles(row) for row in (rates, known) if row)]
