"""The flags that say what is measured on many records, and with how many processes."""

import argparse
import json
from pathlib import Path
from typing import Any

from analysis.cohort.protocol import FAMILIES, Protocol, read_protocol
from analysis.errors import InputError


def add_protocol_flags(parser: argparse.ArgumentParser, usual: str) -> None:
    """``usual`` is the family of indices that is measured if none is named."""
    add = parser.add_argument
    add("--jobs", type=int, metavar="N", help="processes on this machine; default: every core")
    add("--indices", metavar="A,B", help=f"any of {','.join(FAMILIES)}; default: {usual}")
    add("--protocol", type=Path, metavar="FILE", help="settings as the Cohort page's JSON has them")


def protocol_of(args: argparse.Namespace, usual: str) -> Protocol:
    """What the flags stand for."""
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs is {args.jobs}; give 1 or more")
    path, indices = args.protocol, args.indices
    values: Any = {"indices": usual}
    if path:
        try:
            given = json.loads(path.read_bytes())
            values |= given.get("protocol", given)
            read_protocol(values)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                f"{path}: it is not a JSON object of settings; export one from the Cohort page"
            ) from None
    return read_protocol(values if indices is None else values | {"indices": indices})
