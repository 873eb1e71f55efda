"""A record's attractor as a few figures that can be compared with other records'."""

from analysis.attractor.chain import Attractor, measure_attractor
from analysis.attractor.excerpt import read_excerpt, standardize
from analysis.attractor.settings import AttractorSettings
from analysis.ecg.signal import Ecg

COHORT_DURATION_S = 10.0
"""The length of a standard resting ECG, which every record can be expected to have."""

MEANINGS = {
    "alpha1": "The left end of the spectrum: the local dimension where the attractor is densest, "
    "which is mostly the baseline between beats.",
    "alpha0": "The peak of the spectrum: the local dimension that is most widespread.",
    "alpha2": "The right end of the spectrum, from the sparsest regions; unreliable.",
    "gamma1": "The shape of the spectrum's left flank: the smaller, the steeper.",
    "gamma2": "The shape of the spectrum's right flank; unreliable.",
    "width": "α2 − α1: how unevenly the attractor is filled. It is as unreliable as α2.",
    "misfit": "How far the fitted curve misses the measured D_q; over 10 % the fit has failed.",
    "d0": "The capacity dimension, which counts every visited region alike; it comes out too "
    "low on a short ECG.",
    "d1": "The information dimension, which weights each region by how often it is visited.",
    "d2": "The correlation dimension: how fast the number of close pairs grows with distance.",
    "delay_ms": "The time between the coordinates of a point; it grows with the width of the QRS.",
    "dominant_hz": "The frequency with the most power: the heart rate, or a multiple of it.",
}


def comparable_attractor(ecg: Ecg, lead: str | None = None) -> Attractor:
    """That of the lead's first 10 s at 1000 Hz, the same for every record.

    Raises InputError for a lead that is missing, short, flat or interrupted.
    """
    excerpt = standardize(read_excerpt(ecg, lead, 0.0, COHORT_DURATION_S), COHORT_DURATION_S)
    return measure_attractor(excerpt, AttractorSettings())
