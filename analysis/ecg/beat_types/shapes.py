"""What the typing network sees of each beat: its shape beside the usual one, and its timing."""

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.ecg.beat_types.usual import AFTER, BEFORE, QRS, Usual
from analysis.ecg.chunks import Chunk
from analysis.ecg.network.timing import complexes, running_mean
from analysis.support.arrays import Floats, Singles

N_FEATURES = 62

_P_WAVE, _T_WAVE = slice(0, 21), slice(40, None)
_NEARBY_S = 40.0
# Among the beats nearby, the record's usual beat weighs as much as this many conducted ones.
_WEIGHT_OF_USUAL = 0.5
_EXTREMES = 11
"""For this many of a lead's features, the extremes among the leads are given beside the mean."""


def beat_features(chunk: Chunk, usual: Usual, times_s: Floats) -> tuple[Singles, Singles]:
    """The features as (features, beats), and each QRS complex's correlation with the usual one.

    It needs two beats or more. Any number of leads gives the same features.
    """
    readings = chunk.readings
    frames = readings.frames(times_s)
    timing, punctual = _timing(times_s)
    trust = readings.trust(frames)
    of_leads, correlation = _shapes(chunk, usual, times_s, punctual)
    # A lead that is far less clear than the best has no say in the extremes.
    weights = np.sqrt(trust / trust.max(axis=0))
    mean = (of_leads * weights).sum(axis=1) / weights.sum(axis=0)
    spread = (of_leads - mean[:, None]) * weights
    pooled = [mean, spread.max(axis=1)[:_EXTREMES], spread.min(axis=1)[:_EXTREMES]]
    features = np.concatenate([timing, _waves(chunk, usual, times_s), *pooled])
    return np.clip(features, -4, 4).astype(np.float32), correlation


def _waves(chunk: Chunk, usual: Usual, times_s: Floats) -> Floats:
    """The width of each complex, the P wave before it, and what the usual beat is like."""
    width_s = np.nan_to_num(np.diff(chunk.waves.complexes_at(times_s))[:, 0], nan=usual.width_s)
    pr_s = chunk.waves.pr_s(times_s)
    after_p = pr_s < 0.4
    of_record = [25 * (usual.width_s - 0.1), usual.ventricular.mean() / 3 + 1]
    return np.array(
        [
            25 * (width_s - 0.1),
            25 * (width_s - usual.width_s),
            2.0 * after_p - 1,
            np.where(after_p, 15 * (np.minimum(pr_s, 0.4) - 0.16), 0),
            *np.multiply.outer(of_record, np.ones(len(times_s))),
        ]
    )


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
    chunk: Chunk, of_record: Usual, times_s: Floats, punctual: Floats
) -> tuple[Singles, Singles]:
    """Give the features of (features, leads, beats), and each beat's likeness to the usual one.

    A beat is also compared with the like beats nearby, which follow the patient's posture.
    """
    readings = chunk.readings
    frames = readings.frames(times_s)
    ventricular, paced, error = (
        part[:, frames]
        for part in (readings.ventricular, readings.paced, readings.error_probability)
    )
    trust = readings.trust(frames)
    conducted = expit(-(trust * ventricular).sum(axis=0) / trust.sum(axis=0)) ** 2 + 1e-4
    rows = complexes(chunk.traces, times_s, BEFORE, AFTER)
    p, qrs, t = _parts(rows)
    _, record_qrs, record_t = _parts(of_record.shapes[:, None])
    of_leads = _correlation(qrs, record_qrs)
    correlation = (of_leads * trust).sum(axis=0) / trust.sum(axis=0)
    weights = conducted * (punctual + 0.02) * (0.1 + expit(10 * (correlation - 0.7)))
    weights = (weights * (1.01 - error)).astype(np.float32)

    def usually(values: Singles) -> Singles:
        return running_mean(values, weights, times_s, _NEARBY_S)

    first, past = (np.searchsorted(times_s, times_s + side * _NEARBY_S) for side in (-1, 1))
    summed = np.cumsum(np.pad(weights, ((0, 0), (1, 0))), axis=1)
    share = (_WEIGHT_OF_USUAL / (_WEIGHT_OF_USUAL + summed[:, past] - summed[:, first]))[..., None]
    usual_p, usual_qrs, usual_t = _parts(
        (1 - share) * usually(rows) + share * of_record.shapes[:, None]
    )
    size = _size(usual_qrs)
    misses = np.log([_size(p - usual_p), _size(qrs - usual_qrs), _size(t - usual_t)])
    width, usual_width = (np.log(_size(x) / _size(np.diff(x))) for x in (qrs, usual_qrs))
    of_others = usually(np.stack([*misses, ventricular], axis=2)).transpose(2, 0, 1)
    to_next = _likeness(qrs[:, :-1], qrs[:, 1:])
    features = np.array(
        [
            ventricular / 3,
            (ventricular - of_others[3]) / 3,
            _spread(of_leads),
            _likeness(qrs, usual_qrs),
            2 * np.log(_size(qrs) / size),
            4 * (width - usual_width),
            _likeness(p, usual_p),
            _likeness(t, usual_t),
            *(misses - of_others[:3]),
            misses[1] - np.log(size) + 1,
            np.log(_size(usual_p)) - of_others[0],
            paced / 4,
            (ventricular - of_record.ventricular[:, None]) / 3,
            _likeness(t, record_t),
            readings.rapid[:, frames] / 3 + 1,
            2 * np.log(_size(qrs) / _size(record_qrs)),
            np.log(error + 0.01) / 2 + 1,
            np.c_[to_next[:, :1], to_next],
            np.c_[to_next, to_next[:, -1:]],
        ],
        dtype=np.float32,
    )
    return features, _best_correlation(qrs, of_record, trust)


def _best_correlation(qrs: Singles, usual: Usual, trust: Singles) -> Singles:
    """Correlate at the best of a few shifts, since a notched complex has two peaks to time."""
    shifted = [usual.shapes[:, QRS.start + lag : QRS.stop + lag] for lag in range(-4, 5)]
    templates = _levelled(np.stack(shifted, axis=1))
    templates /= _size(templates)[..., None] * qrs.shape[-1]
    weights = trust / trust.sum(axis=0) / _size(qrs)
    return np.asarray(
        (qrs @ templates.transpose(0, 2, 1) * weights[..., None]).sum(axis=0).max(axis=1)
    )


def _parts(rows: Singles) -> list[Singles]:
    return [_levelled(rows[..., part]) for part in (_P_WAVE, QRS, _T_WAVE)]


def _levelled(rows: Singles) -> Singles:
    """Subtract from each row the straight line that fits it best."""
    n = rows.shape[-1]
    basis = np.linalg.qr(np.vander(np.arange(n), 2))[0].astype(np.float32)
    return np.asarray(rows - rows @ basis @ basis.T)


def _size(rows: Singles) -> Singles:
    return np.asarray(np.sqrt(np.einsum("...w,...w->...", rows, rows) / rows.shape[-1]) + 1e-3)


def _likeness(first: Singles, second: Singles) -> Singles:
    return _spread(_correlation(first, second))


def _correlation(first: Singles, second: Singles) -> Singles:
    products = np.einsum("...w,...w->...", first, second) / first.shape[-1]
    return np.asarray(products / (_size(first) * _size(second)))


def _spread(correlation: Singles) -> Singles:
    """Transform correlations so that the values near 1 lie further apart."""
    return np.asarray(-np.log(1.01 - correlation) / 1.5 - 1)
