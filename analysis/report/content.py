"""What the report says, and in which order."""

import datetime as dt
from collections.abc import Sequence

from analysis.report import review, tables
from analysis.report.blocks import Block, Columns, NewPage, Report, Signature, Text
from analysis.report.episodes import episodes_table
from analysis.report.first_page import first_page
from analysis.report.intervals import intervals
from analysis.report.multifractal import multifractal
from analysis.report.overview import heart_rate, intervals_and_widths
from analysis.report.strips import close_ups, is_shown_whole, pinned
from analysis.review.case import Case
from analysis.review.edits import format_stamp
from analysis.support.formatting import DISCLAIMER, clip
from analysis.support.version import VERSION


def make_report(case: Case) -> Report:
    """The report's blocks. Whatever a list leaves out is counted, with where to find it."""
    title, made = f"Rhythm report: {clip(case.name, 200)}", dt.datetime.now(dt.UTC).isoformat()
    body = _of_a_short_ecg(case) if is_shown_whole(case) else _of_a_long_record(case)
    blocks = [Text(title, "title"), *first_page(case), *body]
    who = [
        clip(text, 36) for text in (case.details.name, case.details.identifier, case.name) if text
    ]
    # A browser keeps the title in its history, so that does not name the patient.
    return Report(title, " · ".join([*who, case.status, format_stamp(made)]), blocks)


def _of_a_short_ecg(case: Case) -> list[Block]:
    """It is printed whole, straight after its findings."""
    summary = case.result.summary
    return [
        *_section("ECG", close_ups(case)),
        *intervals(summary),
        *tables.ectopy_and_hrv(case.result),
        *tables.symptoms(case),
        *review.notes(case),
        *_section("Strips pinned by the reviewer", pinned(case)),
        *review.changes(case),
        _method_and_signature(case),
    ]


def _of_a_long_record(case: Case) -> list[Block]:
    result = case.result
    heading = "ECG strips" if result.record.ecg else "Close-ups (the record has no ECG signal)"
    measures = [*tables.ectopy_and_hrv(result), *intervals(result.summary)]
    details = [
        *_section("Measurements", measures),
        *tables.symptoms(case),
        *review.notes(case),
        *_section("Strips pinned by the reviewer", pinned(case)),
        *_section(heading, close_ups(case)),
        *episodes_table(case),
        *tables.by_hour(result.summary),
        *review.changes(case),
    ]
    first = [heart_rate(case), _method_and_signature(case)]
    return [*first, *([NewPage(), *details] if details else []), *_appendix(case)]


def _section(heading: str, blocks: Sequence[Block]) -> list[Block]:
    return [Text(heading, "heading"), *blocks] if blocks else []


def _appendix(case: Case) -> list[Block]:
    result, leaders = case.result, case.result.settings.leaders
    if case.details.without_appendix or not result.windows.steady.j2.any():
        return []
    cleaned = ", cleaned" if result.settings.cleaned else ""
    settings = (
        f"Windows of {result.settings.window_length}{cleaned}, "
        f"overlap {result.settings.overlap:g}. The paper's w_D: "
        f"wavelet {leaders.wavelet}, p = {leaders.p:g}, γ = {leaders.gamma:g}, levels {leaders.j1} "
        f"to {leaders.j2 or 'the last with six leaders'}, {len(leaders.q)} moments q from "
        f"{min(leaders.q):g} to {max(leaders.q):g}, {'' if leaders.weighted else 'un'}weighted fit."
    ).replace("p = inf", "p = ∞")
    heading = Text("Appendix: multifractal analysis of the RR intervals", "heading")
    parts = [heading, intervals_and_widths(result), *multifractal(result)]
    return [Columns([[*parts, Text(settings, "small", "Settings.")]])]


def _method_and_signature(case: Case) -> Block:
    result = case.result
    source = "RR intervals" + (" alone" if result.detection.parts is None else " and the waveform")
    method = (
        f"Fractalbeat {VERSION}. AF is detected from {source}, at threshold "
        f"{result.detection.threshold:g}. Burden is time in AF over analysable time; flutter is "
        "not counted."
    )
    reading = clip("; ".join(result.record.reading) or result.record.name, 400)
    checksum = f" SHA-256 {case.checksum}" if case.checksum else ""
    lines = Columns([[Signature(label)] for label in ("Name", "Date", "Signature")])
    remarks = [Text(method, "small", "Method."), Text(f"{reading}.{checksum}", "small", "Input.")]
    return Columns([[*remarks, Text("", "body", DISCLAIMER), lines]])
