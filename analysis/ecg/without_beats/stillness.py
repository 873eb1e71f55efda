"""Where the signal is still: no wave in any lead is large enough to be a QRS complex."""

import numpy as np
from scipy import ndimage

from analysis.ecg.beat_types.usual import Usual
from analysis.ecg.chunks import Chunk
from analysis.ecg.network.trace import FS_HZ, Trace
from analysis.ecg.waveform import PAUSE_S, STEP_S
from analysis.support import spans
from analysis.support.arrays import Floats, Singles
from analysis.support.spans import Spans

# A lead is still if its waves stay under this share of its usual QRS complex. P waves alone do.
_STILL = 0.3
# They may reach the usual complex where the wave network's probability of noise is under this:
# it has then told them for P, T or f waves or for pacing spikes.
_CALM = 0.2
# A lead is flat if they stay under this share, which is too little even for fine fibrillation.
_FLAT = 0.08
# Where a record has no beats to go by, a QRS complex is taken to be this high.
_SMALL_QRS_MV = 0.5
# An impulse is this many times sharper than it is high after filtering, which no QRS complex is,
# and the second many times sharper than the signal around it, which muscle noise is not.
_IMPULSE, _ALONE = 2.0, 15.0


def still_and_flat(chunk: Chunk, usual: Usual | None, in_mv: list[bool]) -> tuple[Spans, Spans]:
    """The time in which all leads are still, and that in which all are flat."""
    edges_s = np.r_[
        chunk.readings.start_s, chunk.times_s[chunk.beat_probability > 0.9], chunk.end_s
    ]
    if np.diff(edges_s).max() < PAUSE_S:
        return spans.no_spans(), spans.no_spans()
    heights = np.where(in_mv, _SMALL_QRS_MV, np.inf)
    counted = np.ones(len(heights), dtype=bool)
    if usual and usual.clear.any():
        heights, counted = usual.heights, usual.clear
    sizes = np.array([_sizes(trace) for trace in chunk.traces]) / (heights[:, None] + 1e-300)
    calm = (chunk.by_step(chunk.readings.noise, 3) < _CALM) & (sizes < 1)
    own = np.array([[chunk.start_s, chunk.end_s]])
    still, flat = (
        spans.intersect(
            chunk.readings.start_s + STEP_S * spans.runs(np.logical_and.reduce(each[counted])), own
        )
        for each in ((sizes < _STILL) | calm, (sizes < _FLAT) & np.isfinite(heights)[:, None])
    )
    return still, flat


def _sizes(trace: Trace) -> Floats:
    """The range of each step in the lead's own unit, without drift, fine noise and spikes."""
    smooth = ndimage.uniform_filter1d(_without_spikes(trace), 3)
    quick = smooth - ndimage.uniform_filter1d(smooth, round(0.3 * FS_HZ) + 1)
    ranges = np.ptp(quick.reshape(-1, round(STEP_S * FS_HZ)), axis=1)
    return np.asarray(ranges * np.float64(trace.unit))


def _without_spikes(trace: Trace) -> Singles:
    """Replace each lone impulse, such as a spike that does not capture, by a straight line."""
    values, sharpness = trace.values, trace.sharpness
    at = np.flatnonzero(sharpness > np.maximum(_IMPULSE * np.abs(values), trace.level))
    near = np.clip(at[:, None] + np.arange(-15, 16), 0, len(values) - 1)
    lone = sharpness[at] > _ALONE * np.median(sharpness[near], axis=1)
    lone &= sharpness[at] > _IMPULSE * np.ptp(values[near], axis=1)
    kept = np.ones(len(values), dtype=bool)
    kept[near[lone, 11:-11]] = False
    if kept.all() or not kept.any():
        return values
    return np.interp(np.arange(len(values)), np.flatnonzero(kept), values[kept]).astype(np.float32)
