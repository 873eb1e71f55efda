"""The controls that the Multiscale, Heartbeat model and HRV tabs share, and how they are read.

A shared control has the same name in the address on every tab, so a span that is chosen on one tab
holds on the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dash import ALL, State, ctx, html

from analysis.hrv.cleaning import CleaningSettings
from analysis.hrv.period import DAY, NIGHT, Period, hours_from_text, stretch_from_text
from analysis.point_process.model import ModelSettings
from analysis.record import Record
from analysis.support.formatting import format_time, parse_number
from dashboard.figures.record.span_series import WHOLE_RECORD
from dashboard.pages.kept import Kept
from dashboard.pages.record.sinus.terms import explained
from dashboard.workspace.opened import Opened

Form = Mapping[str, str]

SPAN_FIELDS, METHOD_FIELDS = "span", "method"
"""Controls come in two groups: those that choose the intervals, and those of the analysis."""

_NO_SPAN = "none"
METHOD_LABELS = {
    "auto": "Replace",
    "labels": "Replace labelled",
    "detect": "Replace detected",
    "median": "Replace as Wendt",
    "none": "Keep",
}
FORM_LABELS = {"linear": "Linear", "laguerre": "Laguerre-Volterra"}
SPECTRUM_LABELS = {"welch": "Welch", "lomb": "Lomb-Scargle"}
DETRENDING_LABELS = {"mean": "Mean only", "linear": "Straight line", "smooth": "Smoothness priors"}
AF_LABELS = {
    "both": "Leave out",
    "annotated": "Annotated out",
    "detected": "Detected out",
    "none": "Keep",
}


def field_id(group: str, name: Any = ALL) -> dict[str, Any]:
    """The id of one control, or the pattern of a whole group."""
    return {"type": f"sinus-{group}", "name": name}


FORM_STATES = [State(field_id(group), "value") for group in (SPAN_FIELDS, METHOD_FIELDS)]


def current_form() -> Form:
    """The value of each control that the running callback takes, by its name."""
    groups = [group for group in (*ctx.inputs_list, *ctx.states_list) if isinstance(group, list)]
    return {
        control["id"]["name"]: str(control.get("value") or "")
        for group in groups
        for control in group
        if "name" in control["id"]
    }


@dataclass(frozen=True)
class Fields:
    """Makes one group of a tab's controls. ``prefix`` starts their names in the address."""

    tab: str
    kept: Kept
    prefix: str
    group: str = METHOD_FIELDS

    def choice(self, name: str, label: Any, options: Any, value: str) -> html.Label:
        """One of several."""
        return self.kept.choice(
            field_id(self.group, name), self.prefix + name, label, options, value
        )

    def text(self, name: str, label: Any, value: Any, placeholder: str = "") -> html.Label:
        """Text or a number."""
        control_id = field_id(self.group, name)
        return self.kept.text(control_id, self.prefix + name, label, value, placeholder)

    def when(self, name: str, values: Sequence[str], key: str, *content: Any) -> html.Div:
        """Controls that show only while the control ``name`` has one of these values."""
        shown = {"type": f"{self.tab}-when", "name": name, "values": " ".join(values), "key": key}
        return html.Div(list(content), id=shown, className="sinus-when", hidden=True)


