"""The multiscale analysis of a record's cleaned intervals."""

from collections.abc import Iterator
from contextlib import contextmanager

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.multifractal.multiscale import analyze_pieces
from analysis.multifractal.multiscale_result import Multiscale
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress


@checked
def multiscale_of_intervals(
    cleaned: Cleaned, settings: MultiscaleSettings | None = None, progress: Progress = no_progress
) -> Multiscale:
    """The analysis of Wendt et al. 2014: RR in seconds, not resampled, with scales in beats."""
    with naming(cleaned.name):
        return analyze_pieces(cleaned.series(), settings or MultiscaleSettings(), progress)


@contextmanager
def naming(record: str) -> Iterator[None]:
    """Put the record's name to what goes wrong."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{record}: {error}") from None
