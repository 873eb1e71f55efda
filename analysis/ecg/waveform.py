"""What a record's signal shows, beyond the times of its beats."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.support.arrays import Bools, Floats
from analysis.support.spans import Spans, no_spans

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
        silences: Where there are no beats and the signal is still, in asystole or with a lead off.
        lost: Where no lead has samples.
        unmarked: Where the signal shows beats that the file's annotations lack.
        atrial: Log-odds for each step, in the rows AF, FLUTTER and NOISE; NaN where it is lost.
        n_leads: How many leads were read.
        open_pauses: Those parts of the silences that follow a beat and show a live signal for 3 s
            or more, as a pause does, but that no beat is seen to end: the signal ends, or noise
            or fibrillation sets in.
        calibration: Where the recorder wrote calibration pulses in place of the ECG.
        wide_tachycardia: Fast, wide beats of which it cannot be told whether they are ventricular.
        p_waves_s: The start of each P wave, whether or not it is conducted.
        spikes_s: The time of each pacing spike, whether or not it captures.
        qrs_s: The time of each beat as it was examined. A reviewer's edits do not change these.
        qrs_width_s: For each of those, the length of its QRS complex; NaN if it has no edges.
        qrs_paced: For each of those, whether a pacemaker started it in the ventricles.
    """

    vf: Spans
    pauses: Spans
    silences: Spans
    lost: Spans
    unmarked: Spans
    atrial: NDArray[np.float16]
    n_leads: int
    open_pauses: Spans = field(default_factory=no_spans)
    calibration: Spans = field(default_factory=no_spans)
    wide_tachycardia: Spans = field(default_factory=no_spans)
    p_waves_s: Floats = field(default_factory=lambda: np.empty(0))
    spikes_s: Floats = field(default_factory=lambda: np.empty(0))
    qrs_s: Floats = field(default_factory=lambda: np.empty(0))
    qrs_width_s: NDArray[np.float16] = field(default_factory=lambda: np.empty(0, np.float16))
    qrs_paced: Bools = field(default_factory=lambda: np.empty(0, bool))

    def mean_odds(self, row: int, start_s: Floats, end_s: Floats, within: Spans) -> Floats:
        """The mean of a row over what each stretch shares with ``within``; NaN if nothing."""
        counted = np.zeros(self.atrial.shape[1], dtype=bool)
        for first, past in np.rint(within / STEP_S).astype(int):
            counted[first:past] = True
        counted &= ~np.isnan(self.atrial[row])
        first, past = (
            np.clip(np.rint(times_s / STEP_S), 0, len(counted)).astype(np.int32)
            for times_s in (start_s, end_s)
        )

        def totals(values: NDArray[np.float16] | Bools) -> Floats:
            # Summed in place, since a week has two million steps.
            summed = np.zeros(len(values) + 1)
            summed[1:] = values
            np.cumsum(summed, out=summed)
            return np.asarray(summed[past] - summed[first])

        means, counts = totals(np.where(counted, self.atrial[row], 0)), totals(counted)
        counts[counts == 0] = np.nan
        means /= counts
        return means
