"""The detector's scores on one record, and pooled over a database with their intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.record import Record
from analysis.rhythm.detector.episodes import cut_episodes
from analysis.rhythm.scoring import EpisodeScore, score_by_episode, score_by_time, share
from analysis.studies.detector.data import interval_targets, scored_time
from analysis.studies.signals import Recording
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

THRESHOLDS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
RESAMPLES = 2000

_LENGTHS_S = {"30–60 s": 30, "1–2 min": 60, "2–5 min": 120, "5–30 min": 300, "30 min +": 1800}
_CALIBRATION_EDGES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])


@dataclass(frozen=True, eq=False)
class Scoring:
    """One record against its labels. Each row of seconds is TP, FP, TN, FN."""

    seconds: Floats
    episodes: EpisodeScore


@dataclass(frozen=True, eq=False)
class Tally:
    """All that is kept of one record.

    Attributes:
        without_flutter, with_flutter: Flutter left out, and counted as not AF.
        by_threshold: Seconds at each of THRESHOLDS, as (thresholds, without and with flutter, 4).
        calibration: For each bin of probability: beats, summed probability, beats in AF, and
            summed squared error.
    """

    recording: Recording
    without_flutter: Scoring
    with_flutter: Scoring
    by_threshold: Floats
    calibration: Floats


def confusion_s(record: Record, detected: Spans, scored: Spans) -> Floats:
    """Seconds of TP, FP, TN and FN."""
    score = score_by_time(record.labelled("AF"), detected, scored)
    return np.array([score.tp_s, score.fp_s, score.tn_s, score.fn_s])


def tally_record(recording: Recording, record: Record, p_af: Floats, threshold: float) -> Tally:
    """Score one record's probabilities."""
    times = [scored_time(record, recording.database, flutter) for flutter in (False, True)]
    detected, reference = cut_episodes(record, p_af, threshold), record.labelled("AF")
    without_flutter, with_flutter = (
        Scoring(confusion_s(record, detected, t), score_by_episode(reference, detected, t))
        for t in times
    )
    cuts = [cut_episodes(record, p_af, other) for other in THRESHOLDS]
    by_threshold = np.array([[confusion_s(record, cut, t) for t in times] for cut in cuts])

    targets = interval_targets(record, recording.database)
    known = ~np.isnan(targets + p_af)
    p, is_af = p_af[known], targets[known]
    bins, n_bins = np.searchsorted(_CALIBRATION_EDGES, p), len(_CALIBRATION_EDGES) + 1
    sums = [np.bincount(bins, x, n_bins) for x in (np.ones(len(p)), p, is_af, (p - is_af) ** 2)]
    return Tally(recording, without_flutter, with_flutter, by_threshold, np.column_stack(sums))


def rates(seconds: Floats) -> dict[str, float | None]:
    """Sensitivity, specificity and PPV from TP, FP, TN and FN."""
    tp, fp, tn, fn = map(float, seconds)
    return {
        "sensitivity": share(tp, tp + fn),
        "specificity": share(tn, tn + fp),
        "ppv": share(tp, tp + fp),
    }


def resampling_weights(patients: Sequence[str]) -> Floats:
    """How often each record counts in each resample of the patients, under a first row of ones."""
    names, index = np.unique(patients, return_inverse=True)
    chances = np.full(len(names), 1 / len(names))
    draws = np.random.default_rng(0).multinomial(len(names), chances, RESAMPLES)
    return np.vstack([np.ones(len(index)), draws[:, index]])


def estimate(values: Floats) -> dict[str, float] | None:
    """The first value, with the 95 % interval of the resamples after it."""
    resampled = values[1:][~np.isnan(values[1:])]
    if np.isnan(values[0]) or not len(resampled):
        return None
    low, high = np.percentile(resampled, [2.5, 97.5])
    return {"value": float(values[0]), "low": float(low), "high": float(high)}


def pooled_share(weights: Floats, parts: Any, wholes: Any) -> dict[str, float] | None:
    """The summed parts over the summed wholes, with its interval."""
    whole = weights @ np.asarray(wholes, dtype=float)
    return estimate(weights @ np.asarray(parts, dtype=float) / np.where(whole > 0, whole, np.nan))


