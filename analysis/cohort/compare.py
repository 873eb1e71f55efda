"""A cohort's comparison in one call, from Python and the shell."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.cohort import exports
from analysis.cohort.adjustment import covariate_terms
from analysis.cohort.design import Member, group_by_folder, group_names
from analysis.cohort.measures import Request, measure
from analysis.cohort.methods import methods_text
from analysis.cohort.parallel import run_all
from analysis.cohort.plan import Plan
from analysis.cohort.protocol import read_protocol
from analysis.cohort.quality import LIMITS, read_exclusion
from analysis.cohort.sheet.matching import Matcher
from analysis.cohort.sheet.reading import match_table
from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.cohort.trial import Trial, assemble
from analysis.errors import InputError
from analysis.readers import ReadOptions, find_records
from analysis.readers.tabular.table import Table, read_table
from analysis.record import Record
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress

_NEEDED = {"paired": ("group", "pair"), "survival": ("time", "event")}


@dataclass(frozen=True, eq=False)
class Comparison:
    """The tables of a comparison. ``unused`` says what of the user's table was passed over."""

    trial: Trial
    unused: tuple[str, ...]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} {n:,}" for name, n in self.trial.sizes)
        counts = f"{len(self.trial.left_out):,} left out, {len(self.cautions)} cautions"
        return f"<Comparison of {sizes}: {len(self.trial.tests):,} indices, {counts}>"

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each test of each index."""
        return pd.DataFrame(exports.tested_rows(self.trial))

    @property
    def records(self) -> pd.DataFrame:
        """A row for each record, with the table's own columns and the indices."""
        return pd.DataFrame(exports.measured_rows(self.trial))

    @property
    def quality(self) -> pd.DataFrame:
        """Each record's ectopy, gaps and AF, and how it was read."""
        return pd.DataFrame(exports.quality_rows(self.trial))

    @property
    def methods(self) -> str:
        """A methods paragraph, with its references."""
        return methods_text(self.trial)

    @property
    def cautions(self) -> list[str]:
        """What could make the comparison mislead."""
        return [*self.unused, *self.trial.cautions]


@checked
def compare_cohort(
    records: str | os.PathLike[str] | Mapping[str, Record],
    table: str | os.PathLike[str] | pd.DataFrame | None = None,
    *,
    design: str = "groups",
    groups: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    model: str = "linear",
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Measure every record and compare the groups, the pairs, or survival.

    Args:
        records: A folder, or records by name.
        table: Says what each record is. Without it, the folders in their names are the groups.
        design: "groups" (two or more), "paired" or "survival".
        groups: Those to compare, the reference first. By default all.
        covariates, model: The table's columns to adjust for, by "linear" or "logistic" regression.
        columns: The heading for each role that the table leaves open, as {"event": "Died"}.
        settings: What is measured, and the exclusion rule, by the names in docs/using/batch.md.
        reading: The keywords of ``read_record``, for every file.
        jobs: How many processes; every core by default.
    """
    for name, given in (("columns", columns), ("settings", settings), ("reading", reading)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} is of type {type(given).__name__}; give a dict")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; give 1 or more")
    sources, settings = _sources(records), settings or {}
    members, unused = _members(sources, table, design, columns or {})
    names = _groups(members, groups, design)
    plan = Plan(
        "several" if design == "groups" and len(names) > 2 else design,
        names,
        read_protocol({name: value for name, value in settings.items() if name not in LIMITS}),
        (covariates,) if isinstance(covariates, str) else tuple(covariates),
        model,
        read_exclusion(settings),
    )
    covariate_terms(members, plan.covariates)  # A wrong one is refused before the long work.
    wanted = [record for side in plan.samples(members)[0] for record in side]
    options = ReadOptions().answered(reading or {})
    requests = [Request(sources[record], plan.protocol, options) for record in wanted]
    outcomes = dict(zip(wanted, run_all(measure, requests, progress, jobs=jobs), strict=True))
    trial = assemble(plan, members, {name: name for name in sources}, outcomes)
    fewest = 1 if design == "survival" else MIN_VALUES
    if any(len(side) < fewest for side in trial.records[design == "survival" :]):
        why = next((f"{name}: {why}" for name, why in trial.left_out.items()), "add records")
        raise InputError(f"too few records are left to compare; {why}")
    return Comparison(trial, unused)


def _sources(records: Any) -> dict[str, Path | Record]:
    if isinstance(records, Mapping) and all(isinstance(r, Record) for r in records.values()):
        return {str(name): record for name, record in records.items()}
    if not isinstance(records, str | os.PathLike):
        raise InputError("records cannot be used; give a folder, or a dict of names and Records")
    folder = Path(records).absolute()
    found = find_records(folder).records if folder.is_dir() else ()
    if not found:
        raise InputError(f"{records}: it is no folder of records; check the path")
    paths = {r.path: (r.path.parent.relative_to(folder) / r.name).as_posix() for r in found}
    names = list(paths.values())
    # Two files that differ only in their ending keep it.
    return {name + path.suffix * (names.count(name) > 1): path for path, name in paths.items()}


def _members(
    sources: Mapping[str, Path | Record], table: Any, design: str, columns: Mapping[str, str]
) -> tuple[list[Member], tuple[str, ...]]:
    if table is None:
        if design == "survival":
            raise InputError("survival needs each record's follow-up and event; give a table")
        return group_by_folder({name: name for name in sources}), ()
    if isinstance(table, pd.DataFrame):
        name, cells = "the table", _as_table(table)
    elif isinstance(table, str | os.PathLike):
        name, cells = Path(table).name, read_table(Path(table))
    else:
        raise InputError(f"table is of type {type(table).__name__}; give a path or a DataFrame")
    endings = {n: s.suffix if isinstance(s, Path) else "" for n, s in sources.items()}
    matcher = Matcher({name: [name, name + ending] for name, ending in endings.items()})
    sheet = match_table(cells, name, matcher, columns_given=columns)
    if sheet.fault:
        raise InputError(sheet.fault)
    if lacking := [role for role in _NEEDED.get(design, ("group",)) if role not in sheet.fields]:
        why = " ".join(sheet.undecided) or f"Its columns are {', '.join(sheet.headings)}."
        raise InputError(
            f"{name}: no column is plainly the {lacking[0]}. {why} Name it, as "
            f'columns={{"{lacking[0]}": HEADING}} or --role {lacking[0]}=HEADING'
        )
    if not sheet.members:
        label, why = sheet.unused[0]
        raise InputError(f"{name}: no row can be used; for example {label}: {why}")
    unused = (f"The row of {label} was not used: {why}." for label, why in sheet.unused)
    return list(sheet.members), (*sheet.warnings, *unused)


def _as_table(frame: pd.DataFrame) -> Table:
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [
        ["" if pd.isna(cell) is True else str(cell).strip() for cell in row]
        for row in frame.convert_dtypes().itertuples(index=False)
    ]
    return Table(tuple(map(str, frame.columns)), rows)


def _groups(members: Sequence[Member], given: Sequence[str] | None, design: str) -> tuple[str, ...]:
    if design == "survival":
        return ()
    known = group_names(members)
    names = tuple(known if given is None else map(str, given))
    if not {*names} <= {*known} or len({*names}) < max(len(names), 2):
        raise InputError(
            f"the groups are {', '.join(known) or 'not given'}; name two or more of them, from a "
            "table or from folders"
        )
    if design == "paired" and len(names) > 2:
        raise InputError(f"pairs take two conditions; name two of {', '.join(known)}")
    return names
