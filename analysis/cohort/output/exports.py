"""A cohort's tables, each with the settings that made it."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from analysis.cohort.comparison import SIDES, Row, with_roc
from analysis.cohort.design import Member
from analysis.cohort.indices import in_order
from analysis.cohort.output.headline import headline
from analysis.cohort.output.methods import methods_text
from analysis.cohort.quality import quality_row
from analysis.cohort.statistics.roc import roc
from analysis.cohort.statistics.survival import Split
from analysis.cohort.trial import Trial
from analysis.errors import InputError
from analysis.support.arrays import as_rows
from analysis.support.tables import to_csv
from analysis.support.version import VERSION

_TEST_NAMES = {
    "groups": "rank-sum",
    "several": "Kruskal-Wallis",
    "paired": "signed-rank",
    "survival": "log-rank",
}


def member_rows(
    members: Iterable[Member], names: Mapping[str, str], taken: Collection[str] = ()
) -> list[Row]:
    """All that is known of each record, as ``read_sheet`` takes it back.

    An imported column whose heading is one of ours, or is ``taken``, gets "table_" before it.
    """
    rows = []
    for m in members:
        own: Row = {"record": names[m.record], "group": m.group, "pair": m.pair, "time": m.time}
        own |= {"event": None if m.event is None else int(m.event), "time_unit": m.time_unit}
        cells = {("table_" if k in own or k in taken else "") + k: value for k, value in m.cells}
        rows.append(own | cells)
    return rows


def quality_rows(trial: Trial) -> list[Row]:
    """A row for each record that could be read, with why it is left out, if it is."""
    return [
        {"record": trial.names[record], "group": trial.members[record].group}
        | quality_row(measures)
        | {"left_out": trial.left_out.get(record)}
        for record, measures in trial.examined.items()
    ]


def result_rows(trial: Trial) -> list[Row]:
    """A row for each test."""
    return _with_settings(tested_rows(trial), trial)


def record_rows(trial: Trial) -> list[Row]:
    """A row for each record, those left out too."""
    return _with_settings(measured_rows(trial), trial)


def curve_rows(trial: Trial, key: str, split: Split | None) -> list[Row]:
    """The steps of one index's Kaplan-Meier curves, or without a ``split`` its ROC curve."""
    if split:
        tested = split.summary() | {"p_corrected": split.p_corrected, "time_unit": trial.time_unit}
        rows = [
            {"side": side} | step | tested
            for side, curve in (("at or below", split.below), ("above", split.above))
            for step in as_rows(vars(curve))
        ]
    elif len(trial.records) == 2 and (curve := roc(*trial.values(key))):
        rates = {k: v for k, v in vars(curve).items() if k.endswith("_rate")}
        rows = [point | {"auc": curve.auc} for point in as_rows(rates)]
    else:
        raise InputError("too few records have this index for a curve; choose another")
    return _with_settings([{"index": key} | row for row in rows], trial)


def as_json(trial: Trial) -> dict[str, Any]:
    """Everything. `fractalbeat batch --protocol` takes this file."""
    return {
        "version": VERSION,
        "design": trial.plan.design,
        "protocol": trial.plan.protocol.to_dict(),
        "covariates": trial.plan.covariates,
        "exclusion": vars(trial.plan.exclusion),
        "correction": trial.plan.correction,
        "finding": headline(trial).sentence,
        "methods": methods_text(trial),
        "cautions": trial.cautions,
        "tests": tested_rows(trial),
        "records": measured_rows(trial),
    }


def tested_rows(trial: Trial) -> list[Row]:
    """The design's own tests, then those that follow from them, each named in ``test``."""
    plan, design = trial.plan, trial.plan.design
    sides = dict(zip(SIDES, plan.sample_names, strict=False))
    ranks = trial.rank_tests
    if design in ("groups", "survival"):
        ranks = with_roc(ranks, *trial.samples)
    name = _TEST_NAMES["groups" if design == "survival" else design]
    rows = [{"test": name} | sides | row for row in ranks]
    if design == "survival":
        rows = [{"test": _TEST_NAMES[design]} | row for row in trial.tests] + rows
    if design == "several":
        rows += [
            {"test": "rank-sum"} | two for row in ranks for two in trial.each_two(row["index"])
        ]
    fitted = {"test": plan.regression, "covariates": ", ".join(plan.covariates)}
    return rows + [fitted | ({} if design == "survival" else sides) | row for row in trial.adjusted]


def measured_rows(trial: Trial) -> list[Row]:
    """Each record's row of the table, with what was found in it."""
    records, measured = [*trial.measures, *trial.left_out], trial.examined | trial.measures
    found = [measured[record].row() if record in measured else {} for record in records]
    columns = in_order(key for row in found for key in row)
    members = (trial.members[record] for record in records)
    known = member_rows(members, trial.names, {*columns, "left_out", "cautions", "version"})
    return [
        member | {"left_out": trial.left_out.get(record)} | {key: row.get(key) for key in columns}
        for record, member, row in zip(records, known, found, strict=True)
    ]


def _with_settings(rows: list[Row], trial: Trial) -> list[Row]:
    chosen = trial.plan.protocol.to_dict() | vars(trial.plan.exclusion)
    settings = {f"setting_{name}": value for name, value in chosen.items()}
    origin = settings | {"cautions": " ".join(trial.cautions), "version": VERSION}
    columns = dict.fromkeys(key for row in rows for key in row)
    return [columns | row | origin for row in rows]


FILES: dict[str, Callable[[Trial], str]] = {
    "tests.csv": lambda trial: to_csv(result_rows(trial)),
    "records.csv": lambda trial: to_csv(record_rows(trial)),
    "quality.csv": lambda trial: to_csv(quality_rows(trial)),
    "methods.txt": methods_text,
    "results.json": lambda trial: json.dumps(as_json(trial), indent=1, allow_nan=False),
}
"""The text of each file, by its name."""
