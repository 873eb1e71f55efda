"""Twenty minutes of an ECG at a time, so that its signal is never held whole."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np
from scipy import ndimage

from analysis.ecg.network.detection import find_beats
from analysis.ecg.network.readings import Readings, read_leads
from analysis.ecg.network.timing import aligned
from analysis.ecg.network.trace import FRAME_S, GRID_S, Trace, read_trace
from analysis.ecg.network.waves import Waves, mark_waves
from analysis.ecg.signal import Ecg
from analysis.ecg.waveform import STEP_S
from analysis.models import load_model
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Singles
from analysis.support.progress import Progress
from analysis.support.spans import Spans

T = TypeVar("T")

CHUNK_S = 75 * GRID_S
SAME_BEAT_S = 0.1

REACH_STEPS = 24
"""No network of rhythms looks further to either side."""

_MARGIN_S = 3 * GRID_S
_MOST_THREADS = 4


@dataclass(frozen=True, eq=False)
class Chunk:
    """A stretch with its beats. All but ``start_s`` and ``end_s`` reaches a margin further.

    ``beat_probability`` has a value for each beat, and ``whole_s`` is the length of the whole ECG.
    """

    start_s: float
    end_s: float
    traces: list[Trace]
    readings: Readings
    times_s: Floats
    beat_probability: Singles
    whole_s: float

    @cached_property
    def waves(self) -> Waves:
        """The edges of the chunk's P waves, QRS complexes and T waves."""
        return mark_waves(self.readings)

    def owns(self, slack_s: float = 0.0) -> Bools:
        """Tell which beats lie in the chunk itself, and not in its margins."""
        return (self.times_s >= self.start_s - slack_s) & (self.times_s < self.end_s)

    @property
    def steps(self) -> slice:
        """The steps that lie in the chunk itself, and not in its margins."""
        first = round((self.start_s - self.readings.start_s) / STEP_S)
        return slice(first, first + math.ceil((self.end_s - self.start_s) / STEP_S - 1e-6))

    def by_step(self, of_frames: Singles, over_steps: int) -> Singles:
        """Average an array of (leads, frames) into one of (leads, steps), over that many steps."""
        n = round(STEP_S / FRAME_S)
        means = of_frames.reshape(len(self.traces), -1, n) @ np.full(n, 1 / n, dtype=np.float32)
        return np.asarray(ndimage.uniform_filter1d(means, over_steps, mode="nearest"))

    def in_every_lead(self, of_trace: Callable[[Trace], Spans]) -> Spans:
        """The time outside the margins that all leads share."""
        own = np.array([[self.start_s, self.end_s]])
        return reduce(spans.intersect, map(of_trace, self.traces), own)


def with_reach(first: int, past: int) -> slice:
    """Widen a range of steps by the context that a rhythm network needs on either side."""
    return slice(max(first - REACH_STEPS, 0), past + REACH_STEPS)


def each_chunk(
    ecg: Ecg,
    leads: list[int],
    work: Callable[[Chunk], T],
    given_s: Floats | None,
    progress: Progress,
) -> Iterator[T]:
    """What ``work`` makes of each chunk, in order, on all cores. ``given_s`` are known beats."""
    duration_s = max(ecg.leads[lead].duration_s for lead in leads)

    def run(start_s: float) -> T:
        end_s = min(start_s + CHUNK_S, duration_s)
        reach_s = max(start_s - _MARGIN_S, 0), min(end_s + _MARGIN_S, duration_s)
        traces = [read_trace(ecg, lead, *reach_s) for lead in leads]
        readings = read_leads(load_model("waves").graphs[""], traces)
        if given_s is None:
            times_s, beat_probability = find_beats(readings)
            times_s = aligned(traces, readings, times_s)
            kept = (times_s >= 0) & (times_s < duration_s)
            kept[1:] &= times_s[1:] - np.maximum.accumulate(times_s)[:-1] > SAME_BEAT_S
            times_s, beat_probability = times_s[kept], beat_probability[kept]
        else:
            times_s = given_s[slice(*np.searchsorted(given_s, reach_s))]
            beat_probability = np.ones(len(times_s), dtype=np.float32)
        return work(Chunk(start_s, end_s, traces, readings, times_s, beat_probability, duration_s))

    starts_s = np.arange(0, duration_s, CHUNK_S).tolist()
    # NumPy, SciPy and ONNX Runtime release the interpreter's lock.
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for done, value in enumerate(pool.map(run, starts_s)):
            yield value
            progress((done + 1) / len(starts_s), "Reading the ECG")
    finally:
        pool.shutdown(cancel_futures=True)
