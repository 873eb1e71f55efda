"""The head of the report: the recording, the burden, heart rate and pauses."""

import numpy as np

from analysis.record import MAX_INTERVAL_S
from analysis.review.case import Case
from analysis.review.findings import (
    LONG_PAUSE_S,
    PAUSE_S,
    Extreme,
    burden_within,
    find_pauses,
    hours,
    mean_rate_bpm,
    rate_extremes,
)
from analysis.rhythm.episodes import af_spans
from analysis.support import spans
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_percent,
    format_time,
)
from dashboard.report.blocks import Columns, Table, Tiles


def recording(case: Case) -> str:
    """When and how long, and what the times in the report mean."""
    record = case.result.record
    size = f"{format_duration(record.duration_s)}, {count_of(len(record.beat_times_s), 'beat')}"
    date = f"{record.start_date.isoformat()} " if record.start_date else ""
    if record.start_time is None:
        recorded = f"Recorded {date.strip()}. " if date else ""
        return f"{size}. {recorded}The file has no clock time: times count from its start."
    return f"{size}. Recorded from {date}{format_time(0, record.start_time)}; times are clock time."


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

    in_af, pauses = af_spans(result.episodes), find_pauses(record)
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

    gaps = str(pauses.n_gaps) if record.rr_readable.any() else MISSING
    if pauses.longest_gap:
        longest = when(pauses.longest_gap, "{:,.0f} s")
        gaps += f", the longest {longest} (lost signal or asystole)"
    counts = [
        (f"{PAUSE_S:g} s or longer", f"{pauses.n_pauses:,}"),
        (f"{LONG_PAUSE_S:g} s or longer", f"{pauses.n_long_pauses:,}"),
        ("Longest RR interval", when(pauses.longest, "{:.2f} s")),
        (f"Gaps over {MAX_INTERVAL_S:g} s", gaps),
    ]
    if pauses.longest is None:
        counts[:2] = [(label, MISSING) for label, _ in counts[:2]]
    return Columns(
        [
            [Table(("Heart rate", ""), rates, (1, 1), "lr")],
            [Table(("Pauses", ""), counts, (2, 3), "lr")],
        ]
    )
