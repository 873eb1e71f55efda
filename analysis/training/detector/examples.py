"""Training batches for the detector: real stretches, altered and spliced with simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.simulation.rhythm import draws
from analysis.simulation.rhythm.faults import with_detector_faults, with_timing_error
from analysis.simulation.rhythm.models import log_uniform, wander
from analysis.support.arrays import Floats

BATCH = 8192
_BLOCK = 64

Example = tuple[Floats, Floats]
"""RR intervals, and for each 1 in AF, 0 outside it, or NaN if that is unknown."""


@dataclass(frozen=True, eq=False)
class Examples:
    """Every patient's intervals end to end, and where each kind of stretch is found.

    ``odds`` holds, for each kind, the cumulative chance of each block of 64 intervals.
    ``short`` holds hand-held ECGs' intervals, whole: those without AF, and those with.
    """

    rr_s: Floats
    targets: Floats
    odds: dict[str, Floats]
    short: tuple[Sequence[Example], Sequence[Example]]

    def batch(self, rng: Generator) -> Example:
        """BATCH intervals: stretches that meet directly or across a gap, which is NaN."""
        parts: list[Example] = []
        filled = 0
        while filled < BATCH:
            if rng.random() < 0.3 and (group := self.short[int(rng.random() < 0.25)]):
                rr_s, targets = group[int(rng.integers(len(group)))]
                gap = np.full(int(rng.integers(20, 50)), np.nan)
                parts += [(gap, gap), (rr_s * np.exp(rng.normal(0, 0.1)), targets), (gap, gap)]
                filled += len(rr_s) + 2 * len(gap)
                continue
            parts.append(_recorded(rng, self._stretch(rng, int(log_uniform(rng, 24, 1100)))))
            filled += len(parts[-1][0])
            if rng.random() < 0.6:
                gap = np.full(int(log_uniform(rng, 4, 300 if rng.random() < 0.1 else 40)), np.nan)
                parts.append((gap, gap))
                filled += len(gap)
        rr_s, targets = _joined(parts)
        return rr_s[:BATCH], targets[:BATCH]

    def _stretch(self, rng: Generator, n: int) -> Example:
        if rng.random() < 0.12:
            # An episode, or a break in one, whose true edges are known to the beat.
            outer, inner = (
                (self._other, self._af) if rng.random() < 0.75 else (self._af, self._other)
            )
            rr_s, targets = outer(rng, n + 20)
            cut = rng.integers(len(rr_s))
            middle = inner(rng, int(log_uniform(rng, 25, 200)))
            return _joined([(rr_s[:cut], targets[:cut]), middle, (rr_s[cut:], targets[cut:])])
        kind = rng.random()
        if kind < 0.1:
            return self._real(rng, "edge", n)
        return self._af(rng, n) if kind < 0.42 else self._other(rng, n)

    def _af(self, rng: Generator, n: int) -> Example:
        if rng.random() < 0.06:
            rr_s, targets = draws.any_af(rng, n), np.ones(n)
        else:
            rr_s, targets = self._real(rng, "af", n)
        if rng.random() < 0.15 and (targets == 1).all():
            rr_s = draws.any_ectopy_in_af(rng, rr_s)
        return rr_s, targets

    def _other(self, rng: Generator, n: int) -> Example:
        kind = rng.random()
        if kind < 0.1 and self.odds["mimic"][-1]:
            return self._real(rng, "mimic", min(n, 200))
        if kind < 0.39:
            return self._real(rng, "irregular", n)
        if kind < 0.7:
            rr_s = draws.any_other(rng, n)
        else:
            rr_s, targets = self._real(rng, "sinus", n)
            if targets.any():
                return rr_s, targets
            if kind < 0.9:
                rr_s = draws.any_ectopy(rng, rr_s)
            elif kind < 0.98:
                rr_s = _exaggerated(rng, rr_s)
        return rr_s, np.zeros(len(rr_s))

    def _real(self, rng: Generator, kind: str, n: int) -> Example:
        odds = self.odds[kind]
        anchor = (np.searchsorted(odds, rng.random() * odds[-1]) + rng.random()) * _BLOCK
        first = max(int(anchor - n * rng.random()), 0)
        rate = np.exp(rng.normal(0, 0.12)) if rng.random() < 0.92 else rng.uniform(1.2, 1.9)
        rr_s = self.rr_s[first : first + n].astype(float) * rate
        return rr_s, self.targets[first : first + n].astype(float)


def gather_examples(patients: Sequence[Example], short: Sequence[Example]) -> Examples:
    """Index the patients' intervals. A patient counts by the root of what they have to show."""
    whole = [
        (rr_s[: len(rr_s) // _BLOCK * _BLOCK], t[: len(t) // _BLOCK * _BLOCK])
        for rr_s, t in patients
    ]
    interest = [_interest(*patient) for patient in whole]
    odds = {
        kind: np.cumsum(np.concatenate([i[kind] / np.sqrt(i[kind].sum() + 1) for i in interest]))
        for kind in interest[0]
    }
    with_af, without = ([e for e in short if (e[1] == kind).any()] for kind in (1, 0))
    return Examples(*_joined(whole), odds, (without, with_af))


def _interest(rr_s: Floats, targets: Floats) -> dict[str, Floats]:
    """How well each block serves as each kind of stretch."""
    in_af = targets.reshape(-1, _BLOCK).mean(axis=1)
    steps = np.abs(np.diff(np.log(rr_s.reshape(-1, _BLOCK)), axis=1))
    uneven = (steps > 0.06).mean(axis=1)
    return {
        "af": (in_af == 1) * 1.0,
        "edge": ((in_af > 0) & (in_af < 1)) * 1.0,
        # Steady sinus rhythm is most of the data and teaches least.
        "irregular": (in_af == 0) * (0.01 + uneven**2),
        # Records of under an hour would otherwise be drowned by those of a day.
        "mimic": (in_af == 0) * uneven**2 * (len(rr_s) < 5000),
        "sinus": (in_af == 0) * (steps.max(axis=1) < 0.25) * 1.0,
    }


def _exaggerated(rng: Generator, rr_s: Floats) -> Floats:
    """Real sinus rhythm with a young person's depth of variation: the databases' people are old."""
    logs = np.log(rr_s)
    level = logs.mean()
    smooth = np.convolve(np.pad(logs - level, 1, mode="edge"), [0.15, 0.7, 0.15], mode="valid")
    return np.exp(logs + rng.uniform(0.5, 3) * 0.08 * np.tanh(smooth / 0.08))


def _recorded(rng: Generator, example: Example) -> Example:
    """As some recorder and beat detector might have given it."""
    rr_s, targets = example
    if rng.random() < 0.2:
        bursts = np.exp(rng.uniform(0, 1.5) * wander(rng, len(rr_s), 15))
        missed, added = (np.minimum(log_uniform(rng, 0.001, 0.08) * bursts, 0.4) for _ in range(2))
        faulty_s = with_detector_faults(rng, rr_s, missed, added)
        targets = targets[np.searchsorted(np.cumsum(rr_s), np.cumsum(faulty_s) - faulty_s / 2)]
        rr_s = faulty_s
    jitter_s = log_uniform(rng, 0.002, 0.016) if rng.random() < 0.25 else 0.0
    rr_s = with_timing_error(rng, rr_s, jitter_s, (128, 128, 200, 250, 360, 1000)[rng.integers(6)])
    if rng.random() < 0.06:
        lost = wander(rng, len(rr_s), rng.uniform(2, 8)) > rng.uniform(0.8, 2)
        return np.where(lost, np.nan, rr_s), np.where(lost, np.nan, targets)
    return rr_s, targets


def _joined(parts: Sequence[Example]) -> Example:
    return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])
