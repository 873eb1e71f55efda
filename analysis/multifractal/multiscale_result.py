"""What a multiscale analysis gives."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.multifractal.bootstrap import white_noise_h
from analysis.multifractal.flaws import describe_flaw
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.multifractal.regularity import Regularity
from analysis.multifractal.scaling import fit_lines
from analysis.multifractal.settings import DEFAULT_Q, MIN_LEADERS, LeaderSettings
from analysis.multifractal.shapes import Shape, judge_shapes, shape_columns
from analysis.support.arrays import Bools, Floats, Ints, as_rows, to_plain
from analysis.support.formatting import short_repr

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

CUMULANTS = ("C1", "C2", "C3")

# The noise with which a fit is compared is simulated at no more than this length, unless its levels
# need more. Longer noise would scatter less than any real span does, none being stationary.
_LONGEST_NOISE = 8192


@dataclass(frozen=True, eq=False)
class ScalingFit:
    """The slopes over the levels j1..j2.

    Attributes:
        c, intercepts: The line of each cumulant is intercept + c * j * ln 2.
        q, h, D: The spectrum.
        intervals: The lower and upper ends of 95 % intervals for "c", "h", "D" and "w_d".
    """

    j1: int
    j2: int
    c: Floats
    intercepts: Floats
    q: Floats
    h: Floats
    D: Floats
    intervals: dict[str, Floats]

    @property
    def w_d(self) -> float:
        """The spectrum's width."""
        return float(np.ptp(self.h))

    @property
    def flaw(self) -> str | None:
        """Why this cannot be a spectrum, or None if it can."""
        return describe_flaw(self.q, self.h, self.D)