def pool_af_free(tallies: Sequence[Tally]) -> dict[str, Any]:
    """How much of the time of people without AF was called AF."""
    weights = resampling_weights([t.recording.patient for t in tallies])
    _, fp, tn, _ = np.array([t.with_flutter.seconds for t in tallies]).T
    worst = int(fp.argmax())
    return _size(tallies) | {
        "called_af": pooled_share(weights, fp, fp + tn),
        "records_with_episode": int(np.count_nonzero(fp)),
        "worst": {"record": tallies[worst].recording.name, "share_of_errors": fp[worst] / fp.sum()}
        if fp.any()
        else None,
    }


def pool_with_af(tallies: Sequence[Tally]) -> dict[str, Any]:
    """Every score of a database that labels its rhythms."""
    weights = resampling_weights([t.recording.patient for t in tallies])
    episodes = [t.without_flutter.episodes for t in tallies]
    by_threshold = np.sum([t.by_threshold for t in tallies], axis=0)
    errors_s = np.concatenate([e.boundary_errors_s for e in episodes])
    medians_s = np.median(errors_s, axis=0) if len(errors_s) else (None, None)
    return _size(tallies) | {
        "flutter_left_out": _pool_scorings([t.without_flutter for t in tallies], weights),
        "flutter_as_not_af": _pool_scorings([t.with_flutter for t in tallies], weights),
        "median_onset_error_s": medians_s[0],
        "median_end_error_s": medians_s[1],
        "by_length": _by_length(episodes, weights),
        "by_threshold": [
            {"threshold": cut, "flutter_left_out": rates(s[0]), "flutter_as_not_af": rates(s[1])}
            for cut, s in zip(THRESHOLDS, by_threshold, strict=True)
        ],
        "calibration": _calibration(np.sum([t.calibration for t in tallies], axis=0)),
        "by_record": [_record_row(t) for t in tallies],
    }


def _size(tallies: Sequence[Tally]) -> dict[str, Any]:
    return {
        "records": len(tallies),
        "patients": len({t.recording.patient for t in tallies}),
        "hours": sum(t.with_flutter.seconds.sum() for t in tallies) / 3600,
    }


def _pool_scorings(scorings: Sequence[Scoring], weights: Floats) -> dict[str, Any]:
    tp, fp, tn, fn = np.array([s.seconds for s in scorings]).T

    def pooled(outcomes: Callable[[EpisodeScore], Any]) -> dict[str, float] | None:
        each = [outcomes(s.episodes) for s in scorings]
        return pooled_share(weights, [o.sum() for o in each], [len(o) for o in each])

    whole_s = tp + fp + tn + fn
    scored = whole_s > 0
    burden_errors = np.abs(fp - fn)[scored] / whole_s[scored]
    medians = [
        np.median(np.repeat(burden_errors, row)) if row.any() else np.nan
        for row in weights[:, scored].astype(int)
    ]
    return {
        "sensitivity": pooled_share(weights, tp, tp + fn),
        "specificity": pooled_share(weights, tn, tn + fp),
        "ppv": pooled_share(weights, tp, tp + fp),
        "episode_sensitivity": pooled(lambda episodes: episodes.found),
        "episode_ppv": pooled(lambda episodes: episodes.true),
        "median_burden_error": estimate(np.array(medians)),
        "reference_episodes": sum(len(s.episodes.found) for s in scorings),
        "detected_episodes": sum(len(s.episodes.true) for s in scorings),
    }


def _by_length(episodes: Sequence[EpisodeScore], weights: Floats) -> list[dict[str, Any]]:
    rows = []
    for label, (low, high) in zip(
        _LENGTHS_S, pairwise([*_LENGTHS_S.values(), np.inf]), strict=True
    ):
        found = [e.found[(e.reference_s >= low) & (e.reference_s < high)] for e in episodes]
        counts = [len(each) for each in found]
        sensitivity = pooled_share(weights, [each.sum() for each in found], counts)
        rows.append({"length": label, "episodes": sum(counts), "sensitivity": sensitivity})
    return rows


def _calibration(sums: Floats) -> dict[str, Any]:
    beats, predicted, observed, squares = sums[sums[:, 0] > 0].T
    return {
        "beats": beats.astype(int),
        "predicted": predicted / beats,
        "observed": observed / beats,
        "brier": share(squares.sum(), beats.sum()),
        "expected_error": share(np.abs(predicted - observed).sum(), beats.sum()),
    }


def _record_row(tally: Tally) -> dict[str, Any]:
    tp, fp, tn, fn = tally.without_flutter.seconds
    return {
        "record": tally.recording.name,
        "reference_burden": share(tp + fn, tp + fp + tn + fn),
        "detected_burden": share(tp + fp, tp + fp + tn + fn),
        "missed_s": round(fn),
        "false_s": round(fp),
    }
