"""One plain sentence for each term of the Multiscale, Heartbeat model and HRV tabs."""

from typing import Any

from dash import html

from dashboard.pages import glossary
from dashboard.pages.components import term

_TERMS = {
    "Span": "The part of the record to analyse; the Multiscale, Heartbeat model and HRV tabs "
    "share it.",
    "Ectopic beats": "Beats that come early from outside the sinus node; the intervals around "
    "them, and artefacts, are replaced, going by the file's labels, or else by the ECG, or "
    "else by the intervals. Wendt et al. give both intervals of such a beat their median.",
    "AF and flutter": "These methods describe sinus rhythm, so known AF is best left out; "
    "detected episodes count as they stand after review.",
    "Input": "The cleaned intervals beat by beat (Wendt), or the heartbeat model's mean heart rate "
    "through time (Catrambone).",
    "Moment sets": "Your own non-Gaussian indices: each set is pairs of moments, and the index "
    "sums the difference within each pair.",
    "Finite resolution": "A p-leader at a fine level has few levels under it to sum, which raises "
    "c1; the correction takes that bias out.",
    "Resamples": "How many times blocks of leaders are drawn again to make the 95 % bands.",
    "C1": "The typical size of the fluctuations at each scale, as a logarithm: lower means less "
    "variability.",
    "C2": "How unequal the fluctuations are at each scale.",
    "C3": "Whether rare large fluctuations (positive) or rare calm stretches (negative) stand out.",
    "LQ1": "Any departure from Gaussian fluctuations; it nears zero as they become Gaussian.",
    "LQ2": "The symmetric part of the departure from Gaussian fluctuations.",
    "LQ3": "The departure that a log-normal cascade cannot explain.",
    "Regularity": "p-leaders mean something only for a series that is smooth enough: the curve "
    "must be above zero at the chosen p.",
    "p0": "Every p below this passes the regularity check with the chosen γ.",
    "Mean": "How the model foresees the next interval: as a weighted sum of the last ones "
    "(Barbieri), or by the nonlinear series that Catrambone et al. use.",
    "Filters": "Each Laguerre filter sums past changes of RR in its own way; the products of the "
    "first few make the model nonlinear.",
    "Memory": "How far back the Laguerre filters reach: 0 for single beats, more for longer.",
    "Order": "How many past intervals the model uses to predict the next.",
    "Window": "The stretch before each instant to which the model is fitted.",
    "Decay": "How fast older beats lose weight in the fit, per second.",
    "Grid step": "How often the model's heart rate is sampled; level j is 2^j steps.",
    "Instantaneous": "At every instant the model gives the likely length of the interval in "
    "progress, and how uncertain that is.",
    "KS plot": "If the model describes the beats, the curve follows the diagonal and stays "
    "between the dashed lines.",
    "KS distance": "The curve's greatest distance from the diagonal in the KS plot.",
    "Autocorrelation": "If the model has caught all that is predictable, about 19 in 20 of these "
    "marks lie between the dashed lines.",
    "Mean RR": "The mean interval between sinus beats.",
    "Heart rate": "60,000 divided by the mean RR.",
    "SDNN": "The standard deviation of the sinus intervals; it grows with the length of the span.",
    "RMSSD": "The typical change from one interval to the next, which mostly reflects vagal tone.",
    "pNN50": "The share of changes from one interval to the next that exceed 50 ms.",
    "Spectrum": "How the variability divides between slow and fast oscillations.",
    "VLF": "The power of very slow oscillations, by default 0.0033 to 0.04 Hz.",
    "LF": "By default the power from 0.04 to 0.15 Hz, where blood-pressure regulation acts.",
    "HF": "By default the power from 0.15 to 0.4 Hz, which mostly follows breathing.",
    "LF/HF": "LF power divided by HF power.",
    "Poincaré plot": "Each interval against the one before it.",
    "SD1": "The width of the Poincaré cloud: beat-to-beat variability.",
    "SD2": "The length of the Poincaré cloud: slower variability.",
    "SDANN": "The standard deviation of the means of each 5 minutes: the slow variability.",
    "SDNN index": "The mean of the standard deviations within each 5 minutes.",
    "Triangular index": "All sinus intervals divided by those in the fullest bin of their "
    "histogram; stray beats barely move it.",
    "Total power": "All the power up to the top of HF, which is nearly SDNN squared.",
    "ULF": "The power below VLF, mostly of day and night; it grows with the length of the span.",
    "Normalised LF": "LF as a percentage of LF plus HF.",
    "Normalised HF": "HF as a percentage of LF plus HF.",
    "Deceleration capacity": "How strongly the heart slows, on average, around a beat that is "
    "slower than the last; it mostly reflects the vagus.",
    "Turbulence onset": "The change of the intervals just after a ventricular premature beat; a "
    "healthy heart speeds up, which is negative.",
    "Turbulence slope": "The steepest slowing in the 15 beats after a ventricular premature beat.",
    "PIP": "Fragmentation: the share of beats at which speeding up or slowing down stops.",
    "IALS": "Fragmentation: 1 over the mean length of a run of speeding up or of slowing down.",
    "PSS": "Fragmentation: the share of changes outside such runs of three or more.",
    "PAS": "Fragmentation: the share of changes that go up and down in turn, four times or more.",
    "Sample entropy, whole span": "How hard the next interval is to foresee from the last two. Its "
    "tolerance follows the span's SDNN, so over hours it mostly reflects the slow swings.",
    "Sample entropy, 5 min": "The median of the sample entropies of each 5 minutes, each with its "
    "own tolerance: the one to compare between long records.",
    "Multiscale entropy": "Sample entropy of the means of 1 to 20 intervals.",
    "Multiscale entropy, 1–5": "The summed sample entropies of the means of 1 to 5 intervals.",
    "Multiscale entropy, 6–20": "The summed sample entropies of the means of 6 to 20 intervals.",
    "Tolerance": "How near two intervals must be for the entropies to count them as alike.",
    "Estimator": "Welch's method resamples the intervals, and reads HF low at slow heart rates; "
    "Lomb-Scargle takes the beats as they fall.",
    "Bands": "Where VLF, LF and HF start, and where HF ends.",
    "Detrending": "What is taken from each segment before its spectrum; smoothness priors with "
    "λ = 500 take away most of VLF.",
    "DFA α1, 5 min": "The median of α1 over each 5 minutes.",
    "DFA": "Detrended fluctuation analysis: how fluctuations grow with the number of beats.",
    "DFA α1": "The DFA slope over 4 to 16 beats: 0.5 for random intervals, near 1 in health.",
    "DFA α2": "The DFA slope over 16 to 64 beats.",
    "c1 − γ + 1": "c1 on the scale of α2; the two agree for a series that scales perfectly.",
}


def explained(name: str, label: Any = None) -> html.Span:
    """The term, or ``label`` in its place, with its sentence at hand."""
    if name not in _TERMS:
        return glossary.explained(name, label)
    return term(name if label is None else label, _TERMS[name])
