"""The window classifiers: bagged trees, as Gadhoumi et al. 2018 had them and with more to go on."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.models import load_model
from analysis.multifractal.windows import EXPONENTS, FEATURES, Windows
from analysis.record import Record
from analysis.rhythm.fingerprint import is_known
from analysis.settings import Settings
from analysis.support.arrays import Floats

STEADY_FEATURES = (
    *(f"{name}_steady" for name in EXPONENTS),
    *("C1(1) - ln mean RR", "C1(2) - C1(1)", "C1(3) - C1(2)", "C1(4) - C1(3)"),
    *("C2(1)", "C2(2)", "C2(3)", "C3(1)"),
)

_ROWS_AT_ONCE = 2048
# The other settings do not change what the classifiers see, which is never cleaned.
_FEATURE_SETTINGS = {
    "window_s": "window length",
    "wavelet": "wavelet",
    "p": "p",
    "gamma": "gamma",
    "j1": "first level",
    "j2": "last level",
    "q": "moments q",
    "weighted": "weighting",
}


def classify_windows(windows: Windows) -> tuple[Floats, Floats]:
    """Give each window's probability of AF by our model and by the paper's; NaN if skipped."""
    steady, paper = (load_model(name).arrays for name in ("steady_classifier", "classifier"))
    features = all_features(windows)
    votes, paper_p_af = np.full((2, len(windows)), np.nan)
    measured = np.flatnonzero(np.isfinite(windows.features).all(axis=1))
    for done in range(0, len(measured), _ROWS_AT_ONCE):
        rows = measured[done : done + _ROWS_AT_ONCE]
        votes[rows] = predict(steady, features[rows])
        paper_p_af[rows] = predict(paper, features[rows, : len(FEATURES)])
    return calibrated(votes, steady["calibration"]), paper_p_af


def all_features(windows: Windows) -> Floats:
    """The paper's FEATURES, then STEADY_FEATURES."""
    size, spread, skew = np.moveaxis(windows.steady.cumulants, 2, 0)
    relative = size[:, 0] - np.log(windows.moments[:, 0])
    steady = [windows.steady.exponents, relative, np.diff(size), spread[:, :3], skew[:, 0]]
    # What is mostly constant has no steady features. A tree can still tell that from any number.
    return np.hstack([windows.features, np.nan_to_num(np.column_stack(steady), nan=-99.0)])


def vote_log_odds(votes: Floats) -> Floats:
    """The trees' mean vote as log-odds, which stay finite when all of them agree."""
    return np.asarray(np.log((votes + 0.005) / (1.005 - votes)))


def calibrated(votes: Floats, line: Floats) -> Floats:
    """The probability for each vote, given the slope and intercept that map their log-odds."""
    return np.asarray(1 / (1 + np.exp(-line[0] * vote_log_odds(votes) - line[1])))


def cautions(record: Record, settings: Settings) -> tuple[str, ...]:
    """Why the classifiers' output on this record should be trusted less."""
    model = load_model("classifier")
    found = []
    known = model.arrays["fingerprints"], load_model("steady_classifier").arrays["fingerprints"]
    if is_known(record, np.union1d(*known)):
        found.append(
            "This record was in the window classifier's training set, so its window "
            "probabilities look better than they would on a new patient."
        )
    used, trained = settings.to_dict(), model.note["settings"]
    changed = [name for key, name in _FEATURE_SETTINGS.items() if used[key] != trained[key]]
    if settings.window_beats and "window length" not in changed:
        changed.insert(0, "window length")
    if changed:
        found.append(
            f"The window classifier was trained with other settings ({', '.join(changed)}), "
            "so its window probabilities may be wrong."
        )
    return tuple(found)


def flatten_trees(trees: Sequence[Any]) -> dict[str, NDArray[Any]]:
    """Fitted two-class scikit-learn trees as one table of nodes. A leaf is its own child."""
    tables = [tree.tree_ for tree in trees]
    roots = np.cumsum([0] + [table.node_count for table in tables[:-1]])
    children = []
    for root, table in zip(roots, tables, strict=True):
        pairs = np.column_stack([table.children_left, table.children_right])
        children.append(root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs))
    return {
        "roots": roots,
        "children": np.concatenate(children),
        "feature": np.concatenate([np.maximum(table.feature, 0) for table in tables]),
        "threshold": np.concatenate([table.threshold for table in tables]),
        "p_af": np.concatenate([table.value[:, 0, 1] for table in tables]),
    }


def predict(trees: Mapping[str, NDArray[Any]], features: Floats) -> Floats:
    """The mean of the trees' probabilities for each row. All rows descend all trees together."""
    # scikit-learn compares in single precision, which decides values next to a threshold.
    values = features.astype(np.float32).ravel()
    feature, threshold, children = trees["feature"], trees["threshold"], trees["children"].ravel()
    row_starts = np.arange(len(features))[:, None] * features.shape[1]
    nodes = np.tile(trees["roots"], (len(features), 1))
    while True:
        moved = children[2 * nodes + (values[row_starts + feature[nodes]] > threshold[nodes])]
        if np.array_equal(moved, nodes):
            return np.asarray(trees["p_af"][nodes].mean(axis=1))
        nodes = moved
