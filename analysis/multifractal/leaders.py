"""Wavelet leaders and p-leaders of many series at once.

Series of different lengths are rows of one padded array. Only filter outputs that touch no
border are kept, so padding never reaches a valid coefficient: each level just carries a count
for each row, and what lies past the count is ignored.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.support.arrays import Floats, Ints

# A coefficient this small beside the series itself is rounding error. Left in, it would give a
# constant run a finite logarithm, and so a spectrum.
_ROUNDING_FLOOR = 1e-10


@dataclass(frozen=True, eq=False)
class Level:
    """One level of the decomposition, one row for each series.

    Attributes:
        j: The level; its scale is 2**j samples.
        details: The coefficients' sizes, L1-normalised and integrated by gamma.
        cones: Each coefficient combined with all finer ones under it.
        counts: The number of valid leaders in each row. It has two more valid details.
    """

    j: int
    p: float
    details: Floats
    cones: Floats
    counts: Ints

    @cached_property
    def leaders(self) -> Floats:
        """Three neighbouring cones, combined."""
        return _norm(self.p, self.cones[:, :-2], self.cones[:, 1:-1], self.cones[:, 2:])


def as_series(x: ArrayLike) -> Floats:
    """Check that ``x`` is one finite series."""
    try:
        series = np.asarray(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("the series is not numeric; pass an array of numbers") from error
    if series.ndim != 1:
        raise InputError(f"the series has shape {series.shape}; pass a one-dimensional array")
    if not np.isfinite(series).all():
        raise InputError("the series holds NaN or infinity; remove or replace those values")
    return series


def gather_rows(x: Floats, starts: Ints, lengths: Ints) -> Floats:
    """Cut ``x[start:start + length]`` into padded rows, each filled up with its last value."""
    if not len(x) or not len(starts):
        return np.zeros((len(starts), 1))
    offsets = np.minimum(np.arange(max(lengths.max(), 1)), lengths[:, None] - 1)
    return x.take(starts[:, None] + offsets, mode="clip")


def rounding_floor(rows: Floats) -> Floats:
    """For each row, the size up to which a coefficient counts as zero."""
    return np.asarray(_ROUNDING_FLOOR * np.abs(rows).max(axis=1, keepdims=True, initial=0.0))


def decompose(rows: Floats, lengths: Ints, wavelet: str, p: float, gamma: float) -> Iterator[Level]:
    """Yield levels 1, 2, ... for as long as the longest row has a leader."""
    bank = _filter_bank(wavelet)
    filter_length = len(bank)
    first_child = filter_length // 2 - 1
    floor = rounding_floor(rows)
    # Some tabulated high-pass filters do not sum to quite zero, and would see an offset.
    approximation = rows - rows[:, :1]
    cones, j = None, 0
    while approximation.shape[1] >= filter_length + 4:
        j += 1
        taps = sliding_window_view(approximation, filter_length, axis=1)[:, ::2]
        filtered = np.ascontiguousarray(taps) @ bank
        approximation, details = filtered[..., 0], np.abs(filtered[..., 1])
        details[details <= floor] = 0.0
        details *= 2.0 ** (j * gamma)
        lengths = (lengths - filter_length) // 2 + 1
        if cones is None:
            cones = details
        else:
            children = cones[:, first_child : first_child + 2 * details.shape[1]]
            if p != math.inf:
                children = children * 0.5 ** (1 / p)
            cones = _norm(p, details, children[:, ::2], children[:, 1::2])
        yield Level(j, p, details, cones, np.maximum(lengths - 2, 0))


@cache
def _filter_bank(wavelet: str) -> Floats:
    """Low-pass and high-pass columns, reversed for convolution and L1-normalised."""
    filters = pywt.Wavelet(wavelet)
    return np.column_stack([filters.dec_lo[::-1], filters.dec_hi[::-1]]) / math.sqrt(2)


def _norm(p: float, *terms: Floats) -> Floats:
    """The p-norm across the terms."""
    if p == 1:
        return reduce(np.add, terms)
    largest: Floats = reduce(np.maximum, terms)
    if p == math.inf:
        return largest
    # Powers of the ratios cannot overflow or vanish, whatever p is.
    unit = np.where(largest > 0, largest, 1.0)
    return np.asarray(unit * reduce(np.add, ((term / unit) ** p for term in terms)) ** (1 / p))
