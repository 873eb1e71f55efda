"""AF episodes from RR intervals alone. No rhythm or beat-type label is read."""

import numpy as np

from analysis.af.detector_episodes import cut_episodes
from analysis.af.detector_network import Weights, log_odds, probability
from analysis.arrays import Floats
from analysis.episodes import Detection, Episode
from analysis.models import load_model
from analysis.record import Record


def default_threshold() -> float:
    """The threshold that cross-validation chose."""
    return float(load_model("detector").note["threshold"])


def cautions(record: Record) -> tuple[str, ...]:
    """Why the detector's output on this record should be trusted less."""
    return ()


def detect_af(record: Record, threshold: float | None = None) -> Detection:
    """The probability of AF at every beat, and the episodes that follow from it."""
    threshold = default_threshold() if threshold is None else threshold
    p_af = probability(beat_log_odds(record, load_model("detector").arrays))
    episodes = tuple(Episode(*row) for row in cut_episodes(record, p_af, threshold).tolist())
    analysable = record.spans_of(~np.isnan(p_af))
    skipped = None if len(analysable) else "too few beats"
    return Detection(p_af, analysable, episodes, threshold, skipped)


def beat_log_odds(record: Record, weights: Weights) -> Floats:
    """The log-odds of AF for each interval; NaN where it is not analysable."""
    usable = np.flatnonzero(record.rr_usable)
    odds = np.full(len(record.rr_s), np.nan)
    if len(usable) >= 12:
        lost_s = record.rr_start_s[usable[1:]] - record.rr_end_s[usable[:-1]]
        rows = np.r_[0, np.cumsum(1 + np.minimum(np.ceil(lost_s), 64).astype(int))]
        series = np.full(rows[-1] + 1, np.nan)
        series[rows] = record.rr_s[usable]
        odds[usable] = log_odds(weights, series)[rows]
    return odds
