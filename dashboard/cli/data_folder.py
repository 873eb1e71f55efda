"""What the commands that work on a server's data folder share."""

import argparse
from pathlib import Path

from analysis.support.locations import default_data_dir
from dashboard.server.rights import current_user
from dashboard.store.audit import Audit


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    """Add the flag."""
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=default_data_dir(),
        metavar="DIR",
        help="the server's data folder",
    )


def note(data_dir: Path, action: str, detail: str = "") -> None:
    """Write into the audit trail what was done in the shell."""
    Audit(data_dir).add(current_user(), action, detail, address="shell")
