"""The ECG attractor tab: its controls, and the jobs behind each part."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from dash import Dash, Input, Output, State, dcc, html, no_update

from analysis.advice.attractor import advise_on_attractor
from analysis.attractor.chain import Attractor
from analysis.attractor.excerpt import MAX_DURATION_S
from analysis.attractor.replication import replicate_beats
from analysis.attractor.result import (
    AttractorResult,
    analyze_lead,
    analyze_leads,
    chest_leads,
    read_lead,
    read_leads,
)
from analysis.attractor.settings import SCALINGS, AttractorSettings
from analysis.attractor.surrogates import compare_with_surrogates
from analysis.ecg.signal import Ecg
from analysis.errors import InputError
from analysis.hrv.period import stretch_from_text
from analysis.support.formatting import format_time, parse_number
from analysis.support.progress import Progress
from analysis.support.version import VERSION
from dashboard.pages.components import button, empty_state, term
from dashboard.pages.kept import KEPT, Kept
from dashboard.pages.record.attractor import cards
from dashboard.pages.states import guarded
from dashboard.server import trail
from dashboard.server.jobs import UnfinishedError
from dashboard.urls import open_record
from dashboard.workspace.computing import computer
from dashboard.workspace.opened import Opened

T = TypeVar("T")

_FIELDS = ("lead", "start", "duration", "degree", "dimension", "delay", "rank", "scaling")


@dataclass(frozen=True, eq=False)
class _Request:
    """What the controls ask for."""

    opened: Opened
    ecg: Ecg
    lead: str
    start_s: float
    duration_s: float
    settings: AttractorSettings
    wants_surrogates: bool

    @property
    def stem(self) -> str:
        return f"{self.opened.entry.name}-{self.lead}"

    def compute(self, function: Callable[..., T], *args: Any, of: Any, inline: bool = False) -> T:
        """From the cache or a job. A review moves no sample, so it is no part of the key."""
        entry = self.opened.entry
        key = (
            self.opened.checksum,
            entry.options,
            of,
            self.start_s,
            self.duration_s,
            self.settings,
        )
        return computer().compute(function, *args, key=key, tag=entry.id, inline=inline)

    def result(self) -> AttractorResult:
        excerpts = read_lead(self.ecg, self.lead, self.start_s, self.duration_s)
        return self.compute(analyze_lead, *excerpts, self.settings, of=self.lead, inline=True)

    def follow_up(self, function: Callable[[Attractor, Progress], T]) -> T | None:
        """A job on the lead's attractor. None if there is none; the main part says why."""
        try:
            attractor = self.result().attractor
        except InputError:
            return None
        return self.compute(function, attractor, of=self.lead)


def layout(opened: Opened, kept: Kept) -> Any:
    """The controls. The results follow by callback."""
    record, defaults = opened.result.record, AttractorSettings()
    if record.ecg is None:
        return empty_state(
            "This record has no ECG signal",
            "The attractor is built from the waveform itself, and this record holds only the times "
            "of the beats. Add its signal file, or open a record that has one.",
        )
    leads = list(dict.fromkeys(lead.name for lead in record.ecg.leads))

    def choice(name: str, label: Any, options: Any, value: str) -> html.Label:
        return kept.choice(f"attractor-{name}", f"attractor_{name}", label, options, value)

    def text(name: str, label: Any, value: Any, placeholder: str = "") -> html.Div:
        control = kept.text(f"attractor-{name}", f"attractor_{name}", label, value, placeholder)
        return html.Div(control, className="" if name == "start" else "narrow")

    controls = [
        choice("lead", "Lead", leads, (chest_leads(record.ecg) or leads)[0]),
        text(
            "start",
            "Start (clock time)" if record.start_time else "Start (h:min:s)",
            "",
            format_time(0, record.start_time),
        ),
        text("duration", "Length (s)", f"{min(MAX_DURATION_S, record.ecg.leads[0].duration_s):g}"),
        text("degree", term("Degree", "Of the polynomial that is subtracted."), defaults.degree),
        text(
            "dimension",
            term("Dimension", "How many delayed copies of the signal make one point."),
            defaults.dimension,
        ),
        text(
            "delay",
            term("Delay (ms)", "Left empty, it is where the autocorrelation falls to 1/e."),
            "",
            "auto",
        ),
        choice(
            "rank",
            term("Embed", "Ranks spread out the baseline and shrink the QRS."),
            {"values": "Values", "ranks": "Ranks"},
            "values",
        ),
        choice(
            "scaling",
            term(
                "Scaling range",
                "Fine: the smallest distances that are well sampled. Coarse: the shape of the "
                "whole loop. Wide: both.",
            ),
            {name: name.capitalize() for name in SCALINGS},
            defaults.scaling,
        ),
        html.Div(button("Export numbers", "attractor-export"), className="actions"),
    ]
    return [
        *(dcc.Store(id=f"attractor-{part}-retry") for part in _PARTS),
        dcc.Store(id="attractor-asked", storage_type="session"),
        kept.store(),
        dcc.Download(id="attractor-download"),
        html.Div(controls, className="card controls attractor-controls"),
        _part("main", html.P("Computing…", className="empty")),
        html.Div([_part("surrogates"), _part("replication")], className="grid-2"),
        _part("chest"),
    ]


