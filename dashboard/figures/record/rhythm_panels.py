"""The figures and sentences beside the timeline: of the whole record, and of the chosen window."""

import numpy as np

from analysis.advice import Advice, explain, wants_advice
from analysis.advice.windows import advise_on_windows, judge_mean
from analysis.multifractal.bootstrap import exponent_intervals, noise_bands
from analysis.multifractal.shapes import Shape, count_shapes
from analysis.multifractal.spectrum import fit_series
from analysis.multifractal.surrogates import WidthTest, compare_width
from analysis.multifractal.windows import EXPONENTS, window_series
from analysis.result import Result
from analysis.rhythm.episodes import af_spans
from analysis.rhythm.rhythm_stats import (
    RhythmGroup,
    Separation,
    compare_widths,
    group_by_rhythm,
    width_separation,
)
from analysis.rhythm.scoring import score_by_time
from analysis.support import spans
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_number,
    format_p,
    format_percent,
    format_time,
)
from dashboard.figures.record.spectra import (
    NamedSpectrum,
    fits_figure,
    spectra_figure,
    widths_figure,
)
from dashboard.figures.record.window_traces import window_rhythms
from dashboard.figures.theme import RHYTHM_NAMES, Json, message_figure

_DETECTED_NAMES = {"AF": "AF", "N": "Not AF"}
# Surrogates of more intervals than this would keep a click waiting for over half a second.
_LONGEST_TESTED = 5000


def record_panel(result: Result, estimate: str) -> Json:
    """What does not change with the zoom: w_D by rhythm with its tests, and the windows' edges."""
    groups, names = _groups(result, estimate)
    tests = compare_widths({names[group.rhythm]: group.w_d for group in groups})
    pairs = "; ".join(f"{a} against {b}, {_p(p)}" for a, b, p in tests.pairs)
    windows = result.windows
    spectra = windows.spectra(estimate)
    noise = noise_bands(windows.n_intervals, spectra.j2, result.settings.estimator(estimate))
    separation = width_separation(groups, noise[:, 1])
    overlapping = " Overlapping windows make p too small." if result.settings.overlap else ""
    n_measured = int(np.count_nonzero(spectra.j2))
    shapes = f"Of {count_of(n_measured, 'window')}, {count_shapes(result.shapes[estimate])}."
    if not n_measured:
        shapes = "No window was measured."
    texts = {
        "grouping": "by label" if result.record.rhythms else "as detected",
        "anova": "" if tests.skipped else f"F = {tests.anova_f:.1f}, {_p(tests.anova_p)}.",
        "kruskal": "" if tests.skipped else f"{pairs}.{overlapping}",
        "untested": f"No test: it {tests.skipped}." if tests.skipped else "",
        "shapes": shapes,
        "mean-name": "",
        "mean-shape": "",
        "verdict": _verdict(separation) or shapes,
        "verdict-why": _reasons(separation),
        "agreement": _agreement(result),
        "cautions": " ".join(result.cautions),
    }
    # One mean is explained: a faulty one, or else one that is a spectrum only in part.
    means = [(judge_mean(result, group.indices, estimate), group) for group in groups]
    notes = {}
    for shape, group in sorted(means, key=lambda mean: not mean[0].is_fault):
        if wants_advice(shape):
            advice = advise_on_windows(result, group.indices, estimate)
            texts["mean-name"] = f"The mean of {names[group.rhythm]}. "
            texts["mean-shape"], notes["mean"] = explain(shape, advice), _note(shape, advice)
            if shape.is_fault:
                texts["verdict"] += f" The mean of {names[group.rhythm]} has no scaling; see Tests."
            break
    return {
        "texts": texts,
        "figures": {"widths": widths_figure(groups, names)},
        "notes": notes,
        "windows": {"start_s": windows.start_s, "end_s": windows.end_s},
    }


def spectra_panel(result: Result, index: int, estimate: str) -> Json:
    """D(h): the mean of each rhythm, and the chosen window's."""
    return {"figures": {"spectra": _spectra(result, index, estimate)}}


def _spectra(result: Result, index: int, estimate: str, test: WidthTest | None = None) -> Json:
    spectra, chosen = result.windows.spectra(estimate), None
    if not spectra.skipped[index]:
        start = format_time(result.windows.start_s[index], result.record.start_time)
        name = f"Window at {start}, w<sub>D</sub> {spectra.w_d[index]:.2f}"
        if (shape := result.shapes[estimate][index]) and shape.is_fault:
            name += f" ({shape.kind})"
        chosen = NamedSpectrum(name, spectra.q, spectra.h[index], spectra.D[index])
    return spectra_figure(*_groups(result, estimate), chosen, test)


