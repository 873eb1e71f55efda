"""The ECG as it is drawn: filtered without delay, and thinned without losing a peak."""

from dataclasses import dataclass

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.support.arrays import Floats

BASELINE_HZ, MUSCLE_HZ = 0.5, 40.0
_MARGIN_S = 5.0


@dataclass(frozen=True)
class Filters:
    """``mains_hz`` is the frequency to take out, or 0."""

    baseline: bool = True
    mains_hz: float = 0.0
    muscle: bool = False


def read_filtered(
    ecg: Ecg, lead: int, start_s: float, end_s: float, filters: Filters
) -> tuple[Floats, Floats]:
    """Read a stretch as ``Ecg.read`` does, but filtered. Neighbouring stretches join smoothly."""
    from scipy import signal

    fs_hz, sections = ecg.leads[lead].fs_hz, []
    if filters.baseline and fs_hz > 4 * BASELINE_HZ:
        sections.append(signal.butter(2, BASELINE_HZ, "highpass", fs=fs_hz, output="sos"))
    # A recorder that is too slow for the hum shows it folded to a lower frequency.
    if 10 < (hum_hz := abs(filters.mains_hz - fs_hz * round(filters.mains_hz / fs_hz))) < fs_hz / 2:
        sections.append(np.hstack(signal.iirnotch(hum_hz, 15, fs=fs_hz))[None])
    if filters.muscle and fs_hz > 2.2 * MUSCLE_HZ:
        sections.append(signal.butter(2, MUSCLE_HZ, fs=fs_hz, output="sos"))
    if not sections:
        return ecg.read(lead, start_s, end_s)
    times_s, values = ecg.read(lead, start_s - _MARGIN_S, end_s + _MARGIN_S)
    valid = np.isfinite(values)
    if valid.sum() > 20:
        whole = values if valid.all() else np.interp(times_s, times_s[valid], values[valid])
        padding = min(len(whole) - 1, round(_MARGIN_S * fs_hz))
        values = signal.sosfiltfilt(np.vstack(sections), whole, padtype="even", padlen=padding)
        values[~valid] = np.nan
    inside = slice(*np.searchsorted(times_s, [start_s - 1e-6 / fs_hz, end_s - 1e-6 / fs_hz]))
    return times_s[inside], values[inside]


def envelope(
    times_s: Floats, values: Floats, start_s: float, step_s: float, n_steps: int
) -> Floats:
    """The least and the greatest value in each step, as (steps, 2); NaN where there is none."""
    extremes = np.full((n_steps, 2), np.nan)
    edges = np.searchsorted(times_s, start_s + step_s * np.arange(n_steps + 1) - 1e-9)
    held = np.flatnonzero(np.diff(edges) > 0)
    if len(held):
        for column, extreme in enumerate((np.fmin, np.fmax)):
            extremes[held, column] = extreme.reduceat(values[: edges[-1]], edges[held])
    return extremes
