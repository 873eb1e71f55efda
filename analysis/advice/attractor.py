"""Advice on the spectrum f(α) of an ECG's attractor."""

from analysis.advice import CROOKED, Advice
from analysis.attractor.chain import Attractor, measure_scalings
from analysis.attractor.settings import SCALINGS
from analysis.support.progress import Progress, no_progress


def advise_on_attractor(attractor: Attractor, progress: Progress = no_progress) -> Advice:
    """For one that has a flaw. The change is of "scaling"."""
    flaw = attractor.flaw or ""
    cause = CROOKED if attractor.slope_drift else "too few points in the sparse regions"
    others = [name for name in SCALINGS if name != attractor.settings.scaling]
    for trial in measure_scalings(attractor.excerpt, attractor.settings, others):
        if trial.fit and trial.flaw is None:
            scaling = trial.settings.scaling
            return Advice(flaw, cause, f"Use the {scaling} scaling range", {"scaling": scaling})
    return Advice(flaw, cause)
