"""Advice on the spectrum of one window, or on the mean spectrum of several."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.advice import CROOKED, ECTOPY, FEW_LEVELS, MIXED, Advice
from analysis.multifractal.shapes import Shape, mean_shape
from analysis.multifractal.spectrum import fit_windows
from analysis.multifractal.windows import cut_windows, window_edges
from analysis.result import Result
from analysis.rhythm.episodes import af_spans
from analysis.settings import Settings
from analysis.support import spans
from analysis.support.arrays import Ints

_Trial = tuple[str, str, dict[str, Any]]


def advise_on_windows(result: Result, rows: Ints, estimate: str) -> Advice | None:
    """None if the mean spectrum of these measured windows is sound.

    The changes are fields of Settings, or else "estimate".
    """
    spectra = result.windows.spectra(estimate)
    if (flaw := spectra.mean_flaw(rows)) is None:
        return None
    ectopic = not result.settings.cleaned and _holds_ectopy(result, rows)
    estimator = result.settings.estimator(estimate)
    few = np.median(spectra.j2[rows]) - estimator.j1 < 3
    usual = FEW_LEVELS if few else CROOKED
    for cause, remedy, changes in _trials(result, len(rows), estimate, ectopic, usual):
        if _mends(result, rows, estimate, changes):
            return Advice(flaw, cause, remedy, changes)
    edges_s = result.windows.start_s[rows], result.windows.end_s[rows]
    in_af = spans.overlap_s(af_spans(result.episodes), *edges_s) / (edges_s[1] - edges_s[0])
    mixed = np.mean((in_af > 0.01) & (in_af < 0.9)) > 0.5
    return Advice(flaw, MIXED if mixed else ECTOPY if ectopic else usual)


def judge_mean(result: Result, rows: Ints, estimate: str) -> Shape:
    """What the mean spectrum of these measured windows shows."""
    windows, estimator = result.windows, result.settings.estimator(estimate)
    return mean_shape(windows.spectra(estimate), windows.n_intervals, estimator, rows)


def _holds_ectopy(result: Result, rows: Ints) -> bool:
    """Whether cleaning would change a quarter of these windows."""
    record, windows = result.record, result.windows
    changed_s = record.rr_end_s[record.rr_readable & (result.cleaned_s != record.rr_s)]
    first, past = np.searchsorted(changed_s, [windows.start_s[rows], windows.end_s[rows]])
    return bool(np.mean(past > first) >= 0.25)


def _trials(
    result: Result, n_windows: int, estimate: str, ectopic: bool, usual: str
) -> Iterator[_Trial]:
    """Each change that might help, the most telling first, with the cause that it would confirm."""
    settings, steady = result.settings, {"estimate": "steady"}
    if ectopic:
        yield ECTOPY, "Use cleaned intervals", {"cleaned": True}
    if estimate == "paper":
        yield usual, "Use the steady estimate", steady
        if ectopic:
            yield ECTOPY, "Use the steady estimate of cleaned intervals", steady | {"cleaned": True}
    # Longer windows would not be the same ones, so they cannot be tried on a mean.
    name = "window_beats" if settings.window_beats else "window_s"
    for factor in (2, 4) if n_windows == 1 and getattr(settings, name) <= 20_000 else ():
        longer: dict[str, Any] = {name: factor * getattr(settings, name)}
        yield usual, f"Use windows of {replace(settings, **longer).window_length}", longer


def _mends(result: Result, rows: Ints, estimate: str, changes: dict[str, Any]) -> bool:
    record, windows, fields = result.record, result.windows, dict(changes)
    estimate = fields.pop("estimate", estimate)
    settings: Settings = replace(result.settings, **fields)
    start_s, end_s = windows.start_s[rows], windows.end_s[rows]
    if settings.window_length != result.settings.window_length:
        edges_s = np.array(window_edges(record, settings))
        nearest = np.abs(edges_s.sum(axis=0) - start_s - end_s).argmin()
        start_s, end_s = edges_s[:, [nearest]]
    series = cut_windows(record, result.cleaned_s if settings.cleaned else None, start_s, end_s)
    spectra = fit_windows(*series, settings.estimator(estimate))
    measured = np.flatnonzero(spectra.j2)
    return len(measured) >= len(rows) / 2 and spectra.mean_flaw(measured) is None
