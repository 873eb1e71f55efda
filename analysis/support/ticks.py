"""The marks of a time axis."""

import datetime as dt

import numpy as np

from analysis.support.formatting import seconds_past_midnight

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_TICK_STEPS_S = (
    *(0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(minutes * _MINUTE for minutes in (1, 2, 5, 10, 15, 30)),
    *(hours * _HOUR for hours in (1, 2, 3, 6, 12)),
    *(days * _DAY for days in (1, 2, 7, 30)),
)


def round_times(
    start_s: float, end_s: float, clock: dt.time | None, n_ticks: int = 9
) -> tuple[list[float], list[str]]:
    """Times from the record's start that are round on its clock, and their labels."""
    offset_s = seconds_past_midnight(clock)
    fitting = (step for step in _TICK_STEPS_S if (end_s - start_s) / step <= n_ticks)
    step_s = next(fitting, _TICK_STEPS_S[-1])
    first, last = np.ceil((start_s + offset_s) / step_s), (end_s + offset_s) // step_s
    ticks_s = np.arange(first, last + 1) * step_s
    labels, shown_day = [], 0
    for tick_s in ticks_s:
        day, tenths = divmod(round(tick_s * 10), _DAY * 10)
        label = f"{tenths // 36_000:02}:{tenths // 600 % 60:02}"
        if step_s < _MINUTE or clock is None:
            label += f":{tenths // 10 % 60:02}" + (f".{tenths % 10}" if step_s < 1 else "")
        labels.append(f"{label} +{day}d" if day != shown_day else label)
        shown_day = day
    return (ticks_s - offset_s).tolist(), labels
