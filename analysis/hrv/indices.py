"""Standard heart rate variability (Task Force of the ESC and NASPE 1996).

DFA, c1 and multiscale entropy need an unbroken series, and take the one with replacements. The rest
use only original sinus intervals, and no difference or template reaches across a removed beat.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import InputError
from analysis.hrv import patterns
from analysis.hrv.cleaning import Cleaned
from analysis.hrv.names import INDICES
from analysis.hrv.nonlinear import (
    DFA_RANGES,
    ENTROPY_SCALES,
    Fluctuation,
    coarse_entropy,
    fluctuation,
    sample_entropy,
)
from analysis.hrv.patterns import Found
from analysis.hrv.scales import multiscale_of_intervals
from analysis.hrv.settings import RESAMPLE_HZ, SEGMENT_S, Band, HrvSettings
from analysis.hrv.spectrum import PowerSpectrum, power_spectrum, slow_power_ms2
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.support.arrays import Floats
from analysis.support.checks import checked
from analysis.support.formatting import format_percent
from analysis.support.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MIN_PAIRS, _MIN_SEGMENTS = 5, 3
_MANY_TIES = 0.1
_MIN_TRIANGLE_S, _MIN_ULF_S = 1200, 3600
_BIN_MS = 1000 / 128
_PAIRED = ("rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms")
_NO_SEGMENT = "needs 5 minutes that are half sinus intervals"


@dataclass(frozen=True, eq=False)
class Hrv:
    """The standard indices of one cleaned series.

    Attributes:
        indices: A value for each of INDICES, or None with the reason in ``skipped``.
        n_intervals, n_pairs: The sinus intervals, and the successive pairs among them.
        n_tied: The pairs whose two intervals are equal.
        spectrum, fluctuation: The curves behind the band powers and the DFA exponents.
        entropy_by_scale: For each of ENTROPY_SCALES; NaN where there is none.
    """

    indices: dict[str, float | None]
    skipped: dict[str, str]
    n_intervals: int
    n_pairs: int
    n_tied: int
    spectrum: PowerSpectrum | None
    fluctuation: Fluctuation
    entropy_by_scale: Floats
    settings: HrvSettings

    def __repr__(self) -> str:
        shown = [k for k in ("mean_hr_bpm", "sdnn_ms", "rmssd_ms") if k not in self.skipped]
        values = ", ".join(f"{key}={self.indices[key]:.1f}" for key in shown)
        return f"<Hrv of {self.n_intervals:,} intervals: {values}; to_frame() has all>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().fillna({"skipped": ""}).to_html(na_rep="–"))

    def to_frame(self) -> "DataFrame":
        """One row an index, under its key: label, value, and the reason where there is none."""
        from pandas import DataFrame

        rows = [(INDICES[k].label, v, self.skipped.get(k)) for k, v in self.indices.items()]
        return DataFrame(rows, list(self.indices), ["label", "value", "skipped"])

    def plot(self) -> "Figure":
        """The power spectrum, detrended fluctuation and multiscale entropy, by Matplotlib."""
        from analysis.hrv.figure import draw  # Matplotlib is slow to load.

        return draw(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the indices that were computed."""
        found = []
        if self.spectrum and self.spectrum.share < 0.5:
            found.append(
                f"The spectrum rests on {format_percent(self.spectrum.share)} of the time: the "
                "rest is in short pieces, or holds too few sinus intervals."
            )
        top_hz, rate_bpm = self.settings.bands_hz[-1], self.indices["mean_hr_bpm"] or 0.0
        if self.spectrum and rate_bpm < 120 * top_hz:
            found.append(
                f"At {rate_bpm:.0f} beats a minute nothing over {rate_bpm / 120:.2f} Hz can be "
                "seen, so HF is incomplete."
            )
        if "pip_percent" not in self.skipped and self.n_tied > _MANY_TIES * self.n_pairs:
            found.append(
                f"{format_percent(self.n_tied / self.n_pairs)} of successive intervals are equal, "
                "as when beats are timed coarsely. That raises PIP, IALS and PSS; compare them "
                "only between records timed at one rate."
            )
        return tuple(found)


def conventions(settings: HrvSettings) -> dict[str, Any]:
    """All that decides the indices, for an export."""
    leaders = "{wavelet}, p {p:g}, gamma {gamma:g}, j {j1} to {j2}"
    return {
        "resample_hz": RESAMPLE_HZ,
        **{f"{b.name.lower()}_hz": f"{b.low_hz} to {b.high_hz}" for b in settings.bands},
        **{name: getattr(settings, name) for name in ("spectrum", "detrend", "smoothing")},
        "entropy_m": 2,
        "entropy_r_sdnn": None if settings.entropy_r_ms else settings.entropy_r,
        "entropy_r_ms": settings.entropy_r_ms,
        **{f"{name}_beats": f"{low} to {high}" for name, (low, high) in DFA_RANGES.items()},
        "c1": leaders.format(**vars(MultiscaleSettings())),
    }


