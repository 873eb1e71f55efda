"""A paper's methods paragraph, written from the settings in force, and what it cites."""

import re
from importlib.metadata import version

from analysis.attractor.indices import COHORT_DURATION_S
from analysis.cohort.comparison import CORRECTIONS
from analysis.cohort.protocol import Protocol
from analysis.cohort.recording import ECTOPY_FOUND_BY
from analysis.cohort.trial import Trial
from analysis.hrv.settings import DETRENDINGS, SPECTRA
from analysis.multifractal.surrogates import LEVEL, N_SURROGATES
from analysis.support.formatting import count_of
from analysis.support.version import VERSION

_WORKS = {
    "bauer": "Bauer A et al. Deceleration capacity of heart rate as a predictor of mortality after "
    "myocardial infarction: cohort study. Lancet 2006;367:1674.",
    "catrambone": "Catrambone V, Wendt H, Barbieri R, Abry P, Valenza G. Wavelet-based "
    "multifractal analysis of heartbeat dynamics: non-Gaussian expansion vs. cumulants.",
    "fragmentation": "Costa MD, Davis RB, Goldberger AL. Heart rate fragmentation: a new approach "
    "to the analysis of cardiac interbeat interval dynamics. Front Physiol 2017;8:255.",
    "scales": "Costa M, Goldberger AL, Peng CK. Multiscale entropy analysis of complex physiologic "
    "time series. Phys Rev Lett 2002;89:068102.",
    "gadhoumi": "Gadhoumi K, Do D, Badilini F, Pelter MM, Hu X. Wavelet leader multifractal "
    "analysis of heart rate variability in atrial fibrillation. J Electrocardiol 2018. "
    "doi:10.1016/j.jelectrocard.2018.08.030",
    "peng": "Peng CK, Havlin S, Stanley HE, Goldberger AL. Quantification of scaling exponents "
    "and crossover phenomena in nonstationary heartbeat time series. Chaos 1995;5:82.",
    "richman": "Richman JS, Moorman JR. Physiological time-series analysis using approximate "
    "entropy and sample entropy. Am J Physiol Heart Circ Physiol 2000;278:H2039.",
    "schmidt": "Schmidt G et al. Heart-rate turbulence after ventricular premature beats as a "
    "predictor of mortality after acute myocardial infarction. Lancet 1999;353:1390.",
    "shekatkar": "Shekatkar SM, Kotriwar Y, Harikrishnan KP, Ambika G. Detecting abnormality in "
    "heart dynamics from multifractal analysis of ECG signals. Sci Rep 2017.",
    "standard": "Task Force of the ESC and NASPE. Heart rate variability: standards of "
    "measurement, physiological interpretation and clinical use. Circulation 1996;93:1043.",
    "tarvainen": "Tarvainen MP, Ranta-aho PO, Karjalainen PA. An advanced detrending method with "
    "application to HRV analysis. IEEE Trans Biomed Eng 2002;49:172.",
    "wendt": "Wendt H, Kiyono K, Abry P, Hayano J, Watanabe E, Yamamoto Y. Multiscale wavelet "
    "p-leader based heart rate variability analysis for survival probability assessment in CHF "
    "patients. IEEE EMBC 2014.",
}
_AF = {
    "both": "Annotated and detected AF and flutter were left out.",
    "annotated": "Annotated AF and flutter were left out.",
    "detected": "Detected AF was left out.",
    "none": "AF was kept in.",
}
_TESTS = {
    "groups": "Groups were compared by the Wilcoxon rank-sum test, with the rank-biserial "
    "correlation and the Hodges-Lehmann shift as effects.",
    "several": "Groups were compared by the Kruskal-Wallis test, and each two by the Wilcoxon "
    "rank-sum test with Holm's correction.",
    "paired": "Conditions were compared by the Wilcoxon signed-rank test, with the rank-biserial "
    "correlation and the Hodges-Lehmann shift as effects.",
    "survival": "Survival on either side of each index's median was estimated by the Kaplan-Meier "
    "method and compared by the log-rank test.",
}
_REGRESSIONS = {
    "linear": "Each index was also compared by linear regression on the group",
    "logistic": "The odds ratio for one standard deviation of each index came from logistic "
    "regression",
    "cox": "The hazard ratio for one standard deviation of each index came from Cox regression "
    "with Efron's method for ties",
}


