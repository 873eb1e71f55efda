"""A result's parts as pandas DataFrames. An empty one still has its columns."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.rhythm.episodes import af_spans
from analysis.rhythm.events.kinds import Event
from analysis.support import spans

if TYPE_CHECKING:
    from pandas import DataFrame

    from analysis.result import Result

_WORDS = ("rhythm", "skipped", "flaw")


def windows(result: "Result") -> "DataFrame":
    """A number that could not be computed is NaN, with the reason in ``skipped``."""
    frame = _frame(result.window_rows())
    numbers = [name for name in frame if not name.startswith(_WORDS) and name != "n_intervals"]
    return frame.astype(dict.fromkeys(numbers, float))


def episodes(result: "Result") -> "DataFrame":
    """Those of AF."""
    names = ["start_s", "end_s", "duration_s", "confidence", "evidence"]
    rows = [[getattr(episode, name) for name in names] for episode in result.af_episodes]
    return _frame(rows, columns=names).astype(dict.fromkeys(names[:3], float))


def events(result: "Result") -> "DataFrame":
    """Time that was not read is among them, since it may hide asystole."""
    rows = [event.to_dict() for event in result.events]
    rows += [stretch.as_event() for stretch in result.unread]
    frame = _frame(rows, columns=[*(field.name for field in fields(Event)), "urgent"])
    frame = frame.astype(dict.fromkeys(("start_s", "end_s", "rate_bpm", "n_beats"), float))
    frame.insert(3, "duration_s", frame["end_s"] - frame["start_s"])
    return frame.astype({"urgent": bool}).sort_values("start_s", kind="stable", ignore_index=True)


def beats(result: "Result") -> "DataFrame":
    """Each beat, with the interval that it ends."""
    record, n = result.record, len(result.record.beat_times_s)
    rr_s, p_af = np.full((2, n), np.nan)
    usable, in_af = np.zeros((2, n), dtype=bool)
    ending = record.rr_end_beat
    rr_s[ending], p_af[ending], usable[ending] = (
        record.rr_s,
        result.detection.p_af,
        record.rr_usable,
    )
    af = af_spans(result.episodes)
    in_af[ending] = spans.contains(af, record.rr_end_s - record.rr_s / 2)
    columns = {"time_s": record.beat_times_s, "type": result.beat_types, "rr_s": rr_s}
    return _frame(columns | {"usable": usable, "p_af": p_af, "in_af": in_af})


def _frame(data: Any, columns: list[str] | None = None) -> "DataFrame":
    from pandas import DataFrame  # It is slow to load, and no command needs it.

    return DataFrame(data, columns=columns)
