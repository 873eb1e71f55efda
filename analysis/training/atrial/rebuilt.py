"""Simulated rhythms built from real beats.

The databases hold only a few patients' flutter. Here it is drawn under the complexes of many, and
so are AF and sinus rhythm, so that being rebuilt gives nothing away.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.random import Generator

from analysis.ecg.chunks import each_chunk
from analysis.simulation.rhythm import draws
from analysis.simulation.varied_ecg import FS_HZ, any_beats, atrial_waves
from analysis.support.arrays import Floats, Singles
from analysis.support.progress import no_progress
from analysis.training.strips import Strip, as_ecg, prepared

_DURATION_S = 14
_LAGS_S = np.arange(-0.3, 0.55, 1 / FS_HZ)
_RHYTHMS = ("AFL", "AFL", "AF", "N", "N", "N")


def rebuilt_leads(rng: Generator, calm: Iterable[Strip]) -> Iterator[tuple[str, Singles]]:
    """From a lead of each steady record without AF, one of each rhythm."""
    for strip in calm:
        beat = _usual_beat(strip.leads[rng.integers(len(strip.leads))])
        if beat is not None:
            for rhythm in _RHYTHMS:
                yield rhythm, prepared(as_ecg([_rebuilt(rng, beat, rhythm)], FS_HZ))


def _usual_beat(values: Singles) -> Floats | None:
    ecg = as_ecg([values.astype(float)], FS_HZ)
    times_s = next(each_chunk(ecg, [0], lambda chunk: chunk.times_s, None, no_progress))
    rr_s = np.diff(times_s)
    if len(rr_s) < 6 or np.median(rr_s) < 0.75 or np.median(np.abs(np.diff(rr_s))) > 0.06:
        return None
    at = (times_s[1:-1, None] + _LAGS_S) * FS_HZ
    beat = np.median(np.interp(at, np.arange(len(values)), values), axis=0)
    return np.asarray(beat - np.linspace(beat[:6].mean(), beat[-6:].mean(), len(beat)))


def _rebuilt(rng: Generator, beat: Floats, rhythm: str) -> Floats:
    n, cycle_s = round(_DURATION_S * FS_HZ), rng.uniform(0.18, 0.27)
    if rhythm != "N":
        rr_s = any_beats(rng, rhythm, 60, cycle_s)[0]
        rr_s = np.full(60, 2 * cycle_s) if rhythm == "AFL" and rng.random() < 0.3 else rr_s
    elif rng.random() < 0.5:
        rr_s = draws.any_other(rng, 80)
    else:
        rr_s = rng.uniform(0.38, 0.9) * np.exp(rng.normal(0, 0.01, 60))
    times_s = np.cumsum(rr_s)
    times_s = times_s[times_s < _DURATION_S + 1] + rng.normal(0, 0.002, 1)
    # Without a P wave, the level just before the complex runs back to the baseline.
    onset = np.searchsorted(_LAGS_S, -0.07)
    if rhythm != "N":
        beat = np.r_[np.linspace(0, 1, onset) ** 2 * beat[onset], beat[onset:]]
    scale = min(float(np.median(rr_s)) / 0.9, 1.1) ** 0.5
    lags_s = np.interp(
        _LAGS_S, [-0.3, -0.06, 0.08, 0.55], [-0.3 * scale**0.5, -0.06, 0.08, 0.55 * scale]
    )
    at_s, values = np.arange(n) / FS_HZ, rng.uniform(0.003, 0.04) * rng.standard_normal(n)
    for time_s in times_s:
        values += rng.normal(1, 0.04) * np.interp(at_s - time_s, lags_s, beat, left=0, right=0)
    if rhythm != "N":
        values += atrial_waves(rng, n, cycle_s if rhythm == "AFL" else None)[0] * rng.uniform(
            0.5, 1.3
        )
    return values
