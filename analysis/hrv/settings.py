"""The choices in the standard indices."""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

from analysis.errors import InputError
from analysis.support.checks import check_fields
from analysis.support.formatting import parse_number

SPECTRA = {"welch": "Welch's method", "lomb": "the Lomb-Scargle periodogram"}
DETRENDINGS = {"mean": "its mean", "linear": "a straight line", "smooth": "a smooth trend"}
RESAMPLE_HZ = 4.0
SEGMENT_S = 300.0

# A little under the customary 5, 2 and 1 minutes, since a recording's beats never quite fill it.
_SHORTEST_S = {"VLF": 280, "LF": 110, "HF": 55}
_USUAL_EDGES_HZ = (0.0033, 0.04, 0.15, 0.4)


@dataclass(frozen=True)
class Band:
    """A frequency band, and the shortest segment from which its power is reported."""

    name: str
    low_hz: float
    high_hz: float
    min_segment_s: float = 0.0


@dataclass(frozen=True)
class HrvSettings:
    """The choices in ``measure_hrv``. The defaults are those of the 1996 Task Force.

    Parameters
    ----------
    bands_hz : tuple of four floats
        Where the VLF, LF and HF bands start, and where HF ends.
    spectrum : {"welch", "lomb"}
        Welch's method on resampled intervals, or Lomb-Scargle on the beats as they fall.
    detrend : {"mean", "linear", "smooth"}
        What is subtracted from each segment. "smooth" is the trend of Tarvainen et al. 2002.
    smoothing : float
        The lambda of that smooth trend.
    entropy_r : float
        The tolerance of the entropies, in standard deviations of the intervals.
    entropy_r_ms : float, optional
        One tolerance in milliseconds for every record, in place of ``entropy_r``.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.HrvSettings(spectrum="lomb").bands_hz
    (0.0033, 0.04, 0.15, 0.4)
    """

    bands_hz: tuple[float, ...] = _USUAL_EDGES_HZ
    spectrum: str = "welch"
    detrend: str = "mean"
    smoothing: float = 500.0
    entropy_r: float = 0.2
    entropy_r_ms: float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        edges: Any = tuple(self.bands_hz) if hasattr(self.bands_hz, "__len__") else ()
        if not (
            len(edges) == 4
            and all(isinstance(edge, Real) for edge in edges)
            and 0 <= edges[0] < edges[1] < edges[2] < edges[3] <= 1.5
        ):
            raise InputError(
                "the bands cannot be used; give four rising edges from 0 to 1.5 Hz, such as "
                "0.0033, 0.04, 0.15, 0.4"
            )
        object.__setattr__(self, "bands_hz", tuple(map(float, edges)))
        for name, choices in (("spectrum", SPECTRA), ("detrend", DETRENDINGS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}; choose one of {', '.join(choices)}")
        for words, number, low, high in (
            ("the smoothing", self.smoothing, 1, 100_000),
            ("the entropy's r", self.entropy_r, 0.01, 2),
            ("the entropy's r in ms", self.entropy_r_ms, 1, 200),
        ):
            if number is not None and not low <= number <= high:
                raise InputError(f"{words} is {number:g}; give {low:g} to {high:g}")

    @property
    def bands(self) -> tuple[Band, ...]:
        """VLF, LF and HF. One that is made to start lower needs a longer segment."""
        bands = []
        for (name, usual_s), usual_hz, (low_hz, high_hz) in zip(
            _SHORTEST_S.items(), _USUAL_EDGES_HZ, pairwise(self.bands_hz), strict=False
        ):
            needed_s = round(usual_s * usual_hz / low_hz) if low_hz else math.inf
            bands.append(Band(name, low_hz, high_hz, min(max(needed_s, usual_s), 280)))
        return tuple(bands)

    def tolerance_ms(self, sdnn_ms: float) -> float:
        """How near two intervals must be to count as alike."""
        return self.entropy_r_ms or self.entropy_r * sdnn_ms

    def to_dict(self) -> dict[str, Any]:
        """As flat JSON values."""
        return vars(self) | {"bands_hz": ", ".join(f"{edge:g}" for edge in self.bands_hz)}


def parse_edges(text: str) -> tuple[float, ...]:
    """The bands' edges as they are typed; the usual ones for no text."""
    edges = text.replace(",", " ").replace(";", " ").split()
    return tuple(parse_number("a band's edge", edge) for edge in edges) or _USUAL_EDGES_HZ
