"""One plain sentence for each term of the Cohort page."""

from typing import Any

from dash import html

from analysis.attractor.indices import COHORT_DURATION_S, MEANINGS
from analysis.cohort.comparison import CORRECTIONS, corrected_p_name
from analysis.cohort.indices import describe
from dashboard.pages.components import term
from dashboard.pages.record.sinus import terms as sinus_terms

_TERMS = {
    "Design": "Groups are of different people; Paired is the same people in two conditions; "
    "Survival is the time to an event.",
    "Reference": "The controls, or the resting condition; effects are those of the other group "
    "against this one.",
    "Indices": "What is measured on each record, after its review's edits.",
    "Span": "The hours that multiscale and HRV take; day and night need a clock time in the file, "
    "and Settings takes a start and an end.",
    "MAD": "The median absolute deviation: half of the records lie this close to the median.",
    "Effect": "The rank-biserial correlation: 1 if the second group is always the higher, −1 if "
    "always the lower, and 0 if neither tends to be; with its 95 % interval.",
    "Corrected p": "The p-value after allowing for the number of indices that are tested.",
    "Correction": "How p allows for the many tests. FDR keeps the expected share of false "
    "findings under 5 %; Holm's stricter method keeps the chance of any under 5 %, over all "
    "indices or within each curve.",
    "Timing": "Beats that are timed more finely than this are rounded to it, so that groups from "
    "different recorders can be compared.",
    "Hazards": "Cox regression assumes that the hazard ratio stays the same through the "
    "follow-up; this says whether a test finds otherwise.",
    "Difference in SD": "The difference between the groups' means at equal covariates, in "
    "standard deviations of the index.",
    "ε²": "The share of the variation in ranks that lies between the groups, from 0 to 1.",
    "Shift": "The median of all differences between the two groups, with its 95 % interval.",
    "Adjust for": "Columns of the imported table, such as age and sex, to hold equal.",
    "Regression": "Linear gives the groups' difference in the index; logistic, how the index "
    "changes the odds of being in the second group.",
    "Difference": "Between the groups' means at equal covariates, with its 95 % interval.",
    "Odds ratio per SD": "How one standard deviation more of the index multiplies the odds of "
    "being in the second group, with its 95 % interval.",
    "Hazard ratio per SD": "How one standard deviation more of the index multiplies the risk of "
    "the event at any moment, with its 95 % interval.",
    "Ectopic": "The share of the span's intervals outside AF that are ectopic or artefacts, "
    "whether or not they are replaced.",
    "Gaps, noise": "The share of the record that has no usable intervals.",
    "AF": "The AF burden of the whole record.",
    "AUC": "The chance that the index ranks a record of each group the right way round; 0.5 is a "
    "guess.",
    "Sensitivity": "The share of the second group that the threshold picks out.",
    "Specificity": "The share of the reference group that the threshold leaves alone.",
    "Best threshold": "The one with the greatest sensitivity plus specificity on these records.",
    "held out": "With each record judged by a threshold chosen without it: nearer to what new "
    "records would give.",
    "Threshold": "Where the index splits the cohort; an optimised one is the best of many tries, "
    "so its p-value is corrected by permutation.",
    "Log-rank p": "How often two curves this far apart would arise by chance.",
    "Hazard ratio": "The risk of the event at any moment above the threshold, divided by that at "
    "or below it.",
    "Lead": f"The attractor is measured on the first {COHORT_DURATION_S:g} s of this lead.",
    "n_episodes": "How many episodes of AF the record has.",
    "longest_episode_s": "Only records with an episode have a value.",
    "surrogate_share_wider": "The share of the windows whose steady w_D is wider than that of "
    "linear noise with the same values and correlations, at p ≤ 0.05.",
    "surrogate_excess_w_d": "The median over the windows of the steady w_D less its surrogates'.",
    "median": "The median over the record's five-minute windows, as on its Rhythm tab.",
}
_TERMS["Rank-biserial correlation"] = _TERMS["Effect"]
# Indices that a record's own tabs explain, under these names.
_ALIASES = {
    "w_d": "w_D",
    "af_burden": "AF burden",
}


def explained(name: str, label: Any = None) -> html.Span:
    """The term, or ``label`` in its place, with its sentence at hand."""
    if name not in _TERMS:
        return sinus_terms.explained(name, label)
    return term(label or name, _TERMS[name])


def explained_p(correction: str) -> html.Span:
    """The heading of the corrected p, with what it corrects for."""
    return term(corrected_p_name(correction), f"Corrected by {CORRECTIONS[correction].meaning}.")


def explained_index(key: str) -> html.Span:
    """An index's label, with its sentence at hand."""
    index = describe(key)
    family, _, rest = key.partition("_")
    if family == "attractor":
        return term(index.label, MEANINGS[rest])
    if index.curve:
        return explained("Moment sets" if "(" in index.curve else index.curve, index.label)
    own = next((name for name in (key, family) if name in _TERMS), None)
    return explained(own or _ALIASES.get(key) or index.label.split(" (")[0], index.label)
