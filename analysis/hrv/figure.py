"""The curves behind the HRV indices, drawn with Matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.hrv.indices import Hrv
from analysis.hrv.nonlinear import DFA_RANGES, ENTROPY_SCALES
from analysis.support.colours import INK, SERIES_COLOURS
from analysis.support.formatting import format_number
from analysis.support.plots import new_panels, say_why_empty


def draw(hrv: Hrv) -> Figure:
    """The power spectrum, the detrended fluctuation and the multiscale entropy."""
    rate, sdnn, rmssd = (
        format_number(hrv.indices[key], 1) for key in ("mean_hr_bpm", "sdnn_ms", "rmssd_ms")
    )
    title = f"{hrv.n_intervals:,} sinus intervals: {rate} bpm, SDNN {sdnn} ms, RMSSD {rmssd} ms"
    figure, (spectrum, fluctuation, entropy) = new_panels(title, 1, 3, (11, 3.6))
    _spectrum(spectrum, hrv)
    _fluctuation(fluctuation, hrv)
    entropy.set(xlabel="Scale (beats)", ylabel="Sample entropy")
    if np.isfinite(hrv.entropy_by_scale).any():
        entropy.plot(ENTROPY_SCALES, hrv.entropy_by_scale, "o-", color=INK, ms=3)
        entropy.locator_params(axis="x", integer=True)
    else:
        say_why_empty(entropy, "No entropy could be measured")
    return figure


def _spectrum(axes: Axes, hrv: Hrv) -> None:
    axes.set(xlabel="Frequency (Hz)", ylabel="Power (ms²/Hz)")
    if hrv.spectrum is None:
        say_why_empty(axes, "Too short for a spectrum")
        return
    axes.plot(hrv.spectrum.frequency_hz, hrv.spectrum.density_ms2_hz, color=INK, lw=1)
    for band, colour in zip(hrv.settings.bands, SERIES_COLOURS, strict=False):
        axes.fill_between(*hrv.spectrum.within(band), color=colour, alpha=0.4, label=band.name)
    axes.set(xlim=(0, None), yscale="log" if hrv.spectrum.density_ms2_hz.any() else "linear")
    axes.legend(frameon=False)


def _fluctuation(axes: Axes, hrv: Hrv) -> None:
    axes.set(xlabel="Box size (beats)", ylabel="Fluctuation (ms)")
    curve = hrv.fluctuation
    if not (curve.size_ms > 0).any():
        say_why_empty(axes, "No fluctuation could be measured")
        return
    axes.loglog(curve.box_beats, curve.size_ms, "o", color=INK, ms=3, base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    for n, (name, ends) in enumerate(DFA_RANGES.items()):
        if hrv.indices[f"dfa_{name}"] is not None:
            slope, intercept = curve.line(*ends)
            fitted = np.exp(intercept + slope * np.log(ends))
            axes.plot(ends, fitted, color=SERIES_COLOURS[n], label=f"α{n + 1} = {slope:.2f}")
            axes.legend(frameon=False)
