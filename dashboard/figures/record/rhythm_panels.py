"""The figures and sentences beside the timeline: of the whole record, and of the chosen window."""

from analysis.multifractal.bootstrap import bootstrap_intervals, noise_bands
from analysis.multifractal.spectrum import fit_series
from analysis.multifractal.windows import window_series
from analysis.result import Result
from analysis.review.findings import episode_rates_bpm
from analysis.rhythm.episodes import af_spans
from analysis.rhythm.rhythm_stats import (
    RhythmGroup,
    Separation,
    compare_widths,
    detected_rhythms,
    group_by_rhythm,
    width_separation,
)
from analysis.rhythm.scoring import score_by_time
from analysis.support import spans
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_number,
    format_p,
    format_percent,
    format_time,
)
from dashboard.figures.record.spectra import fits_figure, spectra_figure, widths_figure
from dashboard.figures.theme import RHYTHM_NAMES, Json, message_figure

_DETECTED_NAMES = {"AF": "AF", "N": "Not AF"}


def record_panel(result: Result) -> Json:
    """What does not change with the zoom: the episodes, and w_D by rhythm with its tests."""
    groups, names = _groups(result)
    tests = compare_widths({names[group.rhythm]: group.w_d for group in groups})
    pairs = "; ".join(f"{a} against {b}, {_p(p)}" for a, b, p in tests.pairs)
    windows = result.windows
    noise = noise_bands(windows.n_intervals, windows.j2, result.settings.leaders)
    separation = width_separation(groups, noise[:, 1])
    overlapping = " Overlapping windows make p too small." if result.settings.overlap else ""
    texts = {
        "grouping": "by label" if result.record.rhythms else "as detected",
        "anova": "" if tests.skipped else f"F = {tests.anova_f:.1f}, {_p(tests.anova_p)}.",
        "kruskal": "" if tests.skipped else f"{pairs}.{overlapping}",
        "untested": f"No test: it {tests.skipped}." if tests.skipped else "",
        "verdict": _verdict(separation),
        "verdict-why": _reasons(separation),
        "agreement": _agreement(result),
        "cautions": " ".join(result.cautions),
        "no-episodes": _no_episodes(result),
    }
    return {
        "texts": texts,
        "figures": {"widths": widths_figure(groups, names)},
        "episodes": _episode_rows(result),
        "windows": {"start_s": windows.start_s, "length_s": result.settings.window_s},
    }


def window_panel(result: Result, index: int) -> Json:
    """One window's figures with their intervals, its spectrum and its fits."""
    windows, settings = result.windows, result.settings.leaders
    gap = f" It holds {windows.gap_s[index]:.0f} s without a beat." if windows.gap_s[index] else ""
    texts = {
        "window": format_time(windows.start_s[index], result.record.start_time),
        "window-rhythm": f"{RHYTHM_NAMES[windows.rhythm[index]]}, {result.settings.window_s:g} s, "
        + count_of(int(windows.n_intervals[index]), "interval"),
        "window-note": f"Not measured ({windows.skipped[index]})."
        if windows.skipped[index]
        else gap,
        "p_af": format_number(result.window_p_af[index]),
    }
    fit = intervals = None
    if not windows.skipped[index]:
        series = window_series(result.record, windows, index)
        fit, intervals = fit_series(series, settings), bootstrap_intervals(series, settings)
    for name, decimals in (("w_d", 2), ("c1", 2), ("c2", 3), ("c3", 3)):
        ends = getattr(intervals, name) if intervals else ()
        texts[name] = format_number(windows.feature(name)[index], decimals)
        texts[f"{name}-interval"] = " to ".join(format_number(end, 2) for end in ends) or MISSING
    figures = {
        "spectra": spectra_figure(*_groups(result), fit),
        "fits": fits_figure(fit) if fit else message_figure("No fit for this window"),
    }
    return {"texts": texts, "figures": figures}


def _groups(result: Result) -> tuple[tuple[RhythmGroup, ...], dict[str, str]]:
    if result.record.rhythms:
        names = {rhythm: name for rhythm, name in RHYTHM_NAMES.items() if rhythm}
        return group_by_rhythm(result.windows), names
    rhythms = detected_rhythms(result.windows, af_spans(result.episodes), result.analysable)
    return group_by_rhythm(result.windows, rhythms), _DETECTED_NAMES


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


def _no_episodes(result: Result) -> str:
    if result.episodes:
        return ""
    if result.af_burden is None:
        return "AF was not assessed."
    if result.verdict:
        return f"{result.verdict} in {format_duration(result.analysable_s)} analysed."
    return f"No AF episode of 30 s or more in {format_duration(result.analysable_s)} analysed."


def _episode_rows(result: Result) -> list[Json]:
    record = result.record
    rows = []
    rates_bpm = episode_rates_bpm(record, result.episodes).round()
    for episode, rate_bpm in zip(result.episodes, rates_bpm, strict=True):
        rows.append(
            vars(episode)
            | {
                "duration_s": episode.duration_s,
                "rate_bpm": rate_bpm,
                "onset": format_time(episode.start_s, record.start_time),
                "length": format_duration(episode.duration_s),
                "sure": f"{episode.confidence.capitalize()} ({episode.evidence})"
                if episode.confidence
                else MISSING,
                "state": episode.status.capitalize()
                + ("" if episode.rhythm == "AF" else f", {RHYTHM_NAMES[episode.rhythm].lower()}"),
            }
        )
    return rows
