"""How each standard index is called and written, in tables, in cohorts and on the page."""

from typing import NamedTuple


class Name(NamedTuple):
    """``decimals`` is how many are worth showing."""

    term: str
    unit: str
    decimals: int

    @property
    def label(self) -> str:
        """The term with its unit."""
        return f"{self.term} ({self.unit})" if self.unit else self.term


GROUPS = {
    "Time domain": {
        "mean_rr_ms": Name("Mean RR", "ms", 0),
        "mean_hr_bpm": Name("Heart rate", "bpm", 1),
        "sdnn_ms": Name("SDNN", "ms", 1),
        "sdann_ms": Name("SDANN", "ms", 1),
        "sdnn_index_ms": Name("SDNN index", "ms", 1),
        "triangular_index": Name("Triangular index", "", 1),
        "rmssd_ms": Name("RMSSD", "ms", 1),
        "pnn50_percent": Name("pNN50", "%", 1),
        "sd1_ms": Name("SD1", "ms", 1),
        "sd2_ms": Name("SD2", "ms", 1),
    },
    "Frequency domain": {
        "total_power_ms2": Name("Total power", "ms²", 1),
        "ulf_ms2": Name("ULF", "ms²", 1),
        "vlf_ms2": Name("VLF", "ms²", 1),
        "lf_ms2": Name("LF", "ms²", 1),
        "hf_ms2": Name("HF", "ms²", 1),
        "lf_nu": Name("Normalised LF", "n.u.", 1),
        "hf_nu": Name("Normalised HF", "n.u.", 1),
        "lf_hf": Name("LF/HF", "", 2),
    },
    "Beat to beat": {
        "deceleration_capacity_ms": Name("Deceleration capacity", "ms", 2),
        "turbulence_onset_percent": Name("Turbulence onset", "%", 2),
        "turbulence_slope_ms": Name("Turbulence slope", "ms a beat", 2),
        "pip_percent": Name("PIP", "%", 1),
        "ials": Name("IALS", "", 3),
        "pss_percent": Name("PSS", "%", 1),
        "pas_percent": Name("PAS", "%", 1),
    },
    "Entropy and scaling": {
        "sample_entropy": Name("Sample entropy, whole span", "", 2),
        "sample_entropy_5min": Name("Sample entropy, 5 min", "", 2),
        "multiscale_entropy_1_5": Name("Multiscale entropy, 1–5", "", 2),
        "multiscale_entropy_6_20": Name("Multiscale entropy, 6–20", "", 2),
        "dfa_alpha1": Name("DFA α1", "", 2),
        "dfa_alpha1_5min": Name("DFA α1, 5 min", "", 2),
        "dfa_alpha2": Name("DFA α2", "", 2),
        "c1_as_alpha": Name("c1 − γ + 1", "", 2),
        "c1": Name("c1", "", 2),
    },
}
INDICES = {key: name for group in GROUPS.values() for key, name in group.items()}
