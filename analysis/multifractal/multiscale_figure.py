"""A multiscale analysis, drawn with Matplotlib."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.multifractal.flaws import split_at_flaws
from analysis.multifractal.multiscale_result import CUMULANTS, Multiscale
from analysis.support.colours import INK, SERIES_COLOURS
from analysis.support.plots import new_panels, say_why_empty


def draw(scales: Multiscale) -> Figure:
    """Each cumulant with its fitted line, the non-Gaussian indices together, and D(h)."""
    title = f"p-leaders of {scales.n_values:,} values"
    figure, panels = new_panels(title, 2, 3, (11, 6))
    fit = scales.fit
    for n, (name, axes) in enumerate(zip(CUMULANTS, panels, strict=False)):
        _curve(axes, scales, name, INK)
        axes.set_ylabel(name)
        if fit:
            fitted = (scales.j >= fit.j1) & (scales.j <= fit.j2)
            line = fit.intercepts[n] + fit.c[n] * scales.j[fitted] * math.log(2)
            label = f"c{n + 1} = {fit.c[n]:.3g}"
            drawn = axes.plot(scales.scale[fitted], line, color=SERIES_COLOURS[1], label=label)
            axes.legend(handles=drawn, frameon=False)
    for n, name in enumerate(name for name in scales.curves if name not in CUMULANTS):
        _curve(panels[3], scales, name, SERIES_COLOURS[n % len(SERIES_COLOURS)], "os^Dv"[n % 5])
    panels[3].set_ylabel("Non-Gaussian index")
    panels[3].legend(frameon=False)
    _spectrum(panels[4], scales)
    panels[5].remove()
    return figure


def _curve(axes: Axes, scales: Multiscale, name: str, colour: str, marker: str = "o") -> None:
    axes.plot(scales.scale, scales.curves[name], f"{marker}-", color=colour, ms=3, lw=1, label=name)
    if name in scales.bands:
        axes.fill_between(scales.scale, *scales.bands[name], color=colour, alpha=0.15, lw=0)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("Scale (s)" if scales.step_s else "Scale (values)")


def _spectrum(axes: Axes, scales: Multiscale) -> None:
    axes.set(xlabel="h", ylabel="D(h)")
    if not (fit := scales.fit):
        say_why_empty(axes, "Fewer than two levels to fit")
        return
    axes.plot(fit.h, fit.D, "o", color=INK, ms=3)
    for steps, line in zip(split_at_flaws(fit.q, fit.h, fit.D), "-:", strict=True):
        axes.plot(*steps.T, line, color=INK)
    flaw = f", not a spectrum: {fit.flaw}" if fit.flaw else ""
    axes.set_title(f"$w_D$ = {fit.w_d:.3g}{flaw}", fontsize=10)
