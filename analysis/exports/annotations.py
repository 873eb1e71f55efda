"""Beats, episodes, events and noise as one WFDB annotation file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.ecg.waveform import PAUSE_S
from analysis.findings.finding import Finding, time_of
from analysis.readers.wfdb.annotations import SYMBOLS
from analysis.record import Record
from analysis.review.beats import beat_lead
from analysis.review.case import Case
from analysis.support import spans
from analysis.support.version import VERSION

ANNOTATOR = "fbt"

_USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 257, 300, 360, 500, 512, 720, 1000, 1024)
_UNREADABLE, _CLEAN = 0xFF, 0
_CODES = {symbol: code for code, symbol in enumerate(SYMBOLS.tolist())}
_SKIP, _SUBTYPE, _NOTE = 59 << 10, 61 << 10, 63 << 10

Mark = tuple[float, str, int, str]
"""An annotation's time, symbol, subtype and note."""


def annotation_file(case: Case) -> bytes:
    """The file states its own sampling rate, so it can be read with or without a header."""
    record, fs_hz = case.result.record, _rate_hz(case.result.record)
    origin = f"Fractalbeat {VERSION}; {case.status}; corrections: {len(case.corrections)}"
    origin += "; untyped" if np.all(record.beat_types == "Q") and not record.typed_by else ""
    origin += "; simulated" if record.simulated else ""
    marks: list[Mark] = [
        (0.0, '"', 0, f"## time resolution: {fs_hz:.12g}"),
        # WFDB takes a comment at sample 0 for a definition, so this one comes a sample later.
        (1 / fs_hz, '"', 0, origin),
        *_rhythm_marks(case),
        *[mark for stretch in case.result.unread for mark in _marks(stretch)],
        *_denied_pauses(case),
        *[(time_s, "x", 0, "") for time_s in case.result.summary.blocked_p_s.tolist()],
        *[mark for event in case.result.events for mark in _marks(event)],
    ]
    if record.typed_by == "signal":
        record = replace(record, beat_labels=np.where(record.paced, "/", case.result.beat_types))
    return encode_annotations(record, marks, fs_hz)


def _marks(finding: Finding) -> list[Mark]:
    """An event for which WFDB has no symbols is a comment at its start."""
    code, start_s, end_s = finding.row.wfdb_code, finding.start_s, finding.end_s
    comment_s, length = max(start_s, 0.02), f"{finding.duration_s:.1f} s"
    if finding.row.group == "unread":
        marks = [(start_s, "~", _UNREADABLE, code), (end_s, "~", _CLEAN, "")]
        return [*marks, (comment_s, '"', 0, f"silence {length}, seen")] if finding.urgent else marks
    if code:
        return [(start_s, code[0], 0, ""), (end_s, code[1], 0, "")]
    pattern = f", {finding.pattern}" if finding.pattern else ""
    seen = ", seen" if finding.kind == "pause" and not finding.doubt else ""
    return [(comment_s, '"', 0, f"{finding.kind} {length}{seen}{pattern}")]


def _denied_pauses(case: Case) -> list[Mark]:
    """Long intervals that the review found to be something else, and no other mark explains."""
    result, record = case.result, case.result.record
    told = time_of([*result.findings.of_kind("pause", "vf"), *result.unread])
    long = np.column_stack([record.rr_start_s, record.rr_end_s])[record.rr_s >= PAUSE_S]
    return [
        (max(start_s, 0.02), '"', 0, f"no pause {end_s - start_s:.1f} s, reviewed")
        for start_s, end_s in long[spans.overlap_s(told, *long.T) == 0].tolist()
    ]


def encode_annotations(record: Record, marks: Sequence[Mark], fs_hz: float) -> bytes:
    """The marks and the record's beats in the MIT format.

    ``wfdb.wrann`` would need a file, and takes many seconds over a recording of two weeks.
    """
    labels = (
        np.full(len(record.beat_times_s), "N") if record.beat_labels is None else record.beat_labels
    )
    symbols, which = np.unique(np.r_[[mark[1] for mark in marks], labels], return_inverse=True)
    samples = np.round(np.r_[[mark[0] for mark in marks], record.beat_times_s] * fs_hz)
    order = np.argsort(samples, kind="stable")
    codes = np.array([_CODES[symbol] for symbol in symbols])[which[order]]
    steps = np.diff(samples[order].astype(np.int64), prepend=0)

    # An annotation is one word. A step too long for its ten bits goes before it, in three more.
    far = steps > 1023
    words = np.empty((len(steps), 4), dtype="<u2")
    words[:, 0], words[:, 1], words[:, 2] = _SKIP, steps >> 16, steps & 0xFFFF
    words[:, 3] = codes << 10 | np.where(far, 0, steps)
    stream = words[np.column_stack([far, far, far, np.ones_like(far)])].tobytes()
    ends = 2 * np.cumsum(1 + 3 * far)

    pieces, done = [], 0
    for place in np.flatnonzero(order < len(marks)):
        _, _, subtype, note = marks[order[place]]
        pieces.append(stream[done : ends[place]])
        if subtype:
            pieces.append((_SUBTYPE | subtype).to_bytes(2, "little"))
        if note:
            pieces += [
                (_NOTE | len(note)).to_bytes(2, "little"),
                note.encode("ascii"),
                bytes(len(note) % 2),
            ]
        done = ends[place]
    return b"".join([*pieces, stream[done:], bytes(2)])


def _rhythm_marks(case: Case) -> list[Mark]:
    """As in AFDB, "(N" is any other rhythm. Only noise is "(NOISE": never a pause."""
    beats_s = case.result.record.beat_times_s
    episodes = case.result.findings.in_group("episode")
    in_episodes = time_of(episodes)
    other = spans.subtract(case.result.analysable, in_episodes)
    unjudged = spans.subtract(
        spans.merge(np.r_[beats_s[:1], beats_s[-1:]]), spans.merge(other, in_episodes)
    )
    starts = [(e.start_s, e.row.wfdb_code) for e in episodes]
    starts += [(start_s, "(N") for start_s in other[:, 0]]
    noise = time_of(case.result.findings.of_kind("noise"))
    starts += [(start_s, "(NOISE") for start_s in spans.intersect(unjudged, noise)[:, 0]]
    starts += [(start_s, "(UNKNOWN") for start_s in spans.subtract(unjudged, noise)[:, 0]]
    return [(start_s, "+", 0, label) for start_s, label in sorted(starts)]


def _rate_hz(record: Record) -> float:
    """The signal's rate, or else the one whose samples the beats lie on; failing that, 1000 Hz."""
    if record.ecg is not None and (record.detected_on or not len(record.beat_times_s)):
        return record.ecg.leads[beat_lead(record)].fs_hz
    own = [lead.fs_hz for lead in record.ecg.leads] if record.ecg is not None else []
    for fs_hz in (*own, *_USUAL_RATES_HZ):
        samples = record.beat_times_s * fs_hz
        # Not all of them: a beat that the reviewer added may lie between two samples.
        if np.mean(np.abs(samples - np.round(samples)) < 1e-4) > 0.9:
            return fs_hz
    return 1000.0
