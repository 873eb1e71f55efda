"""The Validation page: how the shipped models scored, beside the papers."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, dcc, html

from analysis.studies import load_results
from dashboard.pages.components import notice
from dashboard.pages.fold import fold
from dashboard.pages.states import guarded
from dashboard.pages.validation import af, attractor, beats, chf, detector, glance, stress
from dashboard.urls import href
from dashboard.workspace.stores import stores

_SECTIONS = {
    "detector": ("Episode detector", detector),
    "beats": ("Beats and events", beats),
    "af": ("AF windows (Gadhoumi)", af),
    "chf": ("Heart failure (Wendt)", chf),
    "stress": ("Stress (Catrambone)", stress),
    "attractor": ("ECG attractor (Shekatkar)", attractor),
}


def layout(query: Mapping[str, str]) -> list[Any]:
    """One study at a time, chosen by ``study`` in the address."""
    chosen = query["study"] if query.get("study") in _SECTIONS else "detector"
    links = [
        dcc.Link(
            title,
            href=href("validation", query={"study": name}),
            className="current" if name == chosen else "",
        )
        for name, (title, _) in _SECTIONS.items()
    ]
    label: dict[str, Any] = {"aria-label": "Studies"}
    return [
        html.Div(html.H1("Validation"), className="page-head"),
        html.Nav(links, className="tabs", **label),
        html.Div(guarded(lambda: _section(chosen)), className="stack"),
    ]


def register(app: Dash) -> None:
    """The page has no callbacks."""


def _section(name: str) -> list[Any]:
    results, local = load_results(name, stores().config.data_dir)
    command = html.Code(f"fractalbeat study {name}")
    origin = (
        notice(["These results are from your own run of ", command, ", not the shipped ones."])
        if local
        else html.P(["Written by ", command, " for this release."], className="caption")
    )
    rest = fold("All results", *_SECTIONS[name][1].layout(results), hint="every table and figure")
    return [*glance.layout(name, results), rest, origin]
