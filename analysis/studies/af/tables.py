"""The AF study's results as tables of text, the same in the shell and on the page."""

from collections.abc import Mapping
from typing import Any

from analysis.support.formatting import MISSING, format_number, format_p, percent

Results = Mapping[str, Any]
Table = list[list[str]]
"""The header, then the rows."""

FEATURE_SET_NAMES = {"multifractal": "Multifractal", "moments": "Moments", "both": "Both"}
PROTOCOLS = {"random_split": "random split", "patients_apart": "patients apart"}

_SCORE_NAMES = {
    "accuracy": "Accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "f1": "F1",
    "prevalence": "Prevalence",
    "auc": "AUC",
    "ppv": "PPV",
    "npv": "NPV",
}


def selected_records(results: Results) -> list[Results]:
    """The records with ten windows or more of AF and of another rhythm."""
    return [record for record in results["records"] if record["selected"]]


def width_comparisons(results: Results) -> dict[str, Results]:
    """The comparison within each selected record, then that of all records together."""
    within = {record["name"]: record for record in selected_records(results)}
    return within | {"All records": results["between_records"]}


def widths_table(results: Results) -> Table:
    """Median w_D in AF and in N, and whether the rhythms differ."""
    rows = [["Record", "w_D in AF", "w_D in N", "ANOVA p", "Kruskal-Wallis p, AF and N"]]
    for name, found in width_comparisons(results).items():
        medians = [format_number(found["w_d"].get(r, {}).get("median")) for r in ("AF", "N")]
        pairs = {(first, second): p for first, second, p in found["tests"]["pairs"]}
        tests = [found["tests"]["anova_p"], pairs.get(("AF", "N"))]
        rows.append([name, *medians, *map(format_p, tests)])
    return rows


def pairs_table(results: Results) -> Table:
    """Each two rhythms, on the windows of all records."""
    found = results["between_records"]
    rows = [["Rhythms", "Windows", "Median w_D", "Kruskal-Wallis p"]]
    for first, second, p in found["tests"]["pairs"]:
        one, other = found["w_d"][first], found["w_d"][second]
        counts = f"{one['n']:,} and {other['n']:,}"
        medians = f"{one['median']:.2f} and {other['median']:.2f}"
        rows.append([f"{first} and {second}", counts, medians, format_p(p)])
    return rows


def scores_table(results: Results) -> Table:
    """The paper's Table 1, with this study's two rows under each of its own."""
    rows = [["Features", *_SCORE_NAMES.values()]]
    for key, name in FEATURE_SET_NAMES.items():
        found = results["classification"][key]
        ours = {label: found[protocol]["scores"] for protocol, label in PROTOCOLS.items()}
        for label, scores in ({"paper": found["paper"]} | ours).items():
            rows.append([f"{name}, {label}", *(percent(scores[s]) for s in _SCORE_NAMES)])
    return rows


def selection_table(results: Results) -> Table:
    """The model that each selection chose, and how the paper's choice fared."""
    rows = [["Features", "Chosen", "In selection", "On the held-out quarter", "Bagged trees"]]
    for key, name in FEATURE_SET_NAMES.items():
        for protocol, label in PROTOCOLS.items():
            selection = results["classification"][key][protocol]["selection"]
            if selection["skipped"]:
                rows.append([f"{name}, {label}", f"None: {selection['skipped']}", *[MISSING] * 3])
                continue
            ranking = selection["ranking"]
            place = [row["model"] for row in ranking].index("Bagged trees")
            bagged = f"{percent(ranking[place]['accuracy'])} (rank {place + 1} of {len(ranking)})"
            accuracies = map(percent, (ranking[0]["accuracy"], selection["test"]["accuracy"]))
            rows.append([f"{name}, {label}", ranking[0]["model"], *accuracies, bagged])
    return rows


def methods_table(results: Results) -> Table:
    """The paper's Table 2, with this study's two results at its end."""
    both = results["classification"]["both"]
    ours = [{"method": f"Here, {name}", **both[key]["scores"]} for key, name in PROTOCOLS.items()]
    return [["Method", "Sensitivity", "Specificity"]] + [
        [row["method"], percent(row["sensitivity"]), percent(row["specificity"])]
        for row in [*results["paper"]["table_2"], *ours]
    ]
