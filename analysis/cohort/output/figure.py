"""A comparison's forest plot, drawn with Matplotlib."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from analysis.cohort.output.headline import Headline
from analysis.support.colours import MUTED, SERIES_COLOURS
from analysis.support.formatting import format_p
from analysis.support.plots import new_panels, say_why_empty

_FEWEST_ROWS = 10
_MARKERS = "os^DPXv*"


def draw(found: Headline) -> Figure:
    """Draw each significant index with a filled mark, and the next best if there are few."""
    lines = found.lines[: max(found.n_passing, _FEWEST_ROWS)]
    n_effects = len(found.samples) - 1
    height = 1.7 + len(lines) * (0.16 + 0.1 * n_effects)
    figure, (axes,) = new_panels(textwrap.fill(found.sentence, 95), 1, 1, (9, height))
    if not lines:
        say_why_empty(axes, textwrap.fill(" ".join(found.notes), 90))
        return figure
    for n, name in enumerate(found.samples[1:]):
        colour, offset = SERIES_COLOURS[n], 0.7 * ((n + 0.5) / n_effects - 0.5)
        for row, line in enumerate(lines):
            effect, face = line.effects[n], colour if line.passes else "white"
            axes.plot([effect.low, effect.high], [row + offset] * 2, color=colour, lw=1.2)
            axes.plot(effect.value, row + offset, _MARKERS[n], color=colour, mfc=face, ms=6)
        axes.plot([], [], _MARKERS[n], color=colour, label=f"{name} against {found.samples[0]}")
    if found.is_ratio:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(0, 0)))
    else:
        for text in figure.legend(loc="outside lower center", ncols=3, frameon=False).get_texts():
            text.set_parse_math(False)
    axes.axvline(1 if found.is_ratio else 0, color=MUTED, lw=1, ls="--")
    axes.set_yticks(range(len(lines)), [line.label for line in lines])
    axes.set(ylim=(len(lines) - 0.5, -0.5), xlabel=f"{found.effect_name}, with its 95 % interval")
    p_values = axes.secondary_yaxis("right", ylabel=found.p_name)
    p_values.set_yticks(range(len(lines)), [format_p(line.p_corrected) for line in lines])
    return figure
