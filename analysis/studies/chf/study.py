"""Heart failure against health, by the p-leader analysis of Wendt et al. 2014.

The paper compares survivors with non-survivors in a cohort that is not public. This study applies
its method to another question, and tests no claim about survival.
"""

from pathlib import Path
from typing import Any

from analysis.cohort.comparison import compare_samples, with_roc
from analysis.cohort.protocol import Protocol
from analysis.errors import InputError
from analysis.readers import ReadOptions
from analysis.studies import database_dir
from analysis.studies.chf.choices import MARKER_LEVEL, compare_choices, tables
from analysis.studies.chf.surrogates import against_surrogates, surrogates_table
from analysis.studies.cohorts import measure_all, share_replaced, table_lines
from analysis.studies.tables import as_lines
from analysis.support.formatting import format_percent
from analysis.support.progress import Progress, no_progress, part_of

DATABASES = ("nsr2db", "chf2db")
CAVEAT = (
    "The paper's own cohort, of survivors and non-survivors of heart failure, is not public. "
    "No claim about survival has been tested here."
)

_PROTOCOL = Protocol(indices=("multiscale", "hrv"), entropy=False)


def run(data_dir: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """Compare chf2db with nsr2db, scale by scale, and by standard HRV."""
    paths = {
        f"{database}/{header.stem}": header
        for database in DATABASES
        for header in sorted(database_dir(data_dir, database).rglob("[!.]*.hea"))
    }
    measured, failed = measure_all(paths, _PROTOCOL, ReadOptions(), part_of(progress, 0, 0.3))
    samples = [[m for name, m in measured.items() if name.startswith(db)] for db in DATABASES]
    groups = []
    for database, sample in zip(DATABASES, samples, strict=True):
        if len(sample) < 2:
            raise InputError(
                f"{data_dir / database}: fewer than two records can be analysed; fetch them with "
                f"`fractalbeat fetch {database} DATA_DIR`"
            )
        in_af = sum(m.facts["n_left_out_af"] for m in sample)
        groups.append(
            {
                "name": database,
                "n": len(sample),
                "share_replaced": share_replaced(sample),
                "share_left_out_af": in_af / sum(m.facts["n_intervals"] for m in sample),
                "n_regular": sum(bool(m.facts["regular"]) for m in sample),
            }
        )
    healthy, failing = samples
    kept = {name: paths[name] for name in measured}
    return {
        "groups": groups,
        "tests": with_roc(compare_samples(healthy, failing, _PROTOCOL), healthy, failing),
        "choices": compare_choices(kept, DATABASES, part_of(progress, 0.3, 0.6)),
        "surrogates": against_surrogates(kept, DATABASES, part_of(progress, 0.6, 1)),
        "left_out": failed,
        "protocol": _PROTOCOL.to_dict(),
        "caveat": CAVEAT,
    }


def summarize(results: dict[str, Any]) -> str:
    """The medians and the rank-sum tests, in words."""
    lines = [
        f"{group['name']}: {group['n']} records, {format_percent(group['share_replaced'])} of "
        f"intervals replaced, {group['n_regular']} pass the regularity check"
        for group in results["groups"]
    ]
    more = [*tables(results["choices"]), surrogates_table(results["surrogates"])]
    shapes = ", ".join(f"{kind} {n}" for kind, n in results["surrogates"]["shapes"].items())
    lines += [f"D(h) shows: {shapes}", "", *table_lines(results, MARKER_LEVEL), *as_lines(more)]
    return "\n".join([*lines, "", CAVEAT])
