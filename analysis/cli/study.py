"""`fractalbeat study`."""

import argparse
import json
import sys
from importlib import import_module
from pathlib import Path

from analysis.cli.terminal import one_line, terminal_progress
from analysis.studies import STUDIES, results_path
from analysis.support.arrays import to_plain
from analysis.support.files import write_whole
from analysis.support.locations import default_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=STUDIES)
    parser.add_argument("data_dir", type=Path, metavar="DATA_DIR", help="holds afdb/, ltafdb/, ...")
    parser.add_argument("--json", action="store_true", help="print the full results as JSON")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the results here, and not where the Validation page looks for them",
    )


def run(args: argparse.Namespace) -> None:
    study = import_module(f"analysis.studies.{args.name}.study")
    with terminal_progress() as progress:
        results = to_plain(study.run(args.data_dir, progress))
    text = json.dumps(results, allow_nan=False)
    path = args.out or results_path(args.name, default_data_dir())
    # Minutes of work are lost neither to a closed pipe nor to a folder that cannot be written.
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text + "\n")
    finally:
        print(text if args.json else study.summarize(results))
    print(one_line(f"Results written to {path}"), file=sys.stderr)
