"""What the readers of signals share: units, the look of an ECG, and reading it in pieces."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of, format_duration

_MIN_ECG_HZ = 40
_BLUNT = 0.01
_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_MILLIVOLTS |= {"мв": 1.0, "мкв": 1e-3}


def millivolts_per(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    short = re.sub(r"[\s_-]", "", unit).casefold().removeprefix("â")  # "Âµ" is µ, decoded twice.
    for prefix, letter in (("micro", "u"), ("mikro", "u"), ("milli", "m"), ("nano", "n")):
        short = short.replace(prefix, letter)
    return _MILLIVOLTS.get(re.sub("volts?$", "v", short))


def looks_like_ecg(values: Floats) -> bool:
    """Whether a series has QRS complexes. A converter's raw counts can be as large as RR in ms."""
    # At a high rate noise hides the slopes, until a few samples are taken together.
    coarse = values[: len(values) // 4 * 4].reshape(-1, 4).mean(axis=1)
    return _has_complexes(np.diff(values)) or _has_complexes(np.diff(coarse))


def is_blunt(values: Floats, fs_hz: float) -> bool:
    """Whether a signal lacks the power from 10 to 25 Hz that sets an ECG apart from a pulse."""
    from scipy.signal import spectrogram

    if len(values) < 4 * fs_hz or fs_hz < _MIN_ECG_HZ:
        return False
    at_hz, _, power = spectrogram(values, fs_hz, "hann", round(2 * fs_hz))
    power = power[:, np.isfinite(power).all(axis=0)]
    slow, fast = (power[(at_hz >= a) & (at_hz < b)].sum(axis=0) for a, b in ((1, 6), (10, 25)))
    return bool(slow.any() and np.percentile(fast[slow > 0] / slow[slow > 0], 75) < _BLUNT)


def _has_complexes(slopes: Floats) -> bool:
    if len(slopes) < 900 or not np.abs(slopes).max() > 1e-30:
        return False
    slopes /= np.abs(slopes).max()
    power = np.mean(slopes**2)
    spikiness = np.mean(slopes**4) / power**2
    # A complex rises over several samples, whereas an ectopic interval jumps and jumps back.
    smoothness = np.mean(slopes[1:] * slopes[:-1]) / power
    if (smoothness > 0.33 and spikiness > 8) or (smoothness > 0.9 and spikiness > 4):
        return True
    # At a low rate it does not, but complexes recur at a steady distance, and ectopy seldom does.
    steep = np.flatnonzero(np.abs(slopes) > 0.4 * np.percentile(np.abs(slopes), 99.5))
    distances = np.diff(steep)
    distances = distances[distances > 12]
    if spikiness <= 8 or len(distances) < 12 or distances.sum() < 0.7 * len(slopes):
        return False
    low, middle, high = np.percentile(distances, [20, 50, 80])
    return bool(high - low < 0.45 * middle)


def distinct_names(names: Sequence[str], blank: str = "Signal") -> list[str]:
    """The names, with a number after each that is blank or repeated."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name or blank} {index + 1}"
        for index, name in enumerate(names)
    ]


def shorter_than_stated(path: Path, held_s: float, stated_s: float) -> str:
    """The warning for a signal file that was cut short."""
    return (
        f"{path.name} is shorter than its header says: "
        f"it holds {format_duration(held_s)} of {format_duration(stated_s)}."
    )


def gaps_warning(n_gaps: int, lost_s: float) -> str:
    """The warning for a signal that is not continuous."""
    return f"The ECG has {count_of(n_gaps, 'gap')}, {format_duration(lost_s)} in all."


@dataclass(frozen=True)
class Piece:
    """A stretch of one lead. ``read`` takes [start, stop) counted from the piece's first sample."""

    first: int
    n_samples: int
    read: Callable[[int, int], Floats]


class PiecewiseEcg(Ecg):
    """An ECG on disk. Each lead is a series of pieces in order, with NaN between them."""

    def __init__(self, leads: Sequence[Lead], pieces: Sequence[Sequence[Piece]]) -> None:
        if any(lead.n_samples > limits.MAX_LEAD_SAMPLES for lead in leads):
            raise InputError(
                f"a lead is over the limit of {limits.MAX_LEAD_SAMPLES:,} samples; "
                "check its header, or split the recording"
            )
        self.leads = tuple(leads)
        self._pieces = pieces

    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        samples = np.full(max(stop - start, 0), np.nan)
        pieces = self._pieces[lead]
        for piece in pieces[max(bisect_right(pieces, start, key=lambda p: p.first) - 1, 0) :]:
            if piece.first >= stop:
                break
            low, high = max(start, piece.first), min(stop, piece.first + piece.n_samples)
            if high > low:
                try:
                    values = piece.read(low - piece.first, high - piece.first)
                except OSError as error:
                    raise InputError(
                        f"the ECG can no longer be read ({error.strerror}); open the record again"
                    ) from None
                samples[low - start : low - start + len(values)] = values
        return samples


def in_stretches(ecg: Ecg, stretches: Sequence[tuple[Sequence[int], Sequence[int]]]) -> Ecg:
    """An ECG whose samples were stored end to end, with the gaps between them put back.

    ``stretches`` has two lists for each lead: the stored sample at which each unbroken stretch
    starts, and the sample that this is in time. A stretch never starts before the last has ended.
    """

    def read(lead: int, origin: int, start: int, stop: int) -> Floats:
        return ecg.read_samples(lead, origin + start, origin + stop)

    leads, pieces = [], []
    for index, (lead, (rows, firsts)) in enumerate(zip(ecg.leads, stretches, strict=True)):
        parts, end = [], 0
        for row, past, first in zip(rows, [*rows[1:], lead.n_samples], firsts, strict=True):
            parts.append(Piece(max(first, end), past - row, partial(read, index, row)))
            end = parts[-1].first + parts[-1].n_samples
        leads.append(replace(lead, n_samples=end))
        pieces.append(parts)
    return PiecewiseEcg(leads, pieces)
