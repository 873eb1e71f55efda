"""What WFDB annotations say besides the times of beats: rhythm, quality and fibrillation."""

import re
from dataclasses import replace

import numpy as np

from analysis.findings.kinds import key_of
from analysis.readers.wfdb.annotations import (
    FLUTTER_WAVE,
    IS_BEAT,
    NOTE,
    QUALITY,
    RHYTHM,
    VF_OFF,
    VF_ON,
    Annotations,
)
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.spans import Spans

_RHYTHM_NOTE = re.compile(r"\(([A-Za-z][\w /-]*)|\)")
_PAUSE_NOTE = re.compile(r"((?:no )?pause|silence) (\d{1,8}\.\d) s, (?:seen|reviewed)")
_SAME_BEAT_S, _GAP_S = 0.15, 2.0


def beats_once(found: Annotations, fs_hz: float) -> tuple[Bools, int | None]:
    """Which annotations are beats, and the signal that gave them if several signals mark each.

    Another signal's beats then count only where that one has none.
    """
    is_beat = IS_BEAT.take(found.codes)
    if not found.channels.any():
        return is_beat, None
    rows = np.flatnonzero(is_beat)
    rows = rows[np.argsort(found.samples[rows], kind="stable")]
    times_s, channels = found.samples[rows] / fs_hz, found.channels[rows]
    twice = (np.diff(times_s) < _SAME_BEAT_S) & (np.diff(channels) != 0)
    if np.count_nonzero(twice) <= 0.02 * len(twice):
        return is_beat, None
    counts = np.bincount(channels)
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    kept = channels == order[0]
    for channel in order[1:]:
        have_s = np.r_[-np.inf, times_s[kept], np.inf]
        after = np.searchsorted(have_s, times_s)
        since_s, until_s = times_s - have_s[after - 1], have_s[after] - times_s
        apart = (np.minimum(since_s, until_s) > _SAME_BEAT_S) & (since_s + until_s >= _GAP_S)
        kept |= apart & (channels == channel)
    is_beat[rows[~kept]] = False
    return is_beat, int(order[0])


def origin_of(found: Annotations) -> str:
    """What an export of ours says of itself; "" for any other file."""
    return next((note for _, note in found.notes(b"F") if note.startswith("Fractalbeat ")), "")


def with_quality(record: Record, found: Annotations, fs_hz: float, n_signals: int) -> Record:
    """The record with the time that the file calls unreadable, by ~ or by (NOISE."""
    rows = np.flatnonzero(found.codes == QUALITY)
    # Bits 4 and 5 say that signals 0 and 1 are unreadable. Lower ones say only that one is noisy.
    mask = 0x10 if n_signals == 1 else 0x30
    bad, times_s = found.subtypes[rows] & mask == mask, found.samples[rows] / fs_hz
    if len(rows) and bad.all():
        marked = _gaps_around(record, times_s)
    else:
        ends_s = np.r_[times_s[1:], max(record.duration_s, times_s.max(initial=0))][: len(rows)]
        marked = np.column_stack([times_s, ends_s])[bad].clip(0)
    remarks, labelled = [], []
    if origin_of(found):
        reasons = dict(found.notes(b"bln"))
        if len(marked) == np.count_nonzero(bad):
            remarks = [
                (start_s, end_s, key_of(reasons.get(row, "")))
                for row, (start_s, end_s) in zip(rows[bad].tolist(), marked.tolist(), strict=True)
            ]
        remarks += [
            (start_s, start_s + float(said[2]), said[1].replace(" ", "_"))
            for row, note in found.notes(b"nps")
            if (said := _PAUSE_NOTE.fullmatch(note))
            for start_s in [float(found.samples[row] / fs_hz)]
        ]
    else:  # An earlier export of ours has (NOISE over every long pause too.
        labelled = _labelled(found, fs_hz, record.duration_s, ("NOISE",))
    unreadable = spans.merge(record.unreadable, marked[marked[:, 1] > marked[:, 0]], labelled)
    return replace(
        record,
        unreadable=unreadable,
        remarks=(*record.remarks, *remarks),
        duration_s=max(record.duration_s, float(unreadable.max(initial=0))),
    )


def _gaps_around(record: Record, times_s: Floats) -> Spans:
    """A file that never ends its unreadable stretches puts one mark in the middle of each."""
    edges_s = np.r_[0, np.sort(record.beat_times_s), record.duration_s]
    after = np.searchsorted(edges_s, times_s, side="right").clip(1, len(edges_s) - 1)
    return np.column_stack([edges_s[after - 1], edges_s[after]]).clip(0)


def _labelled(
    found: Annotations, fs_hz: float, duration_s: float, labels: tuple[str, ...]
) -> list[tuple[float, float]]:
    changes = sorted((max(sample / fs_hz, 0), label) for sample, label in rhythm_changes(found))
    ends_s = [time_s for time_s, _ in changes[1:]] + [duration_s]
    return [
        (start_s, end_s)
        for (start_s, label), end_s in zip(changes, ends_s, strict=False)
        if label.upper() in labels and end_s > start_s
    ]


def vf_marks(found: Annotations, fs_hz: float, duration_s: float) -> Spans:
    """From each [ to the next ], or to the end; and flutter waves, which may lack brackets."""
    if not np.isin(found.codes, (FLUTTER_WAVE, VF_ON), kind="table").any():
        return spans.merge(_labelled(found, fs_hz, duration_s, ("VF", "VFL", "VFIB")))
    waves_s, on_s, off_s = (
        np.sort(found.samples[found.codes == code]) / fs_hz
        for code in (FLUTTER_WAVE, VF_ON, VF_OFF)
    )
    # A lone [ may be the file's last word, with no header to say how long the record goes on.
    off_s = np.r_[off_s, max(duration_s, on_s.max(initial=0) + 1)]
    runs_s = waves_s[spans.runs(np.diff(waves_s) < 1)]
    return spans.merge(np.column_stack([on_s, off_s[np.searchsorted(off_s, on_s)]]), runs_s)


def rhythm_changes(found: Annotations) -> list[tuple[int, str]]:
    """Each "(AFIB" and the like. A lone ")" ends a rhythm without starting another."""
    return [
        (int(found.samples[row]), (label[1] or "").strip())
        for row, note in found.notes(b"()")
        if (found.codes[row] in (RHYTHM, NOTE) or IS_BEAT[found.codes[row]])
        and (label := _RHYTHM_NOTE.match(note))
    ]
