"""Train the paper's bagged trees on AFDB."""

from pathlib import Path

import sklearn

from analysis.loading.files import read_record
from analysis.models import Model
from analysis.multifractal.windows import FEATURES, analyze_windows
from analysis.rhythm.classifier import flatten_trees
from analysis.rhythm.fingerprint import fingerprints
from analysis.settings import Settings
from analysis.studies.af.data import CREDIT, gather_examples, read_afdb
from analysis.studies.af.models import bagged_trees
from analysis.studies.af.scores import score_patients_apart, score_random_splits
from analysis.support.progress import Progress, part_of
from analysis.support.version import VERSION

DATABASES = ("afdb",)


def train(data_dir: Path, progress: Progress) -> Model:
    """Fit on every pure window, and score the same recipe on windows and on patients held out."""
    settings = Settings()
    records = read_afdb(data_dir, part_of(progress, 0, 0.1))
    all_windows = [analyze_windows(record, settings) for record in records]
    examples = gather_examples(all_windows, data_dir).only(FEATURES)
    at_random = score_random_splits(bagged_trees(), examples, part_of(progress, 0.1, 0.3))
    apart = score_patients_apart(bagged_trees(), examples, part_of(progress, 0.3, 1))
    trees = bagged_trees().fit(examples.features, examples.is_af).estimators_
    note = {
        "model": f"{len(trees)} bagged decision trees, after Gadhoumi et al. 2018",
        "data": CREDIT,
        "annotator": "qrs",
        "records": [record.name for record in records],
        "n_windows": len(examples.is_af),
        "n_af_windows": examples.is_af.sum(),
        "features": FEATURES,
        "settings": settings.to_dict(),
        "scores": {"random_split": at_random["scores"], "patients_apart": apart["scores"]},
        "versions": {"fractalbeat": VERSION, "scikit-learn": sklearn.__version__},
    }
    # Two records also have corrected beats, and those are what a user opens by default.
    corrected = [read_record(path) for path in sorted((data_dir / "afdb").glob("*.qrsc"))]
    return Model(flatten_trees(trees) | {"fingerprints": fingerprints(records + corrected)}, note)
