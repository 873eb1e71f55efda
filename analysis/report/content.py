"""What the report says, and in which order."""

import datetime as dt
import hashlib
from collections import Counter
from importlib.metadata import version

import numpy as np

from analysis.models import load_model
from analysis.report import head, tables
from analysis.report.blocks import (
    Block,
    Columns,
    Report,
    Signature,
    Table,
    Text,
)
from analysis.report.intervals import intervals
from analysis.report.multifractal import multifractal
from analysis.report.narrative import narrative
from analysis.report.overview import overview
from analysis.report.strips import close_ups, is_shown_whole, pinned
from analysis.review.case import IN_REVIEW, REVIEWED, Case
from analysis.review.edits import Edit, format_stamp
from analysis.summary.rates import episode_rates_bpm
from analysis.support.formatting import (
    DISCLAIMER,
    capitalized,
    count_of,
    format_duration,
    format_number,
    format_percent,
    format_time,
)
from analysis.support.version import VERSION

_CHANGE_WORDS = {
    "confirm": ("episode", "confirmed"),
    "reject": ("episode", "rejected"),
    "add": ("episode", "added"),
    "relabel": ("episode", "relabelled"),
    "move": ("episode edge", "moved"),
    "confirm_event": ("event", "confirmed"),
    "reject_event": ("event", "rejected"),
    "relabel_event": ("event", "relabelled"),
    "retype": ("change", "of beat types"),
    "mark_wave": ("mark", "on a median beat moved"),
    "noise": ("noisy span", "left out"),
    "add_beat": ("beat", "added"),
    "delete_beat": ("beat", "deleted"),
}
_LENGTHS_S = {
    "under 1 min": 60,
    "1–6 min": 360,
    "6 min–1 h": 3600,
    "1–24 h": 86_400,
    "24 h or more": np.inf,
}


_MOST_EPISODES, _ROWS_A_COLUMN, _MOST_CHANGES = 120, 20, 40


def make_report(case: Case) -> Report:
    """The report's blocks. Whatever a list leaves out is counted, with where to find it."""
    result, name, made_at = case.result, _clip(case.name, 200), dt.datetime.now(dt.UTC)
    whole, shown, pins = is_shown_whole(case), close_ups(case), pinned(case)
    heading = "ECG strips" if result.record.ecg else "Close-ups (the record has no ECG signal)"
    strips: list[Block] = [Text("ECG" if whole else heading, "heading"), *shown] if shown else []
    lines = Columns([[Signature(label)] for label in ("Name", "Date", "Signature")])
    chosen: list[Block] = [Text("Strips pinned by the reviewer", "heading"), *pins] if pins else []
    whole_record: list[Block] = (
        [] if whole else [Text("Overview", "heading"), overview(case), *_episodes(case)]
    )
    blocks: list[Block] = [
        Text(f"Rhythm report: {name}", "title"),
        *tables.patient(case),
        Text(head.recording(case)),
        _standing(case),
        *narrative(case),
        *_conclusion(case),
        *_warnings(case),
        *(strips if whole else [head.tiles(result.summary)]),
        head.rates_and_pauses(result.summary),
        *tables.ectopy_and_hrv(result),
        *head.events(result.summary),
        *intervals(result.summary),
        *tables.symptoms(case),
        *_notes(case),
        *whole_record,
        *chosen,
        *([] if whole else [*strips, *tables.by_hour(result.summary), *multifractal(result)]),
        *_changes(case),
        Columns([[*_method(case, made_at), lines]]),
    ]
    who = [
        _clip(text, 36) for text in (case.details.name, case.details.identifier, case.name) if text
    ]
    footer = " · ".join([*who, case.status, format_stamp(made_at.isoformat())])
    # A browser keeps the title in its history, so that does not name the patient.
    return Report(f"Rhythm report: {name}", footer, blocks)


def _conclusion(case: Case) -> list[Block]:
    paragraphs = [Text(line) for line in case.details.conclusion.splitlines() if line.strip()]
    return [Text("Conclusion", "heading"), *paragraphs] if paragraphs else []


