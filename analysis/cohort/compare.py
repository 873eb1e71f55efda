"""A cohort's comparison in one call, from Python and the shell."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.cohort.adjustment import covariate_terms, find_heading
from analysis.cohort.design import Member, group_by_folder, group_names, mistyped_groups
from analysis.cohort.indices import listed
from analysis.cohort.measures import Measures, Request, measure
from analysis.cohort.output import exports
from analysis.cohort.output.headline import headline
from analysis.cohort.output.methods import methods_text
from analysis.cohort.parallel import Failure, run_all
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
from analysis.support.formatting import count_of
from analysis.support.progress import Progress, no_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDED = {"paired": ("group", "pair"), "survival": ("time", "event")}


@dataclass(frozen=True, eq=False)
class Comparison:
    """The tables of a comparison. ``unused`` says what of the user's table was passed over."""

    trial: Trial
    unused: tuple[str, ...]

    def __repr__(self) -> str:
        counts = f"{len(self.trial.left_out):,} left out, {count_of(len(self.cautions), 'caution')}"
        return f"<Comparison: {headline(self.trial).sentence} {counts}>"

    def to_frame(self) -> pd.DataFrame:
        """The table of ``tests``, with a row for each test of each index."""
        return self.tests

    def plot(self) -> "Figure":
        """A forest plot of the effects, as a Matplotlib figure.

        It has every index whose corrected p is below 0.05, with a filled mark. Where those are
        fewer than ten, the indices with the next smallest p follow, with open marks.
        """
        from analysis.cohort.output.figure import draw  # Matplotlib is slow to load.

        return draw(headline(self.trial))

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
        return list(dict.fromkeys([*self.unused, *self.trial.cautions]))


@dataclass(frozen=True, eq=False)
class Prepared:
    """A comparison whose records are still to be measured, each by its request."""

    plan: Plan
    members: list[Member]
    requests: dict[str, Request]
    unused: tuple[str, ...]

    def finish(self, outcomes: Mapping[str, Measures | Failure]) -> Comparison:
        """The comparison, given what became of each request."""
        names = {member.record: member.record for member in self.members}
        trial = assemble(self.plan, self.members, names, outcomes)
        _require_enough(self.plan, trial.records, trial.left_out, self.members)
        return Comparison(trial, self.unused)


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
    correction: str = "fdr",
    progress: Progress = no_progress,
) -> Comparison:
    """Measure every record of a cohort, and compare its groups, its pairs or its survival.

    Parameters
    ----------
    records : path or dict
        A folder, or Records by name.
    table : path or DataFrame, optional
        Says what each record is. Without it, the folders in the records' names are the groups.
    design : {"groups", "paired", "survival"}
    groups : sequence of str, optional
        The groups to compare, the reference first. By default, all.
    covariates : sequence of str
        The table's columns to adjust for.
    model : {"linear", "logistic"}
        The regression that adjusts for them.
    columns : dict, optional
        The heading for each role that the table leaves open, as ``{"event": "Died"}``.
    settings : dict, optional
        What is measured, and the exclusion rule, by the names in docs/using/batch.md.
    reading : dict, optional
        Keywords of ``read_record``, for every file.
    jobs : int, optional
        The number of processes. By default, one for each core.
    correction : {"fdr", "holm-all", "holm-curve"}
        The correction for multiple tests that gives ``p_corrected``.
    progress : callable, optional
        Called now and then with the fraction that is done and a few words.

    Returns
    -------
    Comparison
        With ``tests``, ``records`` and ``quality`` as DataFrames, ``cautions``, the ``methods``
        paragraph, and ``plot()``.

    Raises
    ------
    InputError
        If the table cannot be matched to the records, or too few records can be used.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> rng = np.random.default_rng(0)
    >>> records = {
    ...     f"{group}/{n}": fractalbeat.record_from_intervals(rng.normal(mean_ms, 10, 500))
    ...     for group, mean_ms in [("rest", 900), ("stress", 700)]  # Simulated.
    ...     for n in range(4)
    ... }
    >>> len(fractalbeat.compare_cohort(records, settings={"indices": "hrv"}, jobs=1).records)
    8
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; give 1 or more")
    work = prepare(
        records, table, design, groups, covariates, model, columns, settings, reading, correction
    )
    outcomes = run_all(measure, list(work.requests.values()), progress, jobs=jobs)
    return work.finish(dict(zip(work.requests, outcomes, strict=True)))


def prepare(
    records: Any,
    table: Any,
    design: str,
    groups: Sequence[str] | None,
    covariates: Sequence[str],
    model: str,
    columns: Mapping[str, str] | None,
    settings: Mapping[str, Any] | None,
    reading: Mapping[str, Any] | None,
    correction: str,
) -> Prepared:
    """Take the arguments of ``compare_cohort``, and refuse every mistake before the long work."""
    for name, given in (("columns", columns), ("settings", settings), ("reading", reading)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} is of type {type(given).__name__}; give a dict")
    sources, settings = _sources(records), settings or {}
    members, unused = _members(sources, table, design, columns or {})
    names = _groups(members, groups, design)
    covariates = (covariates,) if isinstance(covariates, str) else covariates
    plan = Plan(
        "several" if design == "groups" and len(names) > 2 else design,
        names,
        read_protocol({name: value for name, value in settings.items() if name not in LIMITS}),
        tuple(find_heading(members, str(typed)) for typed in covariates),
        model,
        read_exclusion(settings),
        correction,
    )
    covariate_terms(members, plan.covariates)
    samples, left_out = plan.samples(members)
    _require_enough(plan, samples, left_out, members)
    options = ReadOptions().answered(reading or {})
    wanted = (record for side in samples for record in side)
    requests = {record: Request(sources[record], plan.protocol, options) for record in wanted}
    return Prepared(plan, members, requests, unused)


def _require_enough(
    plan: Plan,
    samples: Sequence[Sequence[str]],
    left_out: Mapping[str, str],
    members: Sequence[Member],
) -> None:
    """Raise unless each sample can be tested, and name the one that cannot."""
    why = next((f"{name} is left out: {reason}" for name, reason in left_out.items()), "")
    if plan.design == "survival":
        if not samples[1]:
            raise InputError(f"no record with the event is left; {why or 'check the event column'}")
        return
    for name, records in zip(plan.groups, samples, strict=True):
        if len(records) < MIN_VALUES:
            held = count_of(len(records), "record") + (f" ({listed(records)})" if records else "")
            remedy = " ".join(mistyped_groups(members)) or why
            raise InputError(
                f"the group “{name}” has {held}, which is too few to compare. "
                f"{remedy or 'Add records, or name only the other groups'}"
            )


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
