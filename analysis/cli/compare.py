"""`fractalbeat compare`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from analysis.cli.protocol_flags import add_protocol_flags, protocol_of
from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.terminal import one_line, terminal_progress
from analysis.cohort.compare import compare_cohort
from analysis.cohort.comparison import Row
from analysis.cohort.exports import FILES
from analysis.cohort.plan import MODELS
from analysis.cohort.quality import LIMITS
from analysis.cohort.sheet.columns import ROLES
from analysis.errors import InputError
from analysis.support.files import write_whole
from analysis.support.formatting import aligned, format_p

_LEFT_OUT_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("records", type=Path, metavar="DIR", help="the records; with no table, a folder a group")
    add("--out", type=Path, required=True, metavar="DIR", help="for the tables and the methods")
    add("--table", type=Path, metavar="FILE", help="groups, pairs or outcomes, as CSV or xlsx")
    add("--design", choices=("groups", "paired", "survival"), default="groups")
    add("--groups", nargs="+", metavar="NAME", help="the reference first; default: all")
    add("--covariates", nargs="+", default=(), metavar="HEADING", help="columns to adjust for")
    add("--model", choices=MODELS, default="linear", help="how groups are adjusted")
    add("--role", action="append", default=[], metavar="ROLE=HEADING", help=", ".join(ROLES))
    add_protocol_flags(parser, "multiscale")
    limits = parser.add_argument_group("exclusion", "A record past any limit is left out.")
    for name in LIMITS:
        limits.add_argument("--" + name.replace("_", "-"), type=float, metavar="N")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> None:
    if not all("=" in role for role in args.role):
        raise InputError("--role names no column; write it as --role event=Died")
    settings = protocol_of(args, "multiscale").to_dict() | {n: getattr(args, n) for n in LIMITS}
    args.out.mkdir(parents=True, exist_ok=True)
    with terminal_progress() as progress:
        comparison = compare_cohort(
            args.records,
            args.table,
            design=args.design,
            groups=args.groups,
            covariates=args.covariates,
            model=args.model,
            columns=dict(role.split("=", 1) for role in args.role),
            settings=settings,
            reading=asdict(read_options(args)),
            jobs=args.jobs,
            progress=progress,
        )
    trial = comparison.trial
    for name, text in FILES.items():
        write_whole(args.out / name, text(trial))
    left_out = [f"Left out: {name}: {why}" for name, why in trial.left_out.items()]
    if len(left_out) > _LEFT_OUT_LISTED:
        left_out[_LEFT_OUT_LISTED:] = [f"Left out: {len(left_out):,} in all; records.csv has each"]
    lines = [
        "; ".join(f"{name}: {n:,}" for name, n in trial.sizes),
        *_table(trial.tests, trial.adjusted, trial.plan.regression),
        *left_out,
        *(f"Caution: {caution}" for caution in comparison.cautions),
        f"Wrote {', '.join(FILES)} into {args.out}",
    ]
    print("\n".join(map(one_line, lines)))


def _table(tests: list[Row], adjusted: list[Row], regression: str | None) -> list[str]:
    """The indices that have no scale. The files have the rest."""
    fitted = {row["index"]: row["p"] for row in adjusted}
    rows = [["", "p", "Holm", "FDR", f"p, {regression}" * bool(adjusted)]]
    for row in tests:
        if not row["curve"]:
            ps = [format_p(row[name]) for name in ("p", "p_holm_all", "p_fdr")]
            rows.append([row["label"], *ps, format_p(fitted.get(row["index"])) * bool(adjusted)])
    return aligned(rows)
