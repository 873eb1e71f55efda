"""A cohort's tables, each with the settings that made it."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.cohort.comparison import Row, with_roc
from analysis.cohort.design import Member
from analysis.cohort.indices import in_order
from analysis.cohort.statistics.roc import roc
from analysis.cohort.statistics.survival import Split
from analysis.cohort.trial import Trial
from analysis.errors import InputError
from analysis.support.arrays import as_rows
from analysis.support.version import VERSION

_TEST_NAMES = {"groups": "rank-sum", "paired": "signed-rank", "survival": "log-rank"}


def member_rows(members: Iterable[Member], names: Mapping[str, str]) -> list[Row]:
    """The groups, pairs and outcomes, as ``read_sheet`` takes them back."""
    return [
        {
            "record": names[m.record],
            "group": m.group,
            "pair": m.pair,
            "time": m.time,
            "event": None if m.event is None else int(m.event),
        }
        for m in members
    ]


def result_rows(trial: Trial) -> list[Row]:
    """A row for each test."""
    return _with_settings(_tests(trial), trial)


def record_rows(trial: Trial) -> list[Row]:
    """A row for each record, those left out too."""
    return _with_settings(_records(trial), trial)


def curve_rows(trial: Trial, key: str, split: Split | None) -> list[Row]:
    """The steps of one index's Kaplan-Meier curves, or without a ``split`` its ROC curve."""
    if split:
        tested = split.summary() | {"p_corrected": split.p_corrected}
        rows = [
            {"side": side} | step | tested
            for side, curve in (("at or below", split.below), ("above", split.above))
            for step in as_rows(vars(curve))
        ]
    elif curve := roc(*trial.values(key)):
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
        "cautions": trial.cautions,
        "tests": _tests(trial),
        "records": _records(trial),
    }


def _tests(trial: Trial) -> list[Row]:
    design = trial.plan.design
    first, second = trial.plan.sample_names
    ranks = trial.rank_tests if design == "paired" else with_roc(trial.rank_tests, *trial.samples)
    named = {"test": _TEST_NAMES["paired" if design == "paired" else "groups"]}
    rows = [named | {"first": first, "second": second} | row for row in ranks]
    if design == "survival":
        return [{"test": _TEST_NAMES[design]} | row for row in trial.tests] + rows
    return rows


def _records(trial: Trial) -> list[Row]:
    records = [*trial.measures, *trial.left_out]
    known = member_rows((trial.members[record] for record in records), trial.names)
    found = [trial.measures[r].row() if r in trial.measures else {} for r in records]
    columns = in_order(key for row in found for key in row)
    return [
        member | {"left_out": trial.left_out.get(record)} | {key: row.get(key) for key in columns}
        for record, member, row in zip(records, known, found, strict=True)
    ]


def _with_settings(rows: list[Row], trial: Trial) -> list[Row]:
    settings = {f"setting_{name}": value for name, value in trial.plan.protocol.to_dict().items()}
    origin = settings | {"cautions": " ".join(trial.cautions), "version": VERSION}
    columns = dict.fromkeys(key for row in rows for key in row)
    return [columns | row | origin for row in rows]