def _clip(text: str, length: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"


def _standing(case: Case) -> Text:
    if case.status == REVIEWED and case.approval:
        who, when = _clip(case.approval.author, 60), format_stamp(case.approval.at)
        sealed = f" Sealed as version {case.version}." if case.version else ""
        return Text(f"by {who}, {when}.{sealed}", lead="Reviewed")
    if case.status == IN_REVIEW:
        return Text("The figures follow the edits made so far.", lead="Review not finished.")
    return Text("These are automatic findings that nobody has checked.", lead="Not reviewed.")


def _warnings(case: Case) -> list[Block]:
    result = case.result
    automatic = [*result.record.warnings, *result.cautions]
    if automatic and case.corrections:
        automatic[0] = f"Of the automatic findings, before review: {automatic[0]}"
    warnings = [*case.doubts, *automatic]
    if reason := result.summary.why_no_burden:
        warnings.insert(0, f"AF could not be assessed: {reason}")
    if result.record.simulated:
        warnings.insert(0, "This recording is simulated. It comes from no patient.")
    sentences = [capitalized(w).rstrip(".") + "." for w in warnings]
    text = " ".join(" ".join(sentences).split())
    if len(text) > (length := 3000):
        text = f"{_clip(text, length)} (cut short; the JSON export has all {len(warnings)})"
    return [Text(text, "caution", "Take note.")] if text else []


def _notes(case: Case) -> list[Block]:
    blocks: list[Block] = [Text("Notes", "heading")] if case.notes else []
    for note in case.notes:
        clock = case.result.record.start_time
        place = "" if note.start_s is None else f"At {format_time(note.start_s, clock)}: "
        blocks.append(Text(place + " ".join(note.text.split()), lead=f"{_signed(note)}."))
    return blocks


def _signed(edit: Edit) -> str:
    return f"{_clip(edit.author, 40)}, {format_stamp(edit.at)}"


def _episodes(case: Case) -> list[Block]:
    episodes, record = case.result.findings.in_group("episode"), case.result.record
    if not episodes:
        return [Text("Episodes", "heading"), Text(_no_episode(case))]
    rates_bpm = episode_rates_bpm(record, episodes)
    by_length = sorted(range(len(episodes)), key=lambda i: -episodes[i].duration_s)
    rows = [
        (
            str(i + 1),
            format_time(episodes[i].start_s, record.start_time),
            format_duration(episodes[i].duration_s),
            format_number(rates_bpm[i], 0),
            "AF/AFL" if episodes[i].doubt else episodes[i].kind,
            (episodes[i].status == "detected" and episodes[i].confidence) or episodes[i].status,
        )
        for i in sorted(by_length[:_MOST_EPISODES])
    ]
    header = ("No.", "Onset", "Duration", "bpm", "Type", "Status")
    pairs = []
    for first in range(0, len(rows), 2 * _ROWS_A_COLUMN):
        own = rows[first : first + 2 * _ROWS_A_COLUMN]
        half = len(own) if len(own) < 4 else -(-len(own) // 2)
        columns = (
            [Table(header, part, (9, 24, 23, 10, 16, 19), "rlrrll")]
            for part in (own[:half], own[half:])
        )
        pairs.append(Columns([column if column[0].rows else [] for column in columns]))
    remarks = []
    if len(rows) < len(episodes):
        remarks.append(f"The {len(rows)} longest of {len(episodes):,}; the CSV export has all.")
    if len(case.result.af_episodes) > 5:
        lengths = Counter(
            next(name for name, limit_s in _LENGTHS_S.items() if e.duration_s < limit_s)
            for e in case.result.af_episodes
        )
        counts = "; ".join(f"{name}: {lengths[name]:,}" for name in _LENGTHS_S if lengths[name])
        remarks.append(f"AF episodes by length: {counts}.")
    if grades := Counter(episode.grade for episode in episodes if episode.grade):
        each = "; ".join(f"{n:,} {grade}" for grade, n in sorted(grades.items()))
        remarks.append(f"The detector's grades: {each}.")
    remark = [Text(" ".join(remarks), "small")] if remarks else []
    return [Text("Episodes", "heading"), *remark, *pairs]


def _no_episode(case: Case) -> str:
    if case.result.af_burden is None:
        return "Not assessed."
    if case.result.detection.episodes:
        return "None remains after the review."
    return "No AF episode was found."


def _changes(case: Case) -> list[Block]:
    heading, result = Text("What the review changed", "heading"), case.result
    if not case.corrections:
        return [heading, Text("Nothing: episodes and beats are as found.")] if case.edits else []
    counts = Counter(edit.kind for edit in case.corrections)
    tally = ", ".join(
        f"{count_of(counts[kind], noun)} {verb}"
        for kind, (noun, verb) in _CHANGE_WORDS.items()
        if counts[kind]
    )
    effect = (
        f"AF burden {format_percent(result.summary.detector_burden)} in "
        f"{count_of(len(result.detection.episodes), 'episode')} by the detector, "
        f"{format_percent(result.af_burden)} in {result.summary.n_af_episodes or 0:,} after review."
    )
    # A confirmation changes no figure, so it is the first to give up its row.
    listed = sorted(
        case.corrections, key=lambda edit: (edit.kind.startswith("confirm"), -edit.number)
    )
    rows = [
        (edit.describe(result.record.start_time), _signed(edit))
        for edit in sorted(listed[:_MOST_CHANGES], key=lambda edit: edit.number)
    ]
    blocks: list[Block] = [heading, Text(f"{tally}. {effect}")]
    if rows:
        blocks.append(Table(("Change", "By"), rows, (3, 2), "ll"))
    if len(rows) < len(listed):
        more = count_of(len(listed) - len(rows), "edit")
        blocks.append(Text(f"Not listed: {more}. The JSON export has all.", "small"))
    return blocks


def _method(case: Case, made_at: dt.datetime) -> list[Block]:
    result, leaders = case.result, case.result.settings.leaders
    source = "RR intervals" + (" alone" if result.detection.parts is None else " and the waveform")
    settings = (
        f"AF is detected from {source}, at threshold {result.detection.threshold:g}. "
        "Burden is time in AF over analysable time; flutter is not counted. "
        f"Windows of {result.settings.window_length}{', cleaned' * result.settings.cleaned}, "
        f"overlap {result.settings.overlap:g}. The paper's w_D: "
        f"wavelet {leaders.wavelet}, p = {leaders.p:g}, γ = {leaders.gamma:g}, levels {leaders.j1} "
        f"to {leaders.j2 or 'the last with six leaders'}, {len(leaders.q)} moments q from "
        f"{min(leaders.q):g} to {max(leaders.q):g}, {'' if leaders.weighted else 'un'}weighted fit."
    ).replace("p = inf", "p = ∞")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "PyWavelets", "wfdb"))
    versions = (
        f"Fractalbeat {VERSION}, models {_model_digest()}, {libraries}. "
        f"Report made {format_stamp(made_at.isoformat())}."
    )
    reading = _clip("; ".join(result.record.reading) or result.record.name, 400)
    return [
        Text("Method", "heading"),
        Text(settings, "small", "Settings."),
        Text(f"{reading}." + f" SHA-256 {case.checksum}" * bool(case.checksum), "small", "Input."),
        Text(versions, "small", "Versions."),
        Text("", "body", DISCLAIMER),
    ]


def _model_digest() -> str:
    """A lab may train its own model, which the release's number would not show."""
    digest = hashlib.sha256()
    for model in map(load_model, ("detector", "atrial", "waves", "beat_types", "vf")):
        for part in (*model.graphs.values(), *(a.tobytes() for a in model.arrays.values())):
            digest.update(part)
    return digest.hexdigest()[:8]
