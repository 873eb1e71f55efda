"""Records from arrays that a program already holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.errors import InputError
from analysis.loading.completion import complete
from analysis.readers import limits
from analysis.readers.beats import HUMAN_RR_S
from analysis.readers.intervals import lay_out
from analysis.readers.options import UNITS, ReadOptions
from analysis.readers.signals import distinct_names, looks_like_ecg, millivolts_per
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.checks import checked
from analysis.support.progress import no_progress

_SECONDS = {"ms": 1e-3, "s": 1.0}
_SURELY_RISING = 30


@checked
def record_from_intervals(rr: ArrayLike, unit: str = "ms", *, name: str = "intervals") -> Record:
    """Make a record from successive RR intervals.

    Parameters
    ----------
    rr : array_like
        Two or more intervals. Put the length of a gap in its place, rather than NaN.
    unit : {"ms", "s"}
        It is checked against a human heart rate, and never guessed.
    name : str

    Returns
    -------
    Record

    Raises
    ------
    InputError
        If a value is no interval, or the series looks like an ECG or like the times of beats.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.record_from_intervals([800, 750, 850]).rr_s.tolist()
    [0.8, 0.75, 0.85]
    """
    if unit not in _SECONDS:
        raise InputError(f"there is no unit {unit!r}; choose ms or s")
    values = _numbers(rr, "rr")
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1 or len(values) < 2:
        raise InputError(f"rr has the shape {values.shape}; give one series of two or more")
    if looks_like_ecg(values):
        raise InputError("rr looks like an ECG, not like intervals; use record_from_ecg")
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values > 0)))):
        raise InputError(
            f"rr[{bad[0]}] is {values[bad[0]]:g}, and {len(bad):,} in all are no interval; take "
            "them out, or put the length of the gap in their place"
        )
    if len(values) >= _SURELY_RISING and (np.diff(values) > 0).all() and values[-1] > 5 * values[0]:
        raise InputError("rr only ever rises, as the times of beats do; give numpy.diff of them")
    typical = float(np.median(values))
    fitting = [u for u, s in _SECONDS.items() if HUMAN_RR_S[0] <= typical * s <= HUMAN_RR_S[1]]
    if unit not in fitting:
        remedy = f'give unit="{fitting[0]}"' if fitting else "convert it to ms or s"
        raise InputError(
            f"the typical interval is {typical:g} {unit}, which is no human heartbeat; {remedy}"
        )
    times_s = lay_out(values * _SECONDS[unit]).times_s
    reading = ("an array", f"RR intervals in {UNITS[unit]}")
    record = Record(name, times_s, float(times_s[-1]), reading=reading)
    return complete(record, ReadOptions(), no_progress)


@checked
def record_from_ecg(
    signal: ArrayLike,
    fs_hz: float,
    *,
    leads: Sequence[str] | None = None,
    unit: str | None = None,
    name: str = "ECG",
) -> Record:
    """Make a record from an ECG in an array, and find its beats.

    Parameters
    ----------
    signal : array_like of shape (n,) or (n, leads)
        NaN is a lost sample. Any polarity will do.
    fs_hz : float
        The sampling rate, of 50 Hz or more.
    leads : sequence of str, optional
        The names of the columns. By default, a DataFrame's own.
    unit : {"V", "mV", "uV"}, optional
        Without it, a report's strips are marked as not calibrated.
    name : str

    Returns
    -------
    Record

    Raises
    ------
    InputError
        If the shape, the rate or the unit cannot be used.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> phase_s = np.arange(0, 20, 1 / 250) % 0.8  # A simulated ECG at 75 bpm.
    >>> waves = [(0.2, 0.02, 0.15), (0.36, 0.011, 1.1), (0.63, 0.045, 0.3)]  # P, R and T.
    >>> mv = sum(height * np.exp(-0.5 * ((phase_s - at) / sd) ** 2) for at, sd, height in waves)
    >>> mv += np.random.default_rng(0).normal(0, 0.01, len(mv))
    >>> record = fractalbeat.record_from_ecg(mv, 250, unit="mV")
    >>> len(record.beat_times_s)
    25
    """
    fs_hz, values = limits.checked_rate(float(fs_hz)), _numbers(signal, "signal")
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not 0 < values.shape[1] <= min(len(values) - 1, limits.MAX_SIGNALS):
        raise InputError(
            f"signal has the shape {np.shape(signal)}; give one row a sample and one column a "
            "lead, transposing it if need be"
        )
    given = getattr(signal, "columns", [""] * values.shape[1]) if leads is None else leads
    names = [str(each) for each in given] if np.ndim(given) == 1 else []
    if len(names) != values.shape[1]:
        raise InputError(
            f"signal has {values.shape[1]} columns; give leads a list of as many names"
        )
    to_mv = millivolts_per(unit) if unit else None
    if unit and not to_mv:
        raise InputError(f"there is no unit {unit!r}; choose V, mV or uV, or leave it out")
    values[~np.isfinite(values)] = np.nan
    values *= to_mv or 1.0
    described = (Lead(n, fs_hz, len(values), "mV" if to_mv else "") for n in distinct_names(names))
    ecg = ArrayEcg(tuple(described), tuple(values.T))
    record = Record(name, np.empty(0), len(values) / fs_hz, ecg=ecg, reading=("an array",))
    return complete(record, ReadOptions(), no_progress)


def _numbers(given: Any, what: str) -> Floats:
    """A copy, with NaN for what is masked or missing."""
    try:
        array = np.ma.asarray(given)
        if array.dtype.kind in "fiu" or (array.dtype.kind == "O" and array.ndim):
            return np.array(np.ma.filled(array.astype(float), np.nan))
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{what} is of type {type(given).__name__}, and holds more than plain numbers; give a "
        "list, an array or a column of numbers, or for a file use read_record"
    )
