"""The choices that Wendt et al. make before their comparison: γ, p and the cleaning."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.cohort.parallel import Failure, run_all
from analysis.cohort.statistics.ranks import rank_sum_test
from analysis.errors import InputError
from analysis.hrv.cleaning import CleaningSettings, clean_intervals
from analysis.hrv.scales import multiscale_of_intervals
from analysis.loading.files import read_record
from analysis.multifractal.multiscale_result import Multiscale
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.rhythm.detector.detect import detect_af
from analysis.studies.tables import Results, Table
from analysis.support.arrays import Floats
from analysis.support.formatting import format_number, format_p
from analysis.support.progress import Progress

MARKER_LEVEL = 7

_GAMMAS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)
_ORDERS = {"some p": 0.05, "p = 1": 1.0, "p = 4": 4.0}
MARKERS = (*(f"C{order}({MARKER_LEVEL})" for order in (1, 2, 3)), "c1", "c2", "c3")
_VARIANTS = {
    **{f"p = {p:g}".replace("inf", "∞"): (p, "auto") for p in (0.25, 0.5, 1, 2, 4, math.inf)},
    "p = 1, the paper's cleaning": (1, "median"),
}


def compare_choices(
    paths: Mapping[str, Path], databases: Sequence[str], progress: Progress
) -> dict[str, Any]:
    """Each name of ``paths`` starts with its database's. A record that fails is left out."""
    outcomes = zip(paths, run_all(_measure, list(paths.values()), progress), strict=True)
    found = {name: outcome for name, outcome in outcomes if not isinstance(outcome, Failure)}
    groups = [[v for name, v in found.items() if name.startswith(db)] for db in databases]
    margins = np.array([margin for _, margin, _ in found.values()])
    healthy, failing = (np.array([markers for _, _, markers in group]) for group in groups)
    return {
        "n": len(found),
        "p0": {
            db: {name: min(v[0], 64.0) for name, v in found.items() if name.startswith(db)}
            for db in databases
        },
        "passing": [
            {"gamma": gamma}
            | dict(zip(_ORDERS, np.sum(margins + gamma > 0, axis=0).tolist(), strict=True))
            for gamma in _GAMMAS
        ],
        "variants": {
            name: {
                marker: separation(healthy[:, row, column], failing[:, row, column])
                for column, marker in enumerate(MARKERS)
            }
            for row, name in enumerate(_VARIANTS)
        },
    }


def separation(healthy: Floats, failing: Floats) -> dict[str, float | None]:
    """The AUC, in whichever direction, and the rank-sum p."""
    test = rank_sum_test(healthy, failing)
    return {"auc": None if test.effect is None else 0.5 + abs(test.effect) / 2, "p": test.p}


def markers_of(scales: Multiscale) -> list[float]:
    """The value of each of MARKERS."""
    if not scales.fit or scales.fit.j2 < MARKER_LEVEL:
        raise InputError(f"it does not reach level {MARKER_LEVEL}")
    at_marker = [curve[scales.j == MARKER_LEVEL][0] for curve in (scales.C1, scales.C2, scales.C3)]
    return [*at_marker, *scales.fit.c]


def _measure(path: Path) -> tuple[float, Floats, Floats]:
    """p0 at the paper's γ, the margins without any γ, and the markers under each variant."""
    record, usual = read_record(path), MultiscaleSettings()
    episodes = detect_af(record, None).episodes
    cleaned = {
        m: clean_intervals(record, CleaningSettings(method=m), episodes) for m in ("auto", "median")
    }
    markers = []
    for p, method in _VARIANTS.values():
        scales = multiscale_of_intervals(cleaned[method], replace(usual, p=p))
        markers.append(markers_of(scales))
        if method == "auto":
            check = scales.regularity
    assert check is not None  # A fit comes with its check.
    margins = np.interp(list(_ORDERS.values()), check.orders, check.margins) - usual.gamma
    return check.p0, margins, np.array(markers)


def tables(choices: Results) -> list[Table]:
    """For how many each γ passes, and how well each p separates the groups."""
    passing = [
        [f"{row['gamma']:g}", *(f"{100 * row[order] / choices['n']:.0f}" for order in _ORDERS)]
        for row in choices["passing"]
    ]
    variants = [
        [name, *(f"{format_number(m['auc'])} ({format_p(m['p'])})" for m in markers.values())]
        for name, markers in choices["variants"].items()
    ]
    return [
        Table(
            f"Share of the {choices['n']} subjects who pass the regularity check (%)",
            ["γ", *_ORDERS],
            passing,
        ),
        Table(
            "AUC and raw p of each marker, by p and by cleaning", ["Variant", *MARKERS], variants
        ),
    ]
