"""What an estimate shows: a spectrum, nothing beyond noise, or a fault.

The moments far from zero rest on a few leaders, so an estimate is often a spectrum over only a
part of them. Its valid width is that of this part.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.multifractal.bootstrap import noise_lengths, white_noise_h
from analysis.multifractal.flaws import valid_ranges
from analysis.multifractal.settings import Estimator
from analysis.multifractal.spectrum import Spectra
from analysis.support.arrays import Floats, Ints

SPECTRUM = "spectrum"
LIKE_NOISE = "no multifractality beyond noise"
NO_SCALING = "no scaling"
HELD_VALUE = "held value"
SHAPES = (SPECTRUM, LIKE_NOISE, NO_SCALING, HELD_VALUE)

# A width, or a rise of h, is beyond noise if it passes this percentile of white noise's widths.
_NOISE_PERCENTILE = 95


@dataclass(frozen=True)
class Shape:
    """The verdict on one estimate.

    Attributes:
        kind: SPECTRUM or LIKE_NOISE, which are results, or NO_SCALING or HELD_VALUE, the faults.
        w_d, q_min, q_max: The valid width and its moments. None after a fault, and where h is
            level but for noise and no three moments are valid.
        whole: Whether every moment is valid.
        n_held: The length of the run of equal values, for HELD_VALUE.
    """

    kind: str
    w_d: float | None = None
    q_min: float | None = None
    q_max: float | None = None
    whole: bool = False
    n_held: int = 0

    @property
    def is_fault(self) -> bool:
        return self.kind in (NO_SCALING, HELD_VALUE)

    @property
    def moments(self) -> str:
        """Such as "q from −1 to 5"."""
        return f"q from {self.q_min:g} to {self.q_max:g}".replace("-", "\N{MINUS SIGN}")

    @property
    def explanation(self) -> str:
        """The sentence that follows its kind and a colon."""
        if self.kind == HELD_VALUE:
            return f"{self.n_held} intervals in a row are equal, so this width cannot be trusted."
        if self.kind == NO_SCALING:
            return "h rises with q, which no spectrum does, so this width means nothing."
        if self.w_d is None:
            return "h is level, but for the scatter that white noise gives."
        than = "wider than" if self.kind == SPECTRUM else "no wider than"
        if self.whole:
            return f"it is {than} white noise."
        return f"it holds for {self.moments}, and is {self.w_d:.2f} wide there, {than} white noise."


def shape_columns(shape: Shape | None, ending: str = "") -> dict[str, Any]:
    """The keys that the tables and the JSON give it. They are null for what was not measured."""
    names = {"shape": "kind", "w_d_valid": "w_d", "q_min_valid": "q_min", "q_max_valid": "q_max"}
    return {key + ending: getattr(shape, name, None) for key, name in names.items()}


def count_shapes(shapes: Iterable[Shape | None]) -> str:
    """Such as "70 show a spectrum, 48 no multifractality beyond noise, 1 no scaling"."""
    counts = Counter(shape.kind for shape in shapes if shape)
    words = {LIKE_NOISE: LIKE_NOISE, NO_SCALING: NO_SCALING, HELD_VALUE: f"a {HELD_VALUE}"}
    others = [f"{counts[kind]:,} {name}" for kind, name in words.items() if counts[kind]]
    verb = "shows" if counts[SPECTRUM] == 1 else "show"
    return ", ".join([f"{counts[SPECTRUM]:,} {verb} a spectrum", *others])


def judge_shapes(q: Floats, h: Floats, d: Floats, noise_h: Floats) -> list[Shape]:
    """The shape of each row, given the h that white noise has under the same analysis."""
    ranges, order = valid_ranges(q, h, d), np.argsort(q, kind="stable")
    q, h, noise_h = q[order], h[:, order], noise_h[:, order]
    everything = (0, len(q) - 1)
    noise_widths = {
        (first, last): np.percentile(
            np.ptp(noise_h[:, first : last + 1], axis=1), _NOISE_PERCENTILE
        )
        for first, last in {everything, *map(tuple, ranges[ranges[:, 0] >= 0].tolist())}
    }
    rises = (h - np.minimum.accumulate(h, axis=1)).max(axis=1)
    shapes = []
    for own, (first, last), rise in zip(h, ranges.tolist(), rises, strict=True):
        w_d = float(np.ptp(own[first : last + 1])) if first >= 0 else None
        wide = w_d is not None and w_d > noise_widths[first, last]
        if not wide and rise > noise_widths[everything]:
            shapes.append(Shape(NO_SCALING))
        elif w_d is None:
            shapes.append(Shape(LIKE_NOISE))
        else:
            kind, whole = SPECTRUM if wide else LIKE_NOISE, (first, last) == everything
            shapes.append(Shape(kind, w_d, float(q[first]), float(q[last]), whole))
    return shapes


def window_shapes(spectra: Spectra, lengths: Ints, estimator: Estimator) -> list[Shape | None]:
    """The shape of each window, or None where it was skipped."""
    shapes: list[Shape | None] = [None] * len(lengths)
    for rows, length in noise_lengths(lengths, spectra.j2):
        noise_h = white_noise_h(length, estimator)
        judged = judge_shapes(spectra.q, spectra.h[rows], spectra.D[rows], noise_h)
        for row, shape in zip(rows, judged, strict=True):
            n_held = 0 if spectra.n_held is None else int(spectra.n_held[row])
            shapes[row] = Shape(HELD_VALUE, n_held=n_held) if n_held else shape
    return shapes


def mean_shape(spectra: Spectra, lengths: Ints, estimator: Estimator, rows: Ints) -> Shape:
    """The shape of the mean of these measured windows, held against the noise of one of them."""
    groups = noise_lengths(lengths, spectra.j2)
    _, length = max(groups, key=lambda group: np.isin(group[0], rows).sum())
    h, d = spectra.mean(rows)
    return judge_shapes(spectra.q, h[None], d[None], white_noise_h(length, estimator))[0]
