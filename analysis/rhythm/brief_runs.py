"""Runs that look like AF but are too short to be episodes."""

from analysis.record import Record
from analysis.rhythm.episodes import Detection
from analysis.support import spans
from analysis.support.formatting import format_time

_NOTABLE_S = 10.0


def brief_af_cautions(record: Record, detection: Detection) -> tuple[str, ...]:
    """Without this, a record with many short bursts would read as free of AF."""
    if detection.episodes:
        return ()
    runs = record.spans_of(detection.p_af >= detection.threshold)
    runs = runs[runs[:, 1] - runs[:, 0] >= _NOTABLE_S]
    if not len(runs):
        return ()
    start_s, end_s = max(runs.tolist(), key=lambda run: run[1] - run[0])
    return (
        f"No episode counts, but {spans.total_s(runs):.0f} s in runs of {_NOTABLE_S:.0f} s or more "
        f"look like AF; check the longest, {end_s - start_s:.0f} s from "
        f"{format_time(start_s, record.start_time)}.",
    )
