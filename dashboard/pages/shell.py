"""The frame around every page, and the choice of page from the address."""

from typing import Any
from urllib.parse import parse_qsl, unquote

from dash import Dash, Input, Output, dcc, html

from analysis.support.formatting import DISCLAIMER
from dashboard.pages.admin import page as admin
from dashboard.pages.cohort import page as cohort
from dashboard.pages.components import asking_button, empty_state
from dashboard.pages.library import page as library
from dashboard.pages.record import page as record
from dashboard.pages.states import PAGE_REFRESH, guarded
from dashboard.pages.validation import page as validation
from dashboard.server.rights import may, signed_in_role, signed_in_user
from dashboard.store.accounts import ADMIN
from dashboard.urls import href
from dashboard.workspace.stores import stores

_PAGES = {
    "": ("Library", library),
    "cohort": ("Cohort", cohort),
    "validation": ("Validation", validation),
}


def layout() -> html.Div:
    """What every address starts with."""
    main_label: dict[str, Any] = {"aria-label": "Main"}
    bar = [
        html.A("Skip to the content", href="#page", className="skip"),
        html.Span("Fractalbeat", className="brand"),
        html.Nav(id="nav", **main_label),
        html.Span(DISCLAIMER, className="disclaimer"),
        html.Span(id="account"),
    ]
    return html.Div(
        [
            dcc.Store(id="address"),
            dcc.Store(id=PAGE_REFRESH),
            dcc.Store(id="navigate"),
            html.Header(bar, className="bar"),
            html.Main(html.P("Loading…", className="empty"), id="page", tabIndex=-1),
        ]
    )


def register(app: Dash) -> None:
    """Add the callbacks of the frame and of every page."""
    for module in (library, record, cohort, validation):
        module.register(app)
    app.clientside_callback(
        "changes => { if (changes) fractalbeat.change(changes); }", Input("navigate", "data")
    )

    app.clientside_callback(
        "() => fractalbeat.address()", Output("address", "data"), Input(PAGE_REFRESH, "data")
    )

    @app.callback(
        Output("page", "children"),
        Output("nav", "children"),
        Output("account", "children"),
        Input("address", "data"),
    )
    def show_page(address: dict[str, Any]) -> tuple[Any, Any, Any]:
        inner = f"{address['path']}/".removeprefix(stores().config.url_prefix)
        parts = [unquote(part) for part in inner.split("/") if part]
        query = dict(parse_qsl(address["search"].removeprefix("?"), keep_blank_values=True))
        content = guarded(lambda: _content(parts, query))
        # A new key makes the page start clean, with nothing left of the one before.
        turn: dict[str, Any] = {"data-turn": address["turn"], "data-role": signed_in_role()}
        fresh = html.Div(content, key=str(address["turn"]), className="page", **turn)
        return fresh, _links(parts[0] if parts else ""), _account()


def _content(parts: list[str], query: dict[str, str]) -> Any:
    match parts or [""]:
        case ["record", entry_id]:
            return record.layout(entry_id, "", query)
        case ["record", entry_id, tab]:
            return record.layout(entry_id, tab, query)
        case ["cohort", cohort_id]:
            return cohort.layout(query, cohort_id)
        case ["admin"]:
            return admin.layout(query)
        case [name] if name in _PAGES:
            return _PAGES[name][1].layout(query)
    return empty_state("There is no such page", dcc.Link("Go to the library", href=href()))


def _links(current: str) -> list[dcc.Link]:
    titles = {name: title for name, (title, _) in _PAGES.items()}
    if signed_in_user() and may(ADMIN):
        titles["admin"] = "Admin"
    return [
        dcc.Link(title, href=href(name), className="current" if name == current else "")
        for name, title in titles.items()
    ]


def _account() -> html.Form | None:
    user = signed_in_user()
    if user is None:
        return None
    boxes = {"current": "Present password", "new": "New password", "again": "Once more"}
    fields = [
        {"label": label, "name": name, "type": "password"}
        | {"autocomplete": "current-password" if name == "current" else "new-password"}
        for name, label in boxes.items()
    ]
    text = "Your other sign-ins end."
    parts = [
        html.Span(user, id="user"),
        html.Small(signed_in_role()) if signed_in_role() != user else None,
        asking_button(
            "Change password", title="Your password", text=text, fields=fields, path="api/password"
        ),
        html.Button("Sign out", className="button small"),
    ]
    return html.Form(parts, method="post", action=href("sign-out"), className="row")
