"""Do wavelet leaders of short windows help to find AF? Gadhoumi et al. 2018 leave that open.

Boosted trees are fitted to sampled beats with and without the leader features, on the
detector's own folds, so that every beat is judged by trees that never saw its patient.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.multifractal.settings import LeaderSettings
from analysis.multifractal.spectrum import fit_windows
from analysis.record import Record
from analysis.rhythm.detector.features import beat_features
from analysis.studies.detector.scores import estimate, rates, resampling_weights
from analysis.support.arrays import Floats
from analysis.support.progress import Progress

_BEATS_A_RECORD = 300
_PLAIN_WINDOWS = (32, 128)
# Only the shortest filter, from the first level, fits in fewer than the paper's 248 intervals.
_LEADER_WINDOWS = {
    32: LeaderSettings("haar", j1=1),
    64: LeaderSettings("haar", j1=1),
    128: LeaderSettings("haar", j1=1),
    256: LeaderSettings(),
}
_LEADERS = tuple(f"leaders {n}" for n in _LEADER_WINDOWS)
_SETS = {
    **{f"Leaders, {n} intervals": (f"leaders {n}",) for n in _LEADER_WINDOWS},
    "Leaders, all four": _LEADERS,
    "RR ratios": ("ratios",),
    "RR ratios + leaders": ("ratios", *_LEADERS),
    "Network": ("network",),
    "Network + leaders": ("network", *_LEADERS),
}


@dataclass(frozen=True, eq=False)
class Sample:
    """Random beats of one patient, with each group of features for the windows around them."""

    patient: str
    fold: int
    is_af: Floats
    groups: dict[str, Floats]


def sample_beats(patient: str, fold: int, record: Record, targets: Floats, p_af: Floats) -> Sample:
    """Draw the beats. A window with no variability has no spectrum, and NaN for its leaders."""
    rr_s, targets, p_af = (x[~np.isnan(p_af)] for x in (record.rr_s, targets, p_af))
    margin = max(_LEADER_WINDOWS) // 2
    known = margin + np.flatnonzero(~np.isnan(targets[margin:-margin]))
    beats = np.random.default_rng(0).choice(known, min(_BEATS_A_RECORD, len(known)), replace=False)
    sums = np.cumsum(beat_features(rr_s), axis=0, dtype=float)
    groups = {
        "network": p_af[beats, None],
        "ratios": np.hstack(
            [(sums[beats + n // 2] - sums[beats - n // 2]) / n for n in _PLAIN_WINDOWS]
        ),
    }
    for n, settings in _LEADER_WINDOWS.items():
        spectra = fit_windows(rr_s, beats - n // 2, np.full(len(beats), n), settings)
        groups[f"leaders {n}"] = np.column_stack([spectra.w_d, spectra.c])
    return Sample(patient, fold, targets[beats], groups)


def ablate(samples: Sequence[Sample], progress: Progress) -> dict[str, Any] | None:
    """Score each set of features; None unless two folds hold both AF and other rhythms."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.metrics import roc_auc_score
    from sklearn.model_selection import PredefinedSplit, cross_val_predict

    if any(len({s.fold for s in samples if (s.is_af == kind).sum() >= 20}) < 2 for kind in (0, 1)):
        return None
    sizes = np.array([len(s.is_af) for s in samples])
    is_af = np.concatenate([s.is_af for s in samples]) == 1
    folds = PredefinedSplit(np.repeat([s.fold for s in samples], sizes))
    owner = np.repeat(np.arange(len(samples)), sizes)
    weights = resampling_weights([s.patient for s in samples])
    trees = HistGradientBoostingClassifier(
        max_iter=80, max_depth=4, early_stopping=False, random_state=0
    )

    rows, errors = [], {}
    for done, (name, groups) in enumerate(_SETS.items()):
        progress(done / len(_SETS), f"Ablation: {name}")
        features = np.vstack([np.hstack([s.groups[g] for g in groups]) for s in samples])
        p = cross_val_predict(trees, features, is_af, cv=folds, method="predict_proba")[:, 1]
        called = p >= 0.5
        errors[name] = weights @ np.bincount(owner, called != is_af, len(samples))
        errors[name] /= np.maximum(weights @ sizes, 1)
        counts = [called & is_af, called & ~is_af, ~called & ~is_af, ~called & is_af]
        without = name.removesuffix(" + leaders")
        rows.append(
            {
                "features": name,
                "auc": roc_auc_score(is_af, p),
                **rates(np.sum(counts, axis=1)),
                "error": estimate(errors[name]),
                "error_change": estimate(errors[name] - errors[without])
                if without != name
                else None,
            }
        )
    return {"patients": len(samples), "beats": len(is_af), "sets": rows}
