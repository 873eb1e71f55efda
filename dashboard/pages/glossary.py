"""One plain sentence for each term of the Record page."""

import re
from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.advice import Advice, explain
from analysis.multifractal.shapes import Shape
from dashboard.pages.components import remedy_button, term

_TERMS = {
    "AF burden": "The share of the analysable time that is in atrial fibrillation.",
    "Verdict": "The rhythm of this short ECG. It says nothing of ST and T changes.",
    "Paced": "The share of beats that a pacemaker started in the ventricles, marked P. AF is not "
    "judged in a paced rhythm.",
    "Heart rate, bpm": "The lowest, the mean and the highest. Each extreme is over six intervals, "
    "and a click on it shows them.",
    "V": "The share of the beats that are ventricular.",
    "S": "The share of the beats that are supraventricular and early.",
    "Flutter": "The share of the analysable time that is in atrial flutter, which is no more than "
    "possible until a reviewer has confirmed it.",
    "Episodes": "Stretches of atrial fibrillation; the detector reports those of 30 s or more.",
    "Analysable": "The share of the recording outside gaps and noise, which count as neither AF "
    "nor normal.",
    "w_D": "The width of the multifractal spectrum: small when the beat-to-beat changes are "
    "equally rough throughout a window, as in AF, and large when calm stretches alternate with "
    "bursts.",
    "White noise": "Where w_D falls for 90 % of windows of purely random intervals, of the length "
    "that this record's windows have.",
    "Estimate": "How the whole tab measures the spectrum. The paper's way is exactly that of "
    "Gadhoumi et al., and moving a window by a few beats can change it by a third. The steady way "
    "uses every position and five scales, and barely changes.",
    "Not a spectrum": "A true spectrum is one arch, and D(h) stays at or below 1; this estimate "
    "breaks that where it is dotted or crossed, so its width is no measure of multifractality.",
    "Spectrum": "D(h) is one arch, and wider than white noise makes it. Where it is dotted, the "
    "moments q ask more of the data than they can bear, and are left out of the valid width.",
    "No multifractality beyond noise": "The smoothness is the same throughout, as far as this much "
    "data can tell. That is a result, and the usual one in AF.",
    "No scaling": "The fluctuations follow no power law over these scales, so there is no spectrum "
    "to measure.",
    "Held value": "A run of equal intervals, as from a logger that repeats its last value, from "
    "pacing or from a coarse clock, looks perfectly smooth and can multiply the width.",
    "Valid width": "The width over those moments q for which the estimate is a true spectrum. "
    "Compare it only between estimates that have the same moments.",
    "Surrogates": "Random series with the same values and linear correlations, drawn in grey. A p "
    "of 0.05 or less says that they do not explain the width; ectopic beats can cause that too.",
    "Intervals": "Ectopic beats widen the spectrum; cleaning replaces them outside detected AF. "
    "The probabilities of AF always come from the intervals as recorded.",
    "Detector": "The episode detector's probability of AF at every beat, from which the episodes "
    "and the burden come. With an ECG it joins two parts: the intervals and the waveform.",
    "Window classifier": "The probability that a whole window is AF, from both estimates of its "
    "spectrum and the moments of its intervals.",
    "Paper's classifier": "The vote of the model of Gadhoumi et al., which learnt from 25 patients "
    "with AF and calls more healthy windows AF.",
    "Agreement": "The share of labelled time on which the detector and the file's annotation "
    "agree about AF, with flutter left out.",
    "95 % interval": "How far the figure could move in another window of the same rhythm, by a "
    "bootstrap; it says nothing of bias.",
    "D(h)": "The multifractal spectrum: how much of a window (D) has each degree of smoothness "
    "(h); its width is w_D. It is dotted where the data cannot bear the moments q.",
    "c1": "The typical smoothness: near 0 for intervals that jump at random, larger when they "
    "drift.",
    "c2": "How much the smoothness varies; the more negative, the wider the spectrum.",
    "c3": "How lopsided the spectrum is.",
    "Log-log fit": "How the size of the fluctuations grows with scale, for each moment q; the "
    "spectrum comes from the slopes of these lines.",
    "Threshold": "The probability above which the detector calls AF; a lower one finds more AF "
    "and more false alarms, and an episode must also peak well above it.",
    "ANOVA": "A test of whether mean w_D differs between the rhythms; a small p says that it does.",
    "Kruskal-Wallis": "A test on ranks of whether w_D differs between two rhythms; a small p says "
    "that it does.",
    "Window length": "The stretch of beats from which each spectrum is estimated.",
    "Overlap": "The fraction of a window that the next one shares.",
    "Wavelet": "The short wave with which fluctuations are measured at each scale.",
    "Scales": "Level j looks at stretches of about 2^j beats; the fit runs from j1 to j2.",
    "p": "How a leader combines the coefficients under it: inf takes the largest, 1 their sum.",
    "γ": "The order of fractional integration, which smooths the series and adds to c1.",
    "Moments q": "Positive moments stress the large fluctuations, negative ones the small.",
    "Weighting": "Whether levels with more leaders count for more in the fit.",
}

WIDTH_LESSON = (
    "At each moment the series of RR intervals has a smoothness, h: low where it jumps about, "
    "high where it drifts. The spectrum D(h) says how much of a window has each h, and w_D is "
    "that spectrum's width.",
    "AF is equally irregular throughout, much like noise, so its spectrum is narrow and w_D "
    "mostly lies in the noise band. Sinus rhythm mixes calm stretches with sudden changes, so its "
    "spectrum is wide.",
    "This fails in two ways. Another rhythm is narrow too when it is the same throughout: very "
    "steady, or full of premature beats. And AF is wide when a pause or a missed beat stands out "
    "from the rest. One window's w_D is also rough: noise alone spreads over the whole band.",
)


def explained(name: str, label: Any = None) -> html.Span:
    """The term, or ``label`` in its place, with its sentence at hand."""
    return term(subscripted(name) if label is None else label, _TERMS[name])


def shape_note(
    shape: Shape, advice: Advice | None, ids: Mapping[str, Any], lead_in: str = ""
) -> html.Span:
    """What a D(h) shows, with a button that sets the controls, by ``ids``, to what helps."""
    parts = [lead_in, explained(shape.kind.capitalize()), f": {explain(shape, advice)} "]
    return html.Span(
        parts + _remedy(advice, ids), className="flaw" if shape.is_fault else "shape-note"
    )


def _remedy(advice: Advice | None, ids: Mapping[str, Any]) -> list[Any]:
    if not (advice and advice.remedy):
        return []
    return [remedy_button(advice.remedy, ((ids[k], v) for k, v in advice.changes.items()))]


def flaw_note(advice: Advice, ids: Mapping[str, Any], lead_in: str = "") -> html.Span:
    """Why a spectrum is none, with a button that sets the controls, by ``ids``, to what helps."""
    parts: list[Any] = [lead_in, explained("Not a spectrum"), f": {advice.diagnosis} "]
    return html.Span(parts + _remedy(advice, ids), className="flaw")


def subscripted(text: str) -> list[Any]:
    """The text, with the D of each w_D set as a subscript."""
    return [html.Sub("D") if part == "_D" else part for part in re.split(r"(?<=w)(_D)", text)]
