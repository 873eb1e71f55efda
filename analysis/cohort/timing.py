"""How finely a record's beats are timed, and rounding them to a coarser clock.

A coarse clock adds noise to every interval and makes successive ones equal. That changes the
short-term indices, and fragmentation most of all, so groups must be timed alike to be compared.
"""

from dataclasses import replace

import numpy as np

from analysis.record import Record

COARSEST_HZ, FINEST_HZ = 50, 1000
"""The rates that are told apart. Any finer timing counts as the millisecond's."""

# Fewer intervals than this could lie on a grid by chance.
_MIN_INTERVALS = 30
# How closely intervals must lie on a grid, from 0 to 1. Those of a 360 Hz clock that a file then
# rounds to milliseconds reach 0.8, and intervals on no grid stay under 0.3.
_ON_GRID = 0.7
# Rates that differ by less than this share are one, as are 125, 128 and 130 Hz.
_ALIKE = 0.05
_MOST_VALUES = 400


def timing_hz(record: Record) -> int | None:
    """The rate of the clock on whose ticks the intervals lie; None if they are too few to tell.

    It is judged from the intervals, since a file of them does not say, and a file's stated rate
    may be finer than that of the recorder.
    """
    rr_s = record.rr_s[record.rr_usable]
    if len(rr_s) < _MIN_INTERVALS:
        return None
    values, counts = np.unique(rr_s, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_VALUES]
    # A few values that recur all the time, as under pacing, must not outvote the rest.
    values, weights = values[commonest], np.minimum(counts[commonest], 3)
    rates = np.arange(COARSEST_HZ, FINEST_HZ + 1)
    # Values that span less than two ticks of a clock would seem to lie on any such clock.
    rates = rates[rates * np.ptp(np.percentile(np.repeat(values, weights), [10, 90])) >= 2]
    if not len(rates):
        return None
    phases = np.exp(2j * np.pi * rates[:, None] * values) @ weights / weights.sum()
    on_grid = np.flatnonzero(np.abs(phases) > _ON_GRID)
    if not len(on_grid):
        return FINEST_HZ
    # Multiples of the rate fit too. Around the lowest, the best has its ticks at whole intervals.
    near = on_grid[rates[on_grid] < 1.3 * rates[on_grid[0]]]
    return int(rates[near[np.argmax(np.abs(phases[near]) + 0.1 * phases[near].real)]])


def alike(first_hz: float, second_hz: float) -> bool:
    """Whether two clocks are too close for their difference to matter."""
    return abs(first_hz - second_hz) <= _ALIKE * max(first_hz, second_hz)


def retimed(record: Record, rate_hz: float) -> Record:
    """The record with its beats on the ticks of a clock; itself if it is no finer than that."""
    own_hz = timing_hz(record) or FINEST_HZ
    if own_hz < rate_hz or alike(own_hz, rate_hz):
        return record
    times_s = np.floor(record.beat_times_s * rate_hz + 1e-6) / rate_hz
    # A second beat within one tick keeps its own time, so that the times still rise.
    times_s = np.where(np.diff(times_s, prepend=-np.inf) > 0, times_s, record.beat_times_s)
    return replace(record, beat_times_s=times_s)
