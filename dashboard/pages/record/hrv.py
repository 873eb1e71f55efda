"""The HRV tab: the standard indices, with c1 beside DFA's alpha2."""

from collections.abc import Callable
from typing import Any

from dash import html

from analysis.hrv.cleaning import Cleaned
from analysis.hrv.indices import CONVENTIONS, Hrv, measure_hrv
from analysis.support.arrays import as_rows
from analysis.support.formatting import count_of, format_duration, format_number
from dashboard.figures.record.hrv import fluctuation_figure, poincare_figure, power_figure
from dashboard.pages.components import card, figure_card, table
from dashboard.pages.record.sinus.export import Analysed, Row, Table
from dashboard.pages.record.sinus.form import Form
from dashboard.pages.record.sinus.tab import SinusTab, compute
from dashboard.pages.record.sinus.terms import explained
from dashboard.workspace import Opened

# For each card, its rows: the index, its term, its unit, and the decimals shown.
_CARDS = {
    "Time domain": (
        ("mean_rr_ms", "Mean RR", "ms", 0),
        ("mean_hr_bpm", "Heart rate", "bpm", 1),
        ("sdnn_ms", "SDNN", "ms", 1),
        ("rmssd_ms", "RMSSD", "ms", 1),
        ("pnn50_percent", "pNN50", "%", 1),
        ("sd1_ms", "SD1", "ms", 1),
        ("sd2_ms", "SD2", "ms", 1),
    ),
    "Frequency domain": (
        ("vlf_ms2", "VLF", "ms²", 1),
        ("lf_ms2", "LF", "ms²", 1),
        ("hf_ms2", "HF", "ms²", 1),
        ("lf_hf", "LF/HF", "", 2),
    ),
    "Entropy and scaling": (
        ("sample_entropy", "Sample entropy", "", 2),
        ("dfa_alpha1", "α1", "", 2),
        ("dfa_alpha2", "α2", "", 2),
        ("c1_as_alpha", "c1 − γ + 1", "", 2),
        ("c1", "c1", "", 2),
    ),
}
_NAMES = {index: name for rows in _CARDS.values() for index, name, _, _ in rows}


def _prepare(opened: Opened, form: Form) -> Callable[[Cleaned], Analysed[Hrv]]:
    def measure(cleaned: Cleaned) -> Analysed[Hrv]:
        hrv = compute(opened, measure_hrv, cleaned, key=cleaned.settings)
        names_by_reason: dict[str, list[str]] = {}
        for index, reason in hrv.skipped.items():
            names_by_reason.setdefault(reason, []).append(_NAMES[index])
        warnings = tuple(f"No {', '.join(names)}: {why}." for why, names in names_by_reason.items())
        return Analysed(cleaned, hrv, CONVENTIONS, hrv.warnings + warnings)

    return measure


def _draw(opened: Opened, results: dict[str, Analysed[Hrv]]) -> list[Any]:
    measured = {label: result.value for label, result in results.items()}
    stem = opened.entry.name
    cards = []
    for title, rows in _CARDS.items():
        cells = [
            [
                [explained(name), f" ({unit})" if unit else ""],
                *(format_number(hrv.indices[index], decimals) for hrv in measured.values()),
            ]
            for index, name, unit, decimals in rows
        ]
        cards.append(card(title, table(["", *measured], cells)))
    segments = [
        f"{count_of(spectrum.n_segments, 'segment')} of {format_duration(spectrum.segment_s)}"
        for hrv in measured.values()
        if (spectrum := hrv.spectrum)
    ]
    pairs = {label: (result.cleaned, result.value) for label, result in results.items()}
    cards += [
        figure_card(
            explained("Poincaré plot"),
            poincare_figure(pairs),
            f"{stem}-poincare",
            height=280,
            caption="The ellipse has the half-axes SD1 and SD2. Long spans show an even sample.",
        ),
        figure_card(
            explained("Spectrum"),
            power_figure(measured),
            f"{stem}-power",
            height=280,
            caption=f"Welch's method, on {' and '.join(segments)}." if segments else None,
        ),
        figure_card(
            explained("DFA"),
            fluctuation_figure(measured),
            f"{stem}-dfa",
            height=280,
            caption="c1 is at the paper's settings: p = 1, γ = 0.5, 8 to 128 beats.",
        ),
    ]
    return [html.Div(cards, className="grid-3")]


def _index_rows(result: Analysed[Hrv]) -> list[Row]:
    hrv = result.value
    return [
        hrv.indices
        | {
            "n_sinus_intervals": hrv.n_intervals,
            "n_pairs": hrv.n_pairs,
            "segment_s": hrv.spectrum.segment_s if hrv.spectrum else None,
        }
    ]


def _spectrum_rows(result: Analysed[Hrv]) -> list[Row]:
    if not (spectrum := result.value.spectrum):
        return []
    return as_rows({name: getattr(spectrum, name) for name in ("frequency_hz", "density_ms2_hz")})


_TAB = SinusTab[Hrv](
    "hrv",
    lambda fields: [],
    _prepare,
    _draw,
    {
        "indices": Table("Indices", _index_rows),
        "spectrum": Table("Spectrum", _spectrum_rows),
        "dfa": Table("DFA curve", lambda result: as_rows(vars(result.value.fluctuation))),
    },
)
layout, register = _TAB.layout, _TAB.register
