"""Gadhoumi et al. 2018 on AFDB: first as the paper did it, then with patients kept apart.

docs/methods/classifier.md lists the departures from the paper.
"""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import delayed

from analysis.multifractal.windows import ESTIMATES, FEATURES, analyze_windows
from analysis.rhythm.classifier import STEADY_FEATURES
from analysis.settings import Settings
from analysis.studies.af import paper as af_paper
from analysis.studies.af import tables as af_tables
from analysis.studies.af.asides import asides
from analysis.studies.af.data import CREDIT, Examples, gather_examples, read_afdb
from analysis.studies.af.models import bagged_trees, candidates
from analysis.studies.af.scores import (
    HELD_OUT,
    Split,
    held_out_p_af,
    patient_splits,
    run_all,
    score,
    score_patients_apart,
    score_random_splits,
    window_splits,
)
from analysis.studies.af.steadiness import steadiness
from analysis.studies.af.surrogates import against_surrogates
from analysis.studies.af.widths import between_records, within_record
from analysis.support.arrays import Ints
from analysis.support.formatting import aligned
from analysis.support.progress import Progress, part_of
from analysis.support.version import VERSION

FEATURE_SETS = {"multifractal": FEATURES[:4], "moments": FEATURES[4:], "both": FEATURES}
STEADY_SETS = {
    "steady": STEADY_FEATURES[:4],
    "steady_and_moments": (*STEADY_FEATURES[:4], *FEATURES[4:]),
    "all": (*FEATURES, *STEADY_FEATURES),
}

_VALIDATION_SHARE = 0.2


def run(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """The whole study. Scores are fractions."""
    records = read_afdb(data_dir, part_of(progress, 0, 0.02))
    all_windows = [analyze_windows(record, Settings()) for record in records]
    examples = gather_examples(all_windows, data_dir)
    edges = np.linspace(0.02, 0.7, len(FEATURE_SETS) + 1)
    classification = {
        name: _classify(examples, name, part_of(progress, edges[index], edges[index + 1]))
        for index, name in enumerate(FEATURE_SETS)
    }
    published = [
        {"method": method, "sensitivity": sensitivity / 100, "specificity": specificity / 100}
        for method, (sensitivity, specificity) in af_paper.TABLE_2.items()
    ]
    return {
        "data": CREDIT,
        "version": VERSION,
        "n_windows": len(examples.is_af),
        "n_af_windows": examples.is_af.sum(),
        "records": [within_record(r.name, w) for r, w in zip(records, all_windows, strict=True)],
        "between_records": between_records(all_windows),
        "classification": classification,
        "steady_classification": {
            name: _score(
                examples.only(names), part_of(progress, 0.7 + index / 20, 0.75 + index / 20)
            )
            | {"features": names}
            for index, (name, names) in enumerate(STEADY_SETS.items())
        },
        "steadiness": {name: steadiness(records, all_windows, name) for name in ESTIMATES},
        "asides": asides(examples, part_of(progress, 0.85, 0.95)),
        "surrogates": against_surrogates(records, all_windows, part_of(progress, 0.95, 1)),
        "paper": {
            "n_windows": af_paper.N_WINDOWS,
            "n_selected": af_paper.N_SELECTED,
            "table_2": published,
        },
    }


def _score(examples: Examples, progress: Progress) -> dict[str, Any]:
    return {
        "random_split": score_random_splits(bagged_trees(), examples, part_of(progress, 0, 0.25)),
        "patients_apart": score_patients_apart(
            bagged_trees(), examples, part_of(progress, 0.25, 1)
        ),
    }


def _classify(examples: Examples, feature_set: str, progress: Progress) -> dict[str, Any]:
    chosen = examples.only(FEATURE_SETS[feature_set])
    at_random, apart = _score(chosen, part_of(progress, 0, 0.2)).values()
    at_random["selection"] = select_model(chosen, window_splits, part_of(progress, 0.2, 0.6))
    apart["selection"] = select_model(
        chosen, lambda rows, share: patient_splits(chosen, rows, share), part_of(progress, 0.6, 1)
    )
    return {
        "features": FEATURE_SETS[feature_set],
        "paper": {key: value / 100 for key, value in af_paper.TABLE_1[feature_set].items()},
        "random_split": at_random,
        "patients_apart": apart,
    }


def select_model(
    examples: Examples, make_splits: Callable[[Ints, float], list[Split]], progress: Progress
) -> dict[str, Any]:
    """The paper's protocol: hold out a quarter, rank the models by their mean accuracy over ten
    80/20 splits of the rest, and test the best one on that quarter.
    """
    outer = make_splits(np.arange(len(examples.is_af)), HELD_OUT)
    inner = make_splits(outer[0][0], _VALIDATION_SHARE) if outer else []
    if not inner:
        return {"skipped": "too few patients to split twice", "ranking": []}
    # A model cannot consult more neighbours than there are windows.
    fewest = min(len(train) for train, _ in inner)
    models = [
        candidate
        for candidate in candidates(examples.features.shape[1])
        if getattr(candidate.model[-1], "n_neighbors", 0) <= fewest
    ]
    calls = [delayed(_accuracy)(m.model, examples, split) for m, split in product(models, inner)]
    accuracies = run_all(calls, progress, f"Comparing {len(models)} models")
    means = np.reshape(accuracies, (len(models), len(inner))).mean(axis=1)
    order = np.argsort(-means, kind="stable")
    p_af = held_out_p_af(models[order[0]].model, examples, outer[0])
    return {
        "skipped": None,
        "ranking": [
            {"model": models[i].name, "family": models[i].family, "accuracy": means[i].round(4)}
            for i in order
        ],
        "test": score(examples.is_af[outer[0][1]], p_af),
    }


def _accuracy(model: Any, examples: Examples, split: Split) -> float:
    return float(np.mean((held_out_p_af(model, examples, split) > 0.5) == examples.is_af[split[1]]))


def summarize(results: dict[str, Any]) -> str:
    """The results as text."""
    paper = results["paper"]
    parts = [
        f"AFDB: {len(results['records'])} records; {results['n_windows']:,} pure windows "
        f"(paper: {paper['n_windows']:,}), {results['n_af_windows']:,} of them AF; "
        f"{len(af_tables.selected_records(results))} records selected "
        f"(paper: {paper['n_selected']})"
    ]
    tables = {
        "Median w_D": af_tables.widths_table,
        "All records together": af_tables.pairs_table,
        "Accuracy of the chosen models (%)": af_tables.selection_table,
        "Bagged trees (%)": af_tables.scores_table,
        "The two estimates of w_D": af_tables.steadiness_table,
        "AF against other rhythms, and the same of their surrogates": af_tables.surrogates_table,
        "The paper's remarks (%)": af_tables.asides_table,
        "Published methods (%; * as reported by Larburu et al. 2011)": af_tables.methods_table,
    }
    for title, make in tables.items():
        rows = make(results)
        parts.append("\n  ".join([title, *aligned(rows)]))
    return "\n\n".join(parts)
