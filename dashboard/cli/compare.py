"""`fractalbeat compare`. It shares its cache of each record's indices with the Cohort page."""

import argparse
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis.cli.protocol_flags import add_protocol_flags, protocol_of
from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.terminal import one_line, terminal_progress
from analysis.cohort.compare import prepare
from analysis.cohort.comparison import CORRECTIONS
from analysis.cohort.indices import format_value
from analysis.cohort.measures import Measures, Request, measure
from analysis.cohort.output.exports import FILES
from analysis.cohort.output.headline import Effect, Headline, headline
from analysis.cohort.parallel import Failure, run_all
from analysis.cohort.plan import MODELS
from analysis.cohort.quality import LIMITS
from analysis.cohort.recording import common_timing_hz
from analysis.cohort.sheet.columns import ROLES
from analysis.errors import InputError
from analysis.readers import find_records
from analysis.readers.options import ANSWERS
from analysis.support.files import write_whole
from analysis.support.formatting import aligned, format_p
from analysis.support.locations import default_data_dir
from dashboard.store import codec
from dashboard.store.cache import SEVERAL_RECORDS, ResultCache, measures_key
from dashboard.store.data_folder import require_data_folder

_LEFT_OUT_LISTED = 10
_NEAREST_LISTED = 3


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
    add("--correction", choices=CORRECTIONS, default="fdr", help="of p, for the number of tests")
    add("--timing-hz", type=float, metavar="HZ", help="round finer beat times to this rate")
    add("--data-dir", type=Path, metavar="DIR", help="the data folder whose cache is used")
    add("--no-cache", action="store_true", help="analyse every record anew, and keep nothing")
    add_protocol_flags(parser, "multiscale")
    limits = parser.add_argument_group("exclusion", "A record past any limit is left out.")
    for name in LIMITS:
        limits.add_argument("--" + name.replace("_", "-"), type=float, metavar="N")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> None:
    if not all("=" in role for role in args.role):
        raise InputError("--role names no column; write it as --role event=Died")
    settings = protocol_of(args, "multiscale").to_dict() | {n: getattr(args, n) for n in LIMITS}
    if args.timing_hz is not None:
        settings["timing_hz"] = args.timing_hz
    work = prepare(
        args.records,
        args.table,
        args.design,
        args.groups,
        args.covariates,
        args.model,
        dict(role.split("=", 1) for role in args.role),
        settings,
        {name: getattr(read_options(args), name) for name in ANSWERS},
        args.correction,
    )
    cache = None if args.no_cache else _open_cache(args.data_dir)
    args.out.mkdir(parents=True, exist_ok=True)
    outcomes, n_cached = _measure_all(work.requests, args.records, cache, args.jobs)
    comparison = work.finish(outcomes)
    trial = comparison.trial
    for name, text in FILES.items():
        write_whole(args.out / name, text(trial))
    left_out = [f"Left out: {name}: {why}" for name, why in trial.left_out.items()]
    if len(left_out) > _LEFT_OUT_LISTED:
        left_out[_LEFT_OUT_LISTED:] = [f"Left out: {len(left_out):,} in all; records.csv has each"]
    found = headline(trial)
    lines = [
        "; ".join(f"{name}: {n:,}" for name, n in trial.sizes),
        found.sentence,
        *_table(found),
        *found.notes,
        *left_out,
        *(f"Caution: {caution}" for caution in comparison.cautions),
    ]
    if rate_hz := common_timing_hz(trial.named_samples):
        lines.append(f"To time all records alike, run it again with --timing-hz {rate_hz}")
    counts = f"{len(outcomes) - n_cached:,} analysed, {n_cached:,} from the cache"
    lines.append(f"Records: {counts}. Wrote {', '.join(FILES)} into {args.out}")
    print("\n".join(map(one_line, lines)))


def _open_cache(data_dir: Path | None) -> ResultCache | None:
    """None where the folder cannot be written, as in a read-only home folder."""
    if data_dir is None:
        data_dir = default_data_dir()
        with suppress(OSError):
            data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    else:
        require_data_folder(data_dir)
    return ResultCache(data_dir / "cache") if os.access(data_dir, os.W_OK) else None


def _measure_all(
    requests: Mapping[str, Request], folder: Path, cache: ResultCache | None, jobs: int | None
) -> tuple[dict[str, Measures | Failure], int]:
    """What became of each record, and how many were in the cache. No failure is cached."""
    # The server knows a record by its path under the resolved folder, and so must its key here.
    given, root = folder.absolute(), folder.resolve()
    listed = {given / r.path.relative_to(root): r for r in find_records(root).records}
    keys = {
        name: measures_key(replace(request, source=record.path), record.files)
        for name, request in requests.items()
        if isinstance(request.source, Path) and (record := listed.get(request.source))
    }
    outcomes = {name: known for name in keys if cache and (known := cache.get(keys[name]))}
    n_cached, to_do = len(outcomes), [name for name in requests if name not in outcomes]

    def keep(place: int, outcome: Measures | Failure) -> None:
        outcomes[name := to_do[place]] = outcome
        if cache and name in keys and isinstance(outcome, Measures):
            # The library's id is not known here, so erasing any record drops these.
            cache.put(keys[name], codec.encode(outcome), SEVERAL_RECORDS)

    with terminal_progress() as progress:
        run_all(measure, [requests[name] for name in to_do], progress, jobs=jobs, keep=keep)
    return {name: outcomes[name] for name in requests}, n_cached


def _table(found: Headline) -> list[str]:
    """Every index that passes, or else the few that come nearest."""
    if not found.lines:
        return []
    effects = [f"{found.effect_name} (95 %)"]
    if len(found.samples) > 2:
        effects = [f"{name}: {effects[0]}" for name in found.samples[1:]]
    medians = [f"Median, {name}" for name in found.samples]
    header = ["Index" if found.n_passing else "Nearest", *medians, *effects]
    rows = [
        [
            line.label,
            *map(format_value, line.medians),
            *map(_with_interval, line.effects),
            format_p(line.p_corrected),
            line.direction,
        ]
        for line in found.lines[: found.n_passing or _NEAREST_LISTED]
    ]
    return ["", *aligned([[*header, found.p_name, "Direction"], *rows]), ""]


def _with_interval(effect: Effect) -> str:
    return "{} ({} to {})".format(*map(format_value, (effect.value, effect.low, effect.high)))
