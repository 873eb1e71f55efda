"""The AF study's results as tables of text, the same in the shell and on the page."""

from collections.abc import Mapping
from typing import Any

from analysis.support.formatting import MISSING, format_number, format_p, percent

Results = Mapping[str, Any]
Table = list[list[str]]
"""The header, then the rows."""

FEATURE_SET_NAMES = {"multifractal": "Multifractal", "moments": "Moments", "both": "Both"}
PROTOCOLS = {"random_split": "random split", "patients_apart": "patients apart"}

_STEADY_SET_NAMES = {
    "steady": "Steady multifractal",
    "steady_and_moments": "Steady and moments",
    "all": "All 19, as for p_af",
}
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
    """The paper's Table 1, with this study's two rows under each, then the steady sets."""
    rows = [["Features", *_SCORE_NAMES.values()]]
    for key, name in FEATURE_SET_NAMES.items():
        found = results["classification"][key]
        ours = {label: found[protocol]["scores"] for protocol, label in PROTOCOLS.items()}
        for label, scores in ({"paper": found["paper"]} | ours).items():
            rows.append([f"{name}, {label}", *(percent(scores[s]) for s in _SCORE_NAMES)])
    for key, found in results.get("steady_classification", {}).items():
        for protocol, label in PROTOCOLS.items():
            scores = (percent(found[protocol]["scores"][s]) for s in _SCORE_NAMES)
            rows.append([f"{_STEADY_SET_NAMES[key]}, {label}", *scores])
    return rows


def steadiness_table(results: Results) -> Table:
    """The paper's estimate of w_D beside the steady one."""
    both = [results["steadiness"][name] for name in ("paper", "steady")]
    rows = {
        "Median change when a window moves by five beats (%)": ("change_on_shift", percent),
        "Rank correlation of neighbouring windows outside AF": (
            "neighbour_correlation",
            format_number,
        ),
        "AUC for AF (%)": ("auc", percent),
        "Estimates with a flaw at some q (%)": ("share_flawed", percent),
    }
    return [["Measure", "Paper's w_D", "Steady w_D"]] + [
        [title, *(show(found[key]) for found in both)] for title, (key, show) in rows.items()
    ]


def share_in_surrogates(found: Results) -> str:
    """For one estimate, the surrogates' difference in median w_D as per cent of the recorded."""
    recorded, surrogates = (found[k]["other"] - found[k]["af"] for k in ("recorded", "surrogates"))
    return percent(surrogates / recorded, 0) if recorded else MISSING


def surrogates_table(results: Results) -> Table:
    """How much of the difference between AF and the other rhythms linear noise also shows."""

    def column(found: Results) -> list[str]:
        both, wider = (found["recorded"], found["surrogates"]), found["share_wider"]
        return [
            *(f"{series['af']:.2f} / {series['other']:.2f}" for series in both),
            share_in_surrogates(found),
            " / ".join(percent(series["auc"]) for series in both),
            f"{percent(wider['af'], 0)} / {percent(wider['other'], 0)}",
        ]

    titles = (
        "Median, AF / other",
        "The same of their surrogates",
        "Share of the difference that the surrogates show (%)",
        "AUC for AF, recorded / surrogates (%)",
        "Windows wider than their surrogates, AF / other (%)",
    )
    columns = (column(results["surrogates"][name]) for name in ("paper", "steady"))
    return [
        ["Measure", "Paper's w_D", "Steady w_D"],
        *map(list, zip(titles, *columns, strict=True)),
    ]


def asides_table(results: Results) -> Table:
    """All four multifractal features beside their best subset, then each rhythm as the positive."""
    (_, whole), *subsets = results["asides"]["subsets"].items()
    names, best = max(subsets, key=lambda subset: subset[1])
    return [
        ["On random splits", "Score"],
        ["Accuracy with all four multifractal features", percent(whole)],
        [f"Accuracy with their best subset: {names}", percent(best)],
        *(
            [f"AUC with {rhythm} as the positive class, both feature sets", percent(auc)]
            for rhythm, auc in results["asides"]["positive_class_auc"].items()
        ),
    ]


def shipped_table(note: Results) -> Table:
    """The scores of the classifier that gives p_af, from the note of its training."""
    keys = ("sensitivity", "specificity", "worst_false_share")
    return [
        [
            "Database",
            "Patients",
            "Windows",
            "Sensitivity",
            "Specificity",
            "Worst patient's false AF",
        ]
    ] + [
        [name, f"{row['n_patients']}", f"{row['n_windows']:,}", *(percent(row[k]) for k in keys)]
        for name, row in note["patients_apart"].items()
    ]


def reliability_table(note: Results) -> Table:
    """How often windows with each probability are AF."""
    return [["Probability", "Windows", "Its mean", "Share that is AF"]] + [
        [
            f"{100 * row['low']:g} to {100 * row['high']:g}",
            f"{row['n_windows']:,}",
            *(percent(row[key]) for key in ("p_af", "share_af")),
        ]
        for row in note["reliability"]
    ]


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
