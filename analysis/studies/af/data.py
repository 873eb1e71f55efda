"""AFDB as the paper uses it: 5-minute windows on the .qrs beats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.loading.files import read_record
from analysis.multifractal.windows import FEATURES, Windows
from analysis.record import RHYTHMS, Record
from analysis.rhythm.classifier import STEADY_FEATURES, all_features
from analysis.studies import database_dir
from analysis.support.arrays import Bools, Floats, Ints
from analysis.support.progress import Progress

CREDIT = (
    "MIT-BIH Atrial Fibrillation Database 1.0.0 (Moody and Mark 1983; PhysioNet, Goldberger "
    "et al. 2000), ODC-By 1.0"
)
MIN_WINDOWS = 10
"""The paper compares two rhythms only where each has this many windows."""


@dataclass(frozen=True, eq=False)
class Examples:
    """The pure, measured windows of all records. ``patient`` is the index of a row's record.

    The features are the paper's, and after them the steady ones.
    """

    features: Floats
    is_af: Bools
    patient: Ints
    rhythm: NDArray[np.str_] | None = None

    def only(self, names: Sequence[str]) -> "Examples":
        """The same windows with just these features."""
        columns = [(*FEATURES, *STEADY_FEATURES).index(name) for name in names]
        return replace(self, features=self.features[:, columns])


def read_afdb(data_dir: Path, progress: Progress) -> list[Record]:
    """Every record of DATA_DIR/afdb that has beats and rhythm labels."""
    folder = database_dir(data_dir, "afdb")
    paths = [path for path in sorted(folder.glob("*.qrs")) if path.with_suffix(".atr").exists()]
    if not paths:
        raise InputError(
            f"{folder}: holds no record with both .qrs and .atr; run `fractalbeat fetch afdb`"
        )
    records = []
    for done, path in enumerate(paths):
        progress(done / len(paths), f"Reading afdb {path.stem}")
        records.append(read_record(path, annotator="qrs"))
    return records


def gather_examples(all_windows: Sequence[Windows], data_dir: Path) -> Examples:
    """Pool the records' pure windows. Flutter and junctional rhythm count as not AF."""
    rhythms = np.concatenate([np.array(w.rhythm, dtype=object) for w in all_windows])
    features = np.concatenate([all_features(w) for w in all_windows])
    pure = np.isin(rhythms, RHYTHMS) & np.isfinite(features).all(axis=1)
    patient = np.repeat(np.arange(len(all_windows)), [len(w) for w in all_windows])[pure]
    is_af = rhythms[pure] == "AF"
    for chosen, what in ((is_af, "AF"), (~is_af, "other rhythms")):
        if np.sum(np.bincount(patient[chosen]) >= MIN_WINDOWS) < 2:
            raise InputError(
                f"{data_dir / 'afdb'}: fewer than two records have {MIN_WINDOWS} windows of "
                f"{what}, so no patient can be held out; add more of the database"
            )
    return Examples(features[pure], is_af, patient, rhythms[pure].astype(str))
