"""The short-term indices through time."""

from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.hrv.indices import band_powers, entropy_of, short_term_alpha, time_domain
from analysis.hrv.patterns import deceleration_capacity
from analysis.hrv.settings import HrvSettings
from analysis.hrv.spectrum import power_spectrum
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress

if TYPE_CHECKING:
    from pandas import DataFrame

TRENDED = (
    *("mean_hr_bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent", "vlf_ms2", "lf_ms2", "hf_ms2"),
    *("lf_nu", "lf_hf", "deceleration_capacity_ms", "sample_entropy", "dfa_alpha1"),
)
_COLUMNS = ("start_s", "end_s", "n_intervals", "n_replaced", *TRENDED)


@checked
def hrv_trend(
    cleaned: Cleaned, every_s: float = 300.0, settings: HrvSettings | None = None
) -> "DataFrame":
    """Give the short-term indices of heart rate variability through a record.

    Parameters
    ----------
    cleaned : Cleaned
        From ``clean_intervals``.
    every_s : float
        The length of each stretch, in seconds.
    settings : HrvSettings, optional

    Returns
    -------
    DataFrame
        A row for each stretch of which half or more is sinus intervals. The columns' names end in
        their units.

    Raises
    ------
    InputError
        If an argument has the wrong type.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> cleaned = fractalbeat.clean_intervals(record)
    >>> fractalbeat.hrv_trend(cleaned)["mean_hr_bpm"].round().tolist()
    [75.0, 75.0, 75.0, 75.0, 75.0]
    """
    from pandas import DataFrame

    rows = trend_rows(cleaned, every_s, settings or HrvSettings())
    return DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(TRENDED, float))


def trend_rows(
    cleaned: Cleaned, every_s: float, settings: HrvSettings, progress: Progress = no_progress
) -> list[dict[str, Any]]:
    """The same rows, with None for an index that a stretch is too broken for."""
    if not 120 <= every_s <= 86_400:
        raise InputError(f"the trend's step is {every_s:g} s; give 120 to 86400 s")
    rows, segments = [], cleaned.segments(every_s)
    for done, (start_s, part) in enumerate(segments):
        progress(done / len(segments), "Trend")
        found = time_domain(part) | band_powers(power_spectrum(part, settings), settings)
        found["deceleration_capacity_ms"] = deceleration_capacity(part)
        found["sample_entropy"] = entropy_of(part, settings)
        found["dfa_alpha1"] = short_term_alpha(part)
        values = [None if isinstance(found[key], str) else float(found[key]) for key in TRENDED]
        end_s = min(start_s + every_s, float(cleaned.covered[-1, 1]))
        row = start_s, end_s, len(part.rr_s), part.n_replaced, *values
        rows.append(dict(zip(_COLUMNS, row, strict=True)))
    return rows
