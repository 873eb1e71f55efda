"""`fractalbeat analyze`."""

import argparse
import json
from pathlib import Path

import numpy as np

from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.settings_flags import add_settings_flags, read_settings
from analysis.cli.terminal import one_line, terminal_progress
from analysis.findings.kinds import CRITICAL
from analysis.loading.files import read_with
from analysis.multifractal.shapes import count_shapes
from analysis.multifractal.surrogates import surrogate_words
from analysis.pipeline import analyze
from analysis.result import Result
from analysis.rhythm.rhythm_stats import group_by_rhythm
from analysis.summary.summary import Summary
from analysis.support.arrays import Floats
from analysis.support.formatting import (
    DISCLAIMER,
    count_of,
    format_duration,
    format_percent,
    format_time,
)

_EPISODES_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="any file of a record, or a WFDB record's name"
    )
    parser.add_argument("--json", action="store_true", help="print every window, episode and event")
    parser.add_argument(
        "--surrogates", action="store_true", help="test each window's width against surrogates"
    )
    add_read_flags(parser)
    add_settings_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = read_settings(args)
    with terminal_progress() as progress:
        result = analyze(read_with(args.path, read_options(args), progress), settings)
        tests = result.surrogate_columns(progress) if args.surrogates else None
    if args.json:
        document = result.to_dict() | ({"windows": result.window_rows(tests)} if tests else {})
        print(json.dumps(document, allow_nan=False))
    else:
        print("\n".join(map(one_line, summarize(result, tests))))


def summarize(result: Result, tests: dict[str, Floats] | None = None) -> list[str]:
    """The lines of the readable summary."""
    record, summary = result.record, result.summary
    name = f"{record.name} (simulated)" if record.simulated else record.name
    return [
        f"{name}: {format_duration(record.duration_s)}, {count_of(len(record.rr_s), 'interval')}",
        f"Read as: {'; '.join(record.reading)}",
        *(f"Warning: {warning}" for warning in record.warnings),
        "",
        *alert_lines(summary),
        *([""] if summary.alerts or summary.to_check else []),
        *([f"Verdict: {summary.verdict}"] if summary.verdict else []),
        *_episode_lines(summary),
        "",
        *_event_lines(summary),
        "",
        *_window_lines(result),
        *([surrogate_words(tests["surrogate_p"])] if tests else []),
        "",
        *(f"Caution: {caution}" for caution in result.cautions),
        DISCLAIMER,
    ]


def _episode_lines(summary: Summary) -> list[str]:
    if summary.af_burden is None:
        return [f"AF was not assessed: {summary.why_no_burden}"]
    episodes, clock = summary.findings.of_kind("AF"), summary.record.start_time
    lines = [
        f"AF burden {format_percent(summary.af_burden)} of {format_duration(summary.analysable_s)} "
        f"analysable, in {count_of(summary.n_af_episodes or 0, 'episode')}"
    ]
    longest = sorted(episodes, key=lambda episode: -episode.duration_s)[:_EPISODES_LISTED]
    for episode in sorted(longest, key=lambda episode: episode.start_s):
        onset, end = format_time(episode.start_s, clock), format_time(episode.end_s, clock)
        lines.append(f"  {onset} to {end}  {format_duration(episode.duration_s)}  {episode.grade}")
    if episodes:
        kind = "clock time" if clock else "from the record's start"
        rest = len(episodes) - len(longest)
        lines.append(f"  Times are {kind}." + (f" --json has {rest} shorter ones." if rest else ""))
    return [*lines, summary.flutter_words] if summary.flutter_words else lines


def alert_lines(summary: Summary) -> list[str]:
    """A line for each kind that is urgent, the gravest first, and for each that is to check."""
    lines = []
    for tally in (*summary.alerts, *summary.to_check):
        words = tally.headline_with_time(summary.record.start_time)
        critical = " [critical]" if tally.gravest.severity == CRITICAL else ""
        lines.append(f"URGENT: {words}{critical}" if tally.gravest.urgent else f"Check: {words}")
    return lines


def _event_lines(summary: Summary) -> list[str]:
    record = summary.record
    lines = [
        f"  {tally.name}: {tally.count:,}; {tally.describe(record.start_time)}"
        for tally in summary.other_tallies
    ]
    if counts := summary.letter_counts:
        each = ", ".join(f"{n:,} {'paced' if kind == 'P' else kind}" for kind, n in counts.items())
        beats = [f"Beats, typed from the {record.typed_by}: {each}"]
    else:
        beats = ["The beats have no types."]
    if summary.median_beats:
        beats.append(f"Median beat: {summary.intervals.in_a_line()}")
    if not lines:
        return [summary.rhythm_only("no event was found"), *beats]
    return ["Events", *lines, *beats, summary.not_sought]


def _window_lines(result: Result) -> list[str]:
    windows = result.windows
    lines = []
    for estimate, name in (("paper", "w_D"), ("steady", "steady w_D")):
        spectra = windows.spectra(estimate)
        w_d = spectra.w_d[spectra.j2 > 0]
        length = result.settings.window_length + (", cleaned," if result.settings.cleaned else "")
        counts = f"{len(w_d)} of {count_of(len(windows), 'window')} of {length} measured"
        if not len(w_d):
            lines.append(f"{counts} for {name} (the first is skipped as {spectra.skipped[0]})")
            continue
        lines.append(f"{counts}; median {name} {np.median(w_d):.2f}")
        lines.append(f"  {count_shapes(result.shapes[estimate])}")
        lines += [
            f"  labelled {group.rhythm}: {count_of(len(group.w_d), 'window')}, "
            f"median {name} {np.median(group.w_d):.2f}"
            for group in group_by_rhythm(windows, estimate)
        ]
    if np.isfinite(result.window_p_af).any():
        ours, paper = (int(np.sum(p > 0.5)) for p in (result.window_p_af, result.window_p_af_paper))
        lines.append(f"The window classifier calls {ours} AF, and the paper's {paper}")
    return lines
