"""The Multiscale tab: cumulants and non-Gaussian indices of p-leaders, scale by scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dash import html

from analysis.advice import wants_advice
from analysis.advice.scales import advise_on_scales
from analysis.hrv.cleaning import Cleaned, clean_intervals
from analysis.hrv.scales import multiscale_of_intervals
from analysis.multifractal.multiscale_result import Multiscale
from analysis.multifractal.multiscale_settings import (
    EXPANSIONS,
    MultiscaleSettings,
    parse_moment_sets,
)
from analysis.multifractal.multiscale_surrogates import ScaleSurrogates, compare_scales
from analysis.multifractal.settings import wavelet_names
from analysis.point_process.scales import HEART_RATE_SETTINGS, multiscale_of_heart_rate
from analysis.support.arrays import Floats
from analysis.support.formatting import MISSING, format_number
from dashboard.figures.record.multiscale import (
    curve_figure,
    regularity_figure,
    scale_text,
    spectrum_figure,
)
from dashboard.pages.components import card, figure_card, menu, remedy_button, table
from dashboard.pages.glossary import shape_note
from dashboard.pages.record.heartbeat_model import fitted_model
from dashboard.pages.record.sinus.export import Analysed, Table
from dashboard.pages.record.sinus.form import (
    METHOD_FIELDS,
    SPAN_FIELDS,
    Fields,
    Form,
    current_form,
    field_id,
    model_controls,
    read_model,
    read_number,
)
from dashboard.pages.record.sinus.tab import SinusTab, compute
from dashboard.pages.record.sinus.terms import explained
from dashboard.workspace.opened import Opened

_RESAMPLES = 200
_SURROGATES = {"0": "None", "24": "24", "49": "49", "99": "99"}
_INPUTS = {"rr": "RR intervals", "rate": "Model heart rate"}
_TITLES = {
    "C1": "size",
    "C2": "spread",
    "C3": "skew",
    "LQ1": "any non-Gaussianity",
    "LQ2": "symmetric",
    "LQ3": "beyond log-normal",
}


@dataclass(frozen=True, eq=False)
class _Measured:
    """One span's analysis, and that of its surrogates if they were asked for."""

    scales: Multiscale
    surrogates: ScaleSurrogates | None = None

    def summary(self) -> dict[str, Any]:
        if not self.surrogates:
            return self.scales.summary()
        test = self.surrogates.test
        return self.scales.summary() | {
            "surrogate_p": test.p,
            "surrogate_w_d": test.median_surrogate_w_d,
        }


def _controls(fields: Fields) -> list[Any]:
    usual = MultiscaleSettings()

    def fit_range(source: str, prefix: str, settings: MultiscaleSettings) -> html.Div:
        first = fields.text(f"{prefix}j1", explained("Scales", "Fit from j1"), settings.j1)
        return fields.when(
            "input",
            [source],
            "levels",
            first,
            fields.text(f"{prefix}j2", "to j2", settings.j2, "last"),
        )

    corrections = {"off": "Not corrected", "on": "Corrected"}
    more = [
        fields.choice("wavelet", explained("Wavelet"), list(wavelet_names()), usual.wavelet),
        fields.choice("correction", explained("Finite resolution"), corrections, "off"),
        fields.text("resamples", explained("Resamples"), _RESAMPLES),
        fields.text("moments", explained("Moment sets"), "", "-1, 1; 0.5, 1, 3, 2.5"),
        fields.when(
            "input",
            ["rr"],
            "surrogates",
            fields.choice("surrogates", explained("Surrogates"), _SURROGATES, "0"),
        ),
        fields.when("input", ["rate"], "model", *model_controls(fields)),
    ]
    return [
        fields.choice("input", explained("Input"), _INPUTS, "rr"),
        html.Div(
            [
                fields.text("p", explained("p"), f"{usual.p:g}"),
                fields.text("gamma", explained("γ"), usual.gamma),
                fit_range("rr", "", usual),
                fit_range("rate", "rate_", HEART_RATE_SETTINGS),
            ],
            className="sinus-numbers",
        ),
        menu("More", html.Div(more, className="pair"), wide=True),
    ]


def _prepare(opened: Opened, form: Form) -> Callable[[Cleaned], Analysed[_Measured]]:
    of_rate = form["input"] == "rate"
    usual, prefix = (HEART_RATE_SETTINGS, "rate_") if of_rate else (MultiscaleSettings(), "")
    settings = replace(
        usual,
        wavelet=form["wavelet"],
        p=read_number(form, "p", usual.p),
        gamma=read_number(form, "gamma", usual.gamma),
        j1=read_number(form, f"{prefix}j1", usual.j1),
        j2=read_number(form, f"{prefix}j2", None),
        moment_sets=parse_moment_sets(form["moments"]),
        correct_resolution=form["correction"] == "on",
        n_resamples=read_number(form, "resamples", _RESAMPLES),
    )
    model_settings = read_model(form) if of_rate else None

    def measure(cleaned: Cleaned) -> Analysed[_Measured]:
        key = (cleaned.settings, model_settings, settings)
        if model_settings is None:
            scales = compute(opened, multiscale_of_intervals, cleaned, settings, key=key)
            used = {"input": "rr_s"} | settings.to_dict()
            surrogates = None
            if scales.fit and (n := int(form["surrogates"])):
                surrogates = compute(
                    opened, compare_scales, cleaned.series(), scales, n, key=(key, n)
                )
                used["n_surrogates"] = n
            return Analysed(cleaned, _Measured(scales, surrogates), used, scales.warnings)
        model = fitted_model(opened, cleaned, model_settings)
        scales = compute(opened, multiscale_of_heart_rate, model, settings, key=key)
        used = {"input": "mean_hr_bpm"} | settings.to_dict() | model.settings_used()
        return Analysed(cleaned, _Measured(scales), used, model.warnings + scales.warnings)

    return measure


