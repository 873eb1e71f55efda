"""The stretch of one lead that is analysed."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.errors import InputError
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of

MIN_DURATION_S, MAX_DURATION_S = 5.0, 60.0
STANDARD_FS_HZ = 1000.0
"""The paper's rate. Records are compared at this rate, and faster ones are brought down to it."""

_MIN_FS_HZ = 100.0
_LONGEST_BRIDGE_S = 0.02
_LONGEST_STILL_S = 1.5
_STANDARD_DECIMALS_MV = 3


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Evenly spaced, finite values of one lead. ``unit`` is "mV" or ""."""

    lead: str
    unit: str
    fs_hz: float
    start_s: float
    values: Floats
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        """The length of the stretch."""
        return len(self.values) / self.fs_hz


def read_excerpt(
    ecg: Ecg, lead: str | None = None, start_s: float = 0.0, duration_s: float = MAX_DURATION_S
) -> Excerpt:
    """Up to ``duration_s`` of a lead, the first by default. Refuses lost or flat signal."""
    if not MIN_DURATION_S <= duration_s <= MAX_DURATION_S:
        raise InputError(
            f"the length is {duration_s:g} s; give {MIN_DURATION_S:g} to {MAX_DURATION_S:g}"
        )
    index = 0 if lead is None else ecg.find_lead(lead)
    source = ecg.leads[index]
    if source.fs_hz < _MIN_FS_HZ:
        raise InputError(
            f"lead {source.name} is sampled at {source.fs_hz:g} Hz, too slowly to show the "
            f"waveform; use a recording of {_MIN_FS_HZ:g} Hz or more"
        )
    latest_s = source.duration_s - MIN_DURATION_S
    if latest_s < 0:
        raise InputError(
            f"lead {source.name} lasts {source.duration_s:g} s; use a recording of "
            f"{MIN_DURATION_S:g} s or more"
        )
    if not 0 <= start_s <= latest_s:
        raise InputError(f"the start is {start_s:g} s; give 0 to {int(latest_s)} for this record")

    times_s, values = ecg.read(index, start_s, start_s + duration_s)
    lost = ~np.isfinite(values)
    for fault, where, limit_s in (
        ("has no signal", lost, _LONGEST_BRIDGE_S),
        ("is flat", values[1:] == values[:-1], _LONGEST_STILL_S),
    ):
        for first, stop in spans.runs(where):
            if (stop - first) / source.fs_hz > limit_s:
                raise InputError(
                    f"lead {source.name} {fault} from {times_s[first]:.2f} to "
                    f"{times_s[stop - 1]:.2f} s; choose another lead or span"
                )
    warnings = ["the signal is simulated"] if ecg.simulated else []
    if lost.any():
        values = np.interp(times_s, times_s[~lost], values[~lost])
        warnings.append(f"{count_of(int(lost.sum()), 'invalid sample')} bridged by interpolation")
    if source.fs_hz > STANDARD_FS_HZ:
        warnings.append(f"resampled from {source.fs_hz:g} to {STANDARD_FS_HZ:g} Hz")
    excerpt = Excerpt(source.name, source.unit, source.fs_hz, start_s, values, tuple(warnings))
    return _resampled(excerpt, min(source.fs_hz, STANDARD_FS_HZ))


def standardize(excerpt: Excerpt, duration_s: float) -> Excerpt:
    """The excerpt's first ``duration_s``, at 1000 Hz and in steps of 1 µV.

    Dimensions depend on the number of points and on their resolution, so records can be compared
    only when these agree.
    """
    n_samples = round(duration_s * excerpt.fs_hz)
    if len(excerpt.values) < n_samples:
        raise InputError(
            f"comparing records takes {duration_s:g} s of signal, and this span of lead "
            f"{excerpt.lead} has {excerpt.duration_s:g} s; choose a longer one"
        )
    cut = _resampled(replace(excerpt, values=excerpt.values[:n_samples]), STANDARD_FS_HZ)
    # Half of PTB's samples lie midway between two steps, where the last bit must not decide.
    steps = np.rint(np.round(cut.values * 10**_STANDARD_DECIMALS_MV, 6))
    return replace(cut, values=steps / 10**_STANDARD_DECIMALS_MV) if cut.unit else cut


def _resampled(excerpt: Excerpt, fs_hz: float) -> Excerpt:
    if excerpt.fs_hz == fs_hz:
        return excerpt
    from scipy.signal import resample_poly

    ratio = Fraction(fs_hz / excerpt.fs_hz).limit_denominator(1000)
    # The filter's ripple grows with the signal's offset, so that is taken out meanwhile.
    offset = np.median(excerpt.values)
    values = resample_poly(
        excerpt.values - offset, ratio.numerator, ratio.denominator, padtype="edge"
    )
    return replace(excerpt, fs_hz=fs_hz, values=values + offset)
