"""The attractor study's results in words and tables, for the shell and the Validation page."""

from typing import Any

from analysis.attractor.classifier import CHANCE, LEADS, PLANES
from analysis.attractor.wording import plane_name, score_text
from analysis.support.formatting import format_number, format_p


def _variant_name(variant: dict[str, Any]) -> str:
    """Such as "coarse range, ranks"."""
    return f"{variant['scaling']} range, {'ranks' if variant['rank'] else 'values'}"


def sample_text(results: dict[str, Any]) -> str:
    """Who was studied."""
    n_patients = sum(results["is_patient"])
    ages = [format_number(age, 0) for age in results["median_age"]]
    return (
        f"{len(results['is_patient']) - n_patients} controls (median age {ages[0]}) and "
        f"{n_patients} patients ({ages[1]}) of {results['database']}, one record each, the first "
        f"{results['duration_s']:g} s of leads V1 to V6; {len(results['left_out'])} left out"
    )


def verdict(results: dict[str, Any]) -> str:
    """What the interval of all leads together allows one to say."""
    low, age = results["all_leads"]["interval"][0], results["age"]["score"]
    if low is None or low <= CHANCE:
        return "The spectra are not shown to tell the groups apart better than a coin toss"
    if age is None:
        return "The spectra tell the groups apart better than a coin toss; the ages are unknown"
    against_age = "and better than" if low > age else "but not clearly better than"
    return f"The spectra tell the groups apart better than a coin toss, {against_age} age alone"


def score_table(results: dict[str, Any]) -> list[list[str]]:
    """TPR × TNR of each lead's classifiers and baselines, under a row of headings."""
    head = ["Lead", *map(plane_name, PLANES), "Dominant frequency", "Delay alone"]
    return [head] + [
        [
            lead,
            *(score_text(results["planes"][lead][name]["held_out"]) for name in PLANES),
            *(score_text(scores[lead]) for scores in results["baselines"].values()),
        ]
        for lead in LEADS
    ]


def group_table(results: dict[str, Any], index: str) -> list[list[str]]:
    """One index's medians and test for each lead, under a row of headings."""
    return [["Lead", "Controls", "Patients", "p", "p (Holm)"]] + [
        [lead, *map(format_number, row["medians"]), format_p(row["p"]), format_p(row["p_holm"])]
        for lead, row in results["by_group"][index].items()
    ]


def surrogate_table(results: dict[str, Any]) -> list[list[str]]:
    """Each group's leads against their surrogates, under a row of headings."""
    head = ["Group", "Leads", "D2 levels off", "Median D2", "Largest", "Surrogates' median"]
    return [[*head, "Over 3 SD from them"]] + [
        [
            name,
            *(str(group[key]) for key in ("n", "n_saturated")),
            *(format_number(group[key]) for key in ("d2", "largest_d2", "surrogate_d2")),
            str(group["n_apart"]),
        ]
        for name, group in results["surrogates"].items()
    ]


def variant_table(results: dict[str, Any]) -> list[list[str]]:
    """Each variant's failed fits, merit and votes, under a row of headings."""
    n_fits = len(LEADS) * len(results["is_patient"])
    return [["Variant", "Failed fits", "Mean TPR × TNR", "Splits that chose it"]] + [
        [
            _variant_name(variant),
            f"{variant['failed_fits']} of {n_fits}",
            format_number(variant["merit"]),
            str(variant["times_chosen"]),
        ]
        for variant in results["variants"]
    ]


def chosen_variant(results: dict[str, Any]) -> str:
    """The name of the variant that all the subjects together favour."""
    return _variant_name(max(results["variants"], key=lambda variant: variant["merit"]))


def on_training(results: dict[str, Any], plane: str) -> str:
    """The range, over the leads, of the score on the subjects that were trained on."""
    scores = [results["planes"][lead][plane]["on_training"] for lead in LEADS]
    return f"{min(scores):.2f} to {max(scores):.2f}"
