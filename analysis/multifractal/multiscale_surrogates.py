"""The multiscale analysis of a series' surrogates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError
from analysis.multifractal.multiscale import analyze_pieces
from analysis.multifractal.multiscale_result import Multiscale
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.multifractal.surrogates import Surrogates, WidthTest
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress

# A piece shorter than this has no leader at any level, with any wavelet.
_SHORTEST_PIECE = 6


@dataclass(frozen=True, eq=False)
class ScaleSurrogates:
    """The test of the width, and for each curve the least and greatest surrogate at each level."""

    test: WidthTest
    bands: dict[str, Floats]


def analyze_surrogates(
    pieces: Sequence[Floats],
    settings: MultiscaleSettings,
    n_surrogates: int,
    progress: Progress = no_progress,
) -> list[Multiscale]:
    """The analysis of each surrogate. Every piece keeps its own values and spectrum."""
    rng, sources, found = np.random.default_rng(0), [], []
    for piece in pieces:
        progress(0.0, "Matching the surrogates to the series")
        if len(piece) >= _SHORTEST_PIECE:
            sources.append(Surrogates(piece, rng))
    for done in range(n_surrogates):
        progress(done / n_surrogates, f"Surrogate {done + 1} of {n_surrogates}")
        drawn = [source.draw(1)[0] for source in sources]
        found.append(analyze_pieces(drawn, replace(settings, n_resamples=0)))
    return found


def compare_scales(
    pieces: Sequence[Floats],
    scales: Multiscale,
    n_surrogates: int,
    progress: Progress = no_progress,
) -> ScaleSurrogates:
    """Hold the analysis of these pieces against that of their surrogates. The draws are seeded."""
    if not scales.fit:
        raise InputError("the surrogate test needs two fitted levels; choose a longer span")
    found = analyze_surrogates(pieces, scales.settings, n_surrogates, progress)
    h, d = np.full((2, n_surrogates, len(scales.fit.q)), np.nan)
    curves = {name: np.full((n_surrogates, len(scales.j)), np.nan) for name in scales.curves}
    for row, surrogate in enumerate(found):
        if surrogate.fit:
            h[row], d[row] = surrogate.fit.h, surrogate.fit.D
        # Leaders of zero can cost the one a level that the other has.
        _, ours, theirs = np.intersect1d(scales.j, surrogate.j, return_indices=True)
        for name, values in curves.items():
            values[row, ours] = surrogate.curves[name][theirs]
    bands = {name: np.array([np.fmin.reduce(v), np.fmax.reduce(v)]) for name, v in curves.items()}
    return ScaleSurrogates(WidthTest(scales.fit.w_d, np.ptp(h, axis=1), h, d), bands)
