"""Whole simulated records, put together from stretches of single rhythms."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.record import Record, RhythmSpan
from analysis.simulation.rhythm.ectopy import Focus, premature_pattern, with_premature
from analysis.simulation.rhythm.faults import on_grid
from analysis.simulation.rhythm.models import fibrillation, sinus
from analysis.support.arrays import Floats

FS_HZ = 250.0
"""Simulated beats fall on this grid, so that they can be written as WFDB annotations exactly."""

_FIRST_BEAT_S = 0.5


@dataclass(frozen=True)
class Stretch:
    """One part of a simulated record.

    Attributes:
        label: A WFDB rhythm: "AFIB", or sinus rhythm as "N", "B" (ventricular bigeminy) or
            "T" (trigeminy).
        breathing: The depth of respiratory sinus arrhythmia, relative to the interval.
        ectopic, every: Premature beats in "N": "A" or "V", after about this many normal beats.
    """

    label: str
    duration_s: float
    rate_bpm: float
    breathing: float = 0.025
    ectopic: str = "A"
    every: float | None = None


_DEMO = (
    Stretch("N", 1260, 72, every=300),
    Stretch("N", 420, 75, every=12),
    Stretch("AFIB", 1490, 112),
    Stretch("N", 1380, 68, ectopic="V", every=150),
    Stretch("B", 240, 70),
    Stretch("N", 1130, 66, every=200),
    Stretch("AFIB", 55, 124),
    Stretch("N", 610, 69, every=25),
    Stretch("AFIB", 260, 118),
    Stretch("N", 1900, 58, breathing=0.06),
    Stretch("T", 180, 64),
    Stretch("N", 1070, 63, every=40),
    Stretch("AFIB", 2510, 96),
    Stretch("N", 1895, 62, ectopic="V", every=250),
)


def simulate_demo(seed: int = 0) -> Record:
    """Four evening hours with four AF episodes, premature beats, bigeminy and trigeminy."""
    return simulate_record(_DEMO, seed, "simulated-af", dt.time(20, 0))


def simulate_record(
    stretches: Sequence[Stretch],
    seed: int = 0,
    name: str = "simulated",
    start_time: dt.time | None = None,
) -> Record:
    """The stretches one after another, with their beat types and rhythm labels."""
    rng = np.random.default_rng(seed)
    intervals, labels = zip(*(_simulate(rng, stretch) for stretch in stretches), strict=True)
    times_s = on_grid(np.cumsum(np.concatenate([[_FIRST_BEAT_S], *intervals])), FS_HZ)
    duration_s = float(np.ceil(times_s[-1] + _FIRST_BEAT_S))
    edges_s = [0.0, *times_s[np.cumsum([len(rr_s) for rr_s in intervals])[:-1]], duration_s]
    rhythms: list[RhythmSpan] = []
    for stretch, start_s, end_s in zip(stretches, edges_s, edges_s[1:], strict=False):
        if rhythms and rhythms[-1].label == stretch.label:
            start_s = rhythms.pop().start_s
        rhythm = "AF" if stretch.label == "AFIB" else "N"
        rhythms.append(RhythmSpan(float(start_s), float(end_s), rhythm, stretch.label))
    return Record(
        name=name,
        beat_times_s=times_s,
        duration_s=duration_s,
        beat_labels=np.concatenate([["N"], *labels]),
        rhythms=tuple(rhythms),
        start_time=start_time,
        reading=(f"simulated with seed {seed}",),
        simulated=True,
    )


def _simulate(rng: Generator, stretch: Stretch) -> tuple[Floats, NDArray[np.str_]]:
    """The intervals of one stretch, and the type of the beat that ends each."""
    mean_rr_s = 60 / stretch.rate_bpm
    n = int(1.5 * stretch.duration_s / mean_rr_s) + 10
    early, ectopic = np.zeros(n, dtype=bool), stretch.ectopic
    if stretch.label == "AFIB":
        rr_s = fibrillation(rng, n, mean_rr_s)
    else:
        if stretch.label != "N":
            ectopic = "V"
            early = premature_pattern(rng, n, {"B": 1, "T": 2}[stretch.label], regularity=1.0)
        elif stretch.every:
            early = premature_pattern(rng, n, stretch.every, repeat=0.05)
        rr_s = sinus(rng, n, mean_rr_s, stretch.breathing)
        rr_s = with_premature(rng, rr_s, early, Focus(ventricular=ectopic == "V"))
    kept = np.searchsorted(np.cumsum(rr_s), stretch.duration_s) + 1
    return rr_s[:kept], np.where(early[:kept], ectopic, "N")
