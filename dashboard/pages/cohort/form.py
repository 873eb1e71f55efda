"""The controls of the Cohort page: the design, and what is measured."""

from typing import Any

from dash import ALL, ctx, dcc, html

from analysis.cohort.protocol import HOURS, Protocol
from analysis.multifractal.settings import wavelet_names
from analysis.point_process.scales import HEART_RATE_SETTINGS
from dashboard.cohort_work import Choices
from dashboard.pages import glossary
from dashboard.pages.cohort.terms import explained
from dashboard.pages.components import field, menu, select, text_input
from dashboard.pages.record.sinus.form import AF_LABELS, FORM_LABELS, METHOD_LABELS

PLAN, VIEW = "cohort-plan", "cohort-view"
"""Controls come in two kinds: those of the whole comparison, and those of the index in view."""

_DESIGNS = {"groups": "Two groups", "paired": "Paired", "survival": "Survival"}
_FAMILIES = {
    "multiscale": "Multiscale",
    "hrv": "HRV",
    "rhythm": "AF and windows",
    "attractor": "ECG attractor",
}
_SERIES = {"rr": "Cleaned RR", "heart-rate": "Modelled HR"}
_DEFAULTS = Protocol().to_dict()


def control_id(name: Any = ALL, kind: str = PLAN) -> dict[str, Any]:
    """The id of one control, or the pattern of all of a kind."""
    return {"type": kind, "name": name}


def current_choices() -> dict[str, str]:
    """The value of each control that the running callback takes, as text, by its name."""
    groups = [group for group in (*ctx.inputs_list, *ctx.states_list) if isinstance(group, list)]
    values = {c["id"]["name"]: c.get("value") for g in groups for c in g if "name" in c["id"]}
    return {k: ",".join(v) if isinstance(v, list) else str(v or "") for k, v in values.items()}


def controls(saved: Choices) -> html.Section:
    """Each control starts as the user left it."""

    def choice(name: str, label: Any, options: Any) -> html.Label:
        value = saved.get(name) or str(_DEFAULTS[name]).lower()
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
    groups = [group("first", explained("Reference")), group("second", "Compared with it")]
    rows = [
        [
            _fieldset("Design", design),
            html.Div(groups, id="cohort-groups"),
            html.Div(menu("Settings", *_settings(saved, choice), wide=True), className="actions"),
        ],
        [
            _fieldset("Indices", indices),
            choice("series", explained("Input", "Multiscale input"), _SERIES),
            choice("hours", explained("Span"), spans),
        ],
    ]
    return html.Section([html.Div(row, className="controls") for row in rows], className="card")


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
        "Multiscale": [
            choice("wavelet", explained("Wavelet"), list(wavelet_names())),
            choice("correct_resolution", explained("Finite resolution"), corrections),
            text("p", glossary.explained("p")),
            text("gamma", explained("γ")),
            level("j1", "First level fitted"),
            level("j2", "Last level fitted"),
            text("moment_sets", explained("Moment sets"), "such as -1, 1; 1, 3"),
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
