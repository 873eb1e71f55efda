"""The window classifier of Gadhoumi et al. 2018: bagged trees on seven features."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.models import load_model
from analysis.multifractal.windows import Windows
from analysis.record import Record
from analysis.rhythm.fingerprint import is_known
from analysis.settings import Settings
from analysis.support.arrays import Floats

_ROWS_AT_ONCE = 2048
# Overlap and the detector's threshold are left out: neither changes a window's features.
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


def classify_windows(windows: Windows) -> Floats:
    """The probability of AF for each window; NaN where a window is skipped."""
    arrays = load_model("classifier").arrays
    p_af = np.full(len(windows), np.nan)
    measured = np.flatnonzero(np.isfinite(windows.features).all(axis=1))
    for done in range(0, len(measured), _ROWS_AT_ONCE):
        rows = measured[done : done + _ROWS_AT_ONCE]
        p_af[rows] = predict(arrays, windows.features[rows])
    return p_af


def cautions(record: Record, settings: Settings) -> tuple[str, ...]:
    """Why the classifier's output on this record should be trusted less."""
    model = load_model("classifier")
    found = []
    if is_known(record, model.arrays["fingerprints"]):
        found.append(
            "This record was in the window classifier's training set, so its window "
            "probabilities look better than they would on a new patient."
        )
    used, trained = settings.to_dict(), model.note["settings"]
    changed = [name for key, name in _FEATURE_SETTINGS.items() if used[key] != trained[key]]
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
