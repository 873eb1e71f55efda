"""The flags that say how to read a file, shared by the commands that read one."""

import argparse

from analysis.readers.options import FLAGS, KINDS, UNITS, ReadOptions

_HELP = {
    "annotator": ("ENDING", "the WFDB annotation file to take beats from (default: the best)"),
    "lead": ("NAME", "the ECG lead to use (default: the clearest)"),
    "fs_hz": ("HZ", "the sampling rate, for a file that does not state one"),
    "unit": ("|".join(UNITS), "the unit of a table's intervals or beat times"),
    "column": ("NAME", "the table column to read, by heading or by number from 1"),
    "kind": ("|".join(KINDS), "what that column holds"),
    "sheet": ("NAME", "the workbook sheet, or the array, to read"),
}


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags to a command."""
    group = parser.add_argument_group("reading", "Needed only where a file leaves it open.")
    group.add_argument(
        "--detect-beats",
        action="store_true",
        help="detect beats on the ECG even if the file gives them",
    )
    for option, (metavar, text) in _HELP.items():
        group.add_argument(FLAGS[option], dest=option, metavar=metavar, help=text)


def read_options(args: argparse.Namespace) -> ReadOptions:
    """The options that the flags stand for."""
    answers = {option: getattr(args, option) for option in FLAGS}
    return ReadOptions(detect_beats=args.detect_beats).answered(answers)
