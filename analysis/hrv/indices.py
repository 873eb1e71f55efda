"""Standard heart rate variability (Task Force of the ESC and NASPE 1996).

Everything but DFA and c1 uses only original sinus intervals, and no difference or template reaches
across a removed beat. Those two need an unbroken series, and take the one with replacements.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.hrv.nonlinear import (
    DFA_RANGES,
    ENTROPY_TOLERANCE,
    Fluctuation,
    fluctuation,
    sample_entropy,
)
from analysis.hrv.scales import multiscale_of_intervals
from analysis.hrv.spectrum import BANDS, RESAMPLE_HZ, PowerSpectrum, power_spectrum
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.support.arrays import Floats
from analysis.support.formatting import format_percent
from analysis.support.progress import Progress, no_progress, part_of

_MIN_PAIRS = 5
_PAIRED = ("rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms")

INDICES = (
    *("mean_rr_ms", "mean_hr_bpm", "sdnn_ms", *_PAIRED),
    *("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sample_entropy", "dfa_alpha1", "dfa_alpha2"),
    *("c1", "c1_as_alpha"),
)
CONVENTIONS: dict[str, float | str] = {
    "resample_hz": RESAMPLE_HZ,
    **{f"{band.name.lower()}_hz": f"{band.low_hz} to {band.high_hz}" for band in BANDS},
    "entropy_m": 2,
    "entropy_r_sdnn": ENTROPY_TOLERANCE,
    **{f"{name}_beats": f"{low} to {high}" for name, (low, high) in DFA_RANGES.items()},
    "c1": "{wavelet}, p {p:g}, gamma {gamma:g}, j {j1} to {j2}".format(
        **vars(MultiscaleSettings())
    ),
}


@dataclass(frozen=True, eq=False)
class Hrv:
    """The standard indices of one cleaned series.

    Attributes:
        indices: A value for each of INDICES, or None with the reason in ``skipped``.
        n_intervals, n_pairs: The sinus intervals, and the successive pairs among them.
        spectrum, fluctuation: The curves behind the band powers and the DFA exponents.
    """

    indices: dict[str, float | None]
    skipped: dict[str, str]
    n_intervals: int
    n_pairs: int
    spectrum: PowerSpectrum | None
    fluctuation: Fluctuation

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the indices that were computed."""
        if self.spectrum is None or self.spectrum.share >= 0.5:
            return ()
        return (
            f"The spectrum rests on {format_percent(self.spectrum.share)} of the time: the rest is "
            "in short pieces, or holds too few sinus intervals.",
        )


def measure_hrv(cleaned: Cleaned, progress: Progress = no_progress, *, entropy: bool = True) -> Hrv:
    """Time-domain, spectral and non-linear indices. Sample entropy takes most of the time."""
    sinus_ms = 1000 * cleaned.rr_s[~cleaned.replaced]
    # Each index is a number, or the reason why there is none.
    found: dict[str, float | str] = {
        "mean_rr_ms": sinus_ms.mean(),
        "mean_hr_bpm": 60_000 / sinus_ms.mean(),
        "sdnn_ms": _deviation(sinus_ms),
    }
    found |= _paired_indices(*successive_pairs_ms(cleaned))

    progress(0.05, "Spectrum")
    spectrum = power_spectrum(cleaned)
    for band in BANDS:
        found[f"{band.name.lower()}_ms2"] = (
            spectrum.power_ms2(band)
            if spectrum and spectrum.segment_s >= band.min_segment_s
            else f"needs an unbroken {band.min_segment_s:.0f} s of mostly sinus intervals"
        )
    low, high = found["lf_ms2"], found["hf_ms2"]
    if isinstance(low, str) or isinstance(high, str):
        found["lf_hf"] = "needs both LF and HF"
    else:
        found["lf_hf"] = low / high if high > 1e-9 else "there is no HF power"

    progress(0.15, "Detrended fluctuation")
    curve = fluctuation([1000 * piece for piece in cleaned.series()])
    found |= {f"dfa_{name}": curve.exponent(*sizes) for name, sizes in DFA_RANGES.items()}
    found |= _leader_slope(cleaned)
    found["sample_entropy"] = "not asked for"
    if entropy:
        found["sample_entropy"] = sample_entropy(
            1000 * cleaned.rr_s, cleaned.successive, _deviation(sinus_ms), part_of(progress, 0.3, 1)
        )
    return Hrv(
        indices={k: None if isinstance(found[k], str) else float(found[k]) for k in INDICES},
        skipped={name: why for name, why in found.items() if isinstance(why, str)},
        n_intervals=len(sinus_ms),
        n_pairs=int(cleaned.successive.sum()),
        spectrum=spectrum,
        fluctuation=curve,
    )


def successive_pairs_ms(cleaned: Cleaned) -> tuple[Floats, Floats]:
    """The points of the Poincaré plot: each sinus interval, and the one right after it."""
    rr_ms = 1000 * cleaned.rr_s
    return rr_ms[:-1][cleaned.successive], rr_ms[1:][cleaned.successive]


def _paired_indices(this_ms: Floats, next_ms: Floats) -> dict[str, float | str]:
    if len(this_ms) < _MIN_PAIRS:
        return dict.fromkeys(_PAIRED, f"needs {_MIN_PAIRS} pairs of successive sinus intervals")
    # A step of exactly 50 ms must not count because of its last binary digit.
    steps_ms = np.round(next_ms - this_ms, 4)
    return {
        "rmssd_ms": math.sqrt(np.mean((next_ms - this_ms) ** 2)),
        "pnn50_percent": 100 * float(np.mean(np.abs(steps_ms) > 50)),
        "sd1_ms": _deviation(next_ms - this_ms) / math.sqrt(2),
        "sd2_ms": _deviation(next_ms + this_ms) / math.sqrt(2),
    }


def _leader_slope(cleaned: Cleaned) -> dict[str, float | str]:
    """Wendt's c1, and the same without the integration by gamma and with DFA's summation."""
    settings = MultiscaleSettings()
    try:
        fit = multiscale_of_intervals(cleaned, settings).fit
    except InputError:
        fit = None
    if fit is None or (fit.j1, fit.j2) != (settings.j1, settings.j2):
        why = "needs about 1,700 unbroken intervals that vary"
        return {"c1": why, "c1_as_alpha": why}
    return {"c1": fit.c[0], "c1_as_alpha": fit.c[0] - settings.gamma + 1}


def _deviation(values: Floats) -> float:
    """The sample standard deviation, exactly 0 for equal values."""
    return float(np.std(values - values[0], ddof=1))
