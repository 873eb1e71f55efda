"""What a record's signal shows, beyond the times of its beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.support.arrays import Floats
from analysis.support.spans import Spans

STEP_S = 0.32
"""Rhythms are judged this often."""

PAUSE_S = 2.0
"""From this length on, an interval may be a pause, and the signal in it is looked into."""

LONG_PAUSE_S = 3.0
"""From this length on, a pause is urgent."""

AF, FLUTTER, NOISE = range(3)


@dataclass(frozen=True, eq=False)
class Waveform:
    """The findings of one pass over an ECG.

    Attributes:
        vf: Possible ventricular flutter or fibrillation.
        pauses: Where two beats are 2 s or more apart, with a live and still signal between.
        silences: Where there are no beats, and the signal cannot tell asystole from a lead off.
        lost: Where no lead has samples.
        unmarked: Where the signal shows beats that the file's annotations lack.
        atrial: Log-odds for each step, in the rows AF, FLUTTER and NOISE; NaN where it is lost.
        n_leads: How many leads were read.
    """

    vf: Spans
    pauses: Spans
    silences: Spans
    lost: Spans
    unmarked: Spans
    atrial: NDArray[np.float16]
    n_leads: int

    def mean_odds(self, row: int, start_s: Floats, end_s: Floats, within: Spans) -> Floats:
        """The mean of a row over what each stretch shares with ``within``; NaN if nothing."""
        counted = np.zeros(self.atrial.shape[1], dtype=bool)
        for first, past in np.rint(within / STEP_S).astype(int):
            counted[first:past] = True
        counted &= ~np.isnan(self.atrial[row])
        edges = np.clip(np.rint(np.array([start_s, end_s]) / STEP_S), 0, len(counted)).astype(int)
        sums, counts = (
            np.diff(np.cumsum(np.r_[np.float32(0), values], dtype=float)[edges], axis=0)[0]
            for values in (np.where(counted, self.atrial[row], 0), counted)
        )
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))
