"""The head of the report: the recording, the burden, rates and events."""

from analysis.ecg.waveform import LONG_PAUSE_S, PAUSE_S
from analysis.report.blocks import Block, Columns, Table, Text, Tiles
from analysis.review.case import Case
from analysis.summary.rates import Extreme
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_number,
    format_percent,
    format_time,
)


def recording(case: Case) -> str:
    """When and how long, and what the times in the report mean."""
    record = case.result.record
    size = f"{format_duration(record.duration_s)}, {count_of(len(record.beat_times_s), 'beat')}"
    date = f"{record.start_date.isoformat()} " if record.start_date else ""
    if record.start_time is None:
        recorded = f"Recorded {date.strip()}. " if date else ""
        return f"{size}. {recorded}The file has no clock time: times count from its start."
    start = f"{date}{format_time(0, record.start_time)}" + ", as entered" * (
        record.start_time == case.details.clock
    )
    return f"{size}. Recorded from {start}; times are clock time."


def tiles(summary: Summary) -> Tiles:
    """Where nothing was analysable there is no count, rather than a count of none."""
    longest, assessed = summary.longest("AF"), summary.af_burden is not None
    items = [
        ("AF burden", format_percent(summary.af_burden)),
        ("AF episodes", format_number(summary.n_af_episodes, 0)),
        ("Time in AF", format_duration(spans.total_s(summary.af_time)) if assessed else MISSING),
        ("Longest episode", longest.size if longest else MISSING),
    ]
    if summary.flutter_burden:
        items.append((summary.flutter_name, format_percent(summary.flutter_burden)))
    share = format_percent(summary.analysable_share)
    return Tiles([*items, (f"Analysable ({share})", format_duration(summary.analysable_s))])


def rates_and_pauses(summary: Summary) -> Columns:
    """Two tables side by side."""
    record = summary.record

    def rate(rate_bpm: float | None) -> str:
        return MISSING if rate_bpm is None else f"{rate_bpm:.0f} bpm"

    def when(extreme: Extreme | None, pattern: str) -> str:
        if extreme is None:
            return MISSING
        return (
            f"{pattern.format(extreme.value)} at {format_time(extreme.time_s, record.start_time)}"
        )

    rates = [("Mean", rate(summary.mean_bpm))]
    if summary.n_af_episodes:
        both = f"{rate(summary.mean_bpm_in_af)} / {rate(summary.mean_bpm_outside_af)}"
        rates.append(("Mean in AF / outside AF", both))
    for word, extreme in zip(("Slowest", "Fastest"), summary.extreme_minutes or (), strict=False):
        rates.append((f"{word} minute", when(extreme, "{:.0f} bpm")))
    if record.duration_s <= 3600:
        # Too short for the overview's bars.
        burdens = map(format_percent, summary.hourly["af_burden"])
        rates.append(("AF burden by hour", ", then ".join(burdens)))

    counts = [
        (f"Pauses of {limit_s:g} s or more", format_number(summary.n_pauses(limit_s), 0))
        for limit_s in (PAUSE_S, LONG_PAUSE_S)
    ]
    counts.append(("Longest RR interval", when(summary.longest_interval, "{:.2f} s")))
    letters = summary.letter_counts or {}
    typed = " / ".join(f"{n:,}" for n in letters.values())
    source = f", from the {record.typed_by}" if typed else ""
    counts.append(
        (f"N / S / V / Q{' / paced' if 'P' in letters else ''}{source}", typed or "not typed")
    )
    return Columns(
        [
            [Table(("Heart rate", ""), rates, (1, 1), "lr")],
            [Table(("Beats", ""), counts, (1, 1), "lr")],
        ]
    )


def events(summary: Summary) -> list[Block]:
    """Each kind that occurs, the gravest first, and what was not looked for."""
    clock = summary.record.start_time
    rows = [
        (tally.name, tally.gravest.severity, tally.describe(clock), f"{tally.count:,}")
        for tally in summary.other_tallies
    ]
    if not rows:
        return [Text(summary.rhythm_only("no other event was found"), "small")]
    header = ("Events and unread time", "At worst", "", "Number")
    return [Table(header, rows, (3.6, 1.1, 7.5, 1), "lllr"), Text(summary.not_sought, "small")]
