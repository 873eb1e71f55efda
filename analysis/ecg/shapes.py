"""What the typing network sees of each beat: its shape beside the usual one, and its timing."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.ecg.detection import Readings
from analysis.ecg.timing import complexes, running_mean
from analysis.ecg.trace import Trace
from analysis.support.arrays import Floats, Singles

N_FEATURES = 49

_BEFORE, _AFTER = 28, 36
_P_WAVE, _QRS, _T_WAVE = slice(0, 21), slice(19, 42), slice(40, None)
_USUAL_WITHIN_S = 40.0
_EXTREMES = 10
"""For this many of a lead's features, the extremes among the leads are given beside the mean."""


def beat_features(traces: Sequence[Trace], readings: Readings, times_s: Floats) -> Singles:
    """As (features, beats), for two beats or more. Any number of leads gives the same features."""
    frames = readings.frames(times_s)
    timing, punctual = _timing(times_s)
    trust = readings.trust(frames)
    of_leads = _shapes(traces, readings, times_s, punctual)
    # A lead that is far less clear than the best has no say in the extremes.
    weights = np.sqrt(trust / trust.max(axis=0))
    mean = (of_leads * weights).sum(axis=1) / weights.sum(axis=0)
    spread = (of_leads - mean[:, None]) * weights
    pooled = [mean, spread.max(axis=1)[:_EXTREMES], spread.min(axis=1)[:_EXTREMES]]
    return np.clip(np.concatenate([timing, *pooled]), -4, 4).astype(np.float32)


def _timing(times_s: Floats) -> tuple[Floats, Floats]:
    """Ratios of the interval before each beat, and how far it is from being premature."""
    rr_s = np.clip(np.diff(times_s), 0.15, 3.0)
    before, after = np.log(np.r_[rr_s[:1], rr_s]), np.log(np.r_[rr_s, rr_s[-1:]])
    earlier = np.r_[before[:1], before[:-1]]
    mean = np.log(ndimage.uniform_filter1d(np.exp(before), 61, mode="reflect"))
    near = ndimage.median_filter(before, 9, mode="reflect")
    # Premature beats may outnumber the others, so the longer intervals are a measure too.
    long, short = (ndimage.rank_filter(before, rank, 61, mode="reflect") for rank in (51, 9))
    jumps = ndimage.median_filter(np.abs(before - earlier), 31, mode="reflect")
    ratios = [before - earlier, after - before, before - near, before - mean, after - mean]
    ratios += [before - long, before - short, long - short, jumps]
    ratios += [np.logaddexp(before, after) - np.log(2) - near]
    features = [*np.arcsinh(10 * np.array(ratios)), 2 * (before + 0.3), 2 * (mean + 0.3)]
    features += [np.arcsinh((before - earlier) / (3 * jumps + 0.03))]
    return np.array(features), expit(25 * (before - np.maximum(mean, earlier) + 0.1))


def _shapes(
    traces: Sequence[Trace], readings: Readings, times_s: Floats, punctual: Floats
) -> Singles:
    """As (features, leads, beats)."""
    frames = readings.frames(times_s)
    ventricular, paced, doubt = (
        part[:, frames] for part in (readings.ventricular, readings.paced, readings.doubt)
    )
    trust = readings.trust(frames)
    conducted = expit(-(trust * ventricular).sum(axis=0) / trust.sum(axis=0)) ** 2 + 1e-4
    weights = (conducted * (punctual + 0.02) * (1.01 - doubt)).astype(np.float32)

    def usually(values: Singles) -> Singles:
        return running_mean(values, weights, times_s, _USUAL_WITHIN_S)

    rows = complexes(traces, times_s, _BEFORE, _AFTER)
    usual = usually(rows)
    (p, qrs, t), (usual_p, usual_qrs, usual_t) = (
        [_levelled(each[..., part]) for part in (_P_WAVE, _QRS, _T_WAVE)] for each in (rows, usual)
    )
    size = _size(usual_qrs)
    misses = np.log([_size(p - usual_p), _size(qrs - usual_qrs), _size(t - usual_t)])
    width, usual_width = (np.log(_size(x) / _size(np.diff(x))) for x in (qrs, usual_qrs))
    of_others = usually(np.stack([*misses, ventricular], axis=2)).transpose(2, 0, 1)
    to_next = _likeness(qrs[:, :-1], qrs[:, 1:])
    return np.array(
        [
            ventricular / 3,
            (ventricular - of_others[3]) / 3,
            _likeness(qrs, usual_qrs),
            2 * np.log(_size(qrs) / size),
            4 * (width - usual_width),
            _likeness(p, usual_p),
            _likeness(t, usual_t),
            *(misses - of_others[:3]),
            misses[1] - np.log(size) + 1,
            np.log(_size(usual_p)) - of_others[0],
            paced / 4,
            np.log(doubt + 0.01) / 2 + 1,
            np.c_[to_next[:, :1], to_next],
            np.c_[to_next, to_next[:, -1:]],
        ],
        dtype=np.float32,
    )


def _levelled(rows: Singles) -> Singles:
    """Without the straight line that fits each best."""
    n = rows.shape[-1]
    basis = np.linalg.qr(np.vander(np.arange(n), 2))[0].astype(np.float32)
    return np.asarray(rows - rows @ basis @ basis.T)


def _size(rows: Singles) -> Singles:
    return np.asarray(np.sqrt(np.einsum("...w,...w->...", rows, rows) / rows.shape[-1]) + 1e-3)


def _likeness(first: Singles, second: Singles) -> Singles:
    """Their correlation, on a scale that spreads out the values near 1."""
    products = np.einsum("...w,...w->...", first, second) / first.shape[-1]
    return np.asarray(-np.log(1.01 - products / (_size(first) * _size(second))) / 1.5 - 1)