@checked
def measure_hrv(
    cleaned: Cleaned,
    settings: HrvSettings | None = None,
    progress: Progress = no_progress,
    *,
    entropy: bool = True,
) -> Hrv:
    """Measure the time-domain, spectral and non-linear indices of heart rate variability.

    docs/methods/hrv.md defines each index and gives its source.

    Parameters
    ----------
    cleaned : Cleaned
        From ``clean_intervals``.
    settings : HrvSettings, optional
    progress : callable, optional
        Called now and then with the fraction that is done and a few words.
    entropy : bool
        Whether to compute the entropies, which take most of the time.

    Returns
    -------
    Hrv
        Its ``indices`` go by names that end in their units. One that cannot be computed is None,
        with the reason in ``skipped``. It also has ``to_frame()`` and ``plot()``.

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
    >>> round(fractalbeat.measure_hrv(cleaned, entropy=False).indices["sdnn_ms"])
    22
    """
    settings = settings or HrvSettings()
    segments = [segment for _, segment in cleaned.segments(SEGMENT_S)]
    found = time_domain(cleaned) | _long_term(cleaned, segments)
    found |= patterns.turbulence(cleaned) | patterns.fragmentation(cleaned)
    found["deceleration_capacity_ms"] = patterns.deceleration_capacity(cleaned)
    progress(0.05, "Spectrum")
    spectrum = power_spectrum(cleaned, settings)
    found |= band_powers(spectrum, settings) | _whole_powers(cleaned, spectrum, settings)
    progress(0.15, "Detrended fluctuation")
    curve = fluctuation([1000 * piece for piece in cleaned.series()])
    found |= {f"dfa_{name}": curve.exponent(*sizes) for name, sizes in DFA_RANGES.items()}
    found["dfa_alpha1_5min"] = _median(map(short_term_alpha, segments))
    found |= _leader_slope(cleaned)
    by_scale: list[float | str] = ["not asked for"] * len(ENTROPY_SCALES)
    found["sample_entropy_5min"] = by_scale[0]
    if entropy:
        by_scale = _entropies(cleaned, settings, part_of(progress, 0.3, 1))
        found["sample_entropy_5min"] = _median(entropy_of(part, settings) for part in segments)
    found["sample_entropy"] = by_scale[0]
    for first, last in ((1, 5), (6, 20)):
        own = by_scale[first - 1 : last]
        lack = [why for why in own if isinstance(why, str)]
        found[f"multiscale_entropy_{first}_{last}"] = lack[-1] if lack else sum(map(float, own))

    return Hrv(
        indices={k: None if isinstance(found[k], str) else float(found[k]) for k in INDICES},
        skipped={name: why for name in INDICES if isinstance(why := found[name], str)},
        n_intervals=len(cleaned.rr_s) - cleaned.n_replaced,
        n_pairs=int(cleaned.successive.sum()),
        n_tied=int(np.isclose(*successive_pairs_ms(cleaned), rtol=0, atol=1e-4).sum()),
        spectrum=spectrum,
        fluctuation=curve,
        entropy_by_scale=np.array([np.nan if isinstance(v, str) else v for v in by_scale]),
        settings=settings,
    )


def time_domain(cleaned: Cleaned) -> Found:
    """The indices that any length of series has."""
    sinus_ms = _sinus_ms(cleaned)
    found: Found = {
        "mean_rr_ms": sinus_ms.mean(),
        "mean_hr_bpm": 60_000 / sinus_ms.mean(),
        "sdnn_ms": _deviation(sinus_ms),
    }
    return found | _paired_indices(*successive_pairs_ms(cleaned))


def band_powers(spectrum: PowerSpectrum | None, settings: HrvSettings) -> Found:
    """VLF, LF and HF, and the shares of the last two."""
    found: Found = {f"{band.name.lower()}_ms2": _power(spectrum, band) for band in settings.bands}
    low, high, shares = found["lf_ms2"], found["hf_ms2"], ("lf_nu", "hf_nu", "lf_hf")
    if isinstance(low, str) or isinstance(high, str):
        return found | dict.fromkeys(shares, "needs both LF and HF")
    if high <= 1e-9:
        return found | dict.fromkeys(shares, "there is no HF power")
    values = 100 * low / (low + high), 100 * high / (low + high), low / high
    return found | dict(zip(shares, values, strict=True))


