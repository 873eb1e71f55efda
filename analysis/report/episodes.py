"""The report's list of the episodes."""

from collections import Counter

import numpy as np

from analysis.report.blocks import Block, Columns, Table, Text
from analysis.review.case import Case
from analysis.summary.rates import episode_rates_bpm
from analysis.support.formatting import format_duration, format_number, format_time

_LENGTHS_S = {
    "under 1 min": 60,
    "1–6 min": 360,
    "6 min–1 h": 3600,
    "1–24 h": 86_400,
    "24 h or more": np.inf,
}
_MOST_EPISODES, _ROWS_A_COLUMN = 120, 20


def episodes_table(case: Case) -> list[Block]:
    """In order of time, in two columns. Nothing, if there is no episode."""
    episodes, record = case.result.findings.in_group("episode"), case.result.record
    if not episodes:
        return []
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
    if grades := Counter(episode.confidence for episode in episodes if episode.confidence):
        each = ", ".join(f"{n:,} {grade}" for grade, n in sorted(grades.items()))
        remarks.append(f"The detector's grades: {each}.")
    remark = [Text(" ".join(remarks), "small")] if remarks else []
    return [Text("Episodes", "heading"), *remark, *pairs]
