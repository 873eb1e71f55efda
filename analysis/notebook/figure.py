"""The Rhythm tab's four things, drawn with Matplotlib."""

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.multifractal.flaws import describe_flaw, split_at_flaws
from analysis.rhythm.episodes import af_spans
from analysis.rhythm.rhythm_stats import detected_rhythms, group_by_rhythm
from analysis.support.colours import INK, MUTED, RHYTHM_COLOURS, STEADY, URGENT

if TYPE_CHECKING:
    from analysis.result import Result

_MOST_POINTS = 20_000


def draw(result: "Result") -> Figure:
    """The tachogram, w_D and the probability of AF on one time axis, and D(h) beside them."""
    record = result.record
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
    _tachogram(axes["rr"], result, step_s)
    _windows(axes["width"], axes["p"], result, step_s)
    _spectra(axes["spectrum"], result)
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
    figure.suptitle(record.name + " (simulated)" * record.simulated, parse_math=False)
    if "inline" in plt.get_backend():
        plt.close(figure)  # Or a notebook would show it twice.
    return figure


def _tachogram(axes: Axes, result: "Result", step_s: float) -> None:
    record = result.record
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

    found = [(e.start_s, e.end_s) for e in result.af_episodes]
    shade("AF, detected", found, (0, 1), color=af, alpha=0.2, lw=0)
    shade("AF, annotated", record.labelled("AF"), (0, 0.03), color=af, lw=0)
    unread = [(stretch.start_s, stretch.end_s) for stretch in result.unread]
    shade("Not read", unread, (0, 1), color=MUTED, alpha=0.25, lw=0)
    everything: list[Any] = [*result.events, *result.unread]
    if urgent := [each.start_s / step_s for each in everything if each.urgent]:
        top = axes.get_xaxis_transform()
        axes.plot(urgent, [0.97] * len(urgent), "v", color=URGENT, transform=top, label="Urgent")
    axes.set_ylabel("RR (ms)")
    if len(rr_ms):
        limit_ms = min(1.1 * rr_ms.max(), max(2500, 1.3 * np.percentile(rr_ms, 99)))
        if len(over := record.rr_end_s[rr_ms > limit_ms]):
            look = {"color": INK, "ms": 4, "clip_on": False, "label": "Off the scale"}
            axes.plot(over / step_s, np.full(len(over), limit_ms), "^", **look)
        axes.set_ylim(0, limit_ms)


def _windows(width: Axes, probability: Axes, result: "Result", step_s: float) -> None:
    windows = result.windows
    middle = (windows.start_s + windows.end_s) / 2 / step_s
    width.plot(middle, windows.steady.w_d, ".-", color=STEADY, ms=3, label="$w_D$, steady")
    width.plot(
        middle, windows.paper.w_d, "o", color=MUTED, ms=3, mfc="none", label="$w_D$, paper's"
    )
    width.set(ylabel="$w_D$", ylim=(0, None))
    look: dict[str, Any] = {"color": RHYTHM_COLOURS["AF"], "lw": 0.8, "label": "Detector"}
    probability.plot(result.record.rr_end_s / step_s, result.detection.p_af, **look)
    probability.plot(middle, result.window_p_af, "s", color=INK, ms=2, label="Window classifier")
    probability.set(ylabel="P(AF)", ylim=(-0.05, 1.05))


def _spectra(axes: Axes, result: "Result") -> None:
    rhythms = detected_rhythms(result.windows, af_spans(result.episodes), result.analysable)
    groups = group_by_rhythm(result.windows, "steady", rhythms)
    for group in groups:
        colour, name = RHYTHM_COLOURS[group.rhythm], "AF" if group.rhythm == "AF" else "No AF"
        label = f"{name} ({len(group.w_d):,})" + ", not a spectrum" * bool(
            describe_flaw(group.q, group.h, group.D)
        )
        marker = "D" if group.rhythm == "AF" else "o"
        axes.plot(group.h, group.D, marker, color=colour, ms=3, label=label)
        for steps, line in zip(split_at_flaws(group.q, group.h, group.D), "-:", strict=True):
            axes.plot(*steps.T, line, color=colour)
    axes.set(xlabel="h", ylabel="D(h), mean of the steady windows")
    if groups:
        axes.legend(frameon=False, fontsize=8, loc="lower center")
    else:
        axes.text(0.5, 0.5, "No window to show", ha="center", transform=axes.transAxes)