def register(app: Dash) -> None:
    """Add the tab's callbacks. Each part has its own, so that a slow job holds up no other."""
    for part in _PARTS:
        _register_part(app, part)
    form = [*(State(f"attractor-{name}", "value") for name in _FIELDS), State("record", "data")]
    ids = [f"attractor-{name}" for name in _FIELDS]
    app.clientside_callback(
        f"(...values) => {{ fractalbeat.keepControls({json.dumps(ids)}, values, values.at(-1)); }}",
        *(Input(id, "value") for id in ids),
        State(KEPT, "data"),
        prevent_initial_call=True,
    )
    # The surrogate test is slow, so it runs only for the form on which it was asked for.
    app.clientside_callback(
        "(clicks, ...form) => clicks ? form : dash_clientside.no_update",
        Output("attractor-asked", "data"),
        Input("attractor-test", "n_clicks"),
        *form,
    )

    @app.callback(
        Output("attractor-download", "data"),
        Input("attractor-export", "n_clicks"),
        State("attractor-asked", "data"),
        *form,
        prevent_initial_call=True,
    )
    def export(_: int, asked: Any, *values: Any) -> Any:
        try:
            return _download(_read(values, asked))
        except InputError:
            return no_update  # The main part already says what is wrong.


def _part(name: str, content: Any = None) -> html.Div:
    return html.Div(content, id=f"attractor-{name}", className="stack attractor-part")


def _register_part(app: Dash, part: str) -> None:
    retry = f"attractor-{part}-retry"
    unused = {"surrogates": (), "chest": ("asked", "lead")}.get(part, ("asked",))

    def source(name: str, value: str) -> Any:
        return (State if name in unused else Input)(f"attractor-{name}", value)

    # Keyword arguments, since Dash would otherwise put every Input before every State.
    @app.callback(
        Output(f"attractor-{part}", "children"),
        inputs={
            "again": Input(retry, "data"),
            "asked": source("asked", "data"),
            "values": [*(source(name, "value") for name in _FIELDS), State("record", "data")],
        },
    )
    def show(again: Any, asked: Any, values: Sequence[Any]) -> Any:
        def build() -> Any:
            try:
                request = _read(values, asked)
            except InputError:
                if part == "main":
                    raise
                return None
            return _PARTS[part](request)

        return guarded(build, retry)


def _read(values: Sequence[Any], asked: Any) -> _Request:
    """From the fields' values and the record's store, and those of the last surrogate test."""
    record = values[-1]
    opened = open_record(record)
    form = {name: str(value or "").strip() for name, value in zip(_FIELDS, values, strict=False)}
    source, defaults = opened.result.record, AttractorSettings()
    if source.ecg is None:
        raise InputError("This record has no ECG signal")

    def number(name: str, default: Any) -> Any:
        value = parse_number(f"the {name}", form[name]) if form[name] else default
        return int(value) if isinstance(value, float) and value.is_integer() else value

    settings = AttractorSettings(
        degree=number("degree", defaults.degree),
        dimension=number("dimension", defaults.dimension),
        delay_ms=number("delay", None),
        rank=form["rank"] == "ranks",
        scaling=form["scaling"],
    )
    start_s = stretch_from_text(source, form["start"], "").start_s
    duration_s = number("duration", MAX_DURATION_S)
    return _Request(
        opened, source.ecg, values[0], start_s, duration_s, settings, asked == list(values)
    )


def _main(request: _Request) -> Any:
    result, advice = request.result(), None
    if result.attractor.flaw:
        advice = request.compute(
            advise_on_attractor, result.attractor, of=request.lead, inline=True
        )
    return cards.lead_cards(result, request.stem, request.opened.result.record.start_time, advice)


def _surrogates(request: _Request) -> Any:
    if not request.wants_surrogates:
        return cards.surrogates_offer(button("Run the surrogate test", "attractor-test"))
    test = request.follow_up(compare_with_surrogates)
    return test and cards.surrogates_card(test, request.stem)


def _replication(request: _Request) -> Any:
    beats = request.follow_up(replicate_beats)
    return beats and cards.replication_card(beats, request.stem)


def _chest(request: _Request) -> Any:
    leads = chest_leads(request.ecg)
    if len(leads) < 2:
        return None
    excerpts, refusals = read_leads(request.ecg, leads, request.start_s, request.duration_s)
    if not excerpts:
        return None
    results, failures = request.compute(analyze_leads, excerpts, request.settings, of=leads)
    reasons = list((refusals | failures).values())
    return cards.chest_cards(results, reasons, request.opened.entry.name)


_PARTS = {"main": _main, "surrogates": _surrogates, "replication": _replication, "chest": _chest}


def _download(request: _Request) -> dict[str, str]:
    """The lead's numbers, with those of the jobs that have finished."""
    result, opened = request.result(), request.opened
    with suppress(UnfinishedError):
        result = replace(result, replication=request.follow_up(replicate_beats))
    with suppress(UnfinishedError):
        if request.wants_surrogates:
            result = replace(result, surrogates=request.follow_up(compare_with_surrogates))
    trail.note("export", opened.entry, "attractor")
    origin = {"version": VERSION, "sha256": opened.checksum}
    about = {"record": opened.entry.name, "simulated": opened.result.record.simulated}
    stem = re.sub(r"[^\w-]+", "-", request.stem[:100])
    content = json.dumps(about | origin | result.to_dict(), indent=1, allow_nan=False)
    return {"filename": f"{stem}-attractor.json", "content": content}
