"""Writing to a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.support.progress import Progress, no_progress


def one_line(text: str) -> str:
    """Spell out control characters, so that a name cannot break a line or steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """A progress line on stderr that is wiped at the end. Silent unless stderr is a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return

    def show(fraction: float, step: str) -> None:
        print(f"\r{fraction:4.0%} {one_line(step):70.70}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(f"\r{'':75}\r", end="", file=sys.stderr, flush=True)