def _draw(opened: Opened, results: dict[str, Analysed[_Measured]]) -> list[Any]:
    scales = {label: result.value.scales for label, result in results.items()}
    surrogates = {
        label: own for label, result in results.items() if (own := result.value.surrogates)
    }
    first, stem = next(iter(scales.values())), opened.entry.name

    def curve(name: str) -> html.Section:
        known = name in _TITLES
        title = [explained(name), f": {_TITLES[name]}"] if known else explained("Moment sets", name)
        return figure_card(
            title, curve_figure(scales, name, surrogates), f"{stem}-{name}", height=230
        )

    exponents = card(
        "Exponents",
        table(["", *scales], zip(_row_names(), *map(_column, scales.values()), strict=True)),
    )
    cards = [
        *map(curve, ("C1", "C2", "C3")),
        *map(curve, EXPANSIONS),
        exponents,
        figure_card(
            explained("D(h)"),
            spectrum_figure(scales, surrogates),
            f"{stem}-spectrum",
            height=270,
            caption=[*_shapes(opened, results), *_surrogate_notes(scales, surrogates)],
        ),
        figure_card(
            explained("Regularity"), regularity_figure(scales), f"{stem}-regularity", height=270
        ),
        *(curve(name) for name in first.curves if name not in _TITLES),
    ]
    note = "Dotted lines are the fits over the grey range of scales."
    if surrogates:
        note += " Grey bands hold the surrogates."
    if first.bands:
        note += (
            " Coloured bands, bars and brackets are 95 % bootstrap intervals. They take the span "
            "as stationary, so over many hours they are too narrow."
        )
    return [html.Div(cards, className="grid-3"), html.P(note, className="caption")]


def _shapes(opened: Opened, results: dict[str, Analysed[_Measured]]) -> list[Any]:
    """What each span's D(h) shows, with a button that sets what makes more of it valid."""
    form, result, lines = current_form(), opened.result, []
    prefix = "rate_" if form["input"] == "rate" else ""
    ids = {name: field_id(METHOD_FIELDS, prefix + name) for name in ("j1", "j2")}
    ids["method"] = field_id(SPAN_FIELDS, "method")

    def if_cleaned(cleaned: Cleaned) -> Multiscale:
        replacing = replace(cleaned.settings, method="auto")
        measure = _prepare(opened, {**form, "surrogates": "0"})
        return measure(clean_intervals(result.record, replacing, result.episodes)).value.scales

    for label, span in results.items():
        scales, advice = span.value.scales, None
        if scales.shape is None:
            continue
        if wants_advice(scales.shape):
            advice = advise_on_scales(scales, span.cleaned, partial(if_cleaned, span.cleaned))
        lines.append(
            shape_note(scales.shape, advice, ids, f"{label}. " if len(results) > 1 else "")
        )
    return lines


def _surrogate_notes(
    scales: dict[str, Multiscale], surrogates: dict[str, ScaleSurrogates]
) -> list[Any]:
    """The outcome of the test for each span, or else the button that asks for it."""
    if surrogates:
        return [
            html.Span(
                [
                    f"{label}. " if len(scales) > 1 else "",
                    explained("Surrogates"),
                    f": {own.test.words}",
                ],
                className="shape-note",
            )
            for label, own in surrogates.items()
        ]
    if current_form()["input"] == "rate" or not any(own.fit for own in scales.values()):
        return []
    return [remedy_button("Test against surrogates", [(field_id(METHOD_FIELDS, "surrogates"), 24)])]


def _row_names() -> list[Any]:
    return [
        *map(explained, ("c1", "c2", "c3", "w_D")),
        explained("Valid width"),
        explained("Scales", "Fitted scales"),
        explained("Regularity"),
        explained("p0"),
        explained("γ", "Passing γ"),
    ]


def _column(scales: Multiscale) -> list[Any]:
    fit, regularity, shape = scales.fit, scales.regularity, scales.shape
    if not (fit and regularity and shape):
        return [MISSING] * len(_row_names())
    ends = fit.intervals.get("c")
    p0 = "over 64" if math.isinf(regularity.p0) else f"{regularity.p0:.3g}"
    return [
        *(_estimate(c, None if ends is None else ends[:, i]) for i, c in enumerate(fit.c)),
        _estimate(fit.w_d, fit.intervals.get("w_d")),
        MISSING if shape.w_d is None else f"{shape.w_d:.3f}, {shape.moments}",
        f"{scale_text(scales, fit.j1)} to {scale_text(scales, fit.j2)} "
        + ("s" if scales.step_s else "beats"),
        "passed" if regularity.passed else html.B("failed"),
        p0 if regularity.p0 else "no p passes",
        f"{regularity.passing_gamma:g}",
    ]


def _estimate(value: float, ends: Floats | None) -> Any:
    if ends is None:
        return format_number(value, 3)
    interval = f"[{format_number(ends[0], 3)}, {format_number(ends[1], 3)}]"
    return [format_number(value, 3), " ", html.Small(interval, className="muted sinus-interval")]


_TAB = SinusTab[_Measured](
    "multiscale",
    _controls,
    _prepare,
    _draw,
    {
        "levels": Table("Curves by level", lambda result: result.value.scales.level_rows()),
        "exponents": Table("Exponents and regularity", lambda result: [result.value.summary()]),
        "spectrum": Table("D(h)", lambda result: result.value.scales.spectrum_rows()),
    },
)
layout, register = _TAB.layout, _TAB.register