@dataclass(frozen=True, eq=False)
class Multiscale:
    """The p-leaders of one series, described level by level.

    Attributes:
        j, n_leaders: Every level with six leaders or more, and how many it has.
        curves: C1, C2, C3, LQ1, LQ2, LQ3 and each custom index, with a value for each level.
            A level that ``warnings`` names as having no values is NaN.
        bands: For each curve, the lower and upper ends of its 95 % band. Empty with no bootstrap.
        fit, regularity: None if fewer than two levels lie in j1..j2.
        corrected: Whether the finite-resolution correction was applied.
        for_spectrum: At each level, the statistics whose slopes are h, then those of D - 1.
        step_s: The time between samples, or None for a series that counts beats.
    """

    settings: MultiscaleSettings
    n_values: int
    j: Ints
    n_leaders: Ints
    curves: dict[str, Floats]
    bands: dict[str, Floats]
    fit: ScalingFit | None
    regularity: Regularity | None
    corrected: bool
    warnings: tuple[str, ...]
    for_spectrum: Floats
    step_s: float | None = None

    def __repr__(self) -> str:
        return short_repr(self, "n_values", "c1", "c2", "c3", "warnings")

    @property
    def C1(self) -> Floats:
        """The mean of the logarithm of the leaders, at each level."""
        return self.curves["C1"]

    @property
    def C2(self) -> Floats:
        """The variance of ln leader."""
        return self.curves["C2"]

    @property
    def C3(self) -> Floats:
        """The third central moment of ln leader."""
        return self.curves["C3"]

    @property
    def LQ1(self) -> Floats:
        """Responds to every cumulant from the second up."""
        return self.curves["LQ1"]

    @property
    def LQ2(self) -> Floats:
        """Responds to the even cumulants."""
        return self.curves["LQ2"]

    @property
    def LQ3(self) -> Floats:
        """Responds to cumulants from the third up, so it is zero for log-normal leaders."""
        return self.curves["LQ3"]

    @property
    def c1(self) -> float | None:
        """The slope of C1. It includes gamma."""
        return float(self.fit.c[0]) if self.fit else None

    @property
    def c2(self) -> float | None:
        """The second log-cumulant, which is the slope of C2 over the fitted levels."""
        return float(self.fit.c[1]) if self.fit else None

    @property
    def c3(self) -> float | None:
        """The third log-cumulant, which is the slope of C3 over the fitted levels."""
        return float(self.fit.c[2]) if self.fit else None

    @property
    def scale(self) -> Floats:
        """The scale of each level: seconds if there is a ``step_s``, else samples."""
        return np.asarray(2.0**self.j * (self.step_s or 1.0))

    @property
    def flaw(self) -> str | None:
        """Why the fit's D(h) cannot be a spectrum; None if it can, or there is none."""
        return self.fit.flaw if self.fit else None

    @cached_property
    def shape(self) -> Shape | None:
        """What the fit's D(h) shows, and its width over the moments that are valid."""
        if not (fit := self.fit):
            return None
        # Noise is alike at all scales, so a fit of coarse levels is simulated at finer ones.
        j1 = min(fit.j1, 3)
        j2, own = j1 + fit.j2 - fit.j1, self.settings
        settings = LeaderSettings(own.wavelet, own.p, own.gamma, j1, j2)
        more_leaders = int(self.n_leaders[self.j == fit.j2][0]) - MIN_LEADERS
        length = min(settings.min_length + more_leaders * 2**j2, _LONGEST_NOISE)
        noise_h = white_noise_h(max(length, settings.min_length), settings)
        return judge_shapes(fit.q, fit.h[None], fit.D[None], noise_h)[0]

    @property
    def defined(self) -> Bools:
        """Which levels have values."""
        return np.isfinite(self.C1)

    def flaw_over(self, j1: int, j2: int) -> str | None:
        """What ``flaw`` would be, were these levels fitted."""
        used = self.defined & (self.j >= j1) & (self.j <= j2)
        h, d_minus_one = np.split(fit_lines(self.j, self.for_spectrum[None], used[None])[0][0], 2)
        return describe_flaw(np.array(DEFAULT_Q), h, d_minus_one + 1)

    def to_frame(self) -> "DataFrame":
        """A row for each level: its scale, its number of leaders, and each curve with its band."""
        from pandas import DataFrame

        return DataFrame(self.level_rows()).astype(dict.fromkeys(self.curves, float))

    def plot(self) -> "Figure":
        """The curves against scale with their fitted lines, and D(h), as a Matplotlib figure."""
        from analysis.multifractal.multiscale_figure import draw  # Matplotlib is slow to load.

        return draw(self)

    def level_rows(self) -> list[dict[str, Any]]:
        """A row for each level, with None for what could not be computed."""
        scale = "scale_s" if self.step_s else "scale"
        columns = {"j": self.j, scale: self.scale, "n_leaders": self.n_leaders}
        for name, values in self.curves.items():
            columns |= _with_interval(name, values, self.bands.get(name))
        return as_rows(columns)

    def spectrum_rows(self) -> list[dict[str, Any]]:
        """A row for each moment of D(h); none without a fit."""
        if not (fit := self.fit):
            return []
        h = _with_interval("h", fit.h, fit.intervals.get("h"))
        d = _with_interval("D", fit.D, fit.intervals.get("D"))
        return as_rows({"q": fit.q} | h | d | {"flaw": [fit.flaw] * len(fit.q)})

    def summary(self) -> dict[str, Any]:
        """The exponents and the regularity check as flat JSON values. An infinite p0 is "inf"."""
        if not (fit := self.fit) or not (regularity := self.regularity):
            return dict.fromkeys(("c1", "c2", "c3", "w_d", "regular", "flaw")) | shape_columns(None)
        values: dict[str, Any] = {}
        ends = fit.intervals.get("c")
        for i, name in enumerate(("c1", "c2", "c3")):
            values |= _with_interval(name, fit.c[i], None if ends is None else ends[:, i])
        values |= _with_interval("w_d", fit.w_d, fit.intervals.get("w_d")) | {
            "fitted_j1": fit.j1,
            "fitted_j2": fit.j2,
            "regular": regularity.passed,
            "regularity_margin": regularity.margin,
            "p0": "inf" if math.isinf(regularity.p0) else regularity.p0,
            "passing_gamma": regularity.passing_gamma,
            "corrected": self.corrected,
            "flaw": fit.flaw,
        }
        return dict(to_plain(values | shape_columns(self.shape)))


def _with_interval(name: str, value: Any, ends: Floats | None) -> dict[str, Any]:
    if ends is None:
        return {name: value}
    return {name: value, f"{name}_low": ends[0], f"{name}_high": ends[1]}
