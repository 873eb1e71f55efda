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
    """Apply ``multiscale`` to cleaned RR intervals, as Wendt et al. 2014 do.

    The intervals are in seconds and are not resampled, so level j spans 2**j beats. No leader
    reaches across a gap.

    Parameters
    ----------
    cleaned : Cleaned
        From ``clean_intervals``.
    settings : MultiscaleSettings, optional
    progress : callable, optional
        Called now and then with the fraction that is done and a few words.

    Returns
    -------
    Multiscale
        Arrays with a value for each level ``j``: the cumulants ``C1``, ``C2`` and ``C3``, and the
        non-Gaussian indices ``LQ1``, ``LQ2`` and ``LQ3``. It has ``to_frame()`` and ``plot()``.

    Raises
    ------
    InputError
        If no unbroken piece is long enough for one level.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> cleaned = fractalbeat.clean_intervals(record)
    >>> fractalbeat.multiscale_of_intervals(cleaned).j[:3].tolist()
    [1, 2, 3]
    """
    with naming(cleaned.name):
        return analyze_pieces(cleaned.series(), settings or MultiscaleSettings(), progress)


@contextmanager
def naming(record: str) -> Iterator[None]:
    """Put the record's name to what goes wrong."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{record}: {error}") from None
