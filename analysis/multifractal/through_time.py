"""Many windows' spectra side by side, as a picture with h upward and D as its colour."""

import numpy as np

from analysis.multifractal.spectrum import Spectra
from analysis.support.arrays import Floats, Ints

# Colours run from this D up to 1. At five minutes, few spectra reach lower.
LOWEST_D = 0.4
D_COLOURS = ("#fde9a8", "#f7b267", "#e0605e", "#96307f", "#2d1160")
"""From LOWEST_D to 1. They darken steadily, and so need no colour vision."""


def h_range(spectra: Spectra) -> tuple[float, float]:
    """The range of h that holds all but the most far-flung ends of these spectra."""
    h = spectra.h[spectra.j2 > 0]
    if not len(h):
        return 0.0, 1.0
    low, high = np.quantile(h.min(axis=1), 0.03), np.quantile(h.max(axis=1), 0.95)
    margin = max(0.06 * (high - low), 0.02)
    return float(low - margin), float(high + margin)


def windows_at(start_s: Floats, end_s: Floats, times_s: Floats) -> Ints:
    """For each time, the window whose middle is nearest; -1 if that window does not hold it."""
    middles_s = (start_s + end_s) / 2
    nearest = np.searchsorted((middles_s[1:] + middles_s[:-1]) / 2, times_s)
    # Windows of so many beats differ in length, so the nearest middle may be a neighbour's.
    nearest += (times_s >= end_s[nearest]) & (nearest + 1 < len(start_s))
    nearest -= (times_s < start_s[nearest]) & (nearest > 0)
    return np.where((start_s[nearest] <= times_s) & (times_s < end_s[nearest]), nearest, -1)


def spectra_picture(spectra: Spectra, columns: Ints, h_edges: Floats) -> Floats:
    """D in each band of h, as (bands, columns), with NaN where the spectrum does not reach.

    ``columns`` names a window for each column, or -1 for none. Where an estimate folds back, the
    higher branch counts. A spectrum narrower than a band still fills one.
    """
    rows, column_row = np.unique(columns, return_inverse=True)
    order = np.argsort(spectra.q)
    h, d = spectra.h[rows][:, order], spectra.D[rows][:, order]
    lower, upper = h_edges[:-1, None], h_edges[1:, None]
    picture = np.full((len(lower), len(rows)), np.nan)
    for step in range(len(order) - 1):
        first, last = h[:, step], h[:, step + 1]
        crossed = (np.minimum(first, last) < upper) & (np.maximum(first, last) >= lower)
        along = ((lower + upper) / 2 - first) / np.where(last == first, 1.0, last - first)
        value = d[:, step] + np.clip(along, 0, 1) * (d[:, step + 1] - d[:, step])
        np.fmax(picture, value, out=picture, where=crossed)
    picture[:, rows < 0] = np.nan
    return picture[:, column_row]
