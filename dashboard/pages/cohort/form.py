"""The controls of the Cohort page: the design, and what is measured."""

from typing import Any

from dash import ALL, ctx, dcc, html

from analysis.cohort.comparison import CORRECTIONS
from analysis.cohort.protocol import HOURS, Protocol
from analysis.multifractal.settings import wavelet_names
from analysis.point_process.scales import HEART_RATE_SETTINGS
from dashboard.cohort_work import Choices
from dashboard.pages import glossary
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import field, menu, select, text_input
from dashboard.pages.record.sinus.form import (
    AF_LABELS,
    DETRENDING_LABELS,
    FORM_LABELS,
    METHOD_LABELS,
    SPECTRUM_LABELS,
)

PLAN, VIEW = "cohort-plan", "cohort-view"
"""Controls come in two kinds: those of the whole comparison, and those of the index in view."""

_DESIGNS = {
    "groups": "Two groups",
    "several": "Three or more",
    "paired": "Paired",
    "survival": "Survival",
}
_MODELS = {"linear": "Linear, of the index", "logistic": "Logistic, of the group"}
_CORRECTIONS = {key: correction.name for key, correction in CORRECTIONS.items()}
_LIMITS = {
    "max_ectopic_percent": "Ectopic beats over (%)",
    "max_unread_percent": "Gaps and noise over (%)",
    "max_af_percent": "AF over (%)",
    "min_minutes": "Shorter than (min)",
}
_FAMILIES = {
    "multiscale": "Multiscale",
    "hrv": "HRV",
    "rhythm": "AF and windows",
    "attractor": "ECG attractor",
    "surrogates": "Surrogate test",
}
_SERIES = {"rr": "Cleaned RR", "heart-rate": "Modelled HR"}
_DEFAULTS = Protocol().to_dict()
_CHOSEN = (
    *("indices", "series", "hours", "cleaning", "leave_out_af", "wavelet", "correct_resolution"),
    *("windows_cleaned", "model_form", "hrv_spectrum", "hrv_detrend"),
)
USUAL = {name: str(_DEFAULTS[name]).lower() for name in _CHOSEN} | {
    "model": "linear",
    "correction": "fdr",
    "split": "median",
}
"""What the address leaves out. Any other control is empty by default."""


def control_id(name: Any = ALL, kind: str = PLAN) -> dict[str, Any]:
    """The id of one control, or the pattern of all of a kind."""
    return {"type": kind, "name": name}


def current_choices() -> dict[str, str]:
    """The value of each control that the running callback takes, as text, by its name."""
    groups = [group for group in (*ctx.inputs_list, *ctx.states_list) if isinstance(group, list)]
    values = {c["id"]["name"]: c.get("value") for g in groups for c in g if "name" in c["id"]}
    return {
        name: ("," if name == "indices" else "|").join(v) if isinstance(v, list) else str(v or "")
        for name, v in values.items()
    }


def controls(saved: Choices) -> html.Section:
    """Each control starts with its value in ``saved``."""

    def choice(name: str, label: Any, options: Any) -> html.Label:
        value = saved.get(name) or USUAL[name]
        return field(label, select(control_id(name), options, value))

    def group(name: str, label: Any) -> html.Label:
        chosen = saved.get(name) or None
        options = [chosen] if chosen else []
        return field(label, select(control_id(name), options, chosen, placeholder="No group yet"))

    design = dcc.RadioItems(
        _DESIGNS, saved.get("design", "groups"), id=control_id("design"), inline=True
    )
    families = saved.get("indices", "multiscale").replace(",", " ").split()
    indices = dcc.Checklist(_FAMILIES, families, id=control_id("indices"), inline=True)
    spans = {
        name: "{}, {:02.0f}–{:02.0f} h".format(name.title(), *hours) if hours else "All hours"
        for name, hours in HOURS.items()
    }
    groups = [
        group("first", explained("Reference")),
        html.Div(group("second", "Compared with it"), id="cohort-second"),
    ]
    named = list(filter(None, saved.get("covariates", "").split("|")))
    covariates = select(
        control_id("covariates"), named, named, multi=True, clearable=True, placeholder="Nothing"
    )
    adjustment = [
        field(explained("Adjust for"), covariates),
        html.Div(choice("model", explained("Regression"), _MODELS), id="cohort-model"),
    ]
    limits = [
        field(label, text_input(control_id(name), saved.get(name), placeholder="no limit"))
        for name, label in _LIMITS.items()
    ]
    menus = [
        menu("Exclude", html.H3("Leave out records with"), html.Div(limits, className="pair")),
        menu("Settings", *_settings(saved, choice), wide=True),
    ]
    parts = [
        _fieldset("Design", design),
        html.Div(groups, id="cohort-groups"),
        _fieldset("Indices", indices),
        choice("series", explained("Input", "Multiscale input"), _SERIES),
        choice("hours", explained("Span"), spans),
        html.Div(adjustment, id="cohort-adjustment"),
        choice("correction", explained("Correction", "Corrected p"), _CORRECTIONS),
        html.Div(menus, className="actions"),
    ]
    return html.Section(html.Div(parts, className="controls"), className="card")


