"""How long work reports where it is."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction done and a few words on the step. It may raise to cancel the work."""


def no_progress(fraction: float, step: str) -> None:
    """Discard the report."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Map one step's 0 to 1 onto its share of the whole."""
    return lambda fraction, step: progress(start + (end - start) * fraction, step)
