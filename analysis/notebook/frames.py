"""A result's parts as pandas DataFrames. An empty one still has its columns."""

from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import InputError
from analysis.rhythm.episodes import af_spans
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.progress import no_progress

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = ("rhythm", "skipped", "flaw", "shape")


def windows(rows: list[dict[str, Any]]) -> "DataFrame":
    """A number that could not be computed is NaN, with the reason in ``skipped``."""
    frame = _frame(rows)
    numbers = [name for name in frame if not name.startswith(_WORDS) and name != "n_intervals"]
    return frame.astype(dict.fromkeys(numbers, float))


def episodes(summary: Summary) -> "DataFrame":
    """Those of AF."""
    names = ["start_s", "end_s", "duration_s", "confidence", "evidence", "p_waves", "doubt"]
    rows = [
        [getattr(episode, name) for name in names] for episode in summary.findings.of_kind("AF")
    ]
    return _frame(rows, columns=names).astype(dict.fromkeys(names[:3], float))


def events(summary: Summary) -> "DataFrame":
    """Time that was not read is among them, since it may hide asystole."""
    rows = [f.as_event() for f in summary.findings.standing if f.row.group != "episode"]
    names = "kind start_s end_s rate_bpm n_beats doubt status urgent severity pattern"
    frame = _frame(rows, columns=names.split())
    frame = frame.astype(dict.fromkeys(("start_s", "end_s", "rate_bpm", "n_beats"), float))
    frame.insert(3, "duration_s", frame["end_s"] - frame["start_s"])
    return frame.astype({"urgent": bool})


def beats(summary: Summary) -> "DataFrame":
    """Each beat, with the interval that it ends."""
    record, n = summary.record, len(summary.record.beat_times_s)
    rr_s, p_af = np.full((2, n), np.nan)
    usable, in_af = np.zeros((2, n), dtype=bool)
    ending = record.rr_end_beat
    rr_s[ending], p_af[ending], usable[ending] = (
        record.rr_s,
        summary.detection.p_af,
        record.rr_usable,
    )
    af = af_spans(summary.findings.standing)
    in_af[ending] = spans.contains(af, record.rr_end_s - record.rr_s / 2)
    columns = {"time_s": record.beat_times_s, "type": summary.beat_types, "rr_s": rr_s}
    return _frame(columns | {"usable": usable, "p_af": p_af, "in_af": in_af, "paced": record.paced})


def waves(summary: Summary) -> "DataFrame":
    """Each wave that the network marks in the ECG, which is read again for this."""
    from analysis.ecg.chunks import each_chunk  # It loads SciPy and ONNX Runtime.

    record, parts = summary.record, []
    if record.ecg is None or not record.conduction:
        raise InputError(f"{record.name}: it has no ECG to mark waves on; use one with a signal")
    leads = list(record.conduction.leads)
    for chunk_s, found in each_chunk(
        record.ecg, leads, lambda c: ([c.start_s, c.end_s], c.waves), np.empty(0), no_progress
    ):
        spikes = np.c_[found.spikes_s, found.spikes_s]
        for name, rows in {"P": found.p, "QRS": found.qrs, "T": found.t, "spike": spikes}.items():
            parts += [(name, *row) for row in rows[spans.contains(np.array([chunk_s]), rows[:, 0])]]
    frame = _frame(sorted(parts, key=lambda row: row[1]), columns=["wave", "start_s", "end_s"])
    frame = frame.astype({"start_s": float, "end_s": float})
    frame = frame[~spans.contains(record.vf, frame["start_s"])].reset_index(drop=True)
    frame["readable"] = ~spans.contains(record.unreadable, frame["start_s"])
    near = spans.merge(summary.blocked_p_s[:, None] + np.array([-0.02, 0.02]))
    frame["blocked"] = (frame["wave"] == "P") & spans.contains(near, frame["start_s"])
    return frame


def _frame(data: Any, columns: list[str] | None = None) -> "DataFrame":
    from pandas import DataFrame  # It is slow to load, and no command needs it.

    return DataFrame(data, columns=columns)
