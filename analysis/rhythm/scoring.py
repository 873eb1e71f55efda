"""Detected AF against reference labels: by time, and by episode as ANSI/AAMI EC57 counts."""

from dataclasses import dataclass

import numpy as np

from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.spans import Spans

MIN_EPISODE_S = 30.0
"""The clinical convention: a shorter run of AF is not an episode."""

# Set arithmetic on beat times leaves slivers far shorter than any sampling period.
_SLIVER_S = 1e-6


def share(part: float, whole: float) -> float | None:
    """``part / whole``, or None if there is no whole."""
    return part / whole if whole > 0 else None


@dataclass(frozen=True)
class TimeScore:
    """Seconds of true and false positives and negatives. A ratio with no time under it is None."""

    tp_s: float
    fp_s: float
    tn_s: float
    fn_s: float

    @property
    def sensitivity(self) -> float | None:
        """The share of reference AF that was detected."""
        return share(self.tp_s, self.tp_s + self.fn_s)

    @property
    def specificity(self) -> float | None:
        """The share of the other time that was left alone."""
        return share(self.tn_s, self.tn_s + self.fp_s)

    @property
    def ppv(self) -> float | None:
        """The share of detected time that is reference AF."""
        return share(self.tp_s, self.tp_s + self.fp_s)

    @property
    def accuracy(self) -> float | None:
        """The share of scored time on which the two agree."""
        return share(self.tp_s + self.tn_s, self.tp_s + self.tn_s + self.fp_s + self.fn_s)


@dataclass(frozen=True, eq=False)
class EpisodeScore:
    """How the detected episodes compare with the labelled ones, when matched by overlap.

    Attributes:
        reference_s: The length of each reference episode.
        found: Whether a detection overlaps it.
        true: For each detection, whether it overlaps reference AF.
        boundary_errors_s: For each found episode, the distance from its onset and from its end
            to the nearest detected onset and end, as (n, 2). Reference AF is first joined across
            breaks under 30 s, since labels end it for every run of ventricular beats.
    """

    reference_s: Floats
    found: Bools
    true: Bools
    boundary_errors_s: Floats


def score_by_time(reference_af: Spans, detected_af: Spans, scored: Spans) -> TimeScore:
    """Compare the two within the ``scored`` time."""
    af, other = spans.intersect(scored, reference_af), spans.subtract(scored, reference_af)
    return TimeScore(
        tp_s=spans.total_s(spans.intersect(af, detected_af)),
        fp_s=spans.total_s(spans.intersect(other, detected_af)),
        tn_s=spans.total_s(spans.subtract(other, detected_af)),
        fn_s=spans.total_s(spans.subtract(af, detected_af)),
    )


def score_by_episode(reference_af: Spans, detected_af: Spans, scored: Spans) -> EpisodeScore:
    """Match the episodes that reach into the ``scored`` time.

    Only reference episodes of 30 s or more have to be found. A detection is true if it overlaps
    reference AF of any length.
    """
    long_enough = np.diff(reference_af, axis=1)[:, 0] >= MIN_EPISODE_S
    episodes = reference_af[long_enough & _touch(scored, reference_af)]
    detections = detected_af[_touch(scored, detected_af)]
    found = _touch(detected_af, episodes)
    joined = spans.bridge(reference_af, MIN_EPISODE_S)
    timed = joined[_touch(episodes[found], joined)]
    errors_s = [_nearest_s(timed[:, side], detected_af[:, side]) for side in (0, 1)]
    return EpisodeScore(
        reference_s=episodes[:, 1] - episodes[:, 0],
        found=found,
        true=_touch(reference_af, detections),
        boundary_errors_s=np.column_stack(errors_s),
    )


def _touch(others: Spans, rows: Spans) -> Bools:
    return spans.overlap_s(others, rows[:, 0], rows[:, 1]) > _SLIVER_S


def _nearest_s(times_s: Floats, candidates_s: Floats) -> Floats:
    padded = np.r_[-np.inf, candidates_s, np.inf]
    after = np.searchsorted(padded, times_s)
    return np.asarray(np.minimum(padded[after] - times_s, times_s - padded[after - 1]))
