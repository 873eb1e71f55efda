"""Advice on the spectrum of a multiscale analysis."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from analysis.advice import CROOKED, ECTOPY, FEW_LEVELS, Advice
from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.multifractal.multiscale_result import Multiscale

_MUCH_REPLACED = 0.01
_FEW_LEADERS = 24


def advise_on_scales(
    scales: Multiscale, cleaned: Cleaned, if_cleaned: Callable[[], Multiscale]
) -> Advice | None:
    """None if the spectrum is sound. The changes are "method", or "j1" and "j2".

    ``if_cleaned`` gives the analysis with ectopic beats replaced, in case they were kept.
    """
    if scales.fit is None or (flaw := scales.fit.flaw) is None:
        return None
    ectopic = (cleaned.n_replaced + cleaned.n_in_runs) / len(cleaned.rr_s) > _MUCH_REPLACED
    if cleaned.method == "none":
        with suppress(InputError):
            if (fit := if_cleaned().fit) and fit.flaw is None:
                return Advice(flaw, ECTOPY, "Replace ectopic beats", {"method": "auto"})
    for cause, j1, j2 in _ranges(scales, scales.fit.j1, scales.fit.j2):
        if scales.flaw_over(j1, j2) is None:
            # Where beats were replaced, the straight lines in their place spoil the fine levels.
            cause = f"many replaced {ECTOPY}" if ectopic and j1 > scales.fit.j1 else cause
            return Advice(flaw, cause, f"Fit levels {j1} to {j2}", {"j1": j1, "j2": j2})
    few = scales.fit.j2 - scales.fit.j1 < 3
    return Advice(flaw, FEW_LEVELS if few else f"many replaced {ECTOPY}" if ectopic else CROOKED)


def _ranges(scales: Multiscale, j1: int, j2: int) -> Iterator[tuple[str, int, int]]:
    """More levels first, then coarser ones. Only a few are tried, or one would pass by luck."""
    measured = scales.j[scales.defined & (scales.n_leaders >= _FEW_LEADERS)].tolist()
    coarsest = min(max(measured, default=j2), j2 + 4)
    if coarsest > j2:
        yield FEW_LEVELS, j1, coarsest
    if j1 - 1 in measured:
        yield FEW_LEVELS, j1 - 1, max(coarsest, j2)
    for first in range(j1 + 1, min(j1 + 3, coarsest - 3) + 1):
        yield CROOKED, first, coarsest