def window_panel(result: Result, index: int, estimate: str) -> Json:
    """One window's figures with their intervals, its spectrum and its fits."""
    windows, estimator = result.windows, result.settings.estimator(estimate)
    spectra, gap_s = windows.spectra(estimate), windows.gap_s[index]
    note = f"It holds {gap_s:.0f} s without a beat." if gap_s else ""
    shape = result.shapes[estimate][index]
    fit = intervals = advice = test = None
    if spectra.skipped[index]:
        note = f"Not measured ({spectra.skipped[index]})."
        note += " The steady estimate has a value." if windows.steady.j2[index] else ""
    else:
        series = window_series(result.record, windows, index)
        fit, intervals = fit_series(series, estimator), exponent_intervals(series, estimator)
        if shape and wants_advice(shape):
            advice = advise_on_windows(result, np.array([index]), estimate)
        if len(series) > _LONGEST_TESTED:
            note += " It is too long to test against surrogates here; use Tests, or Multiscale."
        elif shape and not shape.is_fault:
            test = compare_width(series, estimator)
    held = count_of(
        int(windows.n_intervals[index]),
        "cleaned interval" if result.settings.cleaned else "interval",
    )
    texts = {
        "window": format_time(windows.start_s[index], result.record.start_time),
        "window-rhythm": f"{RHYTHM_NAMES[windows.rhythm[index]]}, "
        f"{windows.end_s[index] - windows.start_s[index]:.0f} s, {held}",
        "window-note": note,
        "window-shape": explain(shape, advice) if shape else "",
        "surrogates": test.words if test else "",
        "p_af": format_number(result.window_p_af[index]),
        "p_af_paper": format_number(result.window_p_af_paper[index]),
    }
    for column, (name, decimals) in enumerate(zip(EXPONENTS, (2, 2, 3, 3), strict=True)):
        ends = () if intervals is None else intervals[:, column]
        texts[name] = format_number(spectra.exponents[index, column], decimals)
        places = decimals if all(abs(end) < 0.1 for end in ends) else 2
        texts[f"{name}-interval"] = " to ".join(format_number(e, places) for e in ends) or MISSING
    figures = {
        "spectra": _spectra(result, index, estimate, test),
        "fits": fits_figure(fit) if fit else message_figure("No fit for this window"),
    }
    notes = {"window": _note(shape, advice)} if shape else {}
    return {"texts": texts, "figures": figures, "notes": notes}


def _note(shape: Shape, advice: Advice | None) -> Json:
    remedy = {"remedy": advice.remedy, "changes": advice.changes} if advice else {}
    return {"kind": shape.kind, "fault": shape.is_fault} | remedy


def _groups(result: Result, estimate: str) -> tuple[tuple[RhythmGroup, ...], dict[str, str]]:
    labelled = {rhythm: name for rhythm, name in RHYTHM_NAMES.items() if rhythm}
    names = labelled if result.record.rhythms else _DETECTED_NAMES
    return group_by_rhythm(result.windows, estimate, window_rhythms(result)), names


def _p(p: float | None) -> str:
    text = format_p(p).replace("-", "\N{MINUS SIGN}")
    return (f"p {text}" if text.startswith("<") else f"p = {text}").replace(
        " ", "\N{NO-BREAK SPACE}"
    )


def _share(fraction: float) -> str:
    return f"{100 * fraction:.0f} %"


def _verdict(separation: Separation | None) -> str:
    if separation is None:
        return ""
    share = separation.narrower_in_af
    grade = "well" if share >= 0.9 else "fairly well" if share >= 0.8 else "poorly"
    return f"Here the width separates AF {grade}: AF is narrower in {_share(share)} of pairs."


def _reasons(separation: Separation | None) -> str:
    if separation is None:
        return "This record has too few whole windows of both AF and another rhythm to compare."
    return (
        f"Of all pairs of an AF window and another window, AF's is narrower in "
        f"{_share(separation.narrower_in_af)}; 50 % would be a coin toss. "
        f"{_share(separation.other_like_noise)} of the other windows are as narrow as noise, and "
        f"{_share(separation.af_above_noise)} of the AF windows are wider than noise. "
        "Click such a window and zoom in to see its beats."
    )


def _agreement(result: Result) -> str:
    """The detector against the file's labels, by time, with flutter left out."""
    record, detection = result.record, result.detection
    scored = spans.intersect(record.labelled("AF", "J", "N"), detection.analysable)
    score = score_by_time(record.labelled("AF"), af_spans(detection.episodes), scored)
    if score.accuracy is None:
        return ""
    parts = (("sensitivity", score.sensitivity), ("specificity", score.specificity))
    known = ", ".join(f"{name} {format_percent(v)}" for name, v in parts if v is not None)
    return f"{format_percent(score.accuracy)} ({known})"
