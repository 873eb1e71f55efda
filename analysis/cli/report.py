"""`fractalbeat report`."""

import argparse
from pathlib import Path

from analysis.cli.analyze import alert_lines
from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.settings_flags import add_settings_flags, read_settings
from analysis.cli.terminal import one_line, terminal_progress
from analysis.loading.files import read_with
from analysis.pipeline import analyze
from analysis.readers import record_files
from analysis.report.write import kind_of, save
from analysis.review.case import Case
from analysis.review.details import Details
from analysis.support.files import joint_checksum


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="any file of a record")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=".pdf or .html")
    parser.add_argument("--no-appendix", action="store_true", help="omit the multifractal appendix")
    add_read_flags(parser)
    add_settings_flags(parser)


def run(args: argparse.Namespace) -> None:
    kind_of(args.out)
    settings = read_settings(args)
    with terminal_progress() as progress:
        result = analyze(read_with(args.path, read_options(args), progress), settings)
    details = Details(without_appendix="yes" if args.no_appendix else "")
    checksum = joint_checksum(record_files(args.path))
    save(Case(result.record.name, checksum, result, details=details), args.out)
    for line in (*alert_lines(result.summary), f"Wrote {args.out}"):
        print(one_line(line))
