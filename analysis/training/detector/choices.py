"""What is settled on held-out patients: the calibration, the threshold, and what is "likely"."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.record import Record, RhythmSpan
from analysis.rhythm.detector.detect import beat_log_odds, strength
from analysis.rhythm.detector.episodes import cut_episodes, judged_intervals
from analysis.rhythm.detector.network import Weights
from analysis.studies.detector.data import interval_targets, read_beats, scored_time
from analysis.studies.detector.scores import confusion_s, rates
from analysis.studies.signals import Recording
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, probability
from analysis.support.spans import Spans

_THRESHOLDS = (0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8)
_LIKELY_PPV = 0.99
"""A little over what is wanted of new patients, since it is picked on these."""


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A record, and the log-odds of each interval from a network that never saw it."""

    database: str
    record: Record
    scored: Spans
    targets: Floats
    odds: Floats


def of_recording(recording: Recording, network: Weights) -> HeldOut:
    """A record with rhythm labels, or one without AF."""
    record = read_beats(recording)
    scored, targets = (of(record, recording.database) for of in (scored_time, interval_targets))
    odds = beat_log_odds(record, judged_intervals(record)[0], network)
    return HeldOut(recording.database, record, scored, targets, odds)


def of_short(record: Record, is_af: bool, network: Weights) -> HeldOut:
    """A hand-held ECG's beats, with its one diagnosis."""
    judged = judged_intervals(record)[0]
    record = replace(record, rhythms=(RhythmSpan(0, record.duration_s, "AF" if is_af else "N"),))
    odds = beat_log_odds(record, judged, network)
    return HeldOut(
        "cinc2017", record, record.spans_of(judged), np.full(len(odds), 1.0 * is_af), odds
    )


def calibration(held_out: Sequence[HeldOut]) -> tuple[float, float]:
    """Platt's line through the log-odds, with every database counting alike."""
    from sklearn.linear_model import LogisticRegression

    pairs = defaultdict(list)
    for each in held_out:
        pairs[each.database].append(np.column_stack([each.odds, each.targets])[::10])
    known = [rows[~np.isnan(rows).any(axis=1)] for rows in map(np.vstack, pairs.values())]
    weights = np.concatenate([np.full(len(rows), 1e4 / max(len(rows), 1)) for rows in known])
    rows = np.vstack(known)
    line = LogisticRegression().fit(rows[:, :1], rows[:, 1], weights)
    return float(line.coef_[0, 0]), float(line.intercept_[0])


def threshold(held_out: Sequence[HeldOut]) -> tuple[float, dict[str, Any]]:
    """The best of mean sensitivity and mean specificity over the databases, and the scores there.

    Specificity counts twice, as the databases hold twice as much other time as AF.
    """
    seconds: dict[str, Floats] = defaultdict(lambda: np.zeros((len(_THRESHOLDS), 4)))
    for each in held_out:
        cuts = (cut_episodes(each.record, probability(each.odds), cut) for cut in _THRESHOLDS)
        seconds[each.database] += [confusion_s(each.record, cut, each.scored) for cut in cuts]
    tp, fp, tn, fn = np.array(list(seconds.values())).T
    merit = sum(
        weight
        * (right / np.maximum(right + wrong, 1e-9)).sum(axis=1)
        / np.count_nonzero((right + wrong)[0])
        for weight, right, wrong in ((1, tp, fn), (2, tn, fp))
    )
    best = int(np.argmax(merit))
    return _THRESHOLDS[best], {database: rates(s[best]) for database, s in seconds.items()}


def likely_from(held_out: Sequence[HeldOut], cut: float) -> float:
    """The strength from which the episodes of the long records are nearly all true."""
    strengths, true = [], []
    for each in held_out:
        if each.database != "cinc2017":
            found = cut_episodes(each.record, probability(each.odds), cut)
            found = found[spans.overlap_s(each.scored, *found.T) > 0]
            strengths.append(strength(each.record, found, each.odds))
            true.append(spans.overlap_s(each.record.labelled("AF"), *found.T) > 0)
    return lowest_likely_strength(np.concatenate(strengths), np.concatenate(true))


def lowest_likely_strength(strengths: Floats, true: Bools) -> float:
    """The lowest strength at and above which nearly all are true; past the highest if none is."""
    order = np.argsort(-strengths)
    sure = np.cumsum(true[order]) >= _LIKELY_PPV * np.arange(1, len(order) + 1)
    return float(strengths[order][sure][-1] if sure.any() else strengths.max(initial=0) + 1)
