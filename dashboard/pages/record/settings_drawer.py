"""The drawer of analysis settings, and the threshold control. Both live in the page's address."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from analysis.errors import InputError
from analysis.multifractal.settings import wavelet_names
from analysis.settings import EventSettings, Settings
from dashboard.pages.components import button, drawer, field, menu, notice, select, text_input
from dashboard.pages.glossary import explained
from dashboard.pages.states import as_sentence
from dashboard.urls import settings_from_query, settings_to_query
from dashboard.workspace.opened import TODAY, Opened

_EVENT_LIMITS = tuple(vars(EventSettings()))
_ACTING = {
    "rhythm": tuple(name for name in Settings().to_dict() if name != "threshold"),
    "ecg": _EVENT_LIMITS,
}
"""The settings that act on each tab. The other tabs have controls of their own."""


def layout(opened: Opened, tab: str) -> html.Details | None:
    """The button that opens the drawer. Its content is made when it is first opened."""
    if tab not in _ACTING:
        return None
    changed = len(settings_to_query(opened.result.settings).keys() & _ACTING[tab])
    label = f"Settings ({changed} changed)" if changed else "Settings"
    form = html.Div(id="settings-form", className="stack")
    return drawer(label, form, dcc.Store(id="settings-tab", data=tab), id="settings")


def threshold_control(opened: Opened) -> html.Details:
    """A menu that sets the detector's threshold."""
    threshold = opened.result.detection.threshold
    hint = "Between 0 and 1; a lower one finds more AF. The validation holds at the trained one."
    buttons = [
        button("Set", "threshold-set", primary=True),
        button("Use the trained threshold", "threshold-reset"),
    ]
    return menu(
        f"Threshold {threshold:g}",
        field(explained("Threshold"), text_input("threshold", threshold, debounce=False), hint),
        html.Div(id="threshold-error"),
        html.Div(buttons, className="row"),
    )


def register(app: Dash) -> None:
    """Fill the drawer, and turn its fields into an address."""

    @app.callback(
        Output("settings-form", "children"),
        Input("settings", "n_clicks"),
        State("settings-tab", "data"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def fill(_: int, tab: str, record: dict[str, Any]) -> list[Any]:
        return _form(settings_from_query(record["query"]), tab)

    @app.callback(
        Output("navigate", "data", allow_duplicate=True),
        Output("settings-error", "children"),
        Input("settings-apply", "n_clicks"),
        Input("settings-reset", "n_clicks"),
        State({"setting": ALL}, "value"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def apply(
        clicks: int | None, reset: int | None, values: list[Any], record: dict[str, Any]
    ) -> tuple[Any, Any]:
        if not (clicks or reset):
            return no_update, no_update
        names = [state["id"]["setting"] for state in ctx.states_list[0]]
        if ctx.triggered_id == "settings-reset":
            values = [""] * len(names)
        return _change(record, dict(zip(names, values, strict=True)))

    @app.callback(
        Output("navigate", "data", allow_duplicate=True),
        Output("threshold-error", "children"),
        Input("threshold-set", "n_clicks"),
        Input("threshold", "n_submit"),
        Input("threshold-reset", "n_clicks"),
        State("threshold", "value"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def set_threshold(
        set_: int | None, enter: int | None, reset: int | None, value: str, record: dict[str, Any]
    ) -> tuple[Any, Any]:
        if not (set_ or enter or reset):
            return no_update, no_update
        return _change(
            record, {"threshold": "" if ctx.triggered_id == "threshold-reset" else value}
        )


def _change(record: dict[str, Any], changes: dict[str, Any]) -> tuple[Any, Any]:
    """What changes in the address, or else what is wrong with them."""
    try:
        settings = settings_from_query(record["query"] | changes)
    except InputError as error:
        return no_update, notice(as_sentence(str(error)), "error")
    # Other settings cannot be those of a seal, even where they are the defaults.
    version = {"version": TODAY} if record["sealed"] else {}
    return dict.fromkeys(record["query"]) | settings_to_query(settings) | version, None


def _form(settings: Settings, tab: str) -> list[Any]:
    shown = settings.to_dict()

    def box(name: str, label: Any, hint: str = "") -> html.Label:
        values = shown[name] if isinstance(shown[name], list) else [shown[name]]
        text = " ".join(str(value).removesuffix(".0") for value in values if value is not None)
        return field(label, text_input({"setting": name}, text, debounce=False), hint)

    def pair(*fields: html.Label) -> html.Div:
        return html.Div(list(fields), className="pair")

    weightings = {"false": "All levels alike", "true": "By number of leaders"}
    weighting = select({"setting": "weighted"}, weightings, str(shown["weighted"]).lower())
    kinds = {"false": "As recorded", "true": "Cleaned"}
    series = select({"setting": "cleaned"}, kinds, str(shown["cleaned"]).lower())
    wavelet = select({"setting": "wavelet"}, list(wavelet_names()), shown["wavelet"])
    windows = [
        html.H2("Window analysis"),
        html.P("The defaults are those of Gadhoumi et al. 2018.", className="caption"),
        pair(
            box("window_s", explained("Window length", "Window length (s)")),
            box("overlap", explained("Overlap"), "0 to 0.9"),
        ),
        pair(
            box("window_beats", explained("Window length", "Or in beats"), "Empty: by time"),
            field(explained("Intervals"), series),
        ),
        box("q", explained("Moments q"), "Separated by spaces"),
        html.H2("The paper's estimate"),
        pair(field(explained("Wavelet"), wavelet), field(explained("Weighting"), weighting)),
        pair(
            box("j1", explained("Scales", "First level, j1")),
            box("j2", explained("Scales", "Last level, j2"), "Empty: the last with six leaders"),
        ),
        pair(box("p", explained("p")), box("gamma", explained("γ"))),
        html.P(
            f"With these scales a window needs {settings.leaders.min_length} intervals. "
            f"The steady estimate needs {settings.estimator('steady').min_length}.",
            className="caption",
        ),
    ]
    buttons = [
        button("Apply", "settings-apply", primary=True),
        button("Back to the defaults", "settings-reset"),
    ]
    return [
        *(windows if tab == "rhythm" else ()),
        html.H2("Limits of events"),
        pair(
            box("bradycardia_bpm", "Bradycardia below (bpm)"),
            box("tachycardia_bpm", "Tachycardia above (bpm)"),
        ),
        box("sustained_s", "Either must last (s)"),
        pair(
            box("run_beats", "Supraventricular run: fewest beats"),
            box("run_bpm", "Its lowest rate (bpm)"),
        ),
        html.Div(id="settings-error"),
        html.Div(buttons, className="row"),
    ]
