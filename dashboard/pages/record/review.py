"""The review bar, and the Report and Export menus. assets/record/review.js works the bar."""

import json
from typing import Any

from dash import Dash, html

from dashboard.pages.components import menu
from dashboard.server.rights import may
from dashboard.server.routes.downloads import ANNOTATIONS
from dashboard.server.routes.review import review_state
from dashboard.store.accounts import REVIEWER
from dashboard.urls import href, query_of
from dashboard.workspace.opened import Opened


def actions(opened: Opened) -> html.Div:
    """The Report and Export menus."""
    settings = query_of(opened)

    def link(label: str, file: str, view: bool = False) -> html.A:
        query = settings | ({"view": "1"} if view else {})
        address = href("api", "download", opened.entry.id, file, query=query)
        return html.A(label, href=address, target="_blank" if view else None)

    editable = may(REVIEWER) and not opened.locked
    details: dict[str, Any] = {"data-details": opened.entry.id}
    report = menu(
        "Report",
        html.Button("Patient and conclusion…", className="item", type="button", **details)
        if editable
        else None,
        link("Open to print", "report.html", view=True),
        link("Save as PDF", "report.pdf"),
        link("Save as HTML", "report.html"),
    )
    export = menu(
        "Export",
        link("Episodes (CSV)", "episodes.csv"),
        link("Events (CSV)", "events.csv"),
        link("Windows (CSV)", "windows.csv"),
        link("Everything, with the review (JSON)", "result.json"),
        link("Beats and rhythms (WFDB annotations)", ANNOTATIONS),
        html.P("To save a figure, use the SVG or PNG button above it.", className="caption"),
    )
    return html.Div([report, export], className="actions")


def layout(opened: Opened) -> html.Div:
    """The bar's place. It holds the revision that this page shows, which each edit must quote."""
    attributes: dict[str, Any] = {
        "data-state": json.dumps(review_state(opened)),
        "aria-label": "Review",
    }
    key = f"{opened.key}-{opened.review.revision}"
    return html.Div(id="review", key=key, role="group", **attributes)


def register(app: Dash) -> None:
    """The bar talks to its routes, and needs no callback."""
