"""A piece of ECG with what is known of its waves, as the wave network is taught it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.signal import resample_poly

from analysis.ecg.network.trace import FS_HZ, baseline, compressed, level_of, low_pass, sharpness
from analysis.ecg.signal import Ecg
from analysis.support.arrays import Floats, Singles
from analysis.support.spans import Spans

FINE_HZ = 2 * FS_HZ
"""Examples are cut and altered at this rate, which still shows a pacing spike."""

N_TRACKS = 8
P, QRS, T, SPIKE, BEATS_MARKED, RAPID, NO_ECG, FIBRILLATION = range(N_TRACKS)
"""The tracks. RAPID is ventricular tachycardia, flutter or fibrillation, and FIBRILLATION is
the last two alone."""

YES, NO, UNKNOWN = 100, 0, -1

SPIKE_REACH_S = np.array([-0.012, 0.012])
"""A spike is marked this far on either side, so that it fills one of the network's outputs."""


@dataclass(frozen=True, eq=False)
class Marked:
    """Leads at FINE_HZ in which beats are about 1 high, and their marks.

    Attributes:
        tracks: A row for each sample and a column for each track: a probability in per cent, or
            UNKNOWN.
        ventricular, paced: For each beat 1, 0, or NaN if that is not known.
        anchors_s: Examples are cut around these times, each as often as the others.
    """

    leads: Singles
    tracks: NDArray[np.int8]
    beats_s: Floats
    ventricular: Floats
    paced: Floats
    anchors_s: Floats

    @property
    def duration_s(self) -> float:
        """The length of the leads."""
        return float(self.leads.shape[1] / FINE_HZ)

    def mark(self, track: int, where: Spans, value: int) -> None:
        """Set a track over those spans."""
        edges = np.clip(np.ceil(np.reshape(where, (-1, 2)) * FINE_HZ), 0, len(self.tracks))
        for first, past in edges.astype(int):
            self.tracks[first:past, track] = value


def unmarked(leads: Singles, beats_s: Floats) -> Marked:
    """With nothing known yet but the times of the beats."""
    tracks = np.full((leads.shape[1], N_TRACKS), UNKNOWN, dtype=np.int8)
    tracks[:, [BEATS_MARKED, NO_ECG]] = NO
    ventricular, paced = np.full((2, len(beats_s)), np.nan)
    return Marked(leads, tracks, beats_s, ventricular, paced, beats_s)


def fine_leads(ecg: Ecg, relative: bool = True) -> Singles:
    """A row for each lead without its baseline: relative to the beats, or else to its spread."""
    rows = []
    for index, lead in enumerate(ecg.leads):
        raw = ecg.read_samples(index, 0, lead.n_samples)
        valid = np.flatnonzero(np.isfinite(raw))
        raw = np.interp(np.arange(len(raw)), valid, raw[valid]) if len(valid) else raw * 0
        ratio = Fraction(FINE_HZ / lead.fs_hz).limit_denominator(200)
        fine = resample_poly(np.nan_to_num(raw - np.median(raw)), *ratio.as_integer_ratio())
        fine = fine[: len(fine) // 32 * 32].astype(np.float32)
        fine -= baseline(fine, FINE_HZ)
        coarse = at_network_rate(fine)
        level = np.repeat(level_of(coarse, np.abs(coarse) < 1e-5), 2) if relative else fine.std()
        rows.append(np.clip(fine / (level + 1e-20), -30, 30))
    return np.array(rows, dtype=np.float32)


def at_network_rate(fine: Singles) -> Singles:
    """Filtered as a trace is, along the last axis."""
    return np.asarray(ndimage.convolve1d(fine, low_pass(FINE_HZ, 1), mode="nearest")[..., ::2])


def as_inputs(fine: Singles) -> Singles:
    """From (rows, samples) at FINE_HZ to what the network sees: (rows, 2, samples)."""
    sharp = sharpness(fine, FINE_HZ, fine.shape[1] // 2)
    return compressed(np.stack([at_network_rate(fine), sharp], axis=1))
