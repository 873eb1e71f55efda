"""Whether a bare series of numbers behaves as the intervals of a heart do.

Converters count around 512, 1024 or 2048, so any signal can be of the size of milliseconds.
"""

import numpy as np

from analysis.support.arrays import Floats

_FEWEST, _ENOUGH, _MANY = 50, 200, 2500
_USUAL_MS = (280.0, 1750.0)
_SHORTEST_MS = 170.0
_BLOCK = 50


def doubt_about(rr_ms: Floats) -> str | None:
    """In words, how the series differs from heartbeats; None if it does not."""
    typical_ms = float(np.median(rr_ms))
    if not _USUAL_MS[0] <= typical_ms <= _USUAL_MS[1]:
        return f"as intervals its values would mean {60_000 / typical_ms:.0f} beats a minute"
    if len(rr_ms) >= _FEWEST and np.mean(rr_ms < _SHORTEST_MS) > 0.08:
        return "many of its values are too small for that"
    if is_oversampled(rr_ms) or _is_wave(rr_ms):
        return "its values run like a sampled signal, or a tachogram that was resampled"
    if _is_anchored(rr_ms):
        return "its values stay around one level, as an amplifier's do"
    return None


def is_oversampled(values: Floats) -> bool:
    """Whether it moves almost twice as far in two steps as in one, and goes on past four."""
    if len(values) < _FEWEST or np.count_nonzero(np.diff(values)) < 20:
        return False
    one, two, four, eight = _reaches(values)
    steps = np.diff(values)
    if two > 1.5 * one and np.mean(np.abs(np.diff(steps)) < 0.02 * np.abs(steps[1:])) > 0.3:
        return True  # Straight lines from one beat to the next.
    return bool(two > (1.8 if len(values) >= _ENOUGH else 1.88) * one and eight > 1.2 * four)


def _reaches(values: Floats) -> list[float]:
    """How far it moves, on average, in 1, 2, 4 and 8 steps."""
    return [float(np.abs(values[lag:] - values[:-lag]).mean()) for lag in (1, 2, 4, 8)]


def _is_wave(values: Floats) -> bool:
    """Whether a step foretells the next, or nearly all the variance is slow."""
    if len(values) < _ENOUGH or np.count_nonzero(steps := np.diff(values)) < 20:
        return False
    one, two, four, eight = _reaches(values)
    drift = _block_means(values).std() / values.std()
    # A healthy heart can swing smoothly too: about every ten beats, evenly, and around a drift.
    even = np.percentile(np.abs(steps), 99) < 5.5 * one
    if even and two < 1.8 * one and eight < 1.3 * four and drift > 0.2 and np.median(values) > 550:
        return False
    far = np.abs(values[32:] - values[:-32]).mean()
    _, which, counts = np.unique(steps, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[which]
    return (
        (two > 1.68 * one and eight > 1.5 * one)
        or max(_lag_one(steps), _lag_one(ranks)) > (0.3 if len(values) > _MANY else 0.4)
        or bool(len(values) >= 20 * _BLOCK and (drift > 0.985 or far > 10 * one))
    )


def _is_anchored(values: Floats) -> bool:
    """A heart's rate wanders, unless it is paced. A high-pass filter leaves no such drift."""
    level = float(np.median(values))
    if len(values) < _ENOUGH or np.mean(values == level) > 0.4:
        return False
    drift = float(_block_means(values).std())
    if abs(level / 512 - 1) < 0.02:
        # In fibrillation at that rate, each step tends to undo the last.
        loose = values.std() > 0.05 * level and _lag_one(np.diff(values)) > -0.2
        return bool(loose) or drift < (0.015 if len(values) > _MANY else 0.008) * level
    if abs(level / 1024 - 1) < 0.02:
        return len(values) > _MANY and drift < 0.012 * level
    # White noise would leave 0.14 of the spread. Bigeminy leaves less too, but alternates.
    filtered = drift < 0.1 * values.std() and _lag_one(values) > -0.3
    return len(values) > _MANY and drift < 0.007 * level and bool(filtered)


def _block_means(values: Floats) -> Floats:
    return np.mean(values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK), axis=1)


def _lag_one(values: Floats) -> float:
    values = values - values.mean()
    return float(values[1:] @ values[:-1] / max(values @ values, 1e-300))
