"""Shekatkar et al. 2017 on the PTB database: does the attractor tell patients from controls?"""

from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedShuffleSplit

from analysis.attractor.classifier import CHANCE, LEADS, PLANES, Boundary
from analysis.attractor.wording import score_text
from analysis.cohort.statistics.ranks import corrected, rank_sum_test, spread
from analysis.studies.attractor.data import CREDIT, VARIANTS, Sample, measure_sample
from analysis.studies.attractor.model import fit_model
from analysis.studies.attractor.scores import (
    baseline,
    folds,
    mean_of_known,
    nested,
    planes_of,
    score,
)
from analysis.studies.attractor.tables import (
    group_table,
    sample_text,
    score_table,
    surrogate_table,
    variant_table,
    verdict,
)
from analysis.support.arrays import Floats
from analysis.support.formatting import aligned, format_number
from analysis.support.progress import Progress, part_of

_TRAINING_SHARES = (0.2, 0.35, 0.5, 0.65, 0.8)
_RANDOM_SPLITS = 10
_DECIMALS = 4


def run(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """Measure every subject, then compare and classify the groups."""
    sample = measure_sample(data_dir, part_of(progress, 0, 0.8), in_full=True)
    return evaluate(sample, part_of(progress, 0.8, 1))


def evaluate(sample: Sample, progress: Progress) -> dict[str, Any]:
    """The groups are compared under the default variant, which was not chosen for the result."""
    planes, is_patient = planes_of(sample), sample.is_patient
    held_out = nested(planes, is_patient, folds(is_patient), part_of(progress, 0, 0.3))
    model = fit_model(sample, held_out)
    default = {name: values[0] for name, values in sample.indices.items()}

    def plane(lead: str, name: str) -> dict[str, Any]:
        parts = {f.name: model.arrays[f"{lead}_{name}_{f.name}"] for f in fields(Boundary)}
        points = model.arrays[f"{lead}_{name}_points"]
        return {
            "points": points.round(_DECIMALS),
            "boundary": {key: part.round(_DECIMALS) for key, part in parts.items()},
            "held_out": model.note["scores"][lead][name],
            "on_training": score(Boundary(**parts).decide(points)[None], sample)["score"],
        }

    return {
        "data": CREDIT,
        "database": sample.database,
        "duration_s": sample.duration_s,
        "is_patient": is_patient,
        "diagnoses": dict(Counter(s.diagnosis for s in sample.subjects).most_common()),
        "left_out": sample.left_out,
        "median_age": [spread(sample.ages[group]).median for group in (~is_patient, is_patient)],
        "variants": [
            {
                "rank": settings.rank,
                "scaling": settings.scaling,
                "failed_fits": np.isnan(sample.indices["alpha1"][index]).sum(),
                "merit": model.note["variant_merits"][index],
                "times_chosen": np.sum(held_out.variants == index),
            }
            for index, settings in enumerate(VARIANTS)
        ],
        "planes": {lead: {name: plane(lead, name) for name in PLANES} for lead in LEADS},
        "all_leads": score(held_out.together, sample),
        "age": model.note["age_score"],
        "baselines": {
            name: {lead: baseline(default[name][i], sample) for i, lead in enumerate(LEADS)}
            for name in ("dominant_hz", "delay_ms")
        },
        "by_group": {
            name: _by_group(default[name], sample)
            for name in (
                "width",
                "difference",
                "dominant_hz",
                "saturated_d2",
                "surrogate_d2",
                "degree",
            )
        },
        "n_folded": np.sum(default["folded"] == 1),
        "surrogates": {
            name: {
                "n": own.sum() * len(LEADS),
                "n_saturated": np.isfinite(default["saturated_d2"][:, own]).sum(),
                "d2": np.median(default["last_d2"][:, own]),
                "largest_d2": default["last_d2"][:, own].max(),
                "surrogate_d2": np.median(default["surrogate_d2"][:, own]),
                "n_apart": np.sum(default["sigmas"][:, own] > 3),
            }
            for name, own in (("Controls", ~is_patient), ("Patients", is_patient))
        },
        "training_size": _by_training_size(sample, part_of(progress, 0.3, 1)),
    }


def _by_group(values: Floats, sample: Sample) -> dict[str, Any]:
    """A rank-sum test for each lead, corrected for the six."""
    tests = [rank_sum_test(row[~sample.is_patient], row[sample.is_patient]) for row in values]
    holm = corrected([test.p for test in tests])
    return {
        lead: {
            "values": row.round(_DECIMALS),
            "medians": [test.first.median, test.second.median],
            "p": test.p,
            "p_holm": p_holm,
        }
        for lead, row, test, p_holm in zip(LEADS, values, tests, holm, strict=True)
    }


def _by_training_size(sample: Sample, progress: Progress) -> dict[str, Any]:
    """The paper's curve: TPR × TNR in the α1-γ1 plane, as a mean of ten random splits."""
    is_patient, n = sample.is_patient, len(sample.subjects)
    rarer = min(is_patient.mean(), 1 - is_patient.mean())
    # Choosing a variant needs two of each group to train on, and scoring one of each to test.
    sizes = sorted({round(share * n) for share in _TRAINING_SHARES})
    sizes = [size for size in sizes if size * rarer >= 2 and (n - size) * rarer >= 1]
    scores = []
    for index, size in enumerate(sizes):
        splitter = StratifiedShuffleSplit(_RANDOM_SPLITS, train_size=size, random_state=0)
        splits = list(splitter.split(is_patient, is_patient))
        share = part_of(progress, index / len(sizes), (index + 1) / len(sizes))
        decisions = nested(planes_of(sample)[:1], is_patient, splits, share).decisions[:, 0]
        right = np.where(np.isnan(decisions), np.nan, (decisions > 0) == is_patient)
        tpr, tnr = (mean_of_known(right[..., group], 2) for group in (~is_patient, is_patient))
        scores.append(mean_of_known(tpr * tnr, 0))
    by_lead = {lead: [row[index] for row in scores] for index, lead in enumerate(LEADS)}
    return {"n_training": sizes, "scores": by_lead}


def summarize(results: dict[str, Any]) -> str:
    """The study's tables as text."""
    curve, together = results["training_size"], results["all_leads"]
    by_size = [["Lead", *map(str, curve["n_training"])]] + [
        [lead, *map(format_number, scores)] for lead, scores in curve["scores"].items()
    ]
    tables = {
        f"TPR × TNR held out (95 % interval); a coin toss scores {CHANCE}": score_table(results),
        "TPR × TNR in the α1–γ1 plane, by the number of training subjects": by_size,
        "Variants, chosen inside each split": variant_table(results),
        "Spectrum width, medians": group_table(results, "width"),
        "Replicated beats' mean α1 less the signal's, medians": group_table(results, "difference"),
        "Saturated D2, medians": group_table(results, "saturated_d2"),
        "D2 in six dimensions, against surrogates": surrogate_table(results),
        "Degree at which the trend levels off, medians": group_table(results, "degree"),
    }
    lines = [
        f"{sample_text(results)}.",
        *(f"  {name}: {reason}" for name, reason in results["left_out"].items()),
        f"{verdict(results)}.",
        f"All leads and planes together: TPR × TNR {score_text(together)}, AUC "
        f"{format_number(together['auc'])} ({format_number(together['auc_same_age'])} between "
        "subjects of about the same age).",
        f"Age alone: TPR × TNR {score_text(results['age'])}, AUC "
        f"{format_number(results['age']['auc'])}.",
    ]
    for title, rows in tables.items():
        lines += ["", title, *aligned(rows)]
    return "\n".join([*lines, "", f"Data: {results['data']}."])
