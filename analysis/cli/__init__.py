"""The command line. Each command is a module with ``add_arguments(parser)`` and ``run(args)``.

Only the module of the command that was asked for is imported.
"""

import argparse
import io
import os
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import NamedTuple, NoReturn

from analysis.cli.terminal import one_line
from analysis.errors import InputError
from analysis.support.processes import ignore_working_folder
from analysis.support.version import VERSION


class Command(NamedTuple):
    """Where a command lives, and its line in the help."""

    module: str
    summary: str


COMMANDS = {
    "analyze": Command("analysis.cli.analyze", "analyse one record"),
    "report": Command("analysis.cli.report", "write one record's report, as PDF or HTML"),
    "attractor": Command("analysis.cli.attractor", "analyse the attractor of an ECG lead"),
    "batch": Command("analysis.cli.batch", "analyse many records into one table"),
    "study": Command("analysis.cli.study", "reproduce a paper, or test the detectors"),
    "train": Command("analysis.cli.train", "train the models on real recordings"),
    "fetch": Command("analysis.cli.fetch", "download a database from PhysioNet"),
}
OWN_FLAGS = ("--help", "--version")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, one_line(f"{self.prog}: {message}; see `{self.prog} --help`") + "\n")


def run(commands: Mapping[str, Command], argv: Sequence[str]) -> int:
    """Parse the arguments and run the command. Bad input gives one line and status 2."""
    ignore_working_folder()
    parser = _Parser(prog="fractalbeat", description="Multifractal analysis of heart rhythm.")
    parser.add_argument("--version", action="version", version=f"fractalbeat {VERSION}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in commands.items():
        subparser = choices.add_parser(name, help=command.summary, description=command.summary)
        if argv and argv[0] == name:
            module = import_module(command.module)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page with no Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser.parse_args(argv)
    try:
        status = args.run(args) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _refuse(f"{place}{error.strerror or error}; check the path and the disk")
    except KeyboardInterrupt:
        return 130
    return int(status)


def _refuse(message: str) -> int:
    print(one_line(f"fractalbeat: {message}"), file=sys.stderr)
    return 2
