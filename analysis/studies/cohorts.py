"""What the two cohort studies share: measuring their records, and the words of their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.cohort.comparison import SIGNIFICANCE, Row, comparable
from analysis.cohort.indices import format_value
from analysis.cohort.measures import Measures, Request, measure
from analysis.cohort.parallel import Failure, run_all
from analysis.cohort.protocol import Protocol
from analysis.hrv.names import INDICES
from analysis.readers import ReadOptions
from analysis.support.formatting import format_number, format_p
from analysis.support.progress import Progress

# The other indices of HRV would only lengthen the tables, and weaken their corrections.
_NOT_STUDIED = INDICES.keys() - {
    *("mean_rr_ms", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"),
    *("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sample_entropy", "dfa_alpha1", "dfa_alpha2", "c1"),
}


def measure_all(
    paths: Mapping[str, Path], protocol: Protocol, options: ReadOptions, progress: Progress
) -> tuple[dict[str, Measures], dict[str, str]]:
    """The measures of each named record, and why any other has no multiscale analysis."""
    requests = [Request(path, protocol, options) for path in paths.values()]
    measured, failed = {}, {}
    for name, outcome in zip(paths, run_all(measure, requests, progress), strict=True):
        if isinstance(outcome, Failure):
            failed[name] = outcome.reason
        elif "multiscale" in outcome.skipped:
            failed[name] = outcome.skipped["multiscale"]
        else:
            values = {k: v for k, v in outcome.values.items() if k not in _NOT_STUDIED}
            measured[name] = replace(outcome, values=values)
    return comparable(measured), failed


def share_replaced(sample: Sequence[Measures]) -> float:
    """The share of the analysed intervals that cleaning replaced."""
    return float(sum(m.facts["n_replaced"] for m in sample)) / sum(
        int(m.facts["n_cleaned"]) for m in sample
    )


def levels_that_differ(rows: Sequence[Row], curve: str, p_column: str) -> str:
    """The scales of a curve at which this p-value is below 0.05, in words."""
    rows = [row for row in rows if row["curve"] == curve]
    found = [row for row in rows if row[p_column] is not None and row[p_column] < SIGNIFICANCE]
    runs: list[list[Row]] = []
    for row in found:
        if runs and runs[-1][-1]["j"] == row["j"] - 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    ends = [dict.fromkeys(f"{row['scale']:,g}" for row in (run[0], run[-1])) for run in runs]
    return f"{', '.join(map('–'.join, ends))} {found[0]['scale_unit']}" if found else "none"


def table_lines(results: Mapping[str, Any], level: int | None = None) -> list[str]:
    """The indices, the curves at one level, and where each curve differs, for a terminal."""
    rows, (first, second) = results["tests"], results["groups"]
    lines = [f"{'':24}{first['name']:>10}{second['name']:>10}{'effect':>8}{'p':>10}{'Holm':>10}"]
    for row in rows:
        if row["j"] in (None, level):
            medians = "".join(
                f"{format_value(row[f'median_{s}']):>10}" for s in ("first", "second")
            )
            tests = f"{format_p(row['p']):>10}{format_p(row['p_holm']):>10}"
            lines.append(f"{row['label']:24}{medians}{format_number(row['effect']):>8}{tests}")
    lines += [
        "",
        f"Scales with p < {SIGNIFICANCE}, raw; and after Holm's correction over the curve:",
    ]
    for curve in dict.fromkeys(row["curve"] for row in rows if row["curve"]):
        lines.append(
            f"  {curve:4}" + "; ".join(levels_that_differ(rows, curve, p) for p in ("p", "p_holm"))
        )
    return lines + [f"Left out: {name}: {why}" for name, why in results["left_out"].items()]
