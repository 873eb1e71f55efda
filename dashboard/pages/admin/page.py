"""The Admin page. Its buttons post to dashboard/server/routes/admin.py."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from analysis.review.edits import format_stamp
from dashboard.pages.components import asking_button, card, empty_state, table
from dashboard.pages.library.gone import gone_card
from dashboard.server import changes
from dashboard.server.rights import require, signed_in_user
from dashboard.server.routes.admin import accounts
from dashboard.store.accounts import ADMIN, MIN_PASSWORD_LENGTH, REVIEWER, ROLES
from dashboard.urls import href
from dashboard.workspace.erasing import remains, touches
from dashboard.workspace.stores import stores

_A_PAGE = 100
_PASSWORD = {
    "label": f"Password, of {MIN_PASSWORD_LENGTH} characters or more",
    "name": "password",
    "type": "password",
    "autocomplete": "new-password",
}
_ROLES = (
    "A viewer reads and exports. A reviewer also uploads, edits, signs, renames and deletes, and "
    "keeps cohorts. An admin also has this page."
)


def layout(query: Mapping[str, str]) -> list[Any]:
    """One of its views. A server without sign-in has no accounts."""
    require(ADMIN)
    views = {"accounts": ("Accounts", _accounts)} if signed_in_user() else {}
    views |= {"bin": ("Bin", _bin), "audit": ("Audit trail", _audit)}
    chosen = view if (view := query.get("view")) in views else next(iter(views))
    links = [
        dcc.Link(
            title,
            href=href("admin", query={"view": name}),
            className="current" if name == chosen else "",
        )
        for name, (title, _) in views.items()
    ]
    label: dict[str, Any] = {"aria-label": "Views"}
    head = [html.H1("Admin"), html.Nav(links, className="tabs", **label)]
    return [html.Div(head, className="page-head"), views[chosen][1](query)]


def _accounts(query: Mapping[str, str]) -> Any:
    def role_field(role: str) -> dict[str, Any]:
        return {"label": "Role", "name": "role", "options": ROLES, "value": role}

    def actions(name: str, role: str) -> Any:
        if name == signed_in_user():
            return html.Span("Your own account", className="muted")
        forms: dict[str, tuple[str, dict[str, Any]]] = {
            "Change role": ("role", {"text": _ROLES, "fields": [role_field(role)]}),
            "Set password": ("password", {"text": "It signs them out.", "fields": [_PASSWORD]}),
            "Remove": ("remove", {"text": "Their edits and seals stay.", "kind": "danger"}),
        }
        buttons = [
            asking_button(
                label,
                name,
                title=f"{label}: {name}",
                path=f"api/admin/accounts/{route}",
                body={"name": name},
                **form,
            )
            for label, (route, form) in forms.items()
        ]
        return html.Div(buttons, className="row")

    fields = [{"label": "Name", "name": "name"}, _PASSWORD, role_field(REVIEWER)]
    add = asking_button(
        "Add an account", title="A new account", path="api/admin/accounts/add", fields=fields
    )
    rows = [[name, role, actions(name, role)] for name, role in accounts().roles().items()]
    listed = table(["Name", "Role", "Actions"], rows)
    note = html.P(_ROLES, className="caption")
    return card("Accounts", listed, note, actions=[add], class_name="admin")


def _bin(query: Mapping[str, str]) -> Any:
    rows = []
    for entry in sorted(stores().library.binned(), key=changes.erased_on, reverse=True):
        route, touched = f"api/admin/bin/{entry.id}", " ".join(touches(stores(), entry.id))
        buttons = [
            asking_button(
                "Restore", entry.name, title=f"Restore {entry.name}?", path=f"{route}/restore"
            ),
            asking_button(
                "Erase",
                entry.name,
                title=f"Erase {entry.name}?",
                text=f"Its files, its review and its seals go for good. {touched}",
                kind="danger",
                path=f"{route}/erase",
            ),
        ]
        deleted = f"{entry.binned_by}, {format_stamp(str(entry.binned))}"
        goes = format_stamp(changes.erased_on(entry).isoformat())
        size = stores().library.size_in_words(entry)
        rows.append([entry.name, size, deleted, goes, touched, html.Div(buttons, className="row")])
    how = (
        f"A deleted record keeps its files for {changes.BIN_DAYS} days; only erasing frees their "
        "room. Any other record can be erased from its row in the library."
    )
    header = ["Record", "Size", "Deleted by", "Erased on", "What goes with it", "Actions"]
    binned = card("Bin", table(header, rows), html.P(how, className="caption"), class_name="admin")
    gone = gone_card("Records whose files have gone", remains(stores()))
    return html.Div(
        [binned if rows else empty_state("The bin is empty", how), gone], className="stack"
    )


def _audit(query: Mapping[str, str]) -> Any:
    search, before = query.get("search", ""), query.get("before", "")
    last = int(before) if before.isdecimal() and len(before) < 18 else None
    lines = stores().audit.latest(search, last, _A_PAGE + 1)
    rows = [
        [
            format_stamp(line.at),
            line.who,
            line.address,
            line.action,
            line.record or (f"{line.record_id} (erased)" if line.record_id else ""),
            line.detail,
        ]
        for line in lines[:_A_PAGE]
    ]
    box = dcc.Input(search, name="search", placeholder="Name, action, record or 2026-12")
    form = html.Form(
        [
            html.Label([html.Span("Search", className="field-label"), box], className="row"),
            html.Button("Search", name="view", value="audit", className="button"),
        ],
        action=href("admin"),
        className="row",
    )
    export = href("api", "admin", "audit.csv", query={"search": search})
    parts: list[Any] = [table(["When", "Who", "From", "Action", "Record", "Detail"], rows)]
    if not rows:
        parts = [html.P("No entry matches.", className="empty")]
    if len(lines) > _A_PAGE:
        older = {"view": "audit", "search": search, "before": str(lines[_A_PAGE - 1].number)}
        parts.append(dcc.Link("Older entries", href=href("admin", query=older)))
    actions = [form, html.A("Export (CSV)", href=export, className="button")]
    return card("Audit trail, the latest first", *parts, actions=actions, class_name="admin")
