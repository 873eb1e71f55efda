"""Recognise a training record by its intervals, whatever its name, format or first beat."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from analysis.record import Record

Hashes = NDArray[np.uint64]

_DOUBLINGS = 5  # Each hash stands for 2**5 consecutive intervals.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_MIN_MATCHES = 2


def fingerprints(records: Iterable[Record], keep_one_in: int = 128) -> Hashes:
    """A sample of each record's hashes, sorted.

    The smallest are kept, so an excerpt holds the same ones as its part of the whole. It is
    recognised once it has about five times ``keep_one_in`` beats.
    """
    limit = np.uint64((2**64 - 1) // keep_one_in)
    return np.unique(np.concatenate([h[h <= limit] for h in map(_hashes, records)]))


def is_known(record: Record, known: Hashes) -> bool:
    """Whether the record shares runs of intervals with those that gave the fingerprints."""
    if not len(known):
        return False
    hashes = _hashes(record)
    hashes = hashes[hashes <= known[-1]]
    return len(set(hashes[known[np.searchsorted(known, hashes)] == hashes])) >= _MIN_MATCHES


def _hashes(record: Record) -> Hashes:
    """One hash for each run of intervals, taken to the millisecond as exports give them."""
    hashes = np.rint(record.rr_s * 1000).astype(np.uint64)
    for step in (2**k for k in range(_DOUBLINGS)):
        mixed = hashes[:-step] * _MULTIPLIER
        mixed ^= mixed >> np.uint64(29)
        mixed += hashes[step:]
        hashes = mixed
    return hashes * _MULTIPLIER