def span_controls(tab: str, opened: Opened, kept: Kept) -> list[Any]:
    """The span, a second one to compare it with, and the cleaning."""
    fields, record = Fields(tab, kept, "", SPAN_FIELDS), opened.result.record
    kinds = [
        {"value": "whole", "label": WHOLE_RECORD},
        {"value": "stretch", "label": "From … to …"},
        *(
            {"value": kind, "label": label}
            if record.start_time
            else {"value": kind, "label": f"{label.split(',')[0]} (no clock)", "disabled": True}
            for kind, label in (
                ("day", "Day, {:g}–{:g} h".format(*DAY.hours or ())),
                ("night", "Night, {:g}–{:g} h".format(*NIGHT.hours or ())),
                ("hours", "Daily, from … to …"),
            )
        ),
    ]
    controls = []
    for name, label, options in (
        ("span", explained("Span"), kinds),
        ("other", "Compare with", [{"value": _NO_SPAN, "label": "Nothing"}, *kinds]),
    ):
        ends = (
            fields.text(f"{name}_{end}", end.title(), "", format_time(time_s, record.start_time))
            for end, time_s in (("from", 0.0), ("to", record.duration_s))
        )
        controls += [
            fields.choice(name, label, options, str(options[0]["value"])),
            fields.when(name, ["stretch", "hours"], "ends", *ends),
        ]
    methods = {
        k: v for k, v in METHOD_LABELS.items() if k != "labels" or record.beat_labels is not None
    }
    return [
        *controls,
        fields.choice("method", explained("Ectopic beats"), methods, "auto"),
        fields.choice("af", explained("AF and flutter"), AF_LABELS, "both"),
    ]


def read_spans(form: Form, record: Record) -> list[tuple[str, CleaningSettings]]:
    """The name and the settings of each span that is chosen."""
    chosen = []
    for name in ("span", "other"):
        kind, start, end = (form.get(key, "") for key in (name, f"{name}_from", f"{name}_to"))
        if kind == "stretch":
            period = stretch_from_text(record, start, end)
            ends_s = (period.start_s, min(period.end_s or record.duration_s, record.duration_s))
            label = " to ".join(format_time(time_s, record.start_time) for time_s in ends_s)
        elif kind == "hours":
            period = hours_from_text(start or "0:00", end or "24:00")
            label = f"Daily, {_hours(period)}"
        elif kind == _NO_SPAN:
            continue
        else:
            named = {"day": ("Day", DAY), "night": ("Night", NIGHT)}
            label, period = named.get(kind, (WHOLE_RECORD, Period()))
        chosen.append((label, CleaningSettings(period, form["method"], form["af"])))
    return chosen


def model_controls(fields: Fields) -> list[Any]:
    """The settings of the heartbeat model."""
    fields, usual = replace(fields, prefix="model_"), ModelSettings()
    return [
        fields.choice("form", explained("Mean"), FORM_LABELS, usual.form),
        fields.when(
            "form", ["linear"], "order", fields.text("order", explained("Order"), usual.order)
        ),
        fields.when(
            "form",
            ["laguerre"],
            "filters",
            fields.text("n_linear", explained("Filters", "Linear filters"), usual.n_linear),
            fields.text("n_quadratic", explained("Filters", "In products"), usual.n_quadratic),
            fields.text("alpha", explained("Memory", "Memory α"), usual.alpha),
        ),
        fields.text("window", explained("Window", "Window (s)"), None, "auto"),
        fields.text("decay", explained("Decay", "Decay (1/s)"), usual.decay_per_s),
        fields.text("step", explained("Grid step", "Grid step (s)"), usual.step_s),
    ]


def read_model(form: Form) -> ModelSettings:
    """The reverse of ``model_controls``."""
    usual = ModelSettings()
    return ModelSettings(
        order=read_number(form, "order", usual.order),
        window_s=read_number(form, "window", None),
        decay_per_s=read_number(form, "decay", usual.decay_per_s),
        step_s=read_number(form, "step", usual.step_s),
        form=form["form"],
        n_linear=read_number(form, "n_linear", usual.n_linear),
        n_quadratic=read_number(form, "n_quadratic", usual.n_quadratic),
        alpha=read_number(form, "alpha", usual.alpha),
    )


def read_number(form: Form, name: str, default: float | None) -> Any:
    """A control's number, as an int if it is whole. An empty control takes the default."""
    if not (text := form.get(name, "").strip()):
        return default
    value = parse_number(name.removeprefix("rate_"), text)
    return int(value) if value.is_integer() and abs(value) < 1e9 else value


def _hours(period: Period) -> str:
    minutes = (round(60 * hour) for hour in period.hours or ())
    return "–".join("{:02}:{:02}".format(*divmod(minute, 60)) for minute in minutes)