def _fieldset(name: str, control: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend(explained(name), className="field-label"), control])


def _settings(saved: Choices, choice: Any) -> list[Any]:
    def text(name: str, label: Any, usual: str = "") -> html.Label:
        shown = usual or f"{_DEFAULTS[name]:g}"
        return field(label, text_input(control_id(name), saved.get(name), placeholder=shown))

    def level(name: str, label: str) -> html.Label:
        usual = f"{_DEFAULTS[name]}; heart rate {getattr(HEART_RATE_SETTINGS, name)}"
        return text(name, explained("Scales", label), usual)

    corrections = {"false": "Not corrected", "true": "Corrected"}
    sections = {
        "Intervals, for multiscale and HRV": [
            text("start_s", "From (s after the start)"),
            text("end_s", "To (s after the start)", "the end"),
            choice("cleaning", explained("Ectopic beats"), METHOD_LABELS),
            choice("leave_out_af", explained("AF and flutter"), AF_LABELS),
        ],
        "Beats": [
            text("timing_hz", explained("Timing", "Round their times to (Hz)"), "as recorded")
        ],
        "Multiscale": [
            choice("wavelet", explained("Wavelet"), list(wavelet_names())),
            choice("correct_resolution", explained("Finite resolution"), corrections),
            text("p", glossary.explained("p")),
            text("gamma", explained("γ")),
            level("j1", "First level fitted"),
            level("j2", "Last level fitted"),
            text("moment_sets", explained("Moment sets"), "such as -1, 1; 1, 3"),
        ],
        "HRV": [
            choice("hrv_spectrum", explained("Estimator"), SPECTRUM_LABELS),
            text("hrv_bands_hz", explained("Bands", "Band edges (Hz)"), _DEFAULTS["hrv_bands_hz"]),
            choice("hrv_detrend", explained("Detrending"), DETRENDING_LABELS),
            text("hrv_smoothing", explained("Detrending", "Its λ")),
            text("hrv_entropy_r", explained("Tolerance", "Entropy's r (× SDNN)")),
            text("hrv_entropy_r_ms", explained("Tolerance", "Or r in ms"), "follows SDNN"),
        ],
        "Windows": [
            text("window_beats", explained("Window length", "Length in beats"), "5 minutes"),
            choice(
                "windows_cleaned",
                explained("Intervals"),
                {"false": "As recorded", "true": "Cleaned"},
            ),
        ],
        "Heartbeat model": [
            choice("model_form", explained("Mean"), FORM_LABELS),
            text("model_order", explained("Order")),
            text("model_window_s", explained("Window", "Window (s)"), "auto"),
            text("model_decay_per_s", explained("Decay", "Decay (1/s)")),
        ],
        "ECG attractor": [text("lead", explained("Lead"), "each record's first")],
    }
    parts = [(html.H3(title), html.Div(s, className="pair")) for title, s in sections.items()]
    hint = html.P("An empty box takes the value shown in grey.", className="caption")
    return [hint, *(part for pair in parts for part in pair)]
