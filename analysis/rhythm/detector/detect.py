"""AF episodes from RR intervals, and from the waveform where there is one.

No rhythm label is read. docs/methods/detector.md describes the method, its training and how it
scored.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from analysis.errors import InputError
from analysis.findings.finding import MAY_BE_FLUTTER, Finding
from analysis.models import load_model
from analysis.record import Record
from analysis.rhythm.detector import atrial
from analysis.rhythm.detector.episodes import (
    RULES,
    Rules,
    brief_runs,
    cut_episodes,
    is_short,
    is_short_ecg,
    judged_intervals,
    ventricular_time,
)
from analysis.rhythm.detector.network import Weights, log_odds
from analysis.rhythm.episodes import Detection
from analysis.rhythm.fingerprint import is_known
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, probability
from analysis.support.spans import Spans

_TRAINED_BPM = (30, 200)
_COARSE_STEP_S = 0.0125
# Lost time is shown to the network as one blank interval a second, up to this many.
_MAX_BLANKS = 64
_SURE = 8.0


def default_threshold() -> float:
    """The threshold that cross-validation chose."""
    return float(load_model("detector").note["threshold"])


def detect_af(record: Record, threshold: float | None = None) -> Detection:
    """The probability of AF at every beat, and the episodes that follow from it."""
    threshold = default_threshold() if threshold is None else threshold
    return detect_with(record, load_model("detector").arrays, threshold)


def detect_with(
    record: Record, weights: Weights, threshold: float, rules: Rules = RULES
) -> Detection:
    """The same with a given network, such as one that was trained without this patient."""
    if not 0 < threshold < 1:
        raise InputError(f"the threshold is {threshold}; give a number between 0 and 1")
    judged, skipped = judged_intervals(record)
    join = load_model("atrial").note["join"] if record.waveform else None
    # A ventricular run is never AF, and says nothing of the rhythm on either side of it.
    middle_s = (record.rr_start_s + record.rr_end_s) / 2
    ventricular = judged & spans.contains(ventricular_time(record), middle_s)
    conducted = judged & ~ventricular
    odds = beat_log_odds(record, conducted, weights)
    parts, flutter = None, spans.no_spans()
    likely_from = load_model("detector").note.get("likely_from", np.inf)  # An older model has none.
    if join:
        parts = np.array([odds, atrial.waveform_odds(record, conducted)])
        odds, likely_from = atrial.joined(record, parts, join), atrial.likely_from(record, join)
        odds = atrial.overruled_by_p_waves(record, odds)
        flutter = atrial.flutter_spans(record, conducted, join)
    p_af = np.where(ventricular, 0.0, probability(odds))
    found = cut_episodes(record, p_af, threshold, rules)
    episodes = [
        Finding(
            "AF", start_s, end_s, confidence="likely" if likely else "possible", evidence=evidence
        )
        for (start_s, end_s), likely, evidence in zip(
            found.tolist(), *_grades(record, found, odds, parts, likely_from), strict=True
        )
    ]
    if join:
        maybe, surely = atrial.flutter_in(record, found)
        flutter = spans.merge(flutter, found[surely])
        episodes = [
            replace(
                episode,
                doubt=MAY_BE_FLUTTER if doubted else None,
                p_waves=atrial.p_waves_in(record, episode.start_s, episode.end_s),
            )
            for episode, doubted in compress(zip(episodes, maybe, strict=True), ~surely)
        ]
        if judged.any() and (noisy := atrial.too_noisy(record, join, bool(len(found)))):
            return Detection(np.full(len(p_af), np.nan), spans.no_spans(), (), threshold, noisy)
    return Detection(
        p_af,
        record.spans_of(judged),
        tuple(episodes),
        threshold,
        skipped,
        None if parts is None else probability(parts),
        brief_runs(record, p_af, threshold, found),
        flutter,
    )


def strength(record: Record, episodes: Spans, odds: Floats) -> Floats:
    """How far each episode is from doubt: its mean log-odds, and a little for its length."""
    return _means(record, episodes, odds) + 0.5 * np.log((episodes[:, 1] - episodes[:, 0]) / 30)


def _grades(
    record: Record, episodes: Spans, odds: Floats, parts: Floats | None, likely_from: float
) -> tuple[list[bool], list[str]]:
    """Give whether each episode is likely, and its evidence.

    With a signal, AF is likely only where intervals and waveform agree.
    """
    likely = strength(record, episodes, odds) >= likely_from
    if parts is None:
        return likely.tolist(), ["intervals"] * len(episodes)
    means = np.array([_means(record, episodes, part) for part in parts])
    by_intervals, by_waveform = np.nan_to_num(means)
    both = (by_intervals > 0) & (by_waveform > atrial.TELLING)
    alone = np.where((by_intervals <= 0) & (by_waveform > by_intervals), "waveform", "intervals")
    unseen = np.isnan(means[1])
    return (likely & (both | unseen)).tolist(), np.where(both, "both", alone).tolist()


def _means(record: Record, episodes: Spans, odds: Floats) -> Floats:
    edges = np.searchsorted(record.rr_start_s, episodes)
    sums, counts = (
        np.diff(np.r_[0, np.cumsum(values)][edges])[:, 0]
        for values in (np.nan_to_num(odds).clip(-_SURE, _SURE), ~np.isnan(odds))
    )
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def beat_log_odds(record: Record, judged: Bools, weights: Weights) -> Floats:
    """The log-odds of AF for each judged interval; NaN for the others."""
    odds = np.full(len(record.rr_s), np.nan)
    if judged.any():
        lost_s = record.rr_start_s[judged][1:] - record.rr_end_s[judged][:-1]
        rows = np.r_[0, np.cumsum(1 + np.minimum(np.ceil(lost_s), _MAX_BLANKS).astype(int))]
        series = np.full(rows[-1] + 1, np.nan)
        series[rows] = record.rr_s[judged]
        odds[judged] = log_odds(weights, series)[rows]
    return odds


def cautions(record: Record) -> tuple[str, ...]:
    """Why the detector's output on this record should be trusted less."""
    rr_s = record.rr_s[judged_intervals(record)[0]]
    if not len(rr_s):
        return ()
    found = []
    if is_known(record, load_model("detector").arrays["known"]):
        found.append(
            "The episode detector was trained on this record, so it does better here than on a "
            "new patient."
        )
    sample_s = np.sort(rr_s[:: len(rr_s) // 4096 + 1])
    rate_bpm = 60 / sample_s[len(sample_s) // 2]
    if not _TRAINED_BPM[0] <= rate_bpm <= _TRAINED_BPM[1]:
        found.append(
            f"The median rate is {rate_bpm:.0f} beats a minute, outside the "
            f"{_TRAINED_BPM[0]} to {_TRAINED_BPM[1]} that the episode detector knows. Check the "
            "unit and the sampling rate."
        )
    if (step_s := _grid_step_s(sample_s)) > _COARSE_STEP_S:
        found.append(
            f"The intervals come in steps of about {1000 * step_s:.0f} ms. The episode "
            "detector is tested only down to 128 Hz, which is 8 ms."
        )
    if is_short(record) and not is_short_ecg(record):
        found.append(
            "The record is under a minute long. AF through most of it counts as an episode, "
            "even if that is under 30 s, and so few beats make the finding less certain."
        )
    return tuple(found)


def _grid_step_s(sorted_s: Floats) -> float:
    """The step between the few values that the intervals take; 0 if they show no such grid."""
    steps_s = np.diff(sorted_s)
    # An export in milliseconds splits each of a device's own values in two.
    wide_s = steps_s[steps_s > 0.002]
    few = np.count_nonzero(steps_s > 1e-6) <= 2 * len(wide_s) + 1
    return float(wide_s.min()) if few and 4 <= len(wide_s) <= len(sorted_s) / 10 else 0.0
