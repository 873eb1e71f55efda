"""Every command of `fractalbeat`."""

import sys
from collections.abc import Sequence

from analysis import cli

_COMMANDS = {
    "serve": cli.Command("dashboard.cli.serve", "start the dashboard"),
    **cli.COMMANDS,
    "compare": cli.Command("dashboard.cli.compare", "compare groups, pairs or survival"),
    "user": cli.Command("dashboard.cli.user", "manage the accounts of a lab server"),
    "bin": cli.Command("dashboard.cli.bin", "list, restore or erase deleted records, or any other"),
    "audit": cli.Command("dashboard.cli.audit", "print the audit trail"),
    "backup": cli.Command("dashboard.cli.backup", "save the data folder, even while it is served"),
    "restore": cli.Command("dashboard.cli.restore", "check a backup, and unpack it"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    return cli.run(_COMMANDS, sys.argv[1:] if argv is None else argv)
