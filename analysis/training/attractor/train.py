"""Train the attractor's support-vector classifiers on the PTB database."""

from pathlib import Path

from analysis.models import Model
from analysis.studies.attractor.data import FOLDERS, measure_sample
from analysis.studies.attractor.model import fit_model
from analysis.studies.attractor.scores import folds, nested, planes_of
from analysis.support.progress import Progress, part_of

DATABASES = (" or ".join(FOLDERS),)


def train(data_dir: Path, progress: Progress) -> Model:
    """Fit on every subject, and score the same recipe on subjects held out."""
    sample = measure_sample(data_dir, part_of(progress, 0, 0.9), in_full=False)
    splits = folds(sample.is_patient)
    held_out = nested(planes_of(sample), sample.is_patient, splits, part_of(progress, 0.9, 1))
    return fit_model(sample, held_out)
