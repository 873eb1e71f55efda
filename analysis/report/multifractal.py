"""The report's section on the spectrum: its mean in and outside AF, and its widths."""

import numpy as np

from analysis.advice import explain
from analysis.advice.windows import advise_on_windows, judge_mean
from analysis.multifractal.flaws import split_at_flaws
from analysis.report.axes import Axes, round_ticks
from analysis.report.blocks import GUTTER_MM, WIDTH_MM, Block, Columns, Figure, Label, Table, Text
from analysis.report.overview import AF_COLOUR, OTHER_COLOUR, noise_band
from analysis.result import Result
from analysis.support.arrays import Bools
from analysis.support.colours import INK, MUTED
from analysis.support.formatting import MISSING


def multifractal(result: Result) -> list[Block]:
    """The section, or one line that says why there is none."""
    windows, groups = result.windows, _groups(result)
    if not groups:
        reasons = [reason for reason in windows.steady.skipped if reason] or ["not analysable"]
        reason = f"No w_D or D(h), as no window could be measured ({reasons[0]})."
        return [Text(reason, "small", "Multifractal spectrum.")]
    rows = [
        (
            name,
            f"{chosen.sum():,}",
            *_widths(result, "steady", chosen),
            *_widths(result, "paper", chosen),
        )
        for name, chosen in groups.items()
    ]
    header = ("", "Count", "Steady w_D", "Faulty", "Paper's w_D", "Faulty")
    explanation = (
        "w_D is the width of D(h): how much the roughness of the RR series varies within a window. "
        "Its median tends to be small in AF, where the intervals resemble white noise (steady w_D "
        "{:.2f} – {:.2f}), and ectopic beats widen it. It does not decide the episodes. A "
        "faulty window has no scaling, or a run of equal intervals. A dashed part of D(h) is more "
        "than the data can bear."
    ).format(*noise_band(result, "steady"))
    beside: list[Block] = [
        Table(header, rows, (1.1, 1.05, 1.2, 1.25, 1.25, 1.25), "lrrrrr"),
        Text(explanation, "small"),
    ]
    for name, chosen in groups.items():
        own = np.flatnonzero(chosen)
        if (shape := judge_mean(result, own, "steady")).is_fault:
            words = explain(shape, advise_on_windows(result, own, "steady"))
            beside.append(Text(words, "small", f"{name}: the mean has {shape.kind}:"))
    figure = _spectrum(result, groups, (WIDTH_MM - GUTTER_MM) / 2)
    return [Columns([[figure], beside])]


def _widths(result: Result, estimate: str, chosen: Bools) -> tuple[str, str]:
    spectra, shapes = result.windows.spectra(estimate), result.shapes[estimate]
    rows = np.flatnonzero(chosen & (spectra.j2 > 0))
    if not len(rows):
        return MISSING, MISSING
    n_faulty = sum(shape.is_fault for row in rows if (shape := shapes[row]))
    return f"{np.median(spectra.w_d[rows]):.2f}", f"{n_faulty:,}"


def _groups(result: Result) -> dict[str, Bools]:
    """The windows that have a steady estimate, by how much of each lies in the AF episodes."""
    windows = result.windows
    burden = result.summary.burden_within(windows.start_s, windows.end_s)
    burden = np.where(windows.steady.j2 > 0, burden, np.nan)
    groups = {"AF": burden == 1, "No AF": burden == 0, "Partly AF": (burden > 0) & (burden < 1)}
    return {name: chosen for name, chosen in groups.items() if chosen.any()}


def _spectrum(result: Result, groups: dict[str, Bools], width: float) -> Figure:
    """The steady D(h), as the mean of h and of D at each q over each group of windows."""
    figure = Figure(width, 36.0, "The mean multifractal spectrum D(h) in and outside AF")
    spectra = result.windows.steady
    curves = {name: spectra.mean(chosen) for name, chosen in groups.items()}
    h, dimension = np.concatenate([np.column_stack(curve) for curve in curves.values()]).T
    x_range = (h.min() - 0.05, h.max() + 0.05)
    y_range = (min(dimension.min() - 0.05, 0.5), max(dimension.max(), 1.0) + 0.05)
    axes = Axes(figure, 9.0, 4.0, width - 32, 25.0, x_range, y_range)
    axes.title("Mean steady spectrum D(h)")
    axes.y_axis()
    axes.levels([y_range[0]], MUTED, 0.15)
    axes.x_axis((tick, f"{tick:zg}") for tick in round_ticks(*x_range, most=6))
    label = Label(axes.left + axes.width / 2, 35.5, "Hölder exponent h", "middle")
    figure.marks.append(label)
    styles = {"AF": (AF_COLOUR, 0.8), "No AF": (OTHER_COLOUR, 0.4), "Partly AF": (MUTED, 0.15)}
    for row, (name, curve) in enumerate(curves.items()):
        key = Axes(figure, width - 21, 6.0 + 4 * row, 5.0, 0.0, (0.0, 1.0))
        sound, impossible = split_at_flaws(spectra.q, *curve)
        axes.line(sound[:, 0], sound[:, 1], *styles[name])
        axes.line(impossible[:, 0], impossible[:, 1], styles[name][0], 0.15, dashed=True)
        key.line([0, 1], [0, 0], *styles[name])
        figure.marks.append(Label(width - 15, key.top + 0.7, name, colour=INK))
    return figure
