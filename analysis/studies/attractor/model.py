"""The attractor's classifiers, fitted to a measured sample of subjects."""

from dataclasses import asdict
from typing import Any

import numpy as np
import sklearn

from analysis.attractor.classifier import LEADS, PLANES
from analysis.errors import InputError
from analysis.models import Model
from analysis.studies.attractor.data import CREDIT, VARIANTS, Sample
from analysis.studies.attractor.scores import (
    HeldOut,
    baseline,
    fit_boundary,
    planes_of,
    score,
    variant_merits,
)
from analysis.support.version import VERSION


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
