"""What the commands that work on a server's data folder share."""

import argparse
import sys
from pathlib import Path

from analysis.cli.terminal import one_line
from analysis.support.locations import default_data_dir
from dashboard.server.rights import current_user
from dashboard.store.audit import Audit
from dashboard.store.note import Note


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    """Add the flag."""
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=default_data_dir(),
        metavar="DIR",
        help="the server's data folder; default: %(default)s",
    )


def shell_note(data_dir: Path, action: str, detail: str = "") -> Note:
    """The audit trail's entry for what is about to be done in the shell."""
    Audit(data_dir)  # This makes its file, in a folder that has none yet.
    return Note(current_user(), action, detail, address="shell")


def note(data_dir: Path, action: str, detail: str = "") -> None:
    """Write into the audit trail what changed none of the stores."""
    Audit(data_dir).add(shell_note(data_dir, action, detail))


def name_folder(data_dir: Path) -> None:
    """Tell a person which folder a listing is of, and leave what a program reads as it is."""
    if sys.stderr.isatty():
        print(one_line(f"In {data_dir.absolute()}:"), file=sys.stderr)