def methods(trial: Trial) -> tuple[str, list[str]]:
    """The paragraph, and the references in the order of its numbers."""
    protocol = trial.plan.protocol
    sentences = _records(trial)
    if {"multiscale", "hrv"} & {*protocol.indices}:
        sentences += _cleaning(trial)
    sentences += [_FAMILIES[family](protocol) for family in protocol.indices]
    text = " ".join(sentences + _statistics(trial))
    # A user's own words may hold brackets too, so ours are marked by a character that is not text.
    cited = list(dict.fromkeys(re.findall(rf"\0({'|'.join(_WORKS)})", text)))
    for number, name in enumerate(cited, start=1):
        text = text.replace(f"\0{name}", f"[{number}]")
    return text, [_WORKS[name] for name in cited]


def methods_text(trial: Trial) -> str:
    """Both, as a file."""
    paragraph, references = methods(trial)
    return "\n".join([paragraph, "", *(f"[{n}] {r}" for n, r in enumerate(references, 1)), ""])


def _records(trial: Trial) -> list[str]:
    plan, facts = trial.plan, [measures.facts for measures in trial.measures.values()]
    sizes = "; ".join(f"{name}: {n:,}" for name, n in trial.sizes)
    found = [
        f"We analysed {count_of(len(facts), 'recording')} ({sizes}) with Fractalbeat {VERSION}."
    ]
    if n := sum(f["simulated"] for f in facts):
        found.append(f"Of them, {n:,} were simulated.")
    excluded = sum(bool(plan.exclusion.reason(measures)) for measures in trial.examined.values())
    if limits := plan.exclusion.in_words():
        found.append(f"Recordings {', or '.join(limits)} were excluded (n = {excluded:,}).")
    if others := len(trial.left_out) - excluded:
        found.append(f"Others lacked data or could not be analysed (n = {others:,}).")
    if given := sorted({f["read_options"] for f in facts if f.get("read_options")}):
        found.append(f"Files were read with the options {' or '.join(given)}, where given.")
    if n := sum(bool(f.get("n_corrections")) for f in facts):
        found.append(f"A reviewer corrected the automatic findings (n = {n:,}).")
    if rate_hz := plan.protocol.timing_hz:
        found.append(f"Beat times were rounded to {rate_hz:g} Hz where they were finer.")
    return found


def _cleaning(trial: Trial) -> list[str]:
    cleaning = trial.plan.protocol.cleaning
    period, found = cleaning.period, []
    if period.start_s or period.end_s:
        end = f"{period.end_s:g} s" if period.end_s else "the end"
        found.append(f"RR intervals were taken from {period.start_s:g} s to {end}.")
    if period.hours:
        found.append("Only the hours from {:g}:00 to {:g}:00 were used.".format(*period.hours))
    found.append(_AF[cleaning.leave_out_af])
    if cleaning.method == "none":
        return [*found, "Ectopic beats were kept."]
    used = {measures.facts.get("cleaned_by") for measures in trial.measures.values()}
    sources = " or ".join(words for method, words in ECTOPY_FOUND_BY.items() if method in used)
    how = "their median" if cleaning.method == "median" else "linear interpolation"
    return [
        *found,
        f"Ectopic beats and artefacts were found from {sources}; their intervals were replaced by "
        f"{how} where an index needs an unbroken series, and otherwise left out.",
    ]


def _multiscale(protocol: Protocol) -> str:
    scales, model = protocol.scales, protocol.model
    series = "the RR intervals"
    if protocol.modelled:
        form = f"order {model.order}" if model.form == "linear" else "Laguerre-Volterra mean"
        window = f"{model.window_s:g} s" if model.window_s else "adaptive"
        series = (
            f"the mean heart rate of an inverse-Gaussian point-process model ({form}, {window} "
            f"window, decay {model.decay_per_s:g}/s, steps of {model.step_s:g} s)"
        )
    correction = ", corrected for finite resolution" if scales.correct_resolution else ""
    return (
        f"Wavelet p-leaders of {series} (wavelet {scales.wavelet}, p = {scales.p:g}, "
        f"γ = {scales.gamma:g}{correction}) gave the cumulants C1 to C3 \0wendt and the "
        "non-Gaussian indices LQ1 to LQ3 \0catrambone at each level; c1 to c3 and the spectrum's "
        f"width were fitted over levels {scales.j1} to {scales.j2 or 'the last'}."
    )


