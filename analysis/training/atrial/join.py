"""The weights of the two kinds of evidence and the limits that follow, from held-out ECGs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.ecg import waveform
from analysis.ecg.examination import examine
from analysis.errors import InputError
from analysis.models import load_model
from analysis.rhythm.detector import atrial
from analysis.rhythm.detector.detect import beat_log_odds
from analysis.rhythm.detector.episodes import judged_intervals
from analysis.rhythm.detector.network import fold_network
from analysis.studies.signals import Recording
from analysis.support.arrays import Floats
from analysis.training.detector.choices import lowest_likely_strength
from analysis.training.detector.train import FOLDS

PREVALENCE = 0.15
"""The probability is calibrated for recordings of which this share is AF."""

_REFUSED = 0.007
"""The share of ECGs not labelled noisy that may be called too noisy."""

_FALSE_FLUTTER = 0.005


def fold_of(recording: Recording) -> int | None:
    """Which network does without it, as the RR detector's of that number does."""
    return recording.number % FOLDS if recording.database in ("cinc2017", "chapman") else None


def evidence(recording: Recording, graphs: Mapping[str, bytes]) -> Floats:
    """Mean log-odds by the intervals and by the waveform, of flutter and of noise; and seconds."""
    record, detector = recording.read(), load_model("detector")
    assert record.ecg is not None
    found = examine(record.ecg, graphs={"atrial": [graphs[f"fold{fold_of(recording)}"]]})
    record = replace(
        record, beat_times_s=found.times_s, unreadable=found.unreadable, waveform=found.waveform
    )
    judged = judged_intervals(record)[0]
    if not judged.any():
        return np.full(5, np.nan)
    network = fold_network(detector, recording.number % FOLDS)
    parts = np.array([beat_log_odds(record, judged, network), atrial.waveform_odds(record, judged)])
    wholes = (atrial.whole_odds(record, row) for row in (waveform.FLUTTER, waveform.NOISE))
    return np.array([*atrial.bounded(parts[:, judged]).mean(axis=1), *wholes, record.duration_s])


def fit_join(recordings: Sequence[Recording], graphs: Mapping[str, bytes]) -> dict[str, float]:
    """Each recording is read by the networks that never saw it."""
    from sklearn.linear_model import LogisticRegression

    rows = np.array([evidence(recording, graphs) for recording in recordings]).reshape(-1, 5)
    judged = ~np.isnan(rows).any(axis=1)
    rows, rhythms = rows[judged], np.array([r.rhythm for r in recordings])[judged]
    other = np.isin(rhythms, ("N", "other"))
    if not other.any() or "AF" not in rhythms:
        raise InputError(
            "too few readable ECGs with and without AF are held out; add cinc2017's other records"
        )
    known = other | (rhythms == "AF")
    is_af = rhythms[known] == "AF"
    weights = np.where(is_af, PREVALENCE / is_af.mean(), (1 - PREVALENCE) / (1 - is_af.mean()))
    line = LogisticRegression().fit(rows[known, :2], is_af, weights)
    strengths = line.decision_function(rows[known, :2]) + 0.5 * np.log(rows[known, 4] / 30)
    many = np.array([r.database == "chapman" for r in recordings])[judged][known]
    return {
        "intervals": float(line.coef_[0, 0]),
        "waveform": float(line.coef_[0, 1]),
        "offset": float(line.intercept_[0]),
        "likely_from": lowest_likely_strength(strengths, is_af),
        # So few records could pass by luck, so the probability must be 0.9 as well.
        "likely_from_many_leads": max(
            lowest_likely_strength(strengths[many], is_af[many]), float(np.log(9))
        ),
        "noisy_from": float(np.quantile(rows[rhythms != "noisy", 3], 1 - _REFUSED)),
        "flutter_from": max(float(np.quantile(rows[other, 2], 1 - _FALSE_FLUTTER)), 0.0),
    }
