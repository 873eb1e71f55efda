"""Indices of what neighbouring beats do: slowing, turbulence and fragmentation."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.hrv.cleaning import Cleaned
from analysis.support import spans

Found = dict[str, float | str]
"""Each index is a number, or the reason why there is none."""

_MIN_ANCHORS, _MIN_PREMATURE, _MIN_STEPS = 20, 5, 20
_BEFORE, _AFTER = 5, 15
_TURBULENCE = ("turbulence_onset_percent", "turbulence_slope_ms")
_FRAGMENTATION = ("pip_percent", "ials", "pss_percent", "pas_percent")


def deceleration_capacity(cleaned: Cleaned) -> float | str:
    """Bauer et al. 2006: the mean step around intervals up to 5 % longer than the one before."""
    fours = sliding_window_view(np.round(1000 * cleaned.rr_s, 4), 4)
    fours = fours[sliding_window_view(cleaned.successive, 3).all(axis=1)]
    longer = fours[:, 2] - fours[:, 1]
    anchored = fours[(longer > 0) & (longer <= 0.05 * fours[:, 1] + 1e-6)]
    if len(anchored) < _MIN_ANCHORS:
        return f"needs {_MIN_ANCHORS} sinus intervals that are a little longer than the last"
    return float(anchored.mean(axis=0) @ [-1, -1, 1, 1] / 4)


def turbulence(cleaned: Cleaned) -> Found:
    """Schmidt et al. 1999: how the sinus rhythm answers a lone ventricular premature beat."""
    types = cleaned.end_types
    if types is None:
        return dict.fromkeys(_TURBULENCE, "needs beat types, from the file or an ECG")
    premature = np.flatnonzero(types == "V")
    premature = premature[(premature > _BEFORE) & (premature < len(types) - _AFTER - 1)]
    # One more interval in front tells the type of the beat on which the first starts.
    near = premature[:, None] + np.arange(-_BEFORE - 1, _AFTER + 2)
    unbroken = (cleaned.start_s[near[:, 1:]] == cleaned.end_s[near[:, :-1]]).all(axis=1)
    near = near[unbroken & ((types[near] != "N").sum(axis=1) == 1), 1:]
    rr_ms = np.round(1000 * cleaned.original_s[near], 4)
    before, after = rr_ms[:, :_BEFORE], rr_ms[:, -_AFTER:]
    usual = before.mean(axis=1)
    fit = (rr_ms[:, _BEFORE] <= 0.8 * usual) & (rr_ms[:, _BEFORE + 1] >= 1.2 * usual)
    for side in (before, after):
        fit &= ((side >= 300) & (side <= 2000) & (np.abs(side.T / usual - 1).T <= 0.2)).all(axis=1)
        fit &= (np.abs(np.diff(side)) <= 200).all(axis=1)
    if fit.sum() < _MIN_PREMATURE:
        why = (
            f"needs {_MIN_PREMATURE} lone ventricular beats with a pause, amid steady sinus rhythm"
        )
        return dict.fromkeys(_TURBULENCE, why)
    onsets = after[fit, :2].sum(axis=1) / before[fit, -2:].sum(axis=1) - 1
    slopes = sliding_window_view(after[fit].mean(axis=0), 5) @ np.arange(-2, 3) / 10
    return dict(zip(_TURBULENCE, (100 * onsets.mean(), slopes.max()), strict=True))


def fragmentation(cleaned: Cleaned) -> Found:
    """Costa et al. 2017: how often the rhythm turns from speeding up to slowing down, and back."""
    known = cleaned.successive
    signs = np.where(known, np.sign(np.round(1000 * np.diff(cleaned.rr_s), 4)), 0)
    both, turns = known[1:] & known[:-1], signs[1:] * signs[:-1]
    if both.sum() < _MIN_STEPS:
        return dict.fromkeys(_FRAGMENTATION, f"needs {_MIN_STEPS} successive sinus intervals")
    if not signs.any():
        return dict.fromkeys(_FRAGMENTATION, "the intervals do not vary")
    lengths = np.concatenate([np.diff(spans.runs(signs == sign))[:, 0] for sign in (-1, 1)])
    alternating = np.diff(spans.runs(turns < 0))[:, 0] + 1
    values = (
        100 * np.mean(turns[both] <= 0),
        1 / lengths.mean(),
        100 * (1 - lengths[lengths >= 3].sum() / known.sum()),
        100 * alternating[alternating >= 4].sum() / known.sum(),
    )
    return dict(zip(_FRAGMENTATION, values, strict=True))
