"""The first half of the AF study: is the spectrum narrower in AF than in other rhythms?"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from analysis.multifractal.windows import Windows
from analysis.record import RHYTHMS
from analysis.rhythm.rhythm_stats import compare_widths, group_by_rhythm
from analysis.studies.af.data import MIN_WINDOWS
from analysis.support.arrays import Floats


def within_record(name: str, windows: Windows) -> dict[str, Any]:
    """One record's window counts and, if the paper's rule selects it, its comparison."""
    groups = group_by_rhythm(windows, "paper")
    counts = {group.rhythm: len(group.w_d) for group in groups}
    compared = {group.rhythm: group.w_d for group in groups if len(group.w_d) >= MIN_WINDOWS}
    if "AF" not in compared or len(compared) < 2:
        return {"name": name, "counts": counts, "selected": False}
    return {
        "name": name,
        "counts": counts,
        "selected": True,
        **_comparison(compared),
        "spectra": {g.rhythm: {"h": g.h.round(3), "D": g.D.round(3)} for g in groups},
        "timeline": {
            "start_s": windows.start_s.astype(int),
            "w_d": windows.paper.w_d.round(3),
            "rhythm": windows.rhythm,
        },
    }


def between_records(all_windows: Sequence[Windows]) -> dict[str, Any]:
    """The same comparison on the windows of every record together."""
    groups = [group for windows in all_windows for group in group_by_rhythm(windows, "paper")]
    parts = {rhythm: [g.w_d for g in groups if g.rhythm == rhythm] for rhythm in RHYTHMS}
    return _comparison({rhythm: np.concatenate(w_d) for rhythm, w_d in parts.items() if w_d})


def _comparison(w_d_by_rhythm: Mapping[str, Floats]) -> dict[str, Any]:
    others = [w_d.mean() for rhythm, w_d in w_d_by_rhythm.items() if rhythm != "AF"]
    return {
        "w_d": {rhythm: _describe(w_d) for rhythm, w_d in w_d_by_rhythm.items()},
        "af_is_narrowest": bool(w_d_by_rhythm["AF"].mean() < min(others)),
        "tests": asdict(compare_widths(w_d_by_rhythm)),
    }


def _describe(w_d: Floats) -> dict[str, Any]:
    percentiles = np.percentile(w_d, [5, 25, 50, 75, 95]).round(4)
    named = dict(zip(("p5", "q1", "median", "q3", "p95"), percentiles, strict=True))
    return {"n": len(w_d), "mean": w_d.mean().round(4), **named}
