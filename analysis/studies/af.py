"""Gadhoumi et al. 2018 on AFDB: first as the paper did it, then with patients kept apart.

docs/classifier.md lists the departures from the paper.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import delayed

from analysis.arrays import Ints
from analysis.formatting import format_number, format_p
from analysis.progress import Progress, part_of
from analysis.settings import Settings
from analysis.studies import af_paper
from analysis.studies.af_data import CREDIT, Examples, gather_examples, read_afdb
from analysis.studies.af_models import bagged_trees, candidates
from analysis.studies.af_scores import (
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
from analysis.studies.af_widths import between_records, within_record
from analysis.version import VERSION
from analysis.windows import FEATURES, analyze_windows

FEATURE_SETS = {"multifractal": FEATURES[:4], "moments": FEATURES[4:], "both": FEATURES}
PROTOCOLS = {"random_split": "random split", "patients_apart": "patients apart"}

_VALIDATION_SHARE = 0.2


def run(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """The whole study. Scores are fractions."""
    records = read_afdb(data_dir, part_of(progress, 0, 0.02))
    all_windows = [analyze_windows(record, Settings()) for record in records]
    examples = gather_examples(all_windows, data_dir)
    edges = np.linspace(0.02, 1, len(FEATURE_SETS) + 1)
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
        "paper": {
            "n_windows": af_paper.N_WINDOWS,
            "n_selected": af_paper.N_SELECTED,
            "table_2": published,
        },
    }


def _classify(examples: Examples, feature_set: str, progress: Progress) -> dict[str, Any]:
    columns = [FEATURES.index(name) for name in FEATURE_SETS[feature_set]]
    chosen = replace(examples, features=examples.features[:, columns])
    at_random = score_random_splits(bagged_trees(), chosen, part_of(progress, 0, 0.05))
    apart = score_patients_apart(bagged_trees(), chosen, part_of(progress, 0.05, 0.2))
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


def table_2(results: dict[str, Any]) -> list[dict[str, Any]]:
    """The paper's comparison of methods, with this study's two results at its end."""
    both = results["classification"]["both"]
    ours = [{"method": f"Here, {name}", **both[key]["scores"]} for key, name in PROTOCOLS.items()]
    return [*results["paper"]["table_2"], *ours]


def summarize(results: dict[str, Any]) -> str:
    """The results as text."""
    paper = results["paper"]
    selected = [record for record in results["records"] if record["selected"]]
    lines = [
        f"AFDB: {len(results['records'])} records, {results['n_windows']:,} pure windows "
        f"(paper: {paper['n_windows']:,}), {results['n_af_windows']:,} of them AF",
        f"\nMedian w_D in the {len(selected)} selected records (paper: {paper['n_selected']})",
        *(_width_line(record["name"], record) for record in selected),
        _width_line("all records", results["between_records"]),
        *(
            f"    {first} against {second}: Kruskal-Wallis p {format_p(p)}"
            for first, second, p in results["between_records"]["tests"]["pairs"]
        ),
    ]
    for name, found in results["classification"].items():
        lines.append(f"\n{f'Bagged trees, {name} (%)':32}" + _cells(list(found["paper"])))
        rows = {"paper": found["paper"]} | {v: found[k]["scores"] for k, v in PROTOCOLS.items()}
        for label, scores in rows.items():
            lines.append(f"  {label:30}" + _cells([_percent(scores[k]) for k in found["paper"]]))
        lines += [_selection_line(v, found[k]["selection"]) for k, v in PROTOCOLS.items()]
    keys = ["sensitivity", "specificity"]
    lines.append(f"\n{'Methods on AFDB (%)':32}" + _cells(keys))
    for row in table_2(results):
        lines.append(f"  {row['method']:30}" + _cells([_percent(row[key]) for key in keys]))
    lines.append("  * as reported by Larburu et al. 2011")
    return "\n".join(lines)


def _width_line(name: str, found: dict[str, Any]) -> str:
    medians = ", ".join(f"{rhythm} {w_d['median']:.2f}" for rhythm, w_d in found["w_d"].items())
    return f"  {name:12} {medians}; ANOVA p {format_p(found['tests']['anova_p'])}"


def _selection_line(protocol: str, selection: dict[str, Any]) -> str:
    if selection["skipped"]:
        return f"  no model chosen, {protocol}: {selection['skipped']}"
    ranking = selection["ranking"]
    return (
        f"  best of {len(ranking)}, {protocol}: {ranking[0]['model']}; accuracy "
        f"{_percent(ranking[0]['accuracy'])} in selection, "
        f"{_percent(selection['test']['accuracy'])} on the held-out quarter"
    )


def _percent(fraction: float | None) -> str:
    return format_number(None if fraction is None else 100 * fraction, 1)


def _cells(texts: list[str]) -> str:
    return "".join(f"{text:>12}" for text in texts)
