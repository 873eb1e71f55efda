"""Beat times from RR intervals. The intervals are the truth; a clock only shows the gaps."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.formatting import count_of, format_duration

_EXACT_S = 0.003
_SHORTEST_BEAT_S = 0.2
_SHORTEST_LOGGED_GAP_S = 1.5
_NEIGHBOURS = 20


@dataclass(frozen=True, eq=False)
class Timeline:
    """Beats from time 0 on.

    Attributes:
        breaks: As in Record.
        end_beats: For each interval, the index of the beat that ends it.
        first_on_clock_s: What the clock read at the first beat; 0 without a clock.
    """

    times_s: Floats
    breaks: Ints
    end_beats: Ints
    first_on_clock_s: float
    warnings: tuple[str, ...]


def left_out(n_rows: int, what: str = "row") -> tuple[str, ...]:
    """The warning that counts what held no usable interval."""
    return (f"Left out {count_of(n_rows, what)} without a usable value.",) if n_rows else ()


def lay_out(rr_s: Floats, clock_s: Floats | None = None, lost: Bools | None = None) -> Timeline:
    """Put positive intervals end to end. ``clock_s`` stamps each, with NaN where it does not.

    ``lost`` says which of the values are no interval, but the length of a loss of contact.
    """
    if not len(rr_s):
        raise InputError("it holds no RR intervals; export them again")
    limits.check_beats(len(rr_s))
    limits.check_duration(float(rr_s.sum()))
    # Whole nanoseconds add up without error, so each interval comes back exactly as it was given.
    rr_ns = np.maximum(np.round(rr_s * 1e9), 1).astype(np.int64)
    gaps_s, first_s = np.zeros(len(rr_s)), 0.0
    warnings: tuple[str, ...] = ()
    if clock_s is not None and len(stamped := np.flatnonzero(np.isfinite(clock_s))) > 1:
        ends_s = np.cumsum(rr_ns)[stamped] / 1e9
        gaps_s[stamped[1:]], first_s, warnings = _gaps(clock_s[stamped], ends_s, rr_s[stamped])
        limits.check_duration(float(rr_s.sum() + gaps_s.sum()))
    after_gap = np.flatnonzero(gaps_s)
    steps_ns = np.insert(rr_ns, after_gap, np.round(gaps_s[after_gap] * 1e9).astype(np.int64))
    breaks = after_gap + np.arange(len(after_gap))
    end_beats = np.arange(1, len(rr_s) + 1) + np.cumsum(gaps_s > 0)
    return Timeline(
        times_s=np.r_[0, np.cumsum(steps_ns)] / 1e9,
        breaks=breaks if lost is None else np.union1d(breaks, end_beats[lost] - 1),
        end_beats=end_beats,
        first_on_clock_s=first_s,
        warnings=warnings,
    )


def _gaps(clock_s: Floats, ends_s: Floats, rr_s: Floats) -> tuple[Floats, float, tuple[str, ...]]:
    """The time lost before each stamp but the first, the clock at the first beat, and warnings."""
    # Some programs stamp the beat that ends an interval, others the one that starts it.
    lags = (clock_s - ends_s, clock_s - ends_s + rr_s)
    lag_s = max(lags, key=lambda lag: int(np.count_nonzero(np.abs(np.diff(lag)) < _EXACT_S)))
    slips_s = np.diff(lag_s)
    ticks_s = np.diff(clock_s)
    tick_s = float(np.median(ticks_s[ticks_s > 0])) if (ticks_s > 0).any() else 0.0
    if np.mean(np.abs(slips_s) < _EXACT_S) >= 0.3 and np.mean(slips_s < -0.02) <= 0.002:
        gaps_s = np.where(slips_s > _SHORTEST_BEAT_S, slips_s, 0.0)
    else:
        jitter_s = max(_SHORTEST_LOGGED_GAP_S, -float(np.percentile(slips_s, 1)), 1.2 * tick_s)
        gaps_s = _lasting_slips(lag_s, jitter_s)
    counted_s = float(ends_s[-1] - ends_s[0] + gaps_s.sum())
    clocked_s = float(clock_s[-1] - clock_s[0])
    warnings: tuple[str, ...] = ()
    if abs(counted_s - clocked_s) > max(10 + tick_s, 0.02 * counted_s):
        warnings = (
            f"The intervals and gaps add up to {format_duration(counted_s)}, but the file's clock "
            f"advances by {format_duration(max(clocked_s, 0))}: beats may be "
            f"{'missing' if clocked_s > counted_s else 'repeated, or the clock was set back'}.",
        )
    return gaps_s, float(lag_s[0]), warnings


def _lasting_slips(lag_s: Floats, jitter_s: float) -> Floats:
    """A late packet delays a few stamps; lost beats delay every stamp that follows."""
    gaps_s = np.zeros(len(lag_s) - 1)
    suspects = np.flatnonzero(np.diff(lag_s) > jitter_s)
    for at in np.array_split(suspects, len(suspects) // 10_000 + 1):
        reach = np.arange(_NEIGHBOURS)
        before = lag_s[np.maximum(at[:, None] - reach, 0)].max(axis=1)
        after = lag_s[np.minimum(at[:, None] + 1 + reach, len(lag_s) - 1)].min(axis=1)
        gaps_s[at] = after - before > jitter_s / 2
    # Each gap's length is the change in the usual lag, from the stretch before to the one after.
    found = np.flatnonzero(gaps_s) + 1
    edges = np.r_[0, found, len(lag_s)]
    for start, at_gap, stop in zip(edges, found, edges[2:], strict=False):
        earlier = np.sort(lag_s[max(start, at_gap - _NEIGHBOURS) : at_gap])
        later = np.sort(lag_s[at_gap : min(stop, at_gap + _NEIGHBOURS)])
        gaps_s[at_gap - 1] = later[len(later) // 2] - earlier[len(earlier) // 2]
    return gaps_s
