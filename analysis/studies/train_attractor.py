"""Train the attractor's support-vector classifiers on the PTB database."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import sklearn

from analysis.attractor.classifier import LEADS, PLANES
from analysis.errors import InputError
from analysis.models import Model
from analysis.progress import Progress, part_of
from analysis.studies.attractor_data import CREDIT, FOLDERS, VARIANTS, Sample, measure_sample
from analysis.studies.attractor_scores import (
    HeldOut,
    baseline,
    fit_boundary,
    folds,
    nested,
    planes_of,
    score,
    variant_merits,
)
from analysis.version import VERSION

DATABASES = (" or ".join(FOLDERS),)


def train(data_dir: Path, progress: Progress) -> Model:
    """Fit on every subject, and score the same recipe on subjects held out."""
    sample = measure_sample(data_dir, part_of(progress, 0, 0.9), replicate=False)
    splits = folds(sample.is_patient)
    held_out = nested(planes_of(sample), sample.is_patient, splits, part_of(progress, 0.9, 1))
    return fit_model(sample, held_out)


def fit_model(sample: Sample, held_out: HeldOut) -> Model:
    """One classifier for each lead and plane, under the variant that all subjects favour."""
    planes, is_patient = planes_of(sample), sample.is_patient
    merits = variant_merits(planes, is_patient)
    variant = int(np.argmax(merits))
    arrays: dict[str, Any] = {"is_patient": is_patient, "signatures": np.unique(sample.signatures)}
    scores: dict[str, dict[str, Any]] = {lead: {} for lead in LEADS}
    for row, column in np.ndindex(len(PLANES), len(LEADS)):
        plane, lead, points = PLANES[row], LEADS[column], planes[row, variant, column]
        boundary = fit_boundary(points, is_patient)
        if boundary is None:
            raise InputError(
                f"{sample.database}: too few spectra of lead {lead} could be fitted; add records"
            )
        parts = asdict(boundary) | {"points": points}
        arrays |= {f"{lead}_{plane}_{name}": part for name, part in parts.items()}
        scores[lead][plane] = score(held_out.decisions[:, row, column], sample)
    note = {
        "model": "RBF support-vector classifiers, after Shekatkar et al. 2017",
        "data": CREDIT,
        "database": sample.database,
        "n_controls": int((~is_patient).sum()),
        "n_patients": int(is_patient.sum()),
        "duration_s": sample.duration_s,
        "settings": asdict(VARIANTS[variant]),
        "variant_merits": merits,
        "scores": scores,
        "age_score": baseline(sample.ages, sample),
        "versions": {"fractalbeat": VERSION, "scikit-learn": sklearn.__version__},
    }
    return Model(arrays, note)
