"""The detector on the same records after coarser timing, slowing, faults or cutting to 30 s."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from analysis.record import Record
from analysis.simulation.rhythm.faults import on_grid, with_detector_faults
from analysis.studies.detector.scores import confusion_s
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

Detect = Callable[[Record], Spans]

_SLOW_BPM = 50
_SLOWED_BPM = 45
_STRIP_S = 30.0
_STRIPS = 60


def robustness_s(
    record: Record, scored: Spans, detected: Spans, detect: Detect
) -> dict[str, Floats]:
    """Seconds of TP, FP, TN and FN under each condition."""
    rng = np.random.default_rng(0)
    times_s = record.beat_times_s

    def with_beats(changed_s: Floats) -> Floats:
        changed = Record(record.name, np.unique(changed_s), record.duration_s)
        return confusion_s(record, detect(changed), scored)

    # Spreading each beat over a 128 Hz sample takes away the recorder's own grid.
    spread_s = times_s + rng.uniform(-0.5, 0.5, len(times_s)) / 128
    chance = np.full(len(times_s) - 1, 0.01)
    faulty_s = times_s[0] + np.cumsum(with_detector_faults(rng, np.diff(times_s), chance, chance))
    slowing = 60 / _SLOWED_BPM / record.rr_s[record.rr_usable].mean()
    slowed = replace(record, beat_times_s=times_s * slowing, unreadable=record.unreadable * slowing)
    return {
        "As recorded": confusion_s(record, detected, scored),
        # The shift keeps a recorder's grid from lining up with the new one.
        "Timing at 128 Hz": with_beats(on_grid(times_s + 0.001, 128)),
        "Timing at 1000 Hz, beats moved by up to 4 ms": with_beats(on_grid(spread_s, 1000)),
        "1 % of beats missed and 1 % added": with_beats(faulty_s),
        f"Only minutes with under {_SLOW_BPM} beats": confusion_s(
            record, detected, spans.intersect(scored, _slow_minutes(record))
        ),
        f"Slowed to a mean of {_SLOWED_BPM} beats a minute": confusion_s(
            record, detect(slowed) / slowing, scored
        ),
        f"Cut into {_STRIP_S:.0f} s records": _strips_s(rng, record, scored, detect),
    }


def _slow_minutes(record: Record) -> Spans:
    edges_s = np.arange(0, record.duration_s, 60.0)
    slow = np.diff(np.searchsorted(record.beat_times_s, edges_s)) < _SLOW_BPM
    minutes = np.column_stack([edges_s[:-1], edges_s[1:]])[slow]
    whole = spans.overlap_s(record.spans_of(record.rr_usable), *minutes.T) > 59.9
    return spans.merge(minutes[whole])


def _strips_s(rng: Generator, record: Record, scored: Spans, detect: Detect) -> Floats:
    """Random strips that are all AF or all not, each judged alone by whether it has an episode."""
    seconds = np.zeros(4)
    starts_s = rng.uniform(0, record.duration_s, _STRIPS)
    in_af_s = spans.overlap_s(record.labelled("AF"), starts_s, starts_s + _STRIP_S)
    whole = spans.overlap_s(scored, starts_s, starts_s + _STRIP_S) > _STRIP_S - 1e-3
    pure = (in_af_s < 1e-3) | (in_af_s > _STRIP_S - 1e-3)
    for start_s, is_af in zip(starts_s[whole & pure], in_af_s[whole & pure] > 1, strict=True):
        first, last = np.searchsorted(record.beat_times_s, [start_s, start_s + _STRIP_S])
        strip = Record(record.name, record.beat_times_s[first:last] - start_s, _STRIP_S)
        called = len(detect(strip)) > 0
        seconds[(0 if is_af else 1) if called else (3 if is_af else 2)] += _STRIP_S
    return seconds