def _rhythm(protocol: Protocol) -> str:
    settings = protocol.settings
    intervals = "cleaned" if settings.cleaned else "uncorrected"
    return (
        "AF episodes of 30 s or more were found by Fractalbeat's detector, and burden is their "
        f"share of the analysable time. In windows of {settings.window_length} of {intervals} "
        "intervals, the multifractal spectrum was estimated from wavelet leaders \0gadhoumi and "
        "from their shift-invariant form; each recording gave the median over its windows."
    )


def _surrogates(protocol: Protocol) -> str:
    settings = protocol.settings
    intervals = "cleaned" if settings.cleaned else "uncorrected"
    return (
        f"In windows of {settings.window_length} of {intervals} intervals, the width of the "
        f"spectrum of shift-invariant leaders was compared with those of {N_SURROGATES} iterated "
        f"amplitude-adjusted Fourier transform surrogates, one-sided at the {LEVEL:g} level."
    )


def _hrv(protocol: Protocol) -> str:
    hrv = protocol.hrv
    bands = ", ".join(f"{band.name} {band.low_hz:g}–{band.high_hz:g} Hz" for band in hrv.bands)
    smooth = f" (λ = {hrv.smoothing:g}) \0tarvainen" if hrv.detrend == "smooth" else ""
    resampled = ", resampled at 4 Hz" if hrv.spectrum == "welch" else ""
    r = f"{hrv.entropy_r_ms:g} ms" if hrv.entropy_r_ms else f"{hrv.entropy_r:g} SDNN"
    return (
        "Time- and frequency-domain indices follow the 1996 standard \0standard, but for pNN50, "
        f"which is a share of the successive differences. Power ({bands}) was estimated by "
        f"{SPECTRA[hrv.spectrum]} on overlapping segments of up to 5 minutes{resampled}, each less "
        f"{DETRENDINGS[hrv.detrend]}{smooth}. We also measured deceleration capacity \0bauer, "
        "turbulence \0schmidt, fragmentation \0fragmentation, detrended fluctuation over 4–16 and "
        f"16–64 beats \0peng, sample entropy (m = 2, r = {r}) \0richman over the whole span and as "
        "the median of 5-minute segments, and multiscale entropy \0scales."
    )


def _attractor(protocol: Protocol) -> str:
    lead = f"lead {protocol.lead}" if protocol.lead else "the first lead"
    return (
        "The multifractal spectrum of the ECG's delay embedding \0shekatkar was fitted on the "
        f"first {COHORT_DURATION_S:g} s of {lead}."
    )


_FAMILIES = {
    "multiscale": _multiscale,
    "rhythm": _rhythm,
    "hrv": _hrv,
    "attractor": _attractor,
    "surrogates": _surrogates,
}


def _statistics(trial: Trial) -> list[str]:
    plan, found = trial.plan, [_TESTS[trial.plan.design]]
    if plan.design == "survival" and trial.time_unit:
        found.append(f"Follow-up was counted in {trial.time_unit}.")
    if plan.regression:
        adjusted = f", adjusted for {', '.join(plan.covariates)} on complete cases"
        found.append(f"{_REGRESSIONS[plan.regression]}{adjusted if plan.covariates else ''}.")
    if plan.regression == "cox":
        found.append("Proportional hazards were checked on Schoenfeld's residuals.")
    n = sum(row["p"] is not None for row in trial.adjusted or trial.tests)
    libraries = " and ".join(f"{name} {version(name)}" for name in ("SciPy", "statsmodels"))
    found.append(
        f"Tests were two-sided, and intervals are 95 %. The p-values of the {n:,} indices tested "
        f"were corrected by {CORRECTIONS[plan.correction].meaning}, using {libraries}."
    )
    return found
