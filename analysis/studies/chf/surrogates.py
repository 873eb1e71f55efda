"""How much of the difference between heart failure and health their surrogates also show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.cohort.parallel import Failure, run_all
from analysis.errors import InputError
from analysis.hrv.cleaning import clean_intervals
from analysis.hrv.scales import multiscale_of_intervals
from analysis.loading.files import read_record
from analysis.multifractal.multiscale_surrogates import analyze_surrogates
from analysis.rhythm.detector.detect import detect_af
from analysis.studies.chf.choices import MARKERS, markers_of, separation
from analysis.studies.tables import Results, Table
from analysis.support.arrays import Floats
from analysis.support.formatting import MISSING, format_number, format_p, percent
from analysis.support.progress import Progress

# A share of a difference is given only where the recorded one has a raw p below this.
_SIGNIFICANCE = 0.05


def against_surrogates(
    paths: Mapping[str, Path], databases: Sequence[str], progress: Progress
) -> dict[str, Any]:
    """Each marker's medians and separation, for the records and for one surrogate of each.

    Each name of ``paths`` starts with its database's. A record that fails is left out.
    """
    outcomes = zip(paths, run_all(_measure, list(paths.values()), progress), strict=True)
    found = {name: outcome for name, outcome in outcomes if not isinstance(outcome, Failure)}
    healthy, failing = (
        np.array([markers for name, (markers, _) in found.items() if name.startswith(database)])
        for database in databases
    )
    markers: dict[str, Any] = {}
    for column, marker in enumerate((*MARKERS, "w_D")):
        for row, series in enumerate(("recorded", "surrogates")):
            first, second = healthy[:, row, column], failing[:, row, column]
            medians = {"healthy": float(np.median(first)), "failing": float(np.median(second))}
            markers.setdefault(marker, {})[series] = medians | separation(first, second)
    return {"markers": markers, "shapes": dict(Counter(kind for _, kind in found.values()))}


def _measure(path: Path) -> tuple[Floats, str]:
    """The markers and w_D of a record and of its surrogate, and the shape of the record's D(h)."""
    record = read_record(path)
    cleaned = clean_intervals(record, episodes=detect_af(record, None).episodes)
    scales = multiscale_of_intervals(cleaned)
    (surrogate,) = analyze_surrogates(cleaned.series(), scales.settings, 1)
    if not (scales.fit and scales.shape and surrogate.fit):
        raise InputError("it is too short for a fit")
    rows = [[*markers_of(scales), scales.fit.w_d], [*markers_of(surrogate), surrogate.fit.w_d]]
    return np.array(rows), scales.shape.kind


def surrogates_table(results: Results) -> Table:
    """A row for each marker."""
    rows = []
    for marker, found in results["markers"].items():
        both = found["recorded"], found["surrogates"]
        recorded, surrogates = (series["failing"] - series["healthy"] for series in both)
        differs = recorded and (both[0]["p"] or 1) < _SIGNIFICANCE
        rows.append(
            [
                marker,
                *(f"{series['healthy']:z.3f} / {series['failing']:z.3f}" for series in both),
                percent(surrogates / recorded, 0) if differs else MISSING,
                *(f"{format_number(series['auc'])} ({format_p(series['p'])})" for series in both),
            ]
        )
    header = [
        "Marker",
        "Healthy / CHF",
        "Their surrogates",
        "Share of the difference (%)",
        "AUC (p)",
        "Surrogates' AUC (p)",
    ]
    return Table("Median markers of the records, and of their surrogates", header, rows)
