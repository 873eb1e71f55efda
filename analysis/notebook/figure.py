"""The Rhythm tab's four things, drawn with Matplotlib."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from analysis.findings.finding import time_of
from analysis.multifractal.flaws import split_at_flaws
from analysis.multifractal.through_time import (
    D_COLOURS,
    LOWEST_D,
    h_range,
    spectra_picture,
    windows_at,
)
from analysis.multifractal.windows import Windows
from analysis.rhythm.rhythm_stats import detected_rhythms, group_by_rhythm
from analysis.summary.summary import Summary
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, STEADY, URGENT

_MOST_POINTS = 20_000
_PICTURE_COLUMNS, _PICTURE_ROWS = 2400, 200


def draw(summary: Summary, windows: Windows, window_p_af: Floats, through_time: bool) -> Figure:
    """The tachogram, w_D and the probability of AF on one time axis, and D(h) beside them."""
    record = summary.record
    unit, step_s = ("h", 3600) if record.duration_s > 7200 else ("min", 60)
    if record.duration_s < 180:
        unit, step_s = "s", 1
    figure, axes = plt.subplot_mosaic(
        [["rr", "spectrum"], ["width", "spectrum"], ["p", "key"]],
        figsize=(11, 6),
        layout="constrained",
        width_ratios=(3, 1),
        height_ratios=(1.6, 1, 1),
    )
    _tachogram(axes["rr"], summary, step_s)
    middle = (windows.start_s + windows.end_s) / 2 / step_s
    if through_time:
        _through_time(axes["width"], windows, record.duration_s, step_s)
    else:
        _widths(axes["width"], windows, middle)
    look: dict[str, Any] = {"color": RHYTHM_COLOURS["AF"], "lw": 0.8, "label": "Detector"}
    axes["p"].plot(record.rr_end_s / step_s, summary.detection.p_af, **look)
    axes["p"].plot(middle, window_p_af, "s", color=INK, ms=2, label="Window classifier")
    axes["p"].set(ylabel="P(AF)", ylim=(-0.05, 1.05))
    _spectra(axes["spectrum"], summary, windows)
    for name in ("rr", "width"):
        axes[name].sharex(axes["p"])
        axes[name].tick_params(labelbottom=False)
    axes["p"].set(xlim=(0, record.duration_s / step_s), xlabel=f"Time from the start ({unit})")
    keys: list[Any] = [axes[name].get_legend_handles_labels() for name in ("rr", "width", "p")]
    handles, labels = ([item for key in keys for item in key[n]] for n in (0, 1))
    axes.pop("key").set_axis_off()
    figure.legend(handles, labels, loc="lower right", frameon=False, fontsize=8)
    for own in axes.values():
        own.spines[["top", "right"]].set_visible(False)
    figure.suptitle(record.name + (" (simulated)" if record.simulated else ""), parse_math=False)
    if "inline" in plt.get_backend():
        plt.close(figure)  # Or a notebook would show it twice.
    return figure


def _tachogram(axes: Axes, summary: Summary, step_s: float) -> None:
    record = summary.record
    rr_ms, many = 1000 * record.rr_s, len(record.rr_s) > _MOST_POINTS
    look: dict[str, Any] = {"ms": 0.6 if many else 2, "mew": 0, "rasterized": many}
    axes.plot(record.rr_end_s / step_s, rr_ms, "o", color=INK, alpha=0.6, **look)
    af = RHYTHM_COLOURS["AF"]

    def shade(label: str, rows: Any, height: tuple[float, float], **style: Any) -> None:
        if len(rows):
            bars = [(start_s / step_s, (end_s - start_s) / step_s) for start_s, end_s in rows]
            axes.broken_barh(
                bars, height, transform=axes.get_xaxis_transform(), label=label, **style
            )

    findings = summary.findings
    shade("AF, detected", time_of(findings.of_kind("AF")), (0, 1), color=af, alpha=0.2, lw=0)
    shade("AF, annotated", record.labelled("AF"), (0, 0.03), color=af, lw=0)
    shade("Not read", time_of(findings.in_group("unread")), (0, 1), color=MUTED, alpha=0.25, lw=0)
    if urgent := [each.start_s / step_s for each in findings.standing if each.urgent]:
        top = axes.get_xaxis_transform()
        axes.plot(urgent, [0.97] * len(urgent), "v", color=URGENT, transform=top, label="Urgent")
    axes.set_ylabel("RR (ms)")
    if len(rr_ms):
        limit_ms = min(1.1 * rr_ms.max(), max(2500, 1.3 * np.percentile(rr_ms, 99)))
        if len(over := record.rr_end_s[rr_ms > limit_ms]):
            look = {"color": INK, "ms": 4, "clip_on": False, "label": "Off the scale"}
            axes.plot(over / step_s, np.full(len(over), limit_ms), "^", **look)
        axes.set_ylim(0, limit_ms)


def _widths(axes: Axes, windows: Windows, middle: Floats) -> None:
    axes.plot(middle, windows.steady.w_d, ".-", color=STEADY, ms=3, label="$w_D$, steady")
    axes.plot(middle, windows.paper.w_d, "o", color=MUTED, ms=3, mfc="none", label="$w_D$, paper's")
    axes.set(ylabel="$w_D$", ylim=(0, None))


def _through_time(axes: Axes, windows: Windows, duration_s: float, step_s: float) -> None:
    low, high = h_range(windows.steady)
    times_s = (np.arange(_PICTURE_COLUMNS) + 0.5) * duration_s / _PICTURE_COLUMNS
    columns = windows_at(windows.start_s, windows.end_s, times_s)
    image = axes.imshow(
        spectra_picture(windows.steady, columns, np.linspace(low, high, _PICTURE_ROWS + 1)),
        cmap=LinearSegmentedColormap.from_list("D", D_COLOURS),
        vmin=LOWEST_D,
        vmax=1,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(0, duration_s / step_s, low, high),
    )
    axes.figure.colorbar(image, cax=axes.inset_axes((1.01, 0, 0.015, 1)), label="D(h)")
    axes.set_ylabel("h, steady")


def _spectra(axes: Axes, summary: Summary, windows: Windows) -> None:
    rhythms = detected_rhythms(windows, time_of(summary.findings.of_kind("AF")), summary.analysable)
    groups = group_by_rhythm(windows, "steady", rhythms)
    for group in groups:
        colour, name = RHYTHM_COLOURS[group.rhythm], "AF" if group.rhythm == "AF" else "No AF"
        label = f"{name} ({len(group.w_d):,})"
        marker = "D" if group.rhythm == "AF" else "o"
        axes.plot(group.h, group.D, marker, color=colour, ms=3, label=label)
        for steps, line in zip(split_at_flaws(group.q, group.h, group.D), "-:", strict=True):
            axes.plot(*steps.T, line, color=colour)
    axes.set(xlabel="h", ylabel="D(h), mean of the steady windows")
    if groups:
        axes.legend(frameon=False, fontsize=8, loc="lower center")
    else:
        axes.text(0.5, 0.5, "No window to show", ha="center", transform=axes.transAxes)
