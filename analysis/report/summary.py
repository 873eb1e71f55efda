"""The head of the report: the recording, the burden, rates and events."""

import numpy as np

from analysis.ecg.waveform import LONG_PAUSE_S, PAUSE_S
from analysis.report.blocks import Block, Columns, Table, Text, Tiles
from analysis.review.case import Case
from analysis.review.summary import (
    Extreme,
    burden_within,
    hours,
    mean_rate_bpm,
    rate_extremes,
)
from analysis.rhythm.episodes import af_spans
from analysis.rhythm.events.alerts import tally
from analysis.rhythm.events.find import not_sought, time_of
from analysis.support import spans
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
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


def tiles(case: Case) -> Tiles:
    """Where nothing was analysable there is no count, rather than a count of none."""
    result, episodes = case.result, case.result.af_episodes
    assessed = result.af_burden is not None
    in_af_s = spans.total_s(spans.intersect(af_spans(episodes), result.analysable))
    longest_s = max((episode.duration_s for episode in episodes), default=None)
    share = format_percent(min(result.analysable_s / result.record.duration_s, 1.0))
    return Tiles(
        [
            ("AF burden", format_percent(result.af_burden)),
            ("AF episodes", f"{len(episodes):,}" if assessed or episodes else MISSING),
            ("Time in AF", format_duration(in_af_s) if assessed else MISSING),
            ("Longest episode", MISSING if longest_s is None else format_duration(longest_s)),
            (f"Analysable ({share})", format_duration(result.analysable_s)),
        ]
    )


def rates_and_pauses(case: Case) -> Columns:
    """Two tables side by side."""
    result, record = case.result, case.result.record

    def rate(during: spans.Spans) -> str:
        rate_bpm = mean_rate_bpm(record, during)
        return MISSING if rate_bpm is None else f"{rate_bpm:.0f} bpm"

    def when(extreme: Extreme | None, pattern: str) -> str:
        if extreme is None:
            return MISSING
        return (
            f"{pattern.format(extreme.value)} at {format_time(extreme.time_s, record.start_time)}"
        )

    in_af = af_spans(result.episodes)
    rates = [("Mean", rate(np.array([[0.0, np.inf]])))]
    if len(in_af):
        outside = spans.subtract(result.analysable, in_af)
        rates.append(("Mean in AF / outside AF", f"{rate(in_af)} / {rate(outside)}"))
    for word, extreme in zip(("Slowest", "Fastest"), rate_extremes(record) or (), strict=False):
        rates.append((f"{word} minute", when(extreme, "{:.0f} bpm")))
    if record.duration_s <= 3600:
        # Too short for the overview's bars.
        burdens = map(format_percent, burden_within(result, *hours(record).T))
        rates.append(("AF burden by hour", ", then ".join(burdens)))

    pauses = [event for event in result.events if event.kind == "pause"]
    # A pause that was rejected is a missed beat, and no interval.
    missed = time_of(e for e in result.rejected_events if e.kind == "pause")
    true = record.rr_usable & ~spans.contains(missed, record.rr_end_s - record.rr_s / 2)
    rr_s = record.rr_s[true]
    counts = [
        (f"Pauses of {limit_s:g} s or more", f"{n:,}" if len(rr_s) or n else MISSING)
        for limit_s in (PAUSE_S, LONG_PAUSE_S)
        for n in [sum(pause.duration_s >= limit_s - 1e-9 for pause in pauses)]
    ]
    intervals = [Extreme(pause.duration_s, pause.start_s) for pause in pauses]
    if len(rr_s):
        intervals.append(Extreme(rr_s.max(), record.rr_start_s[true][rr_s.argmax()]))
    longest = max(intervals, key=lambda interval: interval.value, default=None)
    counts.append(("Longest RR interval", when(longest, "{:.2f} s")))
    typed = " / ".join(f"{n:,}" for n in (result.beat_counts or {}).values())
    source = f", from the {record.typed_by}" if typed else ""
    counts.append((f"N / S / V / Q{source}", typed or "not typed"))
    return Columns(
        [
            [Table(("Heart rate", ""), rates, (1, 1), "lr")],
            [Table(("Beats", ""), counts, (1, 1), "lr")],
        ]
    )


def events(case: Case) -> list[Block]:
    """Each kind that occurs, and what was not looked for."""
    result = case.result
    rows = [
        (name, words, f"{count:,}")
        for name, count, words in tally(result.events, result.unread, result.record.start_time)
    ]
    if not rows:
        return [Text(f"None was found. {not_sought(result.record)}", "small", "Other events.")]
    table = Table(("Events and unread time", "", "Number"), rows, (4.2, 8, 1), "llr")
    return [table, Text(not_sought(result.record), "small")]