def short_term_alpha(cleaned: Cleaned) -> float | str:
    """DFA's alpha1, without the work for alpha2."""
    sizes = DFA_RANGES["alpha1"]
    return fluctuation([1000 * piece for piece in cleaned.series()], sizes[1]).exponent(*sizes)


def entropy_of(
    cleaned: Cleaned, settings: HrvSettings, progress: Progress = no_progress
) -> float | str:
    """Sample entropy, with a tolerance that follows this series' own SDNN unless it is fixed."""
    tolerance_ms = settings.tolerance_ms(_deviation(_sinus_ms(cleaned)))
    return sample_entropy(1000 * cleaned.rr_s, cleaned.successive, tolerance_ms, progress)


def _entropies(cleaned: Cleaned, settings: HrvSettings, progress: Progress) -> list[float | str]:
    tolerance_ms = settings.tolerance_ms(_deviation(_sinus_ms(cleaned)))
    pieces_ms = [1000 * piece for piece in cleaned.series()]
    found = [entropy_of(cleaned, settings, part_of(progress, 0, 0.5))]
    for scale in ENTROPY_SCALES[1:]:
        progress(1 - 1 / scale, "Multiscale entropy")
        found.append(coarse_entropy(pieces_ms, scale, tolerance_ms))
    return found


def _long_term(cleaned: Cleaned, segments: list[Cleaned]) -> Found:
    why = f"needs {_MIN_SEGMENTS} stretches of 5 minutes that are half sinus intervals"
    found: Found = dict.fromkeys(("sdann_ms", "sdnn_index_ms"), why)
    if len(segments) >= _MIN_SEGMENTS:
        each_ms = [_sinus_ms(segment) for segment in segments]
        found["sdann_ms"] = _deviation(np.array([own.mean() for own in each_ms]))
        found["sdnn_index_ms"] = float(np.mean([_deviation(own) for own in each_ms]))
    sinus_ms = _sinus_ms(cleaned)
    # Intervals timed at 128 Hz lie on the bins' edges, where rounding must not scatter them.
    tallest = np.bincount((sinus_ms / _BIN_MS + 1e-4).astype(int)).max()
    found["triangular_index"] = len(sinus_ms) / tallest
    if sinus_ms.sum() < 0.95 * 1000 * _MIN_TRIANGLE_S:
        found["triangular_index"] = f"needs {_MIN_TRIANGLE_S // 60} minutes of sinus intervals"
    return found


def _whole_powers(cleaned: Cleaned, spectrum: PowerSpectrum | None, settings: HrvSettings) -> Found:
    vlf, lf, hf = settings.bands
    total = _power(spectrum, Band("", vlf.low_hz, hf.high_hz, lf.min_segment_s))
    if settings.detrend != "mean":
        return {"total_power_ms2": total, "ulf_ms2": "detrending takes it away"}
    if not vlf.low_hz:
        return {"total_power_ms2": total, "ulf_ms2": "VLF starts at 0 Hz, which leaves it no band"}
    slow = slow_power_ms2(cleaned, vlf.low_hz)
    long_enough = cleaned.rr_s.sum() >= 0.95 * _MIN_ULF_S
    return {
        "total_power_ms2": total if isinstance(total, str) else total + slow,
        "ulf_ms2": slow if long_enough else "needs an hour of sinus rhythm",
    }


def _power(spectrum: PowerSpectrum | None, band: Band) -> float | str:
    if spectrum and spectrum.segment_s >= band.min_segment_s:
        return spectrum.power_ms2(band)
    return f"needs an unbroken {band.min_segment_s:.0f} s of mostly sinus intervals"


def _median(values: Iterable[float | str]) -> float | str:
    """Of the segments that have a value, or else the reason why the first has none."""
    values = list(values)
    numbers = [value for value in values if not isinstance(value, str)]
    return float(np.median(numbers)) if numbers else next(iter(values), _NO_SEGMENT)


def _sinus_ms(cleaned: Cleaned) -> Floats:
    return 1000 * cleaned.rr_s[~cleaned.replaced]


def successive_pairs_ms(cleaned: Cleaned) -> tuple[Floats, Floats]:
    """The points of the Poincaré plot: each sinus interval, and the one right after it."""
    rr_ms = 1000 * cleaned.rr_s
    return rr_ms[:-1][cleaned.successive], rr_ms[1:][cleaned.successive]


def _paired_indices(this_ms: Floats, next_ms: Floats) -> Found:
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


def _leader_slope(cleaned: Cleaned) -> Found:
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
